"""Simulated ground motion, and ways to cut it up and pick it."""

from dataclasses import replace

import numpy as np

from nadaemon.detect.detector import Detector
from nadaemon.detect.settings import DetectSettings
from nadaemon.model.segment import Segment
from nadaemon.model.station import Inventory

START_S = 1_600_000_000.0125


def wavelet(time_s, frequency_hz=2.0, decay_s=2.0):
    after_s = np.maximum(time_s, 0)
    return np.sin(2 * np.pi * frequency_hz * after_s) * np.exp(-after_s / decay_s)


def channel(*arrivals, code="BHZ", length_s=200, rate_hz=40.0, seed=0, **names):
    """White noise of RMS 100 on a microseism and an offset. An arrival is (time, peak / RMS, *wavelet's)."""
    time_s = np.arange(round(length_s * rate_hz)) / rate_hz
    random = np.random.default_rng([seed, *code.encode()])
    motion = random.normal(size=len(time_s)) + 10 * np.sin(time_s + seed)
    for onset_s, peak, *shape in arrivals:
        motion += peak * wavelet(time_s - onset_s, *shape)
    names = {"network": "XX", "station": "STA", "location": ""} | names
    samples = np.rint(50_000 + 100 * motion).astype(np.int32)
    return Segment(channel=code, start_s=START_S, rate_hz=rate_hz, samples=samples, **names)


def three_components(backazimuth_deg=60.0, p_s=60, s_s=75, azimuths_deg=(0, 90), codes="NE", **options):
    """A P on the vertical and radial, and an S on the transverse."""
    segments = [channel((p_s, 40, 3.0), (s_s, 5, 1.5), **options)]
    for code, azimuth_deg in zip(codes, azimuths_deg, strict=True):
        angle = np.radians(azimuth_deg - backazimuth_deg)
        arrivals = (p_s, -20 * np.cos(angle), 3.0), (s_s, 150 * np.sin(angle), 1.5)
        segments.append(channel(*arrivals, code="BH" + code, **options))
    return segments


def part(segment, from_s, to_s=np.inf, shift_s=0.0):
    """The samples between two times after the segment's start, stamped `shift_s` late."""
    first, last = (round(min(t * segment.rate_hz, len(segment.samples))) for t in (from_s, to_s))
    start_s = segment.start_s + first / segment.rate_hz + shift_s
    return replace(segment, start_s=start_s, samples=segment.samples[first:last])


def records(*segments, length_s=5.0):
    """In the order in which a station would finish them."""
    pieces = [
        part(segment, from_s, from_s + length_s)
        for segment in segments
        for from_s in np.arange(0, segment.end_s - segment.start_s, length_s)
    ]
    return sorted(pieces, key=lambda piece: piece.end_s)


def detector(stations=(), **settings):
    return Detector(Inventory(stations), DetectSettings(**settings))


def feed(picker, segments):
    return [pick for segment in segments for pick in picker.feed(segment)]


def picks_of(segments, stations=(), **settings):
    picker = detector(stations, **settings)
    return sorted(feed(picker, segments) + picker.flush(), key=lambda pick: pick.key)


def times(picks):
    return sorted(pick.time_s - START_S for pick in picks)
