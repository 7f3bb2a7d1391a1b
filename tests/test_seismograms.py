"""Simulated faults of a channel that the real records do not have."""

import numpy as np
import pytest

from nadaemon.model import Channel, Response, Segment, Station
from nadaemon.seismograms import ClippedError, Passband, UnusableError, check_health, horizontals, lowest_hz


def record(samples, channel="BHZ"):
    return Segment(
        network="", station="STA", location="", channel=channel, start_s=0, rate_hz=20, samples=samples
    )


def test_a_swing_to_the_full_scale_of_a_digitiser_is_clipped_though_its_top_is_round():
    noise = np.random.default_rng(0).normal(size=1000)
    check_health(record(noise / np.abs(noise).max() * 2**22))
    with pytest.raises(ClippedError):
        check_health(record(noise / np.abs(noise).max() * 2**23))


def test_a_slow_wave_that_repeats_its_highest_count_is_not_clipped():
    check_health(record(np.rint(1000 * np.sin(np.arange(4000) * 2 * np.pi / 400))))


def test_horizontals_that_are_far_from_square_are_not_used():
    azimuths_deg = {"BHN": 0, "BHE": 20}
    channels = [Channel(code=code, azimuth_deg=x, response=Response(1e9)) for code, x in azimuths_deg.items()]
    station = Station(code="STA", latitude=0, longitude=0, channels=tuple(channels))
    with pytest.raises(UnusableError, match="right angles"):
        horizontals(station, {code[-1]: [record(np.zeros(9), code)] for code in azimuths_deg}, 0.0)


def test_the_band_of_a_short_period_sensor_begins_near_its_own_corner():
    one_hertz = Response(1e10, (0j,) * 3, (-4.44 + 4.44j, -4.44 - 4.44j))
    assert lowest_hz(one_hertz, Passband(0.01, 2.0)) == pytest.approx(0.22, abs=0.03)
