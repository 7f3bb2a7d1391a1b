"""The latest waveforms from a well-spread choice of stations, in a fixed amount of memory."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from threading import Lock

import numpy as np

from nadaemon.model import Inventory, Segment, Station

KEPT_S = 3000.0
_DISTRICT_DEG = 5
_SENSORS_PER_DISTRICT = 2  # broadband ones, and as many others
_RATES_HZ = (2.0, 250.0)


class _Ring:
    """One channel, indexed by time. What never came is NaN."""

    def __init__(self, first: Segment, station: Station) -> None:
        self.station, self.written_s = station, time.monotonic()
        self._first = replace(first, samples=np.empty(0))
        self._counts = np.full(round(KEPT_S * first.rate_hz), np.nan, np.float32)
        self._end = 0

    @property
    def n_bytes(self) -> int:
        return self._counts.nbytes

    @property
    def end_s(self) -> float:
        return self._first.start_s + self._end / self._first.rate_hz

    def accepts(self, segment: Segment) -> bool:
        """False after a change of sample rate or a leap of the clock."""
        same_rate = abs(segment.rate_hz / self._first.rate_hz - 1) < 1e-3
        return same_rate and abs(segment.start_s - self.end_s) < KEPT_S

    def write(self, segment: Segment) -> None:
        start, size = self._index(segment.start_s), len(self._counts)
        end = start + len(segment.samples)
        if start > self._end:
            self._counts[np.arange(self._end, start) % size] = np.nan
        self._end, self.written_s = max(self._end, end), time.monotonic()
        kept = max(start, self._end - size)
        self._counts[np.arange(kept, end) % size] = segment.samples[kept - start :]

    def read(self, start_s: float, end_s: float) -> Segment:
        start = max(self._index(start_s), self._end - len(self._counts))
        samples = self._counts[np.arange(start, min(self._index(end_s), self._end)) % len(self._counts)]
        return replace(
            self._first, start_s=self._first.start_s + start / self._first.rate_hz, samples=samples
        )

    def _index(self, time_s: float) -> int:
        return round((time_s - self._first.start_s) * self._first.rate_hz)


class WaveformBuffer:
    """Admits seismometers with a response as they appear, few to a district, until its memory is spent.

    A channel is then kept whole: a little of every channel would be of no use. Any thread may call.
    """

    def __init__(self, max_bytes: int) -> None:
        self._free_bytes, self._lock = max_bytes, Lock()
        self._rings: dict[str, _Ring] = {}
        self._sensors: dict[tuple[float, float, bool], set[str]] = defaultdict(set)

    def add(self, segment: Segment, inventory: Inventory) -> None:
        with self._lock:
            ring = self._rings.get(segment.stream_id)
            if ring and not ring.accepts(segment):
                self._drop(segment.stream_id)
            if ring := self._rings.get(segment.stream_id) or self._admit(segment, inventory):
                ring.write(segment)

    def forget_silent_channels(self) -> None:
        with self._lock:
            for stream_id, ring in list(self._rings.items()):
                if time.monotonic() - ring.written_s > KEPT_S:
                    self._drop(stream_id)

    def latest_s(self) -> list[tuple[Station, float]]:
        """How far each station's data reach."""
        with self._lock:
            rings = sorted(self._rings.values(), key=lambda ring: ring.end_s)
        return list({ring.station.name: (ring.station, ring.end_s) for ring in rings}.values())

    def read(self, wanted: Callable[[Station], bool], start_s: float, end_s: float) -> list[Segment]:
        with self._lock:
            rings = list(self._rings.values())
        segments = []
        for ring in rings:
            if wanted(ring.station):
                with self._lock:  # for one channel at a time, so that the picker never waits long
                    segments.append(ring.read(start_s, end_s))
        return segments

    def _admit(self, segment: Segment, inventory: Inventory) -> _Ring | None:
        affordable = 4 * KEPT_S * segment.rate_hz < self._free_bytes
        if not (
            affordable and segment.channel[1:2] == "H" and _RATES_HZ[0] < segment.rate_hz <= _RATES_HZ[1]
        ):
            return None
        station = inventory.find(segment.network, segment.station, segment.start_s)
        channel = station and station.channel(segment.location, segment.channel, segment.start_s)
        if not (station and channel and channel.response):
            return None
        district = station.latitude // _DISTRICT_DEG, station.longitude // _DISTRICT_DEG
        sensors, sensor = self._sensors[*district, segment.channel[0] in "BH"], segment.stream_id[:-1]
        if len(sensors | {sensor}) > _SENSORS_PER_DISTRICT:
            return None
        sensors.add(sensor)
        ring = self._rings[segment.stream_id] = _Ring(segment, station)
        self._free_bytes -= ring.n_bytes
        return ring

    def _drop(self, stream_id: str) -> None:
        self._free_bytes += self._rings.pop(stream_id).n_bytes
        if not any(other[:-1] == stream_id[:-1] for other in self._rings):
            for sensors in self._sensors.values():
                sensors.discard(stream_id[:-1])
