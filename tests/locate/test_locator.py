import math
import random
import re
from datetime import UTC, datetime
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nadaemon.earth.geometry import azimuth_deg, unit_vector
from nadaemon.locate.errors import LocationError
from nadaemon.locate.fitting.misfit import weighted_median
from nadaemon.locate.fitting.observations import corrections_by_phase
from nadaemon.model import Hypocentre, Pick, Reading, Station
from nadaemon.origins.batch import locate_all
from nadaemon.origins.locator import Locator


def test_marianas_lands_near_the_papers_epicentre_even_with_three_wrong_readings(
    simulated, locator, marianas, changed
):
    paper, locator, rng = simulated(14.50, 146.78), locator.with_settings(model="iasp91"), random.Random(0)
    origin = locator.locate(marianas)
    assert paper.miss_km(origin) < 15
    assert origin.n_rejected == 0
    # One from each side of the network. Three from one side take its geometry away, however well rejected.
    for wrong in [(2, 6, 11), (0, 4, 13), *product((4, 5, 6), (7, 8, 9), (10, 12, 14))]:
        late_s = {i: rng.choice([-1, 1]) * rng.uniform(20, 60) for i in wrong}
        origin = locator.locate([changed(reading, late_s.get(i, 0)) for i, reading in enumerate(marianas)])
        assert {i for i, arrival in enumerate(origin.arrivals) if arrival.rejection} == set(wrong)
        assert paper.miss_km(origin) < 15


@pytest.mark.parametrize("place", [(90.0, 0.0), (-89.7, 140.0), (-17.0, 180.0), (52.0, -179.98)])
def test_the_poles_and_the_date_line_are_ordinary_places(simulated, locator, place):
    event = simulated(*place, 200.0)
    origin = locator.locate(event.readings(event.stations(np.geomspace(1, 90, 16))))
    assert event.miss_km(origin) < 3
    assert (origin.depth_km, origin.time_s) == pytest.approx((200, 0), abs=3)
    assert -180 <= origin.longitude <= 180


def test_phases_are_named_from_the_solution(simulated, locator):
    event = simulated(depth_km=8.0)
    stations = event.stations([0.2, 0.5, 3, 6, 35, 50, 70, 104, 130, 150])
    readings = event.readings(stations[:8], name="PN") + event.readings(stations[8:], "PKPdf", "P")
    readings += event.readings(stations[2:3], "Pg", "P*") + event.readings(stations[4:5], "PcP", "PCP")
    readings += event.readings(stations[:1], "S", "") + event.readings(stations[9:], "PKPab", "PKP")
    origin = locator.locate(readings)
    assert (
        " ".join(one.phase for one in origin.arrivals) == "Pg Pg Pn Pn P P P Pdif PKPdf PKPdf Pg PcP Sg PKPab"
    )
    assert origin.n_rejected == 0


def test_every_rejection_has_its_reason(simulated, locator):
    event = simulated(depth_km=100.0)
    stations, extra = event.stations(np.geomspace(1, 90, 20)), event.stations([40], [10], prefix="X")
    odd = [
        *event.readings(stations[-1:], name="MAXIMUM", late_s=300),
        *event.readings(stations[-2:-1], late_s=0.9),
        *event.readings(stations[-3:-2], name="Lg", late_s=222),
        *event.readings(stations[-1:], "SS"),
        *event.readings(extra, late_s=-40),
        *event.readings(event.stations([50], prefix="Y"), "S", "P"),
        *event.readings(stations[-4:-3], name="", late_s=70),
    ]
    origin = locator.locate(odd + event.readings(stations))
    assert [re.sub(r"\.\d s", " s", arrival.rejection) for arrival in origin.arrivals[:7]] == [
        "unknown phase name 'MAXIMUM'",
        "a better pick is this station's P",
        "there is no Lg at this distance and depth",
        "SS is not used for location here",
        "40 s early for P",
        "named P but fits S",
        "fits no phase",
    ]
    assert (origin.n_defining, origin.n_rejected, origin.n_stations) == (20, 7, 20)


def test_two_arrays_locate_an_event_by_azimuth_and_slowness(simulated, locator, changed):
    event = simulated()
    readings = [
        changed(
            one,
            backazimuth_deg=azimuth_deg(place, event.source),
            backazimuth_error_deg=1,
            slowness_s_deg=slowness,
        )
        for one, slowness in zip(event.readings(event.stations([40, 60], [0, 90])), (8.31, 6.87), strict=True)
        for place in [unit_vector(one.station.latitude, one.station.longitude)]
    ]
    origin = locator.locate(readings)
    assert event.miss_km(origin) < 150
    assert all(abs(arrival.backazimuth_residual_deg) < 2 for arrival in origin.arrivals)


def test_station_corrections_are_added_to_predicted_times(simulated):
    event = simulated(depth_km=30.0)
    stations = event.stations(np.geomspace(0.2, 9, 8))
    readings = event.readings(stations, late_s=[2.5, -2] + [0] * 6) + event.readings(stations, "S")
    origin = Locator(corrections=corrections_by_phase({("", "s0", "P"): 2.5, ("", "S1", "P"): -2})).locate(
        readings
    )
    assert max(abs(arrival.residual_s) for arrival in origin.arrivals) < 0.3


def test_a_correction_for_a_branch_applies_only_where_that_branch_comes_first(simulated):
    event = simulated(depth_km=8.0)
    stations = event.stations([0.3, 5, 40, *np.geomspace(0.2, 80, 20)])
    readings = event.readings(stations, late_s=[1, -3, 0] + [0] * 20) + event.readings(stations[3:12], "S")
    terms = {("", f"S{i}", name): late_s for i in range(3) for name, late_s in (("Pg", 1), ("Pn", -3))}
    origin = Locator(corrections=corrections_by_phase(terms)).locate(readings)
    assert [arrival.residual_s for arrival in origin.arrivals[:3]] == pytest.approx([0, 0, 0], abs=0.2)


@pytest.mark.parametrize("name", ["Pdif", "P"])
def test_diffracted_p_alone_locates_an_event(simulated, locator, name):
    event = simulated()
    assert (
        event.miss_km(locator.locate(event.readings(event.stations(np.linspace(95, 130, 12)), name=name)))
        < 30
    )


def test_bounds_and_a_fixed_depth_are_kept(locator, marianas):
    times = tuple(datetime(1985, 1, 1, 20, 17, second, tzinfo=UTC) for second in (50, 51))
    bounds = {"latitude_bounds": (14.6, 15), "longitude_bounds": (146.95, -170), "time_bounds": times}
    for method in ("na", "na-4d", "ga-time"):
        origin = locator.with_settings(**bounds, fixed_depth_km=33, method=method).locate(marianas)
        assert (origin.depth_min_km, origin.depth_km, origin.depth_max_km, origin.depth_fixed) == (
            33,
            33,
            33,
            True,
        )
        assert origin.latitude >= 14.6
        assert origin.longitude >= 146.95
        assert times[0].timestamp() <= origin.time_s <= times[1].timestamp()


def test_the_answer_depends_on_the_seed_alone(locator, marianas):
    origin = locator.locate(marianas)
    assert locator.locate(marianas) == origin
    assert locator.locate(marianas[::-1]).hypocentre == origin.hypocentre
    assert locator.with_settings(seed=1).locate(marianas).hypocentre != origin.hypocentre


def test_a_wrong_start_does_not_trap_a_small_event(simulated, locator, marianas):
    assert simulated(14.5, 146.8).miss_km(locator.locate(marianas, Hypocentre(0, -40, 10, 900))) < 20


def test_too_few_picks_give_a_reason_and_the_batch_goes_on(locator, marianas):
    few, none, whole = locate_all(locator, {"a": marianas[4:7], "b": [], "c": marianas}, parallel=False)
    assert few.reason == "3 usable measurements agree; at least 4 are needed"
    assert none.reason == "there are no picks at known stations"
    assert whole.origin.n_defining == 15


@given(st.lists(st.tuples(st.integers(-5, 5), st.floats(0.01, 9)), min_size=1, max_size=30))
def test_the_weighted_median_minimises_the_l1_misfit(pairs):
    values, weights = np.array(pairs, float).T
    found = weighted_median(values.copy(), weights.copy())
    assert (
        weights @ np.abs(values - found) <= min(weights @ np.abs(values - value) for value in values) + 1e-9
    )


anywhere = st.builds(
    Station, code=st.sampled_from("ABCDEFG"), latitude=st.floats(-90, 90), longitude=st.floats(-180, 180)
)
any_pick = st.builds(
    Pick,
    station=st.just("A"),
    time_s=st.floats(0, 600) | st.floats(-1e9, 4e9),
    phase=st.sampled_from(["", "", "P", "P", "S", "pP", "Pg", "PKP", "?!"]),
    time_error_s=st.none() | st.floats(0, 1000),
    backazimuth_deg=st.none() | st.floats(0, 360),
    slowness_s_deg=st.none() | st.floats(0, 50),
)


@given(st.lists(st.builds(Reading, any_pick, anywhere), min_size=3, max_size=14))
def test_any_picks_give_finite_numbers_or_a_reason(locator, readings):
    try:
        origin = locator.locate(readings)
    except LocationError:
        return
    assert all(
        map(math.isfinite, (*origin.hypocentre, origin.semi_major_km, origin.misfit, origin.p_shallow))
    )
    assert origin.depth_min_km <= origin.depth_km <= origin.depth_max_km
    assert [arrival.pick for arrival in origin.arrivals] == [reading.pick for reading in readings]
    assert sum(arrival.defining for arrival in origin.arrivals) == origin.n_defining


def test_an_epicentre_that_its_bounds_hold_says_so(locator, marianas):
    for south, is_held in ((14.9, True), (10, False)):
        origin = locator.with_settings(latitude_bounds=(south, 20)).locate(marianas)
        assert ("edge of its bounds" in origin.explanation) is is_held


def test_a_time_bound_without_a_zone_is_in_utc(locator):
    settings = locator.with_settings(
        time_bounds=("2020-01-01T00:00:00", "2020-01-01T02:00:00+01:00")
    ).settings
    assert (settings.time_bounds[1] - settings.time_bounds[0]).total_seconds() == 3600


def test_a_rejected_pick_is_not_given_the_name_of_a_defining_one(simulated, locator):
    event = simulated()
    first, *others = event.stations(np.linspace(40, 89, 20))
    readings = event.readings([first], late_s=2) + event.readings([first], name="PP")
    late, misnamed, *_ = locator.locate(readings + event.readings(others)).arrivals
    assert (late.phase, late.defining, misnamed.phase) == ("P", True, "")
