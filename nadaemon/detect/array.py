"""Picks from the beams of an array."""

from collections import Counter
from dataclasses import replace
from functools import partial
from math import ceil, cos, floor, radians
from typing import NamedTuple

import numpy as np

from nadaemon.detect.bands import VERTICAL, Band, Floats, recorded
from nadaemon.detect.fk import SLOWEST_S_KM, PlaneWave, fit_plane_wave
from nadaemon.detect.onset import Onset, find_onset, window_around
from nadaemon.detect.settings import DetectSettings
from nadaemon.detect.site import GROUP_S, LOOK_S, Site, pick_at
from nadaemon.detect.track import Track
from nadaemon.detect.trigger import new_bank, scan
from nadaemon.earth.geometry import KM_PER_DEG
from nadaemon.model.pick import Pick
from nadaemon.model.segment import Segment
from nadaemon.model.station import Inventory, Station

BLOCK_S = 5.0  # beams are formed in blocks fixed on the clock, however the records were cut
MOVEOUT_S = 12.0  # the most that an element is shifted
TELESEISMIC_S_KM = 0.09
FEWEST_ELEMENTS = 3
_BEAM_GRID = np.array([(x, y) for x in range(-5, 6) for y in range(-5, 6) if x * x + y * y <= 26]) / 5


class _Elements(NamedTuple):
    tracks: list[Track]
    offsets_km: Floats  # east and north of the reference

    def shifts(self, slowness_s_km: Floats) -> Floats:
        """By how many samples each element leads the reference."""
        lead_s = np.clip(slowness_s_km @ self.offsets_km.T, -MOVEOUT_S, MOVEOUT_S)
        return np.asarray(np.rint(lead_s * self.tracks[0].rate_hz))

    def steered(self, slownesses_s_km: Floats, start_s: float, count: int) -> Floats:
        """Samples by element and time, shifted to the reference for a slowness or for each of several."""
        rate_hz = self.tracks[0].rate_hz
        shifts = self.shifts(slownesses_s_km).astype(int)
        margin = np.abs(shifts).max()
        steps = np.array(
            [track.window(start_s - margin / rate_hz, count + 2 * margin) for track in self.tracks]
        )
        windows = np.lib.stride_tricks.sliding_window_view(steps, count, axis=1)
        return np.asarray(windows[np.arange(len(steps)), margin - shifts])

    def beam(self, slownesses_s_km: Floats, start_s: float, count: int) -> Floats:
        steered = self.steered(slownesses_s_km, start_s, count)
        present = np.isfinite(steered)
        with np.errstate(invalid="ignore"):
            return np.asarray(steered.sum(axis=-2, where=present) / present.sum(axis=-2))


class ArraySite(Site):
    """Vertical elements that trigger on a fan of beams, and give one pick with its slowness."""

    def __init__(
        self, start_s: float, inventory: Inventory, settings: DetectSettings, reference: Station
    ) -> None:
        super().__init__(start_s, inventory, settings)
        self._reference = reference
        self._next_block: int | None = None
        self._banks: dict[float, list[np.typing.NDArray[np.void]]] = {}
        self._triggers: list[tuple[float, Band]] = []

    def _bands_for(self, segment: Segment) -> tuple[Band, ...]:
        return ()

    def _picks_until(self, complete_s: float) -> list[Pick]:
        if self._next_block is None:
            self._next_block = floor(self.start_s / BLOCK_S)
        picks = []
        last_block = min((complete_s - MOVEOUT_S) / BLOCK_S - 1, ceil((self.end_s + LOOK_S) / BLOCK_S))
        while self._next_block <= last_block:
            self._scan_block(self._next_block * BLOCK_S)
            self._next_block += 1
            while self._triggers and self._triggers[0][0] + LOOK_S <= self._next_block * BLOCK_S:
                picks += self._pick_first_trigger()
        return picks

    def _elements(self, time_s: float) -> _Elements | None:
        """The channels of the commonest kind that have data, nearest to the reference first."""
        found = [
            (self._offset_km(station), track)
            for track in self._tracks.values()
            if np.isfinite(track.window(time_s, 1)[0])
            and (station := self.inventory.find(track.network, track.station, time_s))
        ]
        if not found:
            return None
        kind = Counter((track.channel, track.rate_hz) for _, track in found).most_common(1)[0][0]
        alike = {offset: track for offset, track in found[::-1] if (track.channel, track.rate_hz) == kind}
        offsets = sorted(alike, key=np.linalg.norm)
        return _Elements([alike[offset] for offset in offsets], np.array(offsets))

    def _offset_km(self, station: Station) -> tuple[float, float]:
        east_deg = (station.longitude - self._reference.longitude + 180) % 360 - 180
        north_deg = station.latitude - self._reference.latitude
        return KM_PER_DEG * east_deg * cos(radians(station.latitude)), KM_PER_DEG * north_deg

    def _scan_block(self, start_s: float) -> None:
        elements = self._elements(start_s)
        if elements is None:
            for banks in self._banks.values():
                for bank in banks:
                    bank["unbroken"] = 0
            return
        rate_hz = elements.tracks[0].rate_hz
        bands = recorded(VERTICAL, rate_hz)
        if rate_hz not in self._banks:
            self._banks = {rate_hz: [new_bank(bands, rate_hz) for _ in _BEAM_GRID]}
        # A wide array has narrow beams, and spends them on the teleseismic P that it was built for.
        radius_km = max(
            np.linalg.norm(elements.offsets_km - elements.offsets_km.mean(axis=0), axis=1).max(), 0.1
        )
        slownesses = _BEAM_GRID * np.clip(1 / radius_km, TELESEISMIC_S_KM, SLOWEST_S_KM)
        beams = elements.beam(slownesses, start_s, round(BLOCK_S * rate_hz)).astype(np.float32)
        found = {
            hit for beam, bank in zip(beams, self._banks[rate_hz], strict=True) for hit in scan(beam, bank)
        }
        self._triggers += [(start_s + sample / rate_hz, bands[band]) for sample, band in sorted(found)]

    def _pick_first_trigger(self) -> list[Pick]:
        first_s = self._triggers[0][0]
        group = {band: time_s for time_s, band in self._triggers[::-1] if time_s <= first_s + GROUP_S}
        self._triggers = [trigger for trigger in self._triggers if trigger[0] > first_s + GROUP_S]
        elements = self._elements(first_s)
        if elements is None:
            return []
        found = [self._onset(elements, time_s, band) for band, time_s in group.items()]
        waves = {onset: wave for onset, wave in found if onset and self._history.is_notable(onset)}
        best = self._history.choose(list(waves), shear=False) if waves else None
        return [self._pick(elements, best, waves[best])] if best else []

    def _onset(self, elements: _Elements, time_s: float, band: Band) -> tuple[Onset | None, PlaneWave | None]:
        """Steer to the wave, time it on that beam, and measure the wave again from there."""
        nearest = elements.tracks[0]
        start_s, count = window_around(time_s, band, nearest.rate_hz)
        wave = _plane_wave(elements, np.zeros(2), time_s - band.sta_s - 1, 3 * band.sta_s + 2, band)
        slowness = wave.slowness_s_km if wave else np.zeros(2)
        onset = find_onset(elements.beam(slowness, start_s, count)[np.newaxis], start_s, band, nearest)
        if onset is None or wave is None:
            return onset, None
        wave = _plane_wave(elements, slowness, onset.time_s - band.sta_s / 2, 2.5 * band.sta_s, band)
        size = len(elements.tracks)
        coherent = wave is not None and wave.semblance > min(0.65, 0.15 + 2.5 / size)
        return (onset, wave) if coherent else (None, None)

    def _pick(self, elements: _Elements, onset: Onset, wave: PlaneWave | None) -> Pick:
        slowness = wave.slowness_s_km if wave else np.zeros(2)
        pick = self._with_amplitude(pick_at(onset), onset.track, partial(elements.beam, slowness))
        pick = replace(pick, network=self._reference.network or pick.network, station=self._reference.code)
        if wave is None:
            return pick
        backazimuth_error_deg, slowness_error_s_km = wave.errors()
        return replace(
            pick,
            backazimuth_deg=wave.backazimuth_deg,
            backazimuth_error_deg=backazimuth_error_deg,
            slowness_s_deg=KM_PER_DEG * float(np.linalg.norm(slowness)),
            slowness_error_s_deg=KM_PER_DEG * slowness_error_s_km,
        )


def _plane_wave(
    elements: _Elements, guess_s_km: Floats, start_s: float, length_s: float, band: Band
) -> PlaneWave | None:
    """f-k on windows that follow a guess across the array. None if too few elements have data."""
    rate_hz = elements.tracks[0].rate_hz
    lead = round(3 * band.sta_s * rate_hz)
    steps = elements.steered(guess_s_km, start_s - lead / rate_hz, lead + round(length_s * rate_hz))
    whole = np.isfinite(steps).all(axis=1)
    if whole.sum() < FEWEST_ELEMENTS:
        return None
    early_s = elements.shifts(guess_s_km)[whole] / rate_hz
    return fit_plane_wave(steps[whole], lead, early_s, elements.offsets_km[whole], band, rate_hz)
