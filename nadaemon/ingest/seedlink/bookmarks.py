"""The positions to store, so that a restarted picker is fed again all that it needs. Free of I/O."""

from collections import deque
from dataclasses import dataclass
from statistics import median_low

from nadaemon.detect.detector import MOST_STRETCHES
from nadaemon.detect.site import REACH_S
from nadaemon.ingest.seedlink.positions import Packet, StreamPosition

_WRONG_CLOCK_S = 30 * 86_400.0  # data this far ahead of the other stations' are not the live ones


@dataclass(slots=True)
class _Stretch:
    """A station's recent packets that are close in data time. Live data and a backfill are two stretches."""

    packets: deque[tuple[int, StreamPosition]]  # each with its place in the order of arrival
    end_s: float
    is_full: bool = False  # it reaches back by the whole lookback
    has_ended: bool = False  # the other stations have left it behind


class Bookmarks:
    """For the stations of one server: how far back each must be read again, and which need not be."""

    def __init__(self, lookback_s: float) -> None:
        self._lookback_s = lookback_s
        self._stretches: dict[str, list[_Stretch]] = {}
        self._n_packets = 0  # so far, which gives each its place in the order of arrival
        self._swept_at = 0  # that count, when idle stations were last looked for

    def expect(self, station_id: str, stored: StreamPosition) -> None:
        """A station of an earlier run, so that it is found idle if it never sends again."""
        self._stretches.setdefault(station_id, [_Stretch(deque([(0, stored)]), stored.time_s)])

    def add(self, packet: Packet) -> StreamPosition:
        """Gives the position to store for the packet's station."""
        self._n_packets += 1
        segment = packet.segment
        stretch = self._stretch_of(packet)
        stretch.end_s, stretch.has_ended = max(stretch.end_s, segment.end_s), False
        packets = stretch.packets
        packets.append((self._n_packets, packet.position))
        while len(packets) > 2 and segment.start_s - packets[1][1].time_s >= self._lookback_s:
            packets.popleft()
            stretch.is_full = True
        stretches = self._stretches[packet.station_id]
        stretches[:] = [each for each in stretches if not each.has_ended]
        return self.position(packet.station_id)

    def position(self, station_id: str) -> StreamPosition:
        return min(stretch.packets[0] for stretch in self._stretches[station_id])[1]

    def is_idle(self, station_id: str) -> bool:
        return all(stretch.has_ended for stretch in self._stretches[station_id])

    def newly_idle(self) -> list[str]:
        """Stations that have sent nothing while most of the others sent a whole lookback of later data.

        The data must be later because a backfill delivers a lookback in moments.
        """
        if self._n_packets - self._swept_at <= 2 * len(self._stretches):  # keeps the cost per packet constant
            return []
        stretches = [stretch for each in self._stretches.values() for stretch in each]
        sending = [stretch for stretch in stretches if stretch.packets[-1][0] > self._swept_at]
        self._swept_at = self._n_packets
        # Where the lookback of a typical sending station begins, in order of arrival and in data time.
        arrival = median_low(stretch.packets[0][0] if stretch.is_full else 0 for stretch in sending)
        time_s = median_low(stretch.packets[0][1].time_s for stretch in sending)
        awake = [station_id for station_id in self._stretches if not self.is_idle(station_id)]
        for stretch in stretches:
            if stretch.packets[-1][0] < arrival and not 0 < stretch.end_s - time_s < _WRONG_CLOCK_S:
                stretch.has_ended = True
        return [station_id for station_id in awake if self.is_idle(station_id)]

    def _stretch_of(self, packet: Packet) -> _Stretch:
        segment = packet.segment
        stretches = self._stretches.setdefault(packet.station_id, [])
        near = [
            stretch
            for stretch in stretches
            if segment.start_s - stretch.end_s <= REACH_S
            and stretch.packets[0][1].time_s - segment.end_s <= REACH_S
        ]
        if near:
            return min(near, key=lambda stretch: abs(stretch.end_s - segment.end_s))
        if len(stretches) > MOST_STRETCHES:  # one more is kept than the picker holds
            stretches.remove(min(stretches, key=lambda stretch: stretch.packets[-1][0]))
        before = StreamPosition(packet.position.sequence - 1, segment.start_s)
        stretches.append(_Stretch(deque([(self._n_packets, before)]), segment.end_s))
        return stretches[-1]
