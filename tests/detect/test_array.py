"""Simulated plane waves across arrays."""

import numpy as np
import pytest

from nadaemon.model.errors import InputError
from nadaemon.model.station import Station
from tests.detect.signals import channel, detector, feed, part, picks_of, records, times

ARRAYS = [{"reference": "XX.A0", "elements": ["A*"]}]
RINGS = [(0, 0)] + [
    (r * np.sin(a + r), r * np.cos(a + r)) for r in (0.45, 1) for a in np.arange(7) * 2 * np.pi / 7
]


def array(radius_km=3.0, backazimuth_deg=70.0, slowness_s_deg=7.0, peak=30.0, layout=RINGS):
    """At 60 N, astride the date line."""
    azimuth = np.radians(backazimuth_deg)
    stations, segments = [], []
    for i, (east, north) in enumerate(np.array(layout) * radius_km / 111.195):
        longitude = (2 * east) % 360 - 180
        stations.append(Station(network="XX", code=f"A{i}", latitude=60 + north, longitude=longitude))
        onset_s = 100 - slowness_s_deg * (east * np.sin(azimuth) + north * np.cos(azimuth))
        segments.append(channel((onset_s, peak), station=f"A{i}", seed=i, length_s=150))
    return stations, segments


@pytest.mark.parametrize(
    ("radius_km", "backazimuth_deg", "slowness_s_deg"),
    [(1.5, 70, 14), (1.5, 359, 30), (12, 200, 5), (30, 300, 8)],
)
def test_an_array_gives_one_pick_with_the_waves_direction(radius_km, backazimuth_deg, slowness_s_deg):
    stations, segments = array(radius_km, backazimuth_deg, slowness_s_deg)
    (pick,) = picks_of(records(*segments), stations, arrays=ARRAYS)
    assert (pick.network, pick.station) == ("XX", "A0")
    assert times([pick]) == pytest.approx([100], abs=0.15)
    assert abs((pick.backazimuth_deg - backazimuth_deg + 180) % 360 - 180) < pick.backazimuth_error_deg < 6
    assert abs(pick.slowness_s_deg - slowness_s_deg) < pick.slowness_error_s_deg < 1.2


def test_a_beam_hears_what_no_element_does():
    stations, segments = array(peak=1.6)
    assert picks_of(segments, stations) == []
    assert times(picks_of(segments, stations, arrays=ARRAYS)) == pytest.approx([100], abs=0.5)


def test_array_picks_do_not_depend_on_the_records():
    stations, segments = array()
    whole = picks_of(segments, stations, arrays=ARRAYS)
    assert len(whole) == 1
    assert picks_of(records(*segments[::-1], length_s=3.3), stations, arrays=ARRAYS) == whole


def test_a_burst_on_one_element_is_not_picked():
    stations, segments = array(peak=0)
    segments[3] = channel((100, 500), station="A3", length_s=150)
    assert picks_of(segments, stations, arrays=ARRAYS) == []


def test_an_array_works_on_without_its_reference():
    stations, segments = array()
    picker = detector(stations, arrays=ARRAYS)
    picks = feed(picker, records(*(part(segment, 0, 95) for segment in segments)))
    picks += picker.release("XX", "A0") + feed(picker, records(*(part(s, 95) for s in segments[1:])))
    (pick,) = picks + picker.flush()
    assert (pick.station, pick.backazimuth_deg) == ("A0", pytest.approx(70, abs=3))


def test_an_array_down_to_one_element_picks_without_a_slowness():
    stations, segments = array()
    (pick,) = picks_of(segments[:1], stations, arrays=ARRAYS)
    assert (times([pick]), pick.slowness_s_deg) == (pytest.approx([100], abs=0.2), None)


def test_elements_in_a_line_admit_that_they_cannot_tell_the_azimuth():
    stations, segments = array(backazimuth_deg=90, layout=[(x, 0) for x in (0, -1, -0.4, 0.3, 1)])
    (pick,) = picks_of(segments, stations, arrays=ARRAYS)
    assert pick.backazimuth_error_deg > 10 or pick.slowness_error_s_deg > 10


@pytest.mark.parametrize(
    ("reference", "elements", "cause"),
    [("B0", ["A*"], "reference B0"), ("A0", ["A1", "YY.A2"], "element YY.A2"), ("A0", ["A1"], "at least 3")],
)
def test_an_array_that_the_inventory_lacks_is_refused(reference, elements, cause):
    with pytest.raises(InputError, match=cause):
        detector(array()[0], arrays=[{"reference": reference, "elements": elements}])


def test_three_elements_hear_a_wave_that_noise_makes_a_little_unlike():
    stations, segments = array(peak=4, layout=[(0, 0), (1, 0), (0, 1)])
    assert times(picks_of(segments, stations, arrays=ARRAYS)) == pytest.approx([100], abs=0.3)
