import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.geodetics import gps2dist_azimuth

from nadaemon.earth.geometry import (
    KM_PER_DEG,
    azimuth_deg,
    distance_deg,
    geographic,
    moved,
    offset_km,
    unit_vector,
)

steps_km = st.floats(-9000, 9000)


@given(st.sampled_from([-90.0, -33.0, 0.0, 89.999, 90.0]), st.floats(-180, 360), steps_km, steps_km)
def test_a_step_can_be_measured_back_anywhere(latitude, longitude, east_km, north_km):
    start = unit_vector(latitude, longitude)
    end = unit_vector(*geographic(*moved(start, east_km, north_km)))
    assert offset_km(start, end) == pytest.approx((east_km, north_km), abs=1e-3)


def test_distance_and_azimuth_agree_with_the_ellipsoid_across_the_date_line():
    metres, expected_deg, _ = gps2dist_azimuth(52, 175, 61, -150)
    a, b = unit_vector(52.0, 175.0), unit_vector(61.0, -150.0)
    assert distance_deg(a, b) * KM_PER_DEG == pytest.approx(metres / 1000, rel=0.002)
    assert azimuth_deg(a, b) == pytest.approx(expected_deg, abs=0.1)


def test_latitudes_are_geocentric():
    assert distance_deg(unit_vector(0.0, 0.0), unit_vector(45.0, 0.0)) == pytest.approx(44.8076, abs=1e-4)
