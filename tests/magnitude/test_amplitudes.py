"""Simulated records, for what real ones seldom show."""

from dataclasses import replace
from math import log10, radians

import numpy as np
import pytest

from nadaemon.formats.calibration.magnitude_tables import read_distance_curve
from nadaemon.magnitude.local import station_ml
from nadaemon.magnitude.path import StationPath
from nadaemon.magnitude.readings import Scales
from nadaemon.model import (
    Arrival,
    Candidate,
    Channel,
    InputError,
    Inventory,
    Magnitude,
    Origin,
    Pick,
    Response,
    Scale,
    Screen,
    Segment,
    Station,
)
from nadaemon.origins.amplitudes import reach_deg, read_picks, read_records
from nadaemon.origins.sizing import sized

EXACT = ("depth_min_km", "depth_max_km", "semi_major_km", "semi_minor_km", "major_azimuth_deg", "p_shallow")
ORIGIN = Origin(
    time_s=0, latitude=0, longitude=0, depth_km=5, screen=Screen.SHALLOW, **dict.fromkeys(EXACT, 0)
)
CHANNELS = tuple(Channel(code=f"BH{letter}", response=Response(1e9)) for letter in "ZNE")  # a count is 1 nm
TIMES_S = np.arange(-1000, 3000, 0.05)


def station(longitude):
    return Station(code="STA", latitude=0, longitude=longitude, channels=CHANNELS)


def packet(amplitude_nm, period_s, at_s, phase=0.0):
    envelope = np.exp(-(((TIMES_S - at_s) / (6 * period_s)) ** 2))
    return amplitude_nm * envelope * np.cos(2 * np.pi * (TIMES_S - at_s) / period_s - phase)


def rayleigh(amplitude_nm, at_s, from_deg=270):
    towards = packet(0.7 * amplitude_nm, 20, at_s, np.pi / 2)
    north, east = np.cos(radians(from_deg)) * towards, np.sin(radians(from_deg)) * towards
    return {"Z": packet(amplitude_nm, 20, at_s), "N": north, "E": east}


@pytest.fixture
def read(locator):
    def read(scale, longitude, motions_nm, others=()):
        noise = np.random.default_rng(0).normal(0, 3, len(TIMES_S))
        codes = {"network": "", "station": "STA", "location": "", "start_s": TIMES_S[0], "rate_hz": 20.0}
        segments = [
            Segment(**codes, channel=f"BH{letter}", samples=np.clip(motion + noise, -1e6, 1e6))
            for letter, motion in motions_nm.items()
        ]
        path = StationPath.between(ORIGIN.hypocentre, station(longitude), locator.tables)
        return sized(ORIGIN, Scales(), read_records(scale, [path], segments, others))

    return read


def rejections(origin):
    return [one.rejection for one in origin.station_magnitudes]


def test_ml_of_a_millimetre_at_100_km_is_3(read):
    swing = packet(1e6 / 2080, 0.25, 30)  # well above the seismograph's own frequency
    assert read(Scale.ML, 0.9, {"Z": 9 * swing, "N": swing, "E": swing}).magnitudes[0][1:] == (
        pytest.approx(3.0, abs=0.03),
        *(1, None, ""),
    )
    assert "verticals" in read(Scale.ML, 0.9, {"Z": swing}).magnitudes[0].remark


def test_noise_and_a_clipped_sensor_give_no_ml(read):
    assert rejections(read(Scale.ML, 0.9, {"N": 0 * TIMES_S})) == ["below the noise"]
    assert read(Scale.ML, 0.9, {"N": packet(5e5, 1, 30), "E": packet(3e6, 1, 30)}).magnitudes == ()


def test_the_window_for_ml_ends_where_the_next_event_begins(read):
    def followed_at(time_s):
        pick = Pick(station="STA", time_s=time_s)
        other = replace(ORIGIN, arrivals=(Arrival(pick=pick, phase="P", distance_deg=1, azimuth_deg=0),))
        return read(Scale.ML, 0.9, {"N": packet(480, 0.25, 30) + packet(48_000, 0.25, 50)}, [other])

    assert followed_at(40).magnitudes[0].value == pytest.approx(3.0, abs=0.03)
    assert rejections(followed_at(28)) == ["another event's waves"]


def test_a_reading_lapses_when_the_origin_moves_to_another_time(read):
    measured = read(Scale.ML, 0.9, {"N": packet(480, 0.25, 30)}).station_magnitudes
    assert sized(replace(ORIGIN, time_s=-300), Scales(), measured).magnitudes[0].value is None


@pytest.mark.parametrize(
    ("rival_deg", "ml", "remark"),
    [(0.1, 3.0, "the epicentre may be 17 km off"), (0.3, None, "withheld: the distances are not known")],
)
def test_a_rival_place_withholds_a_magnitude_only_if_it_would_change_it(read, rival_deg, ml, remark):
    measured = read(Scale.ML, 0.9, {"N": packet(480, 0.25, 30)}).station_magnitudes
    places = Candidate(0, 0, 0.9), Candidate(0, rival_deg, 0.1)
    origin = replace(ORIGIN, constrained=False, candidates=places, semi_major_km=5)
    (found,) = sized(origin, Scales(), measured).magnitudes
    assert (found.value, found.remark) == (pytest.approx(ml, abs=0.03), remark)


def test_ms_at_50_degrees_is_that_of_the_prague_formula(read):
    found = read(Scale.MS, 50, rayleigh(1000, 1700))
    assert found.magnitudes[0].value == pytest.approx(log10(1000 / 20) + 1.66 * log10(50) + 0.3, abs=0.03)


@pytest.mark.parametrize(("longitude", "at_s"), [(50, 1700), (10, 350)])
def test_waves_from_elsewhere_or_no_larger_than_those_before_give_no_ms(read, longitude, at_s):
    assert "another direction" in rejections(read(Scale.MS, longitude, rayleigh(1000, at_s, 20)))[0]
    earlier = {"Z": packet(1000, 20, at_s) + packet(700, 20, -300)}
    assert rejections(read(Scale.MS, longitude, earlier)) == ["below the noise"]
    assert read(Scale.MS, longitude, rayleigh(3e6, at_s)).magnitudes == ()  # clipped


@pytest.mark.parametrize(
    ("mb", "time_s", "spoilt"),
    [(6.5, -1800, True), (5.0, 0, True), (6.5, 1500, False), (4.0, 0, False), (6.5, -20_000, False)],
)
def test_a_larger_event_whose_waves_are_passing_spoils_a_reading(read, mb, time_s, spoilt):
    other = replace(ORIGIN, time_s=time_s, magnitudes=(Magnitude(Scale.MB, mb, 10),))
    assert rejections(read(Scale.MS, 50, rayleigh(1000, 1700), [other])) == ["another event's waves" * spoilt]


def test_an_ms_far_above_mb_is_marked_and_proves_no_earthquake(read):
    pick = Pick(station="STA", time_s=530, amplitude_nm=1, period_s=1)
    origin = replace(ORIGIN, arrivals=(Arrival(pick=pick, phase="P", distance_deg=50, azimuth_deg=0),))
    small, large = (read(Scale.MS, 50, rayleigh(nm, 1700)).station_magnitudes for nm in (300, 10_000))
    assert [sized(origin, Scales(), one).ms_mb for one in (small, large)] == ["earthquake", "inconclusive"]


def test_reported_amplitudes_count_only_at_the_time_of_the_events_waves():
    picks = [Pick(station="STA", time_s=x, phase="LR", amplitude_nm=1000, period_s=20) for x in (900, 1700)]
    assert [one.time_s for one in read_picks(Scale.MS, ORIGIN, picks, Inventory([station(50)]), [])] == [1700]
    picks = [Pick(station="STA", time_s=x, phase="IAML", amplitude_nm=480) for x in (30, 300)]
    found = read_picks(Scale.ML, ORIGIN, picks, Inventory([station(0.9)]), [])
    assert [one.value for one in sized(ORIGIN, Scales(), found).magnitudes] == [pytest.approx(3.0, abs=0.01)]


@pytest.mark.parametrize("sign", ["-", ""])
def test_an_operators_curve_replaces_the_formula_within_its_distances(tmp_path, sign):
    (tmp_path / "ml.csv").write_text(f"distance_km,log_a0\n0,{sign}1.3\n100,{sign}3.0\n300,{sign}3.6\n")
    curve = read_distance_curve(tmp_path / "ml.csv")
    assert station_ml(1e7 / 2080, 200, curve) == pytest.approx(4.3)
    assert station_ml(1e7 / 2080, 301, curve) is None


@pytest.mark.parametrize(
    ("rows", "said"), [("10,-1\n100,0.3\n", "millimetres"), ("100,3\n50,2\n", "line 3"), ("100,3\n", "two")]
)
def test_a_curve_on_another_scale_or_out_of_order_is_refused(tmp_path, rows, said):
    (tmp_path / "ml.csv").write_text(f"distance_km,log_a0\n{rows}")
    with pytest.raises(InputError, match=said):
        read_distance_curve(tmp_path / "ml.csv")


@pytest.mark.parametrize(("longitude", "at_s"), [(50, 1250), (50, 2500), (3, 200)])
def test_a_reported_rayleigh_wave_may_be_fast_or_slow_or_read_late(longitude, at_s):
    pick = Pick(station="STA", time_s=at_s, phase="LR", amplitude_nm=1000, period_s=20)
    assert read_picks(Scale.MS, ORIGIN, [pick], Inventory([station(longitude)]), [])


def test_a_reported_swing_from_before_p_gives_no_ml():
    pick = Pick(station="STA", time_s=30, phase="IAML", amplitude_nm=480)
    assert not read_picks(Scale.ML, ORIGIN, [pick], Inventory([station(5)]), [])


def test_a_reading_outlasts_a_small_shift_of_the_origin(read):
    measured = read(Scale.ML, 0.9, {"N": packet(480, 0.25, 30)}).station_magnitudes
    assert sized(replace(ORIGIN, time_s=25), Scales(), measured).magnitudes[0].value


def test_a_window_for_ml_that_ends_just_after_s_may_lack_the_largest_swing(read):
    next_p = Arrival(pick=Pick(station="STA", time_s=31), phase="P", distance_deg=1, azimuth_deg=0)
    found = read(Scale.ML, 0.9, {"N": packet(480, 0.25, 30)}, [replace(ORIGIN, arrivals=(next_p,))])
    assert rejections(found) == ["another event's waves"]


@pytest.mark.parametrize(("rate_hz", "start_s", "n_read"), [(20, -60, 1), (5, -60, 0), (20, 12, 0)])
def test_ml_needs_a_fast_channel_and_some_noise_before_p(locator, rate_hz, start_s, n_read):
    samples = np.random.default_rng(0).normal(0, 3, 200 * rate_hz)
    codes = {"network": "", "station": "STA", "location": "", "channel": "BHN"}
    segment = Segment(**codes, start_s=start_s, rate_hz=rate_hz, samples=samples)
    path = StationPath.between(ORIGIN.hypocentre, station(0.9), locator.tables)
    assert len(read_records(Scale.ML, [path], [segment], [])) == n_read


def picked_at(distance_deg, origin=ORIGIN, **values):
    pick = Pick(station="STA", time_s=530, **values)
    return replace(
        origin, arrivals=(Arrival(pick=pick, phase="P", distance_deg=distance_deg, azimuth_deg=0),)
    )


def test_records_are_read_only_where_the_scale_suits_the_event():
    assert [reach_deg(Scale.MS, picked_at(distance)) for distance in (5, 50, 150)] == [20, 50, 100]
    assert reach_deg(Scale.ML, picked_at(5)) == 5
    assert reach_deg(Scale.ML, picked_at(5, replace(ORIGIN, depth_min_km=200))) is None


@pytest.mark.parametrize(("heard_deg", "spoilt"), [(60, True), (5, False)])
def test_an_event_with_no_magnitude_is_a_rival_if_it_was_heard_far_away(read, heard_deg, spoilt):
    found = read(Scale.MS, 50, rayleigh(30, 1700), [picked_at(heard_deg)])
    assert rejections(found) == ["another event's waves" * spoilt]


def test_the_ms_of_a_great_earthquake_may_be_far_above_its_mb(read):
    measured = read(Scale.MS, 50, rayleigh(500_000, 1700)).station_magnitudes
    (arrival,) = picked_at(50, amplitude_nm=100, period_s=1).arrivals
    twin = replace(arrival, pick=replace(arrival.pick, station="TWIN"))
    assert sized(replace(ORIGIN, arrivals=(arrival, twin)), Scales(), measured).ms_mb == "earthquake"
