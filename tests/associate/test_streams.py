"""Real picks against agencies' bulletins and ground truth, with the default settings."""

from dataclasses import replace

import pytest

from benchmarks.association import matching, truths
from benchmarks.sequences import apart_km, count_found
from benchmarks.streams import (
    BONIN_S,
    changes,
    false_picks,
    in_time_order,
    live,
    overlaid,
    picked,
    read_stream,
    shifted,
    thinned,
    unnamed_events,
)
from nadaemon.associate.associator import Associator
from nadaemon.associate.events import tracker
from nadaemon.associate.settings import AssociateSettings
from nadaemon.formats.events import write_events
from nadaemon.locate.errors import LocationError
from nadaemon.model import Reading
from nadaemon.origins.locator import Locator


def last_origins(readings):
    """The events that stand. Their earlier origins are not located, which saves much of the time."""
    asked = []

    class Deferring(Locator):
        def locate(self, *given):
            asked.append(given)
            raise LocationError(str(len(asked) - 1))

    locator, events = Locator(), live(changes(readings, Associator(Deferring(), AssociateSettings())))
    return [replace(event, origin=locator.locate(*asked[int(event.reason)]), reason="") for event in events]


def never_deep(changed):
    return all(event.origin.screen != "deep" for event in changed if event.origin)


@pytest.mark.parametrize(
    ("name", "recall", "precision"),
    [("neic", 0.99, 0.98), ("ims", 0.955, 0.975), ("isc", 0.985, 0.98), ("ceus", 0.99, 0.47)],
)
def test_a_stream_gives_the_agency_bulletin(stream, score, name, recall, precision):
    events = last_origins(stream(name))
    figures = score("stream", name, "".join(write_events(events, "csv")))
    assert figures["recall"] >= recall
    assert figures["precision"] >= precision
    assert figures["over_300_km"] == 0  # in ceus, most stations pick two small events by their S waves alone


def test_the_first_hours_of_a_real_swarm_give_its_larger_events_and_clear_none(data, stream):
    readings = stream("salton")[:6000]
    changed = changes(readings)
    known = [t for t in truths(data / "stream/salton").values() if t.time_s < readings[-1].pick.time_s - 30]
    found = count_found(live(changed), known)
    assert found >= 0.75 * len(known)
    assert found >= 0.7 * len(live(changed))
    assert max(apart_km(event, known[0]) for event in live(changed)) < 200
    assert never_deep(changed)


@pytest.mark.parametrize("first", [3020, 11300, 12000, 12380, 18500])
def test_a_start_in_the_middle_of_a_swarm_without_phase_names_clears_nothing(stream, first):
    readings = [Reading(replace(pick, phase=""), station) for pick, station in stream("salton")[first:][:150]]
    assert (changed := changes(readings))
    assert never_deep(changed)


def test_small_events_whose_near_stations_pick_only_s_waves_are_not_cleared(stream, monkeypatch):
    """The catalogue has them all in the crust."""
    readings = thinned(stream("ceus"), 0.15, seed=14)[:2700]
    assert never_deep(changes(readings))
    monkeypatch.setattr(tracker, "may_begin_with_s_waves", lambda *_: False)
    assert not never_deep(changes(readings))


@pytest.mark.parametrize(("name", "per_hour"), [("neic", 1), ("ims", 3)])
def test_a_day_of_simulated_false_picks_gives_at_most_one_event(stream, name, per_hour):
    assert len(live(changes(false_picks(stream(name), per_hour, 1.4e9, 86400, seed=101)))) <= 1


def test_ground_truth_without_names_gives_four_events_and_clears_none(data):
    folder = data / "locate/ground-truth"
    changed = changes(in_time_order(r for readings in unnamed_events(folder).values() for r in readings))
    assert len(live(changed)) == 4
    assert all(matching(live(changed), truth) for truth in truths(folder).values())
    assert never_deep(changed)


def test_thin_views_of_explosions_among_false_picks_are_found_and_never_cleared(data):
    folder = data / "locate/sparse-explosions"
    known = truths(folder)
    for seed, (event_id, readings) in enumerate(list(unnamed_events(folder).items())[::4]):
        truth = known[event_id]
        changed = changes(in_time_order(readings + false_picks(readings, 6, truth.time_s - 600, 2400, seed)))
        assert matching(live(changed), truth), event_id
        assert never_deep(changed), event_id


@pytest.mark.parametrize(
    ("name", "source", "event_id", "delay_s"),
    [
        ("isc", "ground-truth", "dprk2006", 150),
        ("isc", "ground-truth", "mangyshlak19691206", 400),
        ("ims", "sparse-explosions", "mangyshlak19691206-48", 1080),
    ],
)
def test_an_explosion_in_the_coda_of_the_bonin_earthquake_is_found(
    data, stream, name, source, event_id, delay_s
):
    folder = data / "locate" / source
    truth = truths(folder)[event_id]
    explosion = shifted(unnamed_events(folder)[event_id], BONIN_S + delay_s - truth.time_s)
    bonin = [reading for reading in stream(name) if -1800 < reading.pick.time_s - BONIN_S < delay_s + 1400]
    changed = changes(overlaid(bonin, explosion))
    truth = truth._replace(time_s=BONIN_S + delay_s)
    assert len(matching(live(changed), truth)) == 1
    assert never_deep(matching(changed, truth))


@pytest.mark.parametrize("n_picks", [5, 8])
def test_a_few_picks_alone_make_an_event(data, n_picks):
    firsts = {
        reading.station.code: reading
        for reading in in_time_order(read_stream(data / "locate/marianas"))[::-1]
    }
    (event,) = live(changes(in_time_order(firsts.values())[:n_picks]))
    assert matching([event], *truths(data / "locate/marianas").values())


@pytest.mark.parametrize(("name", "within_km"), [("dprk2016", 6), ("lopnor1995", 550), ("korea2006", 13)])
def test_a_recorded_nuclear_test_is_one_event_that_is_never_cleared(data, name, within_km):
    changed = changes(picked(folder := data / "waveforms" / name))
    (event,) = live(changed)
    assert matching([event], *truths(folder).values())
    assert apart_km(event, *truths(folder).values()) < within_km
    assert never_deep(changed)


def test_an_earthquake_with_a_small_foreshock_is_placed_from_one_side(data):
    events = live(changes(picked(folder := data / "waveforms/longvalley1997")))
    (event,) = matching(events, *truths(folder).values())
    assert apart_km(event, *truths(folder).values()) < 8
