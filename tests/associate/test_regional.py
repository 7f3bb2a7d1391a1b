"""Local and regional networks. The readings are simulated."""

import random
from dataclasses import replace
from math import cos, sin

import pytest

from benchmarks.association import matching
from benchmarks.few_stations import shot_among_strays
from benchmarks.sequences import CENTRE, apart_km, count_found, sequence, small_network
from benchmarks.streams import changes, in_time_order, live, new_associator, shifted
from nadaemon.associate.associator import Associator
from nadaemon.associate.settings import AssociateSettings
from nadaemon.earth.geometry import geographic, moved
from nadaemon.earth.phases import Phase
from nadaemon.locate.fitting.observations import corrections_by_phase
from nadaemon.model import Hypocentre, Pick, Reading, Station
from nadaemon.origins.locator import Locator
from tests.associate.simulated import ASIA, START_S, arrivals, is_at, later, noise, picks_of

ALPS = Hypocentre(START_S, 46.0, 8.0, 4.0)


def p_and_s(source, stations, basin_s=0.0):
    shear = shifted(arrivals(source, Phase.S, stations, phase="S"), basin_s)
    return in_time_order(arrivals(source, Phase.P, stations, phase="P") + shear)


@pytest.mark.parametrize(("seed", "named"), [(1, True), (1, False), (205, False)])
def test_events_that_follow_closely_are_each_found_at_a_small_network(seed, named):
    sources, readings = sequence(seed, n_events=30, named=named)
    events = live(changes(readings))
    assert count_found(events, sources) >= 29
    assert max(apart_km(event, sources[0]) for event in events) < 100
    assert all(event.origin.screen != "deep" for event in events)


def test_three_stations_with_p_and_s_make_an_event():
    (event,) = live(changes(p_and_s(ALPS, small_network(random.Random(0), 3))))
    assert is_at(event, ALPS, 0.1)


@pytest.mark.parametrize("seed", range(4))
def test_three_stations_with_p_and_s_make_an_event_at_regional_distances(seed):
    (event,) = live(changes(p_and_s(ALPS, small_network(random.Random(seed), 3, 900))))
    assert is_at(event, ALPS, 0.5)
    assert event.origin.screen != "deep"


def test_three_stations_find_a_shot_among_hours_of_stray_picks():
    for seed in range(100, 110):
        (shot,), readings = shot_among_strays(seed, 3, named=True, strays_per_hour=2)
        (event,) = live(changes(readings))
        assert matching([event], shot), seed
        assert event.origin.screen != "deep", seed


@pytest.mark.parametrize("seed", range(3))
def test_four_regional_stations_make_an_event_from_p_and_s_without_names(seed):
    stations = small_network(random.Random(seed), 4, 900)
    readings = arrivals(ALPS, Phase.P, stations) + arrivals(ALPS, Phase.S, stations)
    (event,) = live(changes(in_time_order(readings)))
    assert is_at(event, ALPS, 0.5)
    assert event.origin.screen != "deep"


def test_a_shot_in_a_basin_is_not_put_far_away():
    readings = p_and_s(ALPS._replace(depth_km=0.0), small_network(random.Random(1), 10, 40), basin_s=2.5)
    (event,) = live(changes(readings))
    assert is_at(event, ALPS, 0.2)
    assert len(picks_of(event)) == 20
    assert event.origin.screen != "deep"


def shot_near_a_swarm(east_km):
    stations = small_network(random.Random(5), 12, 70)
    readings = noise(START_S, 2400, per_hour=30, stations=stations, phase="P")
    for i in range(12):
        readings += p_and_s(later(ALPS, 100 + 170 * i), stations)
    shot = Hypocentre(START_S + 2100, *geographic(*moved(CENTRE, east_km, 0.0)), 0.0)
    nearest = [station for _, station in arrivals(shot, stations=stations)[:7]]
    readings += p_and_s(shot, nearest[::2]) + arrivals(shot, stations=nearest[1::2], phase="P")
    return shot, in_time_order(readings)


@pytest.mark.parametrize(("east_km", "reported"), [(0, False), (22, True)])
def test_a_small_shot_is_held_back_inside_a_swarm_but_not_beside_it(east_km, reported):
    (shot, readings), associator = shot_near_a_swarm(east_km), new_associator()
    assert count_found(live(changes(readings, associator)), [shot]) == reported
    assert associator.take_unreported_count() == (not reported)
    assert associator.take_unreported_count() == 0


def test_a_distant_event_is_not_put_inside_a_regional_network():
    (event,) = live(changes(arrivals(ASIA, stations=small_network(random.Random(2), 12, 250))))
    assert apart_km(event, ALPS) > 2000


def test_picks_at_the_start_of_every_stations_file_are_no_event():
    stations = small_network(random.Random(3), 16, 50)
    assert not live(changes(Reading(Pick(station=s.code, time_s=START_S, phase="P"), s) for s in stations))


def test_a_stations_corrections_bring_its_late_picks_into_an_event():
    readings = p_and_s(ALPS, small_network(random.Random(4), 6))
    late = shifted([reading for reading in readings if reading.station.code == "L0"], 10.0)
    readings = in_time_order([reading for reading in readings if reading.station.code != "L0"] + late)
    locator = Locator(corrections=corrections_by_phase({("", "L0", "P"): 10.0, ("", "L0", "S"): 10.0}))
    (corrected,) = live(changes(readings, Associator(locator, AssociateSettings())))
    (plain,) = live(changes(readings))
    assert picks_of(corrected) - picks_of(plain) == {reading.pick for reading in late}


@pytest.mark.parametrize("change", [{"weight": 0.0}, {"phase": "LR"}])
def test_amplitude_readings_and_picks_that_are_switched_off_make_no_event(change):
    associator = new_associator()
    assert not changes((Reading(replace(pick, **change), at) for pick, at in arrivals(ASIA)), associator)
    assert changes(arrivals(ASIA), associator)


def test_picks_at_one_instant_are_an_event_only_in_a_ring_around_it():
    def at(i, radius_km):
        latitude, longitude = geographic(*moved(CENTRE, radius_km * sin(i), radius_km * cos(i)))
        return Station(code=f"R{i}", latitude=latitude, longitude=longitude)

    def at_once(stations):
        waves = ("P", 3.5), ("S", 6.0)
        return [
            Reading(Pick(station=s.code, time_s=START_S + t, phase=w), s) for w, t in waves for s in stations
        ]

    (event,) = live(changes(at_once([at(i, 20) for i in range(6)])))
    assert is_at(event, ALPS, 0.1)
    assert not live(changes(at_once([at(i, 10 + 5 * (i % 4)) for i in range(12)])[:12]))
