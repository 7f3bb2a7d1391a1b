from dataclasses import replace

import numpy as np
import obspy
import pytest

from benchmarks.station_xml import inventory_to_obspy
from nadaemon.formats import obspy_objects as convert


def test_an_event_gives_back_its_picks(event):
    picks = [replace(arrival.pick, event_id=event.event_id) for arrival in event.origin.arrivals]
    assert convert.picks_from_obspy(convert.catalog_to_obspy([event])[0]) == picks
    assert convert.picks_from_obspy(convert.catalog_to_obspy([event])) == picks


def test_loose_picks_keep_all_but_their_amplitudes(event):
    picks = [arrival.pick for arrival in event.origin.arrivals]
    assert convert.picks_from_obspy(iter(convert.catalog_to_obspy([event])[0].picks)) == [
        replace(pick, snr=None, amplitude_nm=None, period_s=None) for pick in picks
    ]


def test_an_inventory_keeps_its_epochs_and_responses():
    ours = convert.inventory_from_obspy(obspy.read_inventory())
    theirs = inventory_to_obspy(ours)
    before, after = (item.find("BW", "RJOB", 1.25e9) for item in (ours, convert.inventory_from_obspy(theirs)))
    assert replace(after, channels=()) == replace(before, channels=())
    expected = before.channel("", "EHZ", 1.25e9).response.counts_per_m(0.3)
    assert after.channel("", "EHZ", 1.25e9).response.counts_per_m(0.3) == pytest.approx(expected)
    response = theirs.get_response("BW.RJOB..EHZ", obspy.UTCDateTime(1.25e9))
    assert response.get_evalresp_response_for_frequencies([0.3], "DISP")[0] == pytest.approx(expected)


def test_a_stream_merged_over_a_gap_is_split_at_it():
    trace = obspy.read()[0]
    start = trace.stats.starttime
    parts = obspy.Stream([trace.slice(start, start + 5), trace.slice(start + 10)])
    for ours, theirs in zip(convert.segments_from_obspy(parts.copy().merge()), parts, strict=True):
        assert (ours.network, ours.station, ours.location, ours.channel) == tuple(theirs.id.split("."))
        assert (ours.start_s, ours.rate_hz) == (theirs.stats.starttime.timestamp, theirs.stats.sampling_rate)
        np.testing.assert_array_equal(ours.samples, theirs.data)
