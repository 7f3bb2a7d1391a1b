"""From a station's channels to displacement around P on the vertical and S on the radial and transverse."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import ceil, radians
from typing import NamedTuple

import numpy as np

from nadaemon.earth.geometry import azimuth_deg, distance_deg, unit_vector
from nadaemon.earth.tables import Tables
from nadaemon.earth.travel_times import corrected_time_s
from nadaemon.model import Channel, Hypocentre, Inventory, Segment, Station
from nadaemon.source.channels import Band, UnusableError, check_health, displacement_m, lowest_hz, unbroken
from nadaemon.source.rays import Path, Wave, rays, trace_path
from nadaemon.source.tensor import Floats

DISTANCES_DEG = (30.0, 90.0)  # nearer, the upper mantle multiplies arrivals; farther, the core bends them
LEAD_S = 240.0  # of noise before an arrival, where there is that much
SLACK_S = 12.0  # by which an onset may miss its predicted time
_LEAST_LEAD_S = 30.0
_SKS_DEG = 80.0  # beyond it, SKS runs into S on the radial
_AFTER_LAST_RAY_S = 12.0
_AZIMUTHS_DEG = {"N": 0.0, "E": 90.0}

Sensor = dict[str, list[Segment]]  # the pieces of each component, by the last letter of its code


class LeftOut(NamedTuple):
    station: str
    waves: str  # empty for the whole station
    reason: str


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Record:
    """Ground displacement around one arrival."""

    station: Station
    distance_deg: float
    path: Path
    band: Band
    predicted_s: float
    times_s: Floats  # after the predicted time
    displacement_m: Floats
    duration_s: float  # from the onset until the deepest source's last ray has passed

    @property
    def wave(self) -> Wave:
        return Wave(self.path.wave)

    @property
    def arrival(self) -> tuple[str, str]:
        """The station's name and "P" or "S". Its SV and SH are one arrival."""
        return self.station.name, self.wave.phase.name


@dataclass(frozen=True, slots=True)
class Cutter:
    """Cuts the records that can show any depth down to `max_depth_km`."""

    tables: Tables
    hypocentre: Hypocentre
    max_depth_km: float
    band: Band

    @property
    def step_s(self) -> float:
        return 0.25 / self.band.high_hz

    def cut(self, segments: Iterable[Segment], inventory: Inventory) -> tuple[list[Record], list[LeftOut]]:
        records: list[Record] = []
        left_out = []
        for (network, code), sensors in _by_station(segments).items():
            station = inventory.find(network, code, self.hypocentre.time_s)
            if station is None:
                reason = inventory.why_not_found(network, code, self.hypocentre.time_s)
                left_out.append(LeftOut(f"{network}.{code}".lstrip("."), "", reason))
            elif not DISTANCES_DEG[0] <= (distance := self._geometry(station)[0]) <= DISTANCES_DEG[1]:
                left_out.append(LeftOut(station.name, "", f"outside 30 to 90 degrees: at {distance:.1f}"))
            else:
                for waves, read in (("P", self._vertical), ("S", self._horizontals)):
                    try:
                        records += _from_first_usable(read, station, sensors)
                    except UnusableError as reason:
                        left_out.append(LeftOut(station.name, waves, str(reason)))
        return records, left_out

    def _geometry(self, station: Station) -> tuple[float, float, float]:
        """Distance, azimuth and back azimuth."""
        source = unit_vector(self.hypocentre.latitude, self.hypocentre.longitude)
        site = unit_vector(station.latitude, station.longitude)
        return distance_deg(source, site), azimuth_deg(source, site), azimuth_deg(site, source)

    def _vertical(self, station: Station, sensor: Sensor) -> list[Record]:
        if "Z" not in sensor:
            raise UnusableError("no vertical channel")
        channel = self._channel(station, sensor["Z"])
        down = (channel.dip_deg or 0) > 0
        return self._records(station, [sensor["Z"]], {Wave.P: np.array([-1.0 if down else 1.0])})

    def _horizontals(self, station: Station, sensor: Sensor) -> list[Record]:
        pair = next((pair for pair in ("NE", "12") if set(pair) <= set(sensor)), None)
        if pair is None:
            raise UnusableError("no pair of horizontal channels")
        stated = [self._channel(station, sensor[letter]).azimuth_deg for letter in pair]
        bearings = [
            _AZIMUTHS_DEG.get(letter) if x is None else x for letter, x in zip(pair, stated, strict=True)
        ]
        if None in bearings:
            raise UnusableError("the inventory gives no azimuths for channels 1 and 2")
        distance, _, back_azimuth = self._geometry(station)
        from_radial = np.radians(np.array(bearings)) - radians(back_azimuth + 180)
        projection = np.column_stack([np.cos(from_radial), np.sin(from_radial)])
        if abs(np.linalg.det(projection)) < 0.9:
            raise UnusableError("the horizontals are not at right angles")
        radial, transverse = np.linalg.inv(projection)
        mixes = {Wave.SV: radial, Wave.SH: transverse} if distance < _SKS_DEG else {Wave.SH: transverse}
        return self._records(station, [sensor[letter] for letter in pair], mixes)

    def _channel(self, station: Station, pieces: list[Segment]) -> Channel:
        channel = station.channel(pieces[0].location, pieces[0].channel, self.hypocentre.time_s)
        if channel is None or channel.response is None:
            raise UnusableError("no instrument response")
        if pieces[0].rate_hz < 4 * self.band.high_hz:
            raise UnusableError(f"sampled at only {pieces[0].rate_hz:g} Hz")
        return channel

    def _records(
        self, station: Station, channels: list[list[Segment]], mixes: dict[Wave, Floats]
    ) -> list[Record]:
        """One record for each wave, as a mix of the channels."""
        distance, azimuth, _ = self._geometry(station)
        paths = [trace_path(self.tables, wave, distance, azimuth) for wave in mixes]
        at_s = arrival_s(self.tables, next(iter(mixes)), self.hypocentre, station)
        # A record that ends early will do, if it holds the rays from the starting depth.
        least_s, most_s = (
            rays(np.array(paths), depth_km)[0].max() + _AFTER_LAST_RAY_S
            for depth_km in (self.hypocentre.depth_km, self.max_depth_km)
        )
        end_s = min(max(piece.end_s for piece in pieces) for pieces in channels)
        duration_s = float(np.clip(end_s - at_s - SLACK_S - 1, least_s, most_s))
        needed_s = (at_s - _LEAST_LEAD_S, at_s + duration_s + SLACK_S)
        raw = [unbroken(pieces, (at_s - LEAD_S, needed_s[1] + 10), needed_s) for pieces in channels]
        for record in raw:
            check_health(record)
        responses = [response for pieces in channels if (response := self._channel(station, pieces).response)]
        lead_s = at_s - max(record.start_s for record in raw)
        low_hz = max(1 / lead_s, *(lowest_hz(response, self.band) for response in responses))
        band = Band(min(low_hz, self.band.high_hz / 2), self.band.high_hz)
        # The first fifth holds the taper and the filter's answer to it.
        steps = np.arange(-int(0.8 * lead_s / self.step_s), ceil((duration_s + SLACK_S) / self.step_s) + 1)
        times_s = steps * self.step_s
        motions = np.array(
            [displacement_m(*pair, band, at_s + times_s) for pair in zip(raw, responses, strict=True)]
        )
        if np.ptp(np.log10(np.diff(motions).std(axis=1))) > 1:
            raise UnusableError("mis-scaled: one horizontal is over ten times the other")
        return [
            Record(
                station=station,
                distance_deg=distance,
                path=path,
                band=band,
                predicted_s=at_s,
                times_s=times_s,
                displacement_m=mix @ motions,
                duration_s=duration_s,
            )
            for path, mix in zip(paths, mixes.values(), strict=True)
        ]


def arrival_s(tables: Tables, wave: Wave, hypocentre: Hypocentre, station: Station) -> float:
    source = unit_vector(hypocentre.latitude, hypocentre.longitude)
    site = unit_vector(station.latitude, station.longitude)
    travel_s = corrected_time_s(
        tables, int(wave.phase), source, hypocentre.depth_km, site, station.elevation_m
    )
    return hypocentre.time_s + travel_s


def _by_station(segments: Iterable[Segment]) -> dict[tuple[str, str], list[Sensor]]:
    """Each station's sensors, broadband seismometers first."""
    sensors: dict[tuple[str, str], dict[tuple[str, str], Sensor]] = defaultdict(lambda: defaultdict(dict))
    for piece in sorted(segments, key=_preference):
        sensor = sensors[piece.network, piece.station][piece.location, piece.channel[:-1]]
        sensor.setdefault(piece.channel[-1:], []).append(piece)
    return {name: list(sensors[name].values()) for name in sorted(sensors)}


def _preference(piece: Segment) -> tuple[bool, bool, str, float]:
    return piece.channel[1:2] != "H", piece.channel[:1] not in "BH", piece.stream_id, piece.start_s


def _from_first_usable(
    read: Callable[[Station, Sensor], list[Record]], station: Station, sensors: Sequence[Sensor]
) -> list[Record]:
    faults = []
    for sensor in sensors:
        try:
            return read(station, sensor)
        except UnusableError as fault:
            faults.append(fault)
    raise faults[0]
