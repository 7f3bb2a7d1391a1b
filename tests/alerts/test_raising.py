"""Holds, and how a person's decision and the daemon's changes meet."""

import time
from dataclasses import replace
from math import inf

import pytest

from nadaemon.alerts.outbox import backlog
from nadaemon.alerts.raising import Alerter
from nadaemon.alerts.settings import AlertSettings
from nadaemon.bulletin.database import open_bulletin
from nadaemon.bulletin.queries import event_history
from nadaemon.bulletin.shift import queue, waiting_counts
from nadaemon.bulletin.writer import save_events
from nadaemon.formats.writers.alerts import alert_record
from nadaemon.model import Event, Status
from tests.examples import NEW_YEAR_S, SOURCE, event, merged, review, store

NOW_S = NEW_YEAR_S + 200
VAGUE = event("a", "unresolved", latitude=40, longitude=45, semi_major_km=3000, constrained=False)
UNLOCATED = Event(event_id="a", origin=None, reason="the picks do not fit")
RETRACTED = replace(event(), status=Status.RETRACTED)


@pytest.fixture
def bulletin(sqlite_url):
    return open_bulletin(sqlite_url, create=True)


def release(engine, data_time_s, wall_time_s=-inf):
    with engine.begin() as connection:
        return Alerter(AlertSettings()).release_holds(connection, data_time_s, wall_time_s)


def kinds(alerts):
    return [alert.kind for alert in alerts]


def history(engine, event_id="a"):
    with engine.connect() as connection:
        return event_history(connection, event_id)


def test_the_first_alert_waits_for_a_constrained_origin(engine):
    assert store(engine, VAGUE) == []
    (alert,) = store(engine, event(), data_time_s=NOW_S + 40)
    assert (alert.kind, alert.event.origin.latitude, alert.data_time_s) == ("new", 41.3, NOW_S + 40)
    assert release(engine, inf, inf) == []


@pytest.mark.parametrize("merges", [True, False])
def test_the_twin_of_an_event_that_has_alerted_waits_to_be_merged(bulletin, merges):
    twin = event("twin", time_s=NEW_YEAR_S + 4, latitude=41.4)
    assert [alert.severity for alert in store(bulletin, event(), twin, data_time_s=NEW_YEAR_S + 20)] == [
        "critical"
    ]
    if merges:
        assert store(bulletin, merged(twin, "a")) == []
    assert [alert.event.event_id for alert in release(bulletin, NEW_YEAR_S + 64)] == (
        [] if merges else ["twin"]
    )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({}, {"time_s": NEW_YEAR_S + 31}),
        ({}, {"latitude": 43.0}),
        ({"latitude": 0, "screen": "unresolved"}, {"latitude": 0}),  # more severe
        ({"latitude": 42.1}, {}),  # at a test site
    ],
)
def test_an_event_that_is_apart_from_another_or_worse_does_not_wait(bulletin, first, second):
    assert kinds(store(bulletin, event("a", **first))) == ["new"]
    assert kinds(store(bulletin, event("b", **second), data_time_s=NEW_YEAR_S + 40)) == ["new"]


def test_later_vague_origins_do_not_lengthen_the_hold(engine):
    store(engine, VAGUE)
    store(engine, VAGUE, data_time_s=NOW_S + 250)
    assert release(engine, NOW_S + 299) == []
    (alert,) = release(engine, NOW_S + 5000)
    assert alert.data_time_s == NOW_S + 300
    assert release(engine, inf, inf) == []


def test_a_hold_ends_by_the_wall_clock_when_data_time_stands_still(bulletin):
    store(bulletin, VAGUE)
    assert release(bulletin, NOW_S, time.time() + 200) == []
    assert kinds(release(bulletin, NOW_S, time.time() + 301)) == ["new"]


def test_an_unconstrained_alert_says_so_first_and_names_no_region(bulletin):
    store(bulletin, VAGUE)
    record = alert_record(*release(bulletin, inf))
    assert record["text"].startswith("Place not constrained")
    assert record["reason"].startswith("place not constrained")
    assert "CAUCASUS" not in str(record).upper()
    (update,) = store(bulletin, event("a", "unresolved", latitude=40, longitude=45))
    assert (update.reason, alert_record(update)["event"]["region"][-8:]) == (
        "the place is now constrained",
        "CAUCASUS",
    )


def test_the_text_leads_with_place_size_and_doubt_and_ends_with_a_link(bulletin):
    settings = AlertSettings(page_url="https://example.org/seismic/")
    (alert,) = store(bulletin, event("a b", explanation="A near station holds the depth."), settings=settings)
    assert alert_record(alert)["text"] == (
        "NORTH KOREA (Punggye-ri test site), 41.30N 129.10E, within 20 km by 12 stations. "
        "mb 5.0 at 2020-01-01 00:00:00 UTC. Not cleared: shallow, depth 0 to 9 km. "
        "A near station holds the depth. https://example.org/seismic/#event=a+b"
    )


@pytest.mark.parametrize("end", [event(screen="deep"), merged(VAGUE, "b"), RETRACTED])
def test_an_event_that_goes_while_it_is_held_wakes_nobody(bulletin, end):
    assert store(bulletin, VAGUE, end) + release(bulletin, inf) == []


def test_an_update_to_a_vague_place_waits_unless_it_is_more_severe(bulletin):
    store(bulletin, event("a", "unresolved", latitude=0), event("b", "unresolved", latitude=0))
    assert store(bulletin, VAGUE) == []
    assert kinds(store(bulletin, event("b", "shallow", latitude=0, constrained=False))) == ["update"]
    assert kinds(release(bulletin, inf)) == ["update"]


@pytest.mark.parametrize("doubt", [{"semi_major_km": 150}, {"p_shallow": 0.1}, {"doubt": "By chance."}])
def test_a_doubtful_warning_waits_but_not_at_a_test_site(bulletin, doubt):
    assert store(bulletin, event("a", "unresolved", latitude=0, **doubt)) == []
    assert kinds(store(bulletin, event("b", "unresolved", **doubt))) == ["new"]
    assert kinds(release(bulletin, NOW_S + 300)) == ["new"]


def test_a_warning_waits_out_its_first_minute_in_which_twins_merge(bulletin):
    early = {"data_time_s": NEW_YEAR_S + 15}
    one, twin = (event(name, "unresolved", latitude=0) for name in "ab")
    assert store(bulletin, VAGUE, one, twin, merged(twin, "a"), **early) == []
    assert kinds(store(bulletin, event("shot", latitude=0), **early)) == ["new"]
    assert release(bulletin, NEW_YEAR_S + 59, time.time() + 5) == []
    assert [alert.event for alert in release(bulletin, NEW_YEAR_S + 15, time.time() + 46)] == [one]


def test_a_minor_update_waits_and_a_long_move_does_not(bulletin):
    store(bulletin, event(latitude=0))
    assert (
        store(bulletin, event(latitude=0, mb=6.0), event(latitude=0, mb=5.2)) + release(bulletin, inf) == []
    )
    assert store(bulletin, event(latitude=1.5)) == []
    assert [alert.reason for alert in release(bulletin, inf)] == ["epicentre moved 166 km"]
    assert kinds(store(bulletin, event(latitude=5))) == ["update"]


def test_an_older_deep_origin_does_not_stand_for_an_event_that_cannot_be_located(engine):
    store(engine, event(screen="deep"), UNLOCATED)
    assert history(engine).event == UNLOCATED
    (alert,) = release(engine, inf)
    assert alert_record(alert)["text"].startswith("Not located, so not cleared: the picks do not fit.")
    with engine.connect() as connection:
        assert waiting_counts(connection).unlocated == 1
    assert store(engine, UNLOCATED) + release(engine, inf) == []
    assert [alert.reason for alert in store(engine, event(screen="deep"))] == ["cleared as deep"]


def test_losing_its_location_does_not_close_or_lower_an_alert(bulletin):
    store(bulletin, event(), UNLOCATED)
    assert [(alert.kind, alert.severity) for alert in release(bulletin, inf)] == [("update", "critical")]


@pytest.mark.parametrize("state", ["reviewed", "rejected"])
def test_a_decision_closes_the_alert_until_a_material_change(engine, state):
    store(engine, event())
    assert review(engine, "a", "acknowledged") == []
    assert kinds(review(engine, "a", state, event_type="earthquake", note="felt")) == ["retraction"]
    assert store(engine, event(latitude=41.5), event(mb=5.3)) == []
    (reopened,) = store(engine, event(mb=5.6))
    assert (reopened.kind, reopened.reason) == (
        "new",
        f"it has changed since it was {state}: mb changed from 5.0 to 5.6",
    )
    assert store(engine, event(mb=5.7)) == []
    assert review(engine, "a", state, sets_state=False, note="only a note") == []
    assert kinds(review(engine, "a", state)) == ["retraction"]
    assert [entry.note for _, entry in history(engine).reviews] == ["", "felt", "only a note", ""]
    assert (history(engine).event.review, history(engine).event.note) == (state, "only a note")


def test_taking_a_decision_back_opens_the_alert_again(bulletin):
    store(bulletin, event())
    review(bulletin, "a", "rejected")
    assert kinds(review(bulletin, "a", "acknowledged")) == ["new"]


@pytest.mark.parametrize("later", [event(n_stations=19), replace(event(), characterization=SOURCE)])
def test_a_rejected_event_comes_back_if_it_grows_or_turns_out_explosive(bulletin, later):
    store(bulletin, event())
    review(bulletin, "a", "rejected")
    assert kinds(store(bulletin, later)) == ["new"]


def test_a_manual_origin_stays_preferred_but_cannot_hide_a_shot(engine):
    store(engine, event("a", "unresolved"))
    by_hand = event("a", "deep", depth_km=80, author="kim")
    assert [alert.reason for alert in review(engine, "a", "acknowledged", by_hand)] == ["cleared as deep"]
    assert store(engine, event("a", "unresolved", latitude=41.4)) == []
    (alert,) = store(engine, event("a", "shallow"))
    assert (alert.kind, alert.severity) == ("new", "critical")
    assert "the automatic solution has changed" in alert_record(alert)["text"]
    assert "Cleared" not in alert_record(alert)["text"]
    assert store(engine, event("a", "shallow", latitude=41.4)) == []
    assert history(engine).event.origin == by_hand.origin
    review(engine, "a", "automatic")
    assert history(engine).event.origin == event("a", "shallow", latitude=41.4).origin


@pytest.mark.parametrize("fate", [merged(event(), "b"), RETRACTED])
def test_a_reviewed_event_outlives_a_merge_or_retraction_until_it_is_handed_back(engine, fate):
    store(engine, event())
    review(engine, "a", "reviewed", event_type="explosion")
    assert store(engine, fate) == []
    kept = history(engine).event
    assert (kept.status, kept.review, kept.event_type) == ("live", "reviewed", "explosion")
    assert review(engine, "a", "automatic", event_type="explosion") == []  # the desk keeps a type
    assert (history(engine).event.status, history(engine).event.successor_id) == (
        fate.status,
        fate.successor_id,
    )


def test_a_rejection_does_not_pass_to_the_event_that_absorbs_it(bulletin):
    store(bulletin, event())
    review(bulletin, "a", "rejected")
    assert kinds(store(bulletin, merged(event(), "b"), event("b"))) == ["new"]
    assert (history(bulletin).event.review, history(bulletin, "b").event.review) == ("rejected", "automatic")


@pytest.mark.parametrize("twin", [event("b"), replace(VAGUE, event_id="b")], ids=["open", "held"])
def test_a_rejected_event_comes_back_if_it_absorbs_one_that_awaits_review(bulletin, twin):
    store(bulletin, event(), twin, event("c", latitude=0))
    review(bulletin, "a", "rejected", note="the same as b")
    review(bulletin, "c", "rejected")
    assert store(bulletin, merged(event("c"), "a")) == []
    reopened = store(bulletin, event(n_stations=15), merged(twin, "a"))[-1]
    assert (reopened.event.event_id, reopened.kind, reopened.severity) == ("a", "new", "critical")
    assert reopened.reason == "it has changed since it was rejected: event b has merged into it"
    assert store(bulletin, event(n_stations=16)) + release(bulletin, inf) == []
    assert kinds(review(bulletin, "a", "rejected")) == ["retraction"]


def test_an_event_that_is_handed_back_does_not_vanish_into_a_rejected_one(bulletin):
    store(bulletin, event(), event("b"))
    review(bulletin, "a", "rejected")
    review(bulletin, "b", "reviewed")
    assert store(bulletin, merged(event("b"), "a")) == []
    assert [(alert.event.event_id, alert.kind) for alert in review(bulletin, "b", "automatic")] == [
        ("a", "new")
    ]


def test_a_replay_tells_those_who_had_an_alert_what_became_of_it(bulletin):
    store(bulletin, event(), settings=AlertSettings(commands=[{"argv": ["true"], "name": "duty"}]))
    replay = Alerter(AlertSettings(), tells_earlier_receivers=True)
    with bulletin.begin() as connection:
        save_events(connection, [event(screen="deep"), event("b")])
        assert [kinds(replay.consider(connection, name, NOW_S)) for name in "ab"] == [["retraction"], ["new"]]
        assert backlog(connection) == {"duty": 2}


def test_the_queue_has_the_most_urgent_first(engine):
    far = {"latitude": 0}
    order = [
        event("site", "unresolved", mb=3.0),
        event("large", mb=6.0, **far),
        event("small", mb=3.5, **far),
        event("warning", "unresolved", mb=7.0, **far),
        replace(VAGUE, event_id="held"),
        event("seen", mb=7.5),
    ]
    store(engine, *reversed(order), event("deep", "deep"), event("done"))
    review(engine, "seen", "acknowledged")
    review(engine, "done", "reviewed")
    with engine.connect() as connection:
        assert [one.event.event_id for one in queue(connection, 10)] == [one.event_id for one in order]
