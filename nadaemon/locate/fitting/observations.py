"""One event's readings as arrays, in order of station and time."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import hypot, inf, nan, radians
from typing import Any, NamedTuple

import numpy as np

from nadaemon.arrays import Floats, Mask, Records
from nadaemon.earth.geometry import Vector, unit_vector
from nadaemon.earth.phase_names import Role, expectations
from nadaemon.earth.phases import Phase, meanings
from nadaemon.kernels import part
from nadaemon.model import Pick, Reading

Corrections = Mapping[tuple[str, str], Floats]  # by network and station, a time for each phase

# Chosen.
SAME_ONSET_S = 2.0  # picks this close at one station are two readings of one onset
_BACKAZIMUTH_ERROR_DEG, _SLOWNESS_ERROR_S_DEG = 10.0, 1.2  # of a small array, where a pick gives none
_STRUCTURE_DEG, _STRUCTURE_S_DEG = 3.0, 0.4  # what the Earth adds to a measurement's own error

_BRANCHES = {Phase.P: (Phase.Pg, Phase.Pb, Phase.Pn, Phase.Pdif), Phase.S: (Phase.Sg, Phase.Sb, Phase.Sn)}
_UNNAMED_FIRST = expectations("", False)[1]
_SWITCHED_OFF = Role.OTHER, np.full(len(Phase), inf)

ONSET = np.dtype(
    [
        ("reading", np.int64),  # its place in the input
        ("site", np.int64),  # shared by one station's picks
        ("role", np.int64),
        *((axis, float) for axis in "xyz"),  # the station's unit vector
        ("elevation_m", float),
        ("time_s", float),  # after the event's earliest pick
        ("pick_error_s", float),
        ("pick_weight", float),
        ("backazimuth_rad", float),  # NaN if not measured, like the slowness
        ("backazimuth_error_rad", float),
        ("slowness_s_deg", float),
        ("slowness_error_s_deg", float),
    ]
)
_X = list(ONSET.names or ()).index("x")


class Observations(NamedTuple):
    onsets: Records
    name_cost: Floats  # by pick and phase: infinite where the pick may not be that phase
    correction_s: Floats  # by pick and phase; it has no rows if there are no corrections

    @property
    def stations(self) -> Floats:
        """Unit vectors, a row for each pick."""
        return self.onsets.view(float).reshape(len(self.onsets), -1)[:, _X : _X + 3]

    def without(self, left_out: Mask, phases: Sequence[int] = tuple(Phase)) -> "Observations":
        """The same observations, of which some may not be used as these phases."""
        name_cost = self.name_cost.copy()
        name_cost[np.ix_(left_out.nonzero()[0], np.array(phases))] = inf
        return self._replace(name_cost=name_cost)

    def delayed(self, delays_s: Floats) -> "Observations":
        onsets = self.onsets.copy()
        onsets["time_s"] += delays_s
        return self._replace(onsets=onsets)


class _Key(NamedTuple):
    """Sorts the readings, so that their order in a file changes nothing."""

    network: str
    station: str
    is_off: bool
    time_s: float
    phase: str


def observe(readings: Sequence[Reading], zero_s: float, corrections: Corrections) -> Observations:
    """Times are rounded to the millisecond, as outputs are, so that an exported event is the same event."""
    keys = [
        _Key(
            at.network.upper(),
            at.code.upper(),
            not _is_onset(pick),
            round(pick.time_s - zero_s, 3),
            pick.phase,
        )
        for pick, at in readings
    ]
    order = sorted(range(len(readings)), key=keys.__getitem__)
    unnamed = _calls_everything_p([keys[i] for i in order if not keys[i].is_off])
    correction_s = np.zeros((len(order) if corrections else 0, len(Phase)))
    rows, name_cost, site, first = [], [], 0, keys[order[0]]
    for row, i in enumerate(order):
        (pick, station), key = readings[i], keys[i]
        if (key.network, key.station) != (first.network, first.station):
            site, first = row, key
        follows = key.time_s - first.time_s > SAME_ONSET_S
        role, costs = _SWITCHED_OFF if key.is_off else expectations(pick.phase, follows)
        name_cost.append(np.minimum(costs, _UNNAMED_FIRST) if unnamed and role is Role.FIRST else costs)
        position = unit_vector(float(station.latitude), float(station.longitude))
        rows.append(
            (
                *(i, site, role, *position, station.elevation_m or 0.0),
                *(key.time_s, pick.time_error_s or 0.0, 0.0 if key.is_off else pick.weight),
                nan if pick.backazimuth_deg is None else radians(pick.backazimuth_deg),
                radians(_error(pick.backazimuth_error_deg, _STRUCTURE_DEG, _BACKAZIMUTH_ERROR_DEG)),
                pick.slowness_s_deg or nan,
                _error(pick.slowness_error_s_deg, _STRUCTURE_S_DEG, _SLOWNESS_ERROR_S_DEG),
            )
        )
        if corrections:
            in_any_network = corrections.get(("", key.station), 0.0)
            correction_s[row] = corrections.get((key.network, key.station), in_any_network)
    return Observations(np.array(rows, ONSET), np.array(name_cost), correction_s)


@part
def station_of(record: Any) -> Vector:
    return record.x, record.y, record.z


def corrections_by_phase(table: Mapping[tuple[str, str, str], float]) -> Corrections:
    """Corrections keyed by network, station and written phase. One for P or S also serves its branches."""
    by_station: dict[tuple[str, str], Floats] = {}
    for (network, station, name), correction_s in sorted(table.items(), key=lambda row: len(row[0][2])):
        phase = next((one for one in Phase if one.name == name), meanings(name)[0])
        times_s = by_station.setdefault((network.upper(), station.upper()), np.zeros(len(Phase)))
        times_s[[phase, *(_BRANCHES[phase] if name in ("P", "S") else ())]] = correction_s
    return by_station


def _calls_everything_p(keys: list[_Key]) -> bool:
    """Whether the picks are all named P, even those behind another. A station's first may then be an S."""
    return all(key.phase == "P" for key in keys) and any(
        a[:2] == b[:2] and b.time_s - a.time_s > SAME_ONSET_S for a, b in pairwise(keys)
    )


def _is_onset(pick: Pick) -> bool:
    return pick.weight > 0 and not pick.is_amplitude


def _error(measured: float | None, structure: float, default: float) -> float:
    return default if measured is None else hypot(measured, structure)
