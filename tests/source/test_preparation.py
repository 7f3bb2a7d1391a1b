from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy.geodetics import gps2dist_azimuth

from benchmarks.source_trials import CHILE
from nadaemon.earth.tables import load_tables
from nadaemon.model import Inventory
from nadaemon.seismograms import Passband
from nadaemon.source.rays import Wave
from nadaemon.source.records import Cutter
from nadaemon.source.windows import prepare

P_AT_SUR_S = CHILE.time_s + 704


def cut(segments, inventory, hypocentre=CHILE):
    return Cutter(load_tables(), hypocentre, 160.0, Passband(0.01, 0.7)).cut(segments, inventory)


def with_channels(inventory, change):
    return Inventory(replace(site, channels=tuple(map(change, site.channels))) for site in inventory)


def assert_same_motion(records, expected):
    assert [record.wave for record in records] == list(Wave)
    for record, other in zip(records, expected, strict=True):
        assert np.abs(record.displacement_m - other.displacement_m).max() < 0.02 * np.ptp(
            other.displacement_m
        )


@pytest.mark.parametrize("code", ["SACV", "SSPA"])  # their horizontals are 29 and 10 degrees off north
def test_displacement_is_that_of_obspy(data, chile, code):
    folder = data / "waveforms/chile2010"
    inventory = obspy.read_inventory(folder / f"stations/*.{code}.xml")
    stream = obspy.read(folder / f"data/*.{code}.*").detrend()
    stream.remove_response(inventory, "DISP", water_level=None, pre_filt=(0.001, 0.002, 3, 4))
    stream.filter("highpass", freq=0.01).filter("lowpass", freq=0.7).rotate(
        "->ZNE", inventory=inventory, components=["ZNE"]
    )
    site = inventory[0][0]
    stream.rotate("NE->RT", gps2dist_azimuth(*CHILE[1:3], site.latitude, site.longitude)[2])
    records, _ = cut(chile.at([code]).segments, chile.inventory)
    for record, component in zip(records, "ZRT", strict=True):
        (trace,) = stream.select(component=component)
        signal = record.times_s > -10
        expected = np.interp(
            record.predicted_s + record.times_s[signal], trace.times("timestamp"), trace.data
        )
        assert np.std(record.displacement_m[signal] - expected) < 0.1 * np.std(expected)


def test_channels_named_1_and_2_and_a_vertical_that_points_down_change_nothing(chile):
    segments, names = chile.at(["SACV"]).segments, {"BHE": "BH1", "BHN": "BH2", "BHZ": "BHZ"}
    renamed = [
        replace(x, channel=names[x.channel], samples=x.samples * (-1 if x.channel == "BHZ" else 1))
        for x in segments
    ]
    inventory = with_channels(chile.inventory, lambda x: replace(x, code=names[x.code], dip_deg=-x.dip_deg))
    assert_same_motion(cut(renamed, inventory)[0], cut(segments, chile.inventory)[0])
    _, (left_out,) = cut(renamed, with_channels(inventory, lambda x: replace(x, azimuth_deg=None)))
    assert (left_out.waves, left_out.reason) == ("S", "the inventory gives no azimuths for channels 1 and 2")


def test_pieces_in_any_order_and_a_dead_first_sensor_change_nothing(chile):
    segments = chile.at(["SUR"]).segments
    pieces = [
        replace(x, location="10", start_s=x.start_s + at / x.rate_hz, samples=x.samples[at : at + 450])
        for x in segments
        for at in reversed(range(0, len(x.samples), 400))
    ]
    dead = [replace(x, samples=0 * x.samples) for x in segments]
    doubled = Inventory(
        replace(site, channels=site.channels + tuple(replace(x, location="10") for x in site.channels))
        for site in chile.inventory
    )
    assert_same_motion(cut(dead + pieces, doubled)[0], cut(segments, chile.inventory)[0])


def during_p(segment, from_s=10, to_s=20):
    times_s = segment.start_s + np.arange(len(segment.samples)) / segment.rate_hz - P_AT_SUR_S
    return (from_s < times_s) & (times_s < to_s)


def clipped(segment):
    return segment.samples.clip(max=np.quantile(segment.samples[during_p(segment, 0, 50)], 0.95).round())


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda x: 0 * x.samples + 17, "dead channel"),
        (clipped, "clipped"),
        (lambda x: np.where(during_p(x), np.nan, x.samples), "a gap near the arrival"),
        (
            lambda x: np.where(during_p(x), x.samples.mean().round(), x.samples),
            "a gap filled with a constant",
        ),
        (lambda x: x.samples[: during_p(x).argmax()], "the data end too early"),
        (lambda x: np.where(during_p(x, -25, -20), np.nan, x.samples), "a gap near the arrival"),
        (lambda x: x.samples * 30.0, "mis-scaled"),
        (lambda x: x.samples / 30.0, "mis-scaled"),
    ],
)
def test_a_spoilt_vertical_is_left_out_with_its_reason(ten, spoil, reason):
    segments = [replace(x, samples=spoil(x)) if x.station == "SUR" else x for x in ten.verticals().segments]
    records, unusable = cut(segments, ten.inventory)
    windows, unfit = prepare(records)
    (left_out,) = [fault for fault in unusable + unfit if fault.waves != "S"]
    assert left_out.station == "II.SUR"
    assert left_out.reason.startswith(reason)
    assert len(windows) == 9


def test_a_station_that_is_too_near_or_unknown_or_has_no_response_is_left_out(chile):
    segments = chile.at(["GS01"]).segments

    def reason(inventory, hypocentre=CHILE):
        records, left_out = cut(segments, inventory, hypocentre)
        assert not records
        return left_out[0].reason

    assert reason(chile.inventory, CHILE._replace(latitude=-15.0)).startswith(
        "outside 30 to 90 degrees: at 2"
    )
    assert reason(Inventory([])) == "station XE.GS01 is not in the inventory"
    assert (
        reason(with_channels(chile.inventory, lambda x: replace(x, response=None)))
        == "no instrument response"
    )


@pytest.mark.parametrize("error_s", [-6, 6])
def test_onsets_do_not_follow_a_wrong_origin_time(ten, error_s):
    def onsets_s(hypocentre):
        windows, _ = prepare(cut(ten.verticals().segments, ten.inventory, hypocentre)[0])
        return np.array([window.record.predicted_s + window.onset_s for window in windows])

    moved_s = onsets_s(CHILE._replace(time_s=CHILE.time_s + error_s)) - onsets_s(CHILE)
    assert np.median(np.abs(moved_s)) < 0.5


def test_of_two_neighbours_one_is_kept(chile):
    (site,) = [site for site in chile.inventory if site.code == "SUR"]
    segments = chile.at(["SUR"]).segments
    twins = Inventory([site, replace(site, code="TWIN", latitude=site.latitude + 0.1)])
    windows, (left_out,) = prepare(cut(segments + [replace(x, station="TWIN") for x in segments], twins)[0])
    assert len(windows) == 3
    assert left_out.reason.startswith("crowded: within a degree of")
