"""Each rule, on a simulated source that it alone keeps from being cleared; and sources under any crust."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks import contrived, crusts
from benchmarks.views import read_set
from nadaemon import LocateSettings, locate_events, read_picks, read_stations
from nadaemon.earth.models import Layer
from nadaemon.earth.tables import load_tables
from nadaemon.model import Screen
from nadaemon.screen import depth_phases, rules

BASIN = Path(__file__).parents[1] / "locate/cases/basin-shot-cleared"
DISTANT_DEG = np.linspace(31, 89, 14)


def six_readings(simulated):
    event = simulated(depth_km=300.0)
    stations = event.stations([0.1, 1.0, 3.0, 8.0, 40.0])
    return event.readings(stations) + event.readings(stations[:1], "S")


def a_shot_mixed_with_a_deep_event(simulated):
    deep, shot = simulated(depth_km=300.0), simulated(45.0, 80.0)
    readings = deep.readings(deep.stations(np.geomspace(1, 90, 14)))
    return readings + shot.readings(shot.stations(np.linspace(5, 80, 12), prefix="X"))


def a_source_that_a_basin_could_mimic(_):
    return crusts.simulate(np.random.default_rng(6), "regional", 45.0)[1]


def a_source_at_24_km(simulated):
    event = simulated(depth_km=24.0)
    stations = event.stations(np.geomspace(0.02, 1.0, 25))
    return event.readings(stations) + event.readings(stations, "S")


def a_source_at_90_km_seen_only_from_afar(simulated):
    event = simulated(depth_km=90.0)
    return event.readings(event.stations(np.geomspace(11, 90, 24)))


def a_shot_on_a_craton(simulated):
    """Pn at 8.35 km/s and Sn at 4.75 km/s, under a Moho at 45 km."""
    event, distances_deg = simulated(), np.linspace(2.5, 12, 25)
    stations, distances_km = event.stations(distances_deg), 111.2 * distances_deg
    p_waves = event.readings(stations, late_s=1.5 + distances_km * (1 / 8.35 - 1 / 8.04))
    return p_waves + event.readings(stations, "S", late_s=3 + distances_km * (1 / 4.75 - 1 / 4.48))


def a_late_array(simulated):
    event = simulated()
    array = event.stations([0.1] * 3, [40, 41, 42], prefix="A")
    late = event.readings(array, late_s=17) + event.readings(array, "S", late_s=29)
    return event.readings(event.stations(DISTANT_DEG)) + late


def a_late_network(simulated):
    event = simulated()
    network = event.readings(event.stations(np.linspace(2, 15, 30), prefix="R"), late_s=10)
    return network + event.readings(event.stations(np.linspace(30, 90, 25)))


def a_line_of_stations(simulated):
    stations = simulated(0.0, 0.0).stations([6, 4, 2, 0.5, 2, 4, 6], [270] * 3 + [90] * 4)
    stations += simulated(0.0, 0.0).stations([40, 60, 50, 80], [90, 90, 270, 270], prefix="T")
    event = simulated(2.0, 0.0, 300.0)
    return event.readings(stations) + event.readings(stations[:7], "S")


def two_shots(simulated):
    event = simulated()
    stations = event.stations(DISTANT_DEG)
    return event.readings(stations) + event.readings(stations, name="pP", late_s=14)


def no_limit(*_):
    return rules.Limit(np.inf, "")


@pytest.mark.parametrize(
    ("rule", "source", "words"),
    [
        ("enough_readings_agree", six_readings, "Fewer than 7 readings"),
        ("first_arrivals_are_explained", a_shot_mixed_with_a_deep_event, "first arrivals are unexplained"),
        ("in_any_plausible_crust", a_source_that_a_basin_could_mimic, "A plausible crust"),
        ("deeper_than_lateral_changes_explain", a_source_at_24_km, "too near the threshold"),
        ("deeper_than_lateral_changes_explain", a_source_at_90_km_seen_only_from_afar, "from these stations"),
        ("no_wide_mantle_fits_a_shallow_source", a_shot_on_a_craton, "mantle is fast or slow"),
        ("no_one_site_decides", a_late_array, "one site"),
        ("no_shared_delay_fits_a_shallow_source", a_late_network, "share one delay"),
        ("the_place_is_known", a_line_of_stations, "place is not known"),
        ("doubt", two_shots, "does not clearly grow"),
    ],
)
def test_a_rule_alone_keeps_its_source_from_being_cleared(
    simulated, locator, monkeypatch, rule, source, words
):
    readings = source(simulated)
    origin = locator.locate(readings)
    assert origin.screen is Screen.UNRESOLVED
    assert words in origin.explanation
    monkeypatch.setattr(rules, "RULES", [one for one in rules.RULES if one.__name__ != rule])
    stand_ins = {"in_any_plausible_crust": lambda contest: contest, "doubt": lambda _: ""}
    monkeypatch.setattr(depth_phases if rule == "doubt" else rules, rule, stand_ins.get(rule, no_limit))
    assert locator.locate(readings).screen is Screen.DEEP


def test_layers_that_lack_the_basin_under_a_shot_do_not_clear_it(locator, monkeypatch):
    monkeypatch.setattr("nadaemon.origins.locator.load_tables", lambda *_: load_tables())  # the same crust
    layered = replace(locator, layers=(Layer(0, 5.8, 3.46), Layer(20, 6.5, 3.85), Layer(35, 8.04, 4.48)))
    readings = read_set(BASIN.with_name("hardest-simulated-shots"))["narrower-basin"]
    origin = layered.locate(readings)
    assert origin.screen is Screen.UNRESOLVED
    assert "or the layers" in origin.explanation
    monkeypatch.setattr(rules, "the_operator_has_not_decided", no_limit)
    assert layered.locate(readings).screen is Screen.DEEP


@pytest.mark.parametrize(("suffix", "sediment_km"), [("", 6), ("2", 10)])
def test_a_shot_in_a_basin_is_not_cleared_and_the_basin_is_named(suffix, sediment_km):
    [event] = locate_events(
        read_picks(BASIN / f"picks{suffix}.csv"), read_stations(BASIN / f"stations{suffix}.csv")
    )
    assert event.origin.screen is not Screen.DEEP
    assert event.origin.depth_min_km < 1
    needed_km = float(event.origin.explanation.partition(" km of sediment")[0].split()[-1])
    assert needed_km == pytest.approx(sediment_km, rel=0.35)


@pytest.mark.parametrize("seed", range(6))
def test_the_hardest_of_many_simulated_shots_are_not_cleared_on_any_seed(seed):
    """On basins' edges, under a slow basin with P alone, on a slow mantle, and on an atoll's thin crust."""
    folder = BASIN.with_name("hardest-simulated-shots")
    events = locate_events(
        read_picks(folder / "picks.csv"), read_stations(folder / "stations.csv"), LocateSettings(seed=seed)
    )
    assert [event.origin.screen is Screen.DEEP for event in events] == [False] * 6


def test_no_shot_under_a_random_crust_is_cleared(locator):
    rng = np.random.default_rng(0)
    for network in list(crusts.NETWORKS) * 25:
        assert (
            locator.locate(crusts.simulate(rng, network, rng.uniform(0.05, 1.5))[1]).screen is not Screen.DEEP
        )


@pytest.mark.parametrize("shot", contrived.SHOTS)
def test_no_contrived_shot_is_cleared(locator, shot):
    assert Screen.DEEP not in [locator.locate(shot(np.random.default_rng(seed))).screen for seed in range(20)]


@pytest.mark.parametrize(
    ("direct", "bounced", "distances_deg"), [("S", "sS", DISTANT_DEG), ("PKPdf", "pPKPdf", [125, 140, 160])]
)
def test_ss_and_ppkp_help_to_show_a_moveout(simulated, locator, direct, bounced, distances_deg):
    event = simulated(depth_km=70.0)
    narrow, others = event.stations(np.linspace(32, 44, 10)), event.stations(distances_deg, prefix="O")
    readings = event.readings(narrow) + event.readings(narrow, "pP") + event.readings(others, direct)
    assert locator.locate(readings).screen is Screen.UNRESOLVED
    assert locator.locate(readings + event.readings(others, bounced)).screen is Screen.DEEP


def test_distant_s_waves_do_not_clear_a_source_a_little_below_the_threshold(simulated, locator):
    event = simulated(depth_km=60.0)
    stations = event.stations(np.geomspace(11, 80, 24))
    readings = [one for phase in ("P", "S", "PcP") for one in event.readings(stations, phase)]
    origin = locator.locate([one for one in readings if np.isfinite(one.pick.time_s)])
    assert origin.screen is Screen.UNRESOLVED
    assert "from these stations" in origin.explanation
