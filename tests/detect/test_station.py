"""What is picked at one station, in simulated noise."""

from dataclasses import replace

import numpy as np
import pytest

from nadaemon.detect.detector import Detector
from nadaemon.model.station import Channel, Response, Station
from tests.detect.signals import START_S, channel, detector, feed, picks_of, records, three_components, times


def station(*channels):
    return Station(network="XX", code="STA", latitude=0, longitude=0, channels=channels)


@pytest.mark.parametrize(
    ("rate_hz", "frequency_hz"),
    [(5, 0.8), (10, 1), (20, 1), (20, 5), (40, 0.5), (50, 3), (100, 12), (250, 8)],
)
def test_one_setting_times_any_usual_signal_at_any_usual_rate(rate_hz, frequency_hz):
    picks = picks_of([channel((60, 40, frequency_hz), rate_hz=rate_hz)])
    assert times(picks) == pytest.approx([60], abs=0.05 + 0.25 / frequency_hz)
    assert picks[0].phase == ""


@pytest.mark.parametrize(("lead_in", "onset_s"), [(30, 60.7), (600, 60)])
def test_a_faint_lead_in_is_not_timed_in_place_of_the_strong_onset_behind_it(lead_in, onset_s):
    picks = picks_of([channel((60, lead_in, 3.0), (60.7, 3000, 3.0))])
    assert times(picks) == pytest.approx([onset_s], abs=0.1)


def test_twenty_seconds_of_lead_in_are_enough():
    assert times(picks_of([channel((20, 20, 1.0))])) == pytest.approx([20], abs=0.3)


def test_an_hour_of_noise_gives_no_pick():
    assert picks_of([channel(length_s=3600)]) == []


def test_the_time_error_follows_the_snr_and_covers_the_truth():
    weak, strong = ([picks_of([channel((60, a), seed=s)])[0] for s in range(25)] for a in (6, 60))
    assert min(pick.snr for pick in strong) > 4 * max(pick.snr for pick in weak)
    assert np.median([p.time_error_s for p in weak]) > 2 * np.median([p.time_error_s for p in strong])
    assert np.mean([abs(p.time_s - START_S - 60) < 2 * p.time_error_s for p in weak + strong]) >= 0.9


def test_min_snr_sets_the_threshold():
    segment = channel((60, 8))
    assert (len(picks_of([segment])), len(picks_of([segment], min_snr=30))) == (1, 0)


def test_a_pick_comes_out_while_the_data_flow():
    assert times(feed(detector(), records(channel((100, 30), length_s=115), length_s=1))) == pytest.approx(
        [100], abs=0.2
    )


def test_several_sensors_give_one_pick_from_the_clearest():
    sensors = channel((60, 10), location="00"), channel((60, 80), code="HHZ", rate_hz=100, location="10")
    assert [(pick.location, pick.channel) for pick in picks_of(records(*sensors))] == [("10", "HHZ")]


def test_a_deaf_sensor_does_not_silence_its_neighbour():
    picks = picks_of(records(channel(location="00"), channel((60, 20), location="10")))
    assert times(picks) == pytest.approx([60], abs=0.2)


def test_depth_phases_are_picked_in_the_coda():
    segment = channel((60, 100, 1.0), (60, 12, 1.2, 60), (88, 40, 1.0), (101, 40, 0.8))
    assert times(picks_of([segment])) == pytest.approx([60, 88, 101], abs=0.5)


def test_a_growing_rupture_is_not_taken_for_depth_phases():
    assert times(
        picks_of([channel((60, 40, 1.0, 30), *((t, 30, 1.0, 30) for t in range(71, 76)))])
    ) == pytest.approx([60], abs=0.3)


def test_a_large_event_just_after_a_small_one_is_picked():
    assert times(picks_of([channel((60, 8, 2.0, 10), (66, 300))])) == pytest.approx([60, 66], abs=0.3)


def test_a_chattering_station_is_damped_but_still_hears_other_signals_and_recovers():
    chatter = [(t, 12, 9.0, 0.5) for t in range(40, 900, 20)]
    segment = channel(*chatter, (510, 8, 0.8), (710, 200, 9.0, 0.5), (1700, 12, 9.0, 0.5), length_s=1800)
    picked = times(picks_of([segment]))
    assert len(picked) <= 7
    for expected_s in (40, 510, 710, 1700):
        assert any(abs(time_s - expected_s) < 0.5 for time_s in picked)


def test_s_is_picked_on_horizontals_and_named():
    p, s = sorted(picks_of(records(*three_components())), key=lambda pick: pick.time_s)
    assert times([p, s]) == pytest.approx([60, 75], abs=0.2)
    assert (p.phase, p.channel, s.phase, s.channel) == ("", "BHZ", "S", "BHE")


def test_a_horizontal_burst_with_no_p_is_not_s():
    assert picks_of(records(channel(), channel((60, 50), code="BHN"), channel((60, 50), code="BHE"))) == []


def test_a_second_p_is_not_named_s():
    sizes = {"BHZ": 1.0, "BHN": 0.5, "BHE": 0.3}
    segments = [channel((60, 30 * size), (110, 90 * size), code=code) for code, size in sizes.items()]
    assert [pick.phase for pick in picks_of(records(*segments))] == ["", ""]


@pytest.mark.parametrize("backazimuth_deg", [5, 100, 200, 310])
def test_polarisation_points_to_the_source(backazimuth_deg):
    p = next(pick for pick in picks_of(three_components(backazimuth_deg)) if not pick.phase)
    assert p.backazimuth_deg == pytest.approx(backazimuth_deg, abs=4)


def test_polarisation_follows_the_inventorys_axes_and_gains():
    up, one, two = three_components(130, azimuths_deg=(40, 130), codes="12")
    up.samples[:] *= -1
    two.samples[:] *= 3
    known = station(
        Channel(code="BHZ", azimuth_deg=0, dip_deg=90, response=Response(1e9, (0j,))),
        Channel(code="BH1", azimuth_deg=40, dip_deg=0, response=Response(1e9, (0j,))),
        Channel(code="BH2", azimuth_deg=130, dip_deg=0, response=Response(3e9, (0j,))),
    )
    assert picks_of([up, one, two], [known])[-1].backazimuth_deg == pytest.approx(130, abs=4)
    assert picks_of([up, one, two])[-1].backazimuth_deg is None


def test_motion_that_is_not_polarised_gives_no_azimuth():
    (pick,) = picks_of([channel((60, 30)), channel(code="BHN"), channel(code="BHE")])
    assert pick.backazimuth_deg is None


@pytest.mark.parametrize("period_s", [0.4, 1.0, 2.0])
@pytest.mark.parametrize(
    "response",
    [
        Response(1e9, (0j,)),
        Response(1e10, (0j,) * 3, (-4.44 + 4.44j, -4.44 - 4.44j)),
        Response(1e9, (0j, 0j)),
    ],
    ids=["broadband", "short-period", "accelerometer"],
)
def test_amplitude_is_ground_displacement(response, period_s):
    segment = channel()
    time_s = np.arange(len(segment.samples)) / 40 - 63
    ground_m = 2000e-9 * np.sin(2 * np.pi * time_s / period_s) * np.exp(-((time_s / 4) ** 6))
    spectrum = [response.counts_per_m(frequency_hz) for frequency_hz in np.fft.rfftfreq(len(time_s), 1 / 40)]
    segment.samples[:] += np.fft.irfft(np.fft.rfft(ground_m) * spectrum).astype(np.int32)
    (pick,) = picks_of([segment], [station(Channel(code="BHZ", response=response))])
    assert (pick.amplitude_nm, pick.period_s) == pytest.approx((2000, period_s), rel=0.1)


def test_a_faint_local_signal_is_not_given_the_amplitude_of_the_microseisms():
    segment = channel((60, 12, 8.0))
    segment.samples[:] += (5000 * np.sin(2.2 * np.arange(len(segment.samples)) / 40)).astype(np.int32)
    (pick,) = picks_of([segment], [station(Channel(code="BHZ", response=Response(1e9, (0j,))))])
    assert (pick.amplitude_nm, pick.period_s) == pytest.approx((1200 / (2 * np.pi * 8), 1 / 8), rel=0.35)


@pytest.mark.parametrize("response", [None, Response(0.0)])
def test_no_response_gives_no_amplitude(response):
    (pick,) = picks_of([channel((60, 30))], [station(Channel(code="BHZ", response=response))])
    assert (pick.amplitude_nm, pick.period_s) == (None, None)


def test_only_fast_ground_motion_channels_are_wanted():
    assert all(map(Detector.wants, ["BHZ", "HH1", "EHN", "HNZ", "DPZ", "BVZ", "SZ", "S Z", "sz"]))
    assert not any(map(Detector.wants, ["LHZ", "VMZ", "BDF", "LOG", "ACE", "HDZ", "LN", "BHT", ""]))


def test_a_much_smaller_event_is_picked_soon_after_a_large_one():
    picks = picks_of([channel((60, 3000, 8.0, 3.0), (105, 25, 8.0, 1.0))])
    assert times(picks) == pytest.approx([60, 105], abs=0.2)


def test_local_onsets_three_seconds_apart_are_two_picks():
    picks = picks_of([channel((60, 60, 8.0, 0.3), (63, 60, 8.0, 0.3))])
    assert times(picks) == pytest.approx([60, 63], abs=0.2)


def test_a_great_p_just_after_a_small_one_is_not_its_s():
    vertical = channel((60, 25, 8.0, 1.0), (70, 3000, 8.0))
    across = [channel((70, 6000, 8.0), code=code) for code in ("BHN", "BHE")]
    unnamed = [pick for pick in picks_of([vertical, *across]) if not pick.phase]
    assert times(unnamed) == pytest.approx([60, 70], abs=0.3)


@pytest.mark.parametrize("taper_s", [10, 60, 180])
def test_the_taper_of_a_cut_file_is_not_picked(taper_s):
    for seed in range(8):
        whole = channel((190, 40), seed=seed, length_s=220)
        ramp = np.minimum(np.arange(len(whole.samples)) / whole.rate_hz / taper_s, 1)
        tapered = replace(whole, samples=(whole.samples - 50_000) * np.sin(np.pi / 2 * ramp) ** 2)
        assert times(picks_of([tapered])) == pytest.approx([190], abs=0.3)


def test_an_onset_at_the_end_of_a_steep_taper_keeps_its_snr():
    whole = channel((10, 100, 3.0), length_s=60)
    ramp = np.minimum(np.arange(len(whole.samples)) / whole.rate_hz / 10, 1) ** 4
    tapered = replace(whole, samples=(whole.samples - 50_000) * ramp)
    (pick,) = picks_of([tapered])
    assert pick.snr > 50


def test_a_second_p_is_not_named_s_where_the_horizontals_have_a_higher_gain():
    sizes = {"BHZ": 1.0, "BHN": 0.5, "BHE": 0.3}
    up, *across = (channel((60, 30 * size), (110, 90 * size), code=code) for code, size in sizes.items())
    louder = [replace(one, samples=10 * one.samples) for one in across]
    assert [pick.phase for pick in picks_of(records(up, *louder))] == ["", ""]


def test_horizontals_that_are_listed_as_parallel_cost_the_azimuth_and_not_the_pick():
    known = station(*(Channel(code=code, azimuth_deg=0, dip_deg=0) for code in ("BHN", "BHE")))
    (p,) = [pick for pick in picks_of(three_components(), [known]) if not pick.phase]
    assert p.backazimuth_deg is None


def test_a_sliver_of_a_band_makes_no_picks_of_noise():
    assert picks_of([channel(length_s=3600, rate_hz=12.5)]) == []
