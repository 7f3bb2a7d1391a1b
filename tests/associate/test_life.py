"""The life of an event, on simulated readings."""

from dataclasses import replace

import pytest

from benchmarks.streams import changes, in_time_order, live, new_associator, shifted
from nadaemon.associate.associator import Associator
from nadaemon.associate.settings import AssociateSettings
from nadaemon.earth.phases import Phase
from nadaemon.model import Hypocentre, Reading, Station, Status
from nadaemon.origins.locator import Locator
from tests.associate.simulated import (
    ANDES,
    ASIA,
    GLOBE,
    HOUR_S,
    START_S,
    arrivals,
    is_at,
    later,
    noise,
    picks_of,
)


def test_an_event_is_published_early_and_revised_under_one_id():
    readings = arrivals(ASIA)
    changed = changes(readings)
    assert len({event.event_id for event in changed}) == 1
    assert len(changed[0].origin.arrivals) <= 8
    assert picks_of(changed[-1]) == {reading.pick for reading in readings}
    assert is_at(changed[-1], ASIA, 0.2)


@pytest.mark.parametrize(
    "place", [(90.0, 0.0, 5.0), (-89.5, 120.0, 5.0), (0.0, 180.0, 5.0), (-18.0, -178.0, 620.0)]
)
def test_no_place_is_ruled_out(place):
    source = Hypocentre(START_S, *place)
    (event,) = live(changes(in_time_order(arrivals(source) + noise(START_S - HOUR_S, 2 * HOUR_S))))
    assert is_at(event, source)


def test_a_network_a_few_kilometres_wide_needs_no_other_settings():
    stations = [
        Station(code=f"L{i}", latitude=46 + i // 3 * 0.05, longitude=7 + i % 3 * 0.07) for i in range(9)
    ]
    source = Hypocentre(START_S, 46.03, 7.1, 4.0)
    (event,) = live(
        changes(in_time_order(arrivals(source, Phase.P, stations) + arrivals(source, Phase.S, stations)))
    )
    assert is_at(event, source, 0.1)


def test_four_arrays_find_what_four_plain_stations_cannot():
    background = noise(START_S - 3 * HOUR_S, 4 * HOUR_S, stations=GLOBE[:20:2])
    plain, arrays = (arrivals(ASIA, stations=GLOBE[:20:2], array=array)[:4] for array in (False, True))
    assert not changes(in_time_order(background + plain))
    (event,) = live(changes(in_time_order(background + arrays)))
    assert is_at(event, ASIA, 3)


def test_simultaneous_events_each_keep_their_own_picks():
    first, second = arrivals(ASIA), arrivals(later(ANDES, 20))
    events = sorted(live(changes(in_time_order(first + second))), key=lambda event: -event.origin.latitude)
    defining = [{arrival.pick for arrival in event.origin.arrivals if arrival.defining} for event in events]
    assert defining == [{reading.pick for reading in readings} for readings in (first, second)]


@pytest.mark.parametrize("depth_km", [5.0, 130.0, 550.0])
def test_later_phases_of_a_great_event_make_no_others(depth_km):
    source = ASIA._replace(depth_km=depth_km)
    reaches_deg = {
        **dict.fromkeys((Phase.P, Phase.S, Phase.pP, Phase.sP, Phase.PKPPKPdf), (30, 95)),
        **dict.fromkeys((Phase.PcP, Phase.ScP), (25, 60)),
        **dict.fromkeys((Phase.PKPdf, Phase.PKPab), (115, 180)),
        Phase.PP: (40, 170),
        Phase.PKKPbc: (75, 120),
    }
    readings = [
        r for phase, reach_deg in reaches_deg.items() for r in arrivals(source, phase, reach_deg=reach_deg)
    ]
    (event,) = live(changes(in_time_order(readings + noise(START_S - HOUR_S, 2 * HOUR_S))))
    assert is_at(event, source)
    assert {"S", "PcP", "ScP", "PP", "PKPdf", "PKKPbc", "P'P'df"} <= {a.phase for a in event.origin.arrivals}


@pytest.mark.parametrize("delay_s", [25, 45, 110])
def test_a_second_shot_is_not_taken_for_the_depth_phases_of_the_first(delay_s):
    both = [r for source in (ASIA, later(ASIA, delay_s)) for r in arrivals(source, reach_deg=(30, 95))]
    changed = changes(in_time_order(both + noise(START_S - HOUR_S, 2 * HOUR_S)))
    assert len(live(changed)) == 2
    assert all(event.origin.screen != "deep" for event in changed if event.origin)


@pytest.mark.parametrize(
    ("depth_km", "delay_s", "with_pp"),
    [(120.0, -8, True), (200.0, 23, True), (80.0, 19, True), (120.0, 24, False)],
    ids=["just behind its P", "timed for its pP", "timed for the sP of a shallower one", "like sP alone"],
)
def test_a_shot_above_a_deep_earthquake_is_an_event_of_its_own(depth_km, delay_s, with_pp):
    shot = arrivals(later(ASIA, delay_s), reach_deg=(30, 95))
    source = ASIA._replace(depth_km=depth_km)
    quake = arrivals(source) + arrivals(source, Phase.pP, reach_deg=(30, 95))[::3] * with_pp
    changed = changes(in_time_order(quake + shot + noise(START_S - 600, 2400)))
    (found,) = (event for event in live(changed) if len(picks_of(event) & {r.pick for r in shot}) > 20)
    assert len(live(changed)) == 2
    assert all(event.origin.screen != "deep" for event in changed if event.event_id == found.event_id)


def test_five_picks_make_an_event_only_if_there_is_no_noise():
    readings = arrivals(ASIA)[::7]
    (event,) = live(changes(readings))
    assert len(picks_of(event)) == 5
    assert is_at(event, ASIA)
    assert not changes(noise(START_S - 600, 600) + readings)


def test_the_locator_sees_the_coda_picks_that_fit_nothing():
    readings = arrivals(ASIA, reach_deg=(30, 95))
    coda = [shifted([reading], 20 + 37 * i % 90)[0] for i, reading in enumerate(readings)]
    (event,) = live(changes(in_time_order(readings + coda)))
    assert picks_of(event) == {reading.pick for reading in readings + coda}
    assert event.origin.screen != "deep"


def test_two_sensors_at_each_station_make_one_event():
    readings = arrivals(ASIA, channel="BHZ")
    twins = [Reading(replace(pick, channel="HHZ", time_s=pick.time_s + 0.1), at) for pick, at in readings]
    (event,) = live(changes(in_time_order(readings + twins)))
    assert event.origin.n_defining == len(readings)


def test_picks_labelled_s_start_no_event():
    readings = arrivals(ASIA)[:10]
    assert changes(readings)
    assert not changes(Reading(replace(pick, phase="S"), station) for pick, station in readings)


def test_an_event_is_retracted_when_stations_that_should_see_it_prove_to_be_running():
    few = arrivals(ASIA, reach_deg=(30, 95))[:8]
    silent = [Station(code=f"D{i}", latitude=i // 40 - 35.0, longitude=i % 40 + 10.0) for i in range(400)]
    changed = changes(in_time_order(few + noise(few[-1].pick.time_s, HOUR_S, 4, silent)))
    assert changed[0].status is Status.LIVE
    last = [event for event in changed if event.event_id == changed[0].event_id][-1]
    assert last.status is Status.RETRACTED
    assert last.reason


def test_halves_of_one_event_merge_under_the_elder_id():
    def cluster(name, latitude, longitude):
        return [
            Station(code=f"{name}{i}", latitude=latitude + i // 4, longitude=longitude + i % 4)
            for i in range(12)
        ]

    halves = (
        arrivals(ASIA, stations=cluster("E", 48.0, 10.0)),
        arrivals(ASIA, stations=cluster("A", -30.0, 120.0)),
    )
    changed = changes(halves[0] + halves[1] + arrivals(ASIA) + noise(START_S + 900, HOUR_S))
    (event,) = live(changed)
    assert event.event_id == changed[0].event_id
    assert is_at(event, ASIA)
    merged = [event for event in changed if event.status is Status.MERGED]
    assert merged
    assert {event.successor_id for event in merged} == {event.event_id}


def test_min_stations_holds_an_event_back():
    readings = arrivals(ASIA)[:12]
    assert changes(readings, Associator(Locator(), AssociateSettings(min_stations=12)))
    assert not changes(readings, Associator(Locator(), AssociateSettings(min_stations=13)))


def test_the_same_picks_again_change_nothing():
    associator, readings = new_associator(), arrivals(ASIA)
    assert changes(readings, associator)
    assert not changes(readings, associator)


def test_a_flush_can_be_limited_to_some_events():
    associator, readings = new_associator(), in_time_order(arrivals(ASIA) + arrivals(ANDES))
    first, second = {event.event_id for reading in readings for event in associator.add(reading)}
    assert [event.event_id for event in associator.flush({first})] == [first]
    assert [event.event_id for event in associator.flush()] == [second]


def test_a_busy_stream_delays_a_first_origin_but_a_gap_does_not_lose_it():
    readings = in_time_order(noise(START_S - HOUR_S, HOUR_S + 900, per_hour=10) + arrivals(ASIA))
    associator, hasty = (Associator(Locator(), AssociateSettings(max_lateness_s=600)) for _ in range(2))
    n_found = next(i for i, reading in enumerate(readings) if hasty.add(reading) + hasty.flush()) + 1
    assert not [event for reading in readings[:n_found] for event in associator.add(reading)]
    after_gap = noise(START_S + 6000, 600, per_hour=10)
    (event,) = live([event for reading in after_gap for event in associator.add(reading)])
    assert is_at(event, ASIA, 5.0)
