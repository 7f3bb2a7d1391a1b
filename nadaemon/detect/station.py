"""Picks from the sensors of one station: P and its coda on verticals, S on horizontals."""

from dataclasses import replace
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from nadaemon.detect.bands import HORIZONTAL, TELESEISMIC_S, VERTICAL, Band, Floats, band_pass, recorded
from nadaemon.detect.onset import Onset, find_onset, unbroken_around, window_around
from nadaemon.detect.polarisation import backazimuth, sensitivity
from nadaemon.detect.settings import DetectSettings
from nadaemon.detect.site import GROUP_S, LOOK_S, Site, pick_at
from nadaemon.detect.track import Track
from nadaemon.model.pick import Pick
from nadaemon.model.segment import Segment
from nadaemon.model.station import Inventory

LONG_PERIOD_LOOK_S = 20.0
S_HORIZONTAL_RATIO = 2.0  # RMS of both horizontals over the vertical; a P stays below 1


class _Trigger(NamedTuple):
    due_s: float
    time_s: float
    band: Band
    track: Track


class StationSite(Site):
    """Any number of sensors, which together give one pick for each arrival."""

    def __init__(self, start_s: float, inventory: Inventory, settings: DetectSettings) -> None:
        super().__init__(start_s, inventory, settings)
        self._triggers: list[_Trigger] = []

    def _bands_for(self, segment: Segment) -> tuple[Band, ...]:
        channel = self._channel(segment, segment.start_s)
        steep = channel is not None and abs(channel.dip_deg or 0.0) > 60
        vertical = segment.channel[-1] in "Zz" or (steep and segment.channel[-1] in "123")
        return recorded(VERTICAL if vertical else HORIZONTAL, segment.rate_hz)

    def _note(self, track: Track, triggers: list[tuple[float, Band]]) -> None:
        for time_s, band in triggers:
            look_s = LONG_PERIOD_LOOK_S if band == TELESEISMIC_S else LOOK_S
            self._triggers.append(_Trigger(time_s + look_s, time_s, band, track))

    def _picks_until(self, complete_s: float) -> list[Pick]:
        picks = []
        while due := [trigger for trigger in self._triggers if self._is_due(trigger, complete_s)]:
            first = min(due, key=_order)
            self._triggers.remove(first)
            if (onset := self._onset(first)) and (pick := self._pick([onset, *self._companions(first)])):
                picks.append(pick)
        return picks

    def _is_due(self, trigger: _Trigger, complete_s: float) -> bool:
        """A channel that lags too far to hold up the others still waits for its own data."""
        track = trigger.track
        ended = complete_s == inf or track not in self._fed_at_s or self._is_dead(track)
        return trigger.due_s <= complete_s and (trigger.due_s <= track.ready_s or ended)

    def _companions(self, first: _Trigger) -> list[Onset]:
        """The same arrival in other bands and on other sensors."""
        group = [
            trigger
            for trigger in self._triggers
            if 0 <= trigger.time_s - first.time_s <= GROUP_S
            and trigger.due_s - first.due_s <= GROUP_S
            and _is_vertical(trigger.track) == _is_vertical(first.track)
        ]
        self._triggers = [trigger for trigger in self._triggers if trigger not in group]
        return [onset for trigger in sorted(group, key=_order) if (onset := self._onset(trigger))]

    def _onset(self, trigger: _Trigger) -> Onset | None:
        sensor = self._sensor(trigger.track)
        if not _is_vertical(trigger.track):
            return self._s_onset(trigger, sensor)
        onset = _onset_on([trigger.track], trigger)
        if onset and self._history.is_notable(onset) and not self._s_onset(trigger, sensor):
            return onset
        return None

    def _s_onset(self, trigger: _Trigger, sensor: list[Track]) -> Onset | None:
        """An onset after a P that is both larger and clearer on the horizontals than on the vertical."""
        if not self._history.has_p(trigger.time_s):
            return None
        verticals = [track for track in sensor if _is_vertical(track)]
        horizontals = [track for track in sensor if not _is_vertical(track)]
        across, up = _onset_on(horizontals, trigger), _onset_on(verticals, trigger)
        if not (across and up and across.level > S_HORIZONTAL_RATIO * up.level):
            return None
        return across if across.snr > 0.7 * up.snr and self._history.could_be_s(across) else None

    def _pick(self, onsets: list[Onset]) -> Pick | None:
        shear = not _is_vertical(onsets[0].track)
        best = self._history.choose(onsets, shear=shear)
        if best is None:
            return None
        if shear:
            return pick_at(best, "S")
        pick = self._with_amplitude(pick_at(best), best.track, best.track.window)
        bearings = [found for onset in onsets if (found := self._bearing(best.time_s, onset))]
        if not bearings:
            return pick
        backazimuth_deg, error_deg = min(bearings, key=lambda bearing: bearing[1])
        return replace(pick, backazimuth_deg=backazimuth_deg, backazimuth_error_deg=error_deg)

    def _bearing(self, time_s: float, onset: Onset) -> tuple[float, float] | None:
        band, rate_hz, sensor = onset.band, onset.track.rate_hz, self._sensor(onset.track)
        axes = self._axes(sensor, time_s, sqrt(band.low_hz * band.high_hz))
        lead, length = round(4 * band.sta_s * rate_hz), round(1.5 * band.sta_s * rate_hz)
        steps = np.array([track.window(time_s - lead / rate_hz, lead + length) for track in sensor])
        if axes is None or unbroken_around(steps, lead) != (0, lead + length):
            return None
        return backazimuth(np.linalg.solve(axes, band_pass(steps, band, rate_hz)[:, lead:]), band, rate_hz)

    def _axes(self, sensor: list[Track], time_s: float, frequency_hz: float) -> Floats | None:
        """The matrix from up, north and east motion to the sensor's counts, if it is known."""
        channels = [self._channel(track, time_s) for track in sensor]
        rows = [sensitivity(track.channel, channel) for track, channel in zip(sensor, channels, strict=True)]
        if len(rows) != 3 or None in rows or abs(np.linalg.det(np.array(rows))) < 0.5:
            return None
        gains = np.array([c.response.counts_per_m(frequency_hz) for c in channels if c and c.response])
        if len(gains) < 3 or not gains.all():
            return np.array(rows)
        # A component wired the other way round shows as a gain of the opposite sign.
        return np.asarray(np.array(rows) * np.copysign(abs(gains), (gains / gains[0]).real)[:, np.newaxis])

    def _sensor(self, track: Track) -> list[Track]:
        name = track.location, track.channel[:-1], track.rate_hz
        return [t for t in self._tracks.values() if (t.location, t.channel[:-1], t.rate_hz) == name]


def _is_vertical(track: Track) -> bool:
    return track.bands[0] == VERTICAL[0]


def _order(trigger: _Trigger) -> tuple[float, Band, str, str]:
    return round(trigger.due_s + 0.00023, 3), trigger.band, trigger.track.location, trigger.track.channel


def _onset_on(tracks: list[Track], trigger: _Trigger) -> Onset | None:
    """The onset near a trigger, on those of some components that have data there."""
    start_s, count = window_around(trigger.time_s, trigger.band, trigger.track.rate_hz)
    present = [track for track in tracks if np.isfinite(track.window(trigger.time_s, 1)[0])]
    if not present:
        return None
    steps = np.array([track.window(start_s, count) for track in present])
    return find_onset(steps, start_s, trigger.band, present[0])
