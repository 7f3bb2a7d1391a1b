"""Picks do not depend on how simulated data arrive, and survive a station's faults."""

import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.detect.signals import channel, detector, feed, part, picks_of, records, three_components, times

YEAR_S = 365 * 86400.0
TWO_EVENTS = channel((60, 30), (160, 30))


def spoiled(from_s, to_s, value):
    samples = TWO_EVENTS.samples.astype(np.float64)
    samples[round(from_s * 40) : round(to_s * 40)] = value
    return records(replace(TWO_EVENTS, samples=samples))


@given(st.lists(st.lists(st.integers(1, 7999), max_size=40), min_size=4, max_size=4), st.randoms())
def test_picks_do_not_depend_on_cuts_or_interleaving(cuts, random):
    segments = [*three_components(p_s=120, s_s=135), channel((120, 20, 3.0), location="10")]
    pieces = []
    for segment, samples in zip(segments, cuts, strict=True):
        edges_s = sorted({*range(0, 201, 25), *(sample / 40 for sample in samples)})
        lag_s = random.uniform(0, 30)
        pieces += [(to_s + lag_s, part(segment, from_s, to_s)) for from_s, to_s in pairwise(edges_s)]
    whole = picks_of(segments)
    assert len(whole) == 2
    assert picks_of([piece for _, piece in sorted(pieces, key=lambda pair: pair[0])]) == whole


def test_a_component_that_stops_delays_picks_but_loses_none():
    up, north, east = three_components(p_s=110, s_s=125, length_s=260)
    picks = feed(detector(), records(up, part(north, 0, 100), part(east, 0, 100)))
    assert times(picks) == pytest.approx([110], abs=0.2)


def test_a_vertical_that_lags_by_minutes_is_still_picked():
    up, north, east = three_components(p_s=200, s_s=215, length_s=600)
    order = sorted(records(up, north, east), key=lambda piece: piece.end_s + 200 * (piece.channel == "BHZ"))
    assert times(picks_of(order))[0] == pytest.approx(200, abs=0.2)


def test_a_silent_station_can_be_released():
    picker = detector()
    assert feed(picker, records(part(TWO_EVENTS, 0, 64))) == []
    assert times(picker.release("XX", "STA")) == pytest.approx([60], abs=0.2)
    assert times(feed(picker, records(part(TWO_EVENTS, 64)))) == pytest.approx([160], abs=0.2)


def test_repeated_and_overlapping_records_change_nothing():
    clean = records(TWO_EVENTS)
    picker = detector()
    picks = feed(picker, [*clean[:20], *clean[5:20], part(TWO_EVENTS, 97, 158), *clean[30:], *clean])
    assert picks + picker.flush() == picks_of(clean)
    assert picker.faults["XX", "STA"] == {"overlap": 15 + 1 + 2 + 40}


@pytest.mark.parametrize("gap_s", [(100, 100.025), (100, 105), (80, 152), (63, 70)])
def test_a_gap_is_counted_and_costs_no_pick(gap_s):
    picker = detector()
    picks = feed(picker, records(part(TWO_EVENTS, 0, gap_s[0]), part(TWO_EVENTS, gap_s[1])))
    assert times(picks) == pytest.approx([60, 160], abs=0.2)
    assert picker.faults["XX", "STA"] == {"gap": 1}


def test_an_onset_lost_in_a_gap_is_not_picked_at_its_end():
    segment = channel((60, 50, 2.0, 30))
    assert picks_of(records(part(segment, 0, 55), part(segment, 65))) == []


def test_a_clock_that_steps_back_is_followed():
    picks = picks_of(records(part(TWO_EVENTS, 0, 100)) + records(part(TWO_EVENTS, 100, shift_s=-2)))
    assert times(picks) == pytest.approx([60, 158], abs=0.2)


def test_a_drifting_clock_is_followed():
    drifting = [replace(r, start_s=r.start_s + 0.01 * i) for i, r in enumerate(records(TWO_EVENTS))]
    assert np.subtract(times(picks_of(drifting)), times(picks_of([TWO_EVENTS]))) == pytest.approx(
        [0.12, 0.32], abs=2e-3
    )


@pytest.mark.parametrize("jump_s", [10 * YEAR_S, -40 * YEAR_S, 3600])
def test_a_clock_that_jumps_and_returns_costs_no_pick(jump_s):
    pieces = part(TWO_EVENTS, 0, 65), part(TWO_EVENTS, 65, 140, shift_s=jump_s), part(TWO_EVENTS, 140)
    picker = detector()
    assert times(feed(picker, [r for piece in pieces for r in records(piece)])) == pytest.approx(
        [60, 160], abs=0.2
    )
    assert picker.faults["XX", "STA"]["clock_jump"] == 1


def test_a_pick_held_before_a_long_outage_comes_out_after_it():
    later = part(channel(), 0, shift_s=7200)
    assert times(feed(detector(), records(part(TWO_EVENTS, 0, 65), later))) == pytest.approx([60], abs=0.2)


def test_a_backlog_is_picked_between_live_records():
    live, backlog = records(part(TWO_EVENTS, 0, shift_s=4 * 3600)), records(TWO_EVENTS)
    mixed = [record for pair in zip(live, backlog, strict=True) for record in pair]
    assert times(feed(detector(), mixed)) == pytest.approx([60, 160, 14460, 14560], abs=0.2)


def test_a_rush_of_backlog_does_not_cut_short_a_live_pick():
    live, backlog = records(TWO_EVENTS, length_s=1), records(part(channel(length_s=600), 0, shift_s=-7200))
    assert picks_of([*live[:161], *backlog, *live[161:]]) == picks_of(live)


def test_a_change_of_sample_rate_costs_no_pick():
    faster = channel((160, 30), rate_hz=100, length_s=260)
    assert times(feed(detector(), records(part(TWO_EVENTS, 0, 100), part(faster, 100)))) == pytest.approx(
        [60, 160], abs=0.2
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 2**31 - 1, 1e300])
@pytest.mark.parametrize("span_s", [(100, 100.025), (100, 100.05), (157, 157.025), (90, 140), (0, 30)])
def test_spikes_nans_and_flat_lines_neither_make_nor_cost_a_pick(span_s, value):
    assert times(picks_of(spoiled(*span_s, value))) == pytest.approx([60, 160], abs=0.2)


@pytest.mark.parametrize("length_s", [0.1, 0.2, 0.5, 1.5])
def test_a_short_dropout_filled_with_zeros_is_not_picked(length_s):
    assert times(picks_of(spoiled(100, 100 + length_s, 0))) == pytest.approx([60, 160], abs=0.2)


def test_a_step_in_the_offset_is_not_picked():
    assert times(picks_of(spoiled(100, 200, TWO_EVENTS.samples[4000:] + 10**6))) == pytest.approx(
        [60, 160], abs=0.2
    )


def test_a_spike_does_not_inflate_the_snr():
    assert picks_of(spoiled(161, 161.025, 1e9))[1].snr == pytest.approx(
        picks_of([TWO_EVENTS])[1].snr, rel=0.1
    )


@pytest.mark.parametrize(
    "change",
    [{"rate_hz": 0.0}, {"rate_hz": 1e9}, {"rate_hz": np.nan}, {"start_s": np.nan}, {"samples": np.empty(0)}],
)
def test_a_senseless_record_is_skipped(change):
    clean = records(TWO_EVENTS)
    assert picks_of([*clean[:10], replace(clean[10], **change), *clean[10:]]) == picks_of(clean)


def test_memory_does_not_grow_with_time():
    picker, hour = detector(), channel(*((t, 30) for t in range(60, 3600, 100)), length_s=3600, rate_hz=10)
    held = []
    tracemalloc.start()
    for hours in range(4):
        feed(picker, records(part(hour, 0, shift_s=3600 * hours), length_s=30))
        snapshot = tracemalloc.take_snapshot().filter_traces(
            [tracemalloc.Filter(True, "*/nadaemon/detect/*")]
        )
        held.append(sum(trace.size for trace in snapshot.traces))
    tracemalloc.stop()
    assert held[3] < held[1] + 20_000


def test_a_clock_that_keeps_jumping_back_does_not_pile_up_stretches():
    jumps = [part(TWO_EVENTS, 0, 5, shift_s=-3600 * hours) for hours in range(1, 4)]
    assert times(feed(detector(), [part(TWO_EVENTS, 0, 65), *jumps])) == pytest.approx([60], abs=0.2)
