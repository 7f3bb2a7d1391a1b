"""Segments in, picks out."""

from collections import Counter, defaultdict

from nadaemon.detect.bands import bands_at
from nadaemon.detect.onset import find_onset
from nadaemon.detect.settings import DetectSettings
from nadaemon.detect.track import Track
from nadaemon.model.pick import Pick
from nadaemon.model.segment import Segment
from nadaemon.model.station import Inventory


class Detector:
    """A streaming picker for any number of stations."""

    lookback_s = 900.0
    delay_s = 120.0

    def __init__(self, inventory: Inventory, settings: DetectSettings) -> None:
        self.inventory, self._settings = inventory, settings
        self.faults: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self._tracks: dict[tuple[str, str], Track] = {}
        self._last_s: dict[tuple[str, str], float] = {}

    @staticmethod
    def wants(channel: str) -> bool:
        return channel.endswith("Z") and channel[0] not in "LVUR"

    def feed(self, segment: Segment) -> list[Pick]:
        if not (self.wants(segment.channel) and segment.rate_hz >= 5 and len(segment.samples)):
            return []
        key = segment.network, segment.station
        track = self._tracks.get(key)
        if track is None or abs(segment.start_s - track.end_s) > 3600:
            track = self._tracks[key] = Track(segment, segment.rate_hz, bands_at(segment.rate_hz), 5.0)
        if (track.location, track.channel) != (segment.location, segment.channel):
            return []
        track.add(segment, self.faults[key])
        return self._picks(key, track.ready_s - 8)

    def release(self, network: str, station: str) -> list[Pick]:
        track = self._tracks.get((network, station))
        return self._picks((network, station), track.ready_s) if track else []

    def flush(self) -> list[Pick]:
        return [pick for key in self._tracks for pick in self.release(*key)]

    def _picks(self, key: tuple[str, str], until_s: float) -> list[Pick]:
        track, picks = self._tracks[key], []
        while track.triggers and track.triggers[0].time_s < until_s:
            trigger = track.triggers.pop(0)
            start_s, rate_hz = trigger.time_s - 25, track.rate_hz
            steps = track.window(start_s, round(32 * rate_hz))
            onset = find_onset(steps, round(25 * rate_hz), trigger.band, rate_hz)
            if onset and onset.snr >= self._settings.min_snr:
                time_s = round(track.time_at(track.sample_at(start_s) + onset.sample), 3)
                if abs(time_s - self._last_s.get(key, 0)) > 8:
                    self._last_s[key] = time_s
                    picks.append(
                        Pick(
                            network=key[0],
                            station=key[1],
                            location=track.location,
                            channel=track.channel,
                            time_s=time_s,
                            time_error_s=0.1 + 2 / onset.snr,
                            snr=onset.snr,
                        )
                    )
        track.forget_before(until_s - 30)
        return picks
