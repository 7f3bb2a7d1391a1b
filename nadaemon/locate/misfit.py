"""The misfit of a trial hypocentre, with origin time solved apart from space (Billings et al. 1994)."""

from math import cos, inf, isnan, nan, sin, sqrt
from typing import NamedTuple

import numpy as np

from nadaemon.earth.geometry import Vector, dot, east_and_north, geographic, vector
from nadaemon.earth.tables import Tables
from nadaemon.earth.travel_times import depth_index, path_slowness_s_deg, path_times_s
from nadaemon.kernels import kernel, part, summing_kernel
from nadaemon.locate.observations import Ints
from nadaemon.search.neighbourhood import Floats

WAVEFRONT_CAP = 3.0  # in errors: a wild azimuth or slowness costs no more
_PER_DEGREE_OUTSIDE = 1e5


class Bounds(NamedTuple):
    south: float = -90.0
    north: float = 90.0
    west: float = -180.0
    width_deg: float = 360.0
    earliest_s: float = -inf
    latest_s: float = inf


class Fit(NamedTuple):
    """The readings that a search uses, each as one phase."""

    row: Ints  # in the observations
    phase: Ints
    stations: Floats
    time_s: Floats  # corrected for ellipticity, elevation and station
    error_s: Floats
    weight: Floats
    gate: Floats  # in errors: with a larger residual the reading is likelier to be an outlier
    wavefronts: Floats
    bounds: Bounds


@kernel
def implied_origins(tables: Tables, fit: Fit, source: Vector, depth_km: float, origins_s: Floats) -> None:
    """The origin time that each reading implies; NaN where its phase does not arrive."""
    path_times_s(tables, fit.phase, source, depth_km, fit.stations, origins_s)
    for i in range(len(origins_s)):
        origins_s[i] = fit.time_s[i] - origins_s[i]


@part
def has_wavefront(fronts: Floats, i: int) -> bool:
    return not (isnan(fronts[i, 0]) & isnan(fronts[i, 2]))


@part
def wavefront_residuals(
    tables: Tables, phase: int, source: Vector, at_depth: float, stations: Floats, fronts: Floats, i: int
) -> tuple[float, float]:
    """The vector slowness residual across and along the path, in errors; 0 where not measured."""
    if not has_wavefront(fronts, i):
        return 0.0, 0.0
    station, wavefront = vector(stations, i), (fronts[i, 0], fronts[i, 1], fronts[i, 2], fronts[i, 3])
    slowness_s_deg = path_slowness_s_deg(tables, phase, source, at_depth, station)
    along = (wavefront[2] - abs(slowness_s_deg)) / wavefront[3]
    east, north = east_and_north(station)
    x, y, sine, cosine = dot(source, east), dot(source, north), sin(wavefront[0]), cos(wavefront[0])
    ahead = (x * sine + y * cosine) / (sqrt(x * x + y * y) + 1e-12) * (-1 if slowness_s_deg < 0 else 1)
    across = sqrt(abs(2 - 2 * ahead)) / wavefront[1] * (1 if y * sine > x * cosine else -1)
    return 0.0 if isnan(across) else across, 0.0 if isnan(along) else along


@part
def wavefront_cost(across: float, along: float) -> float:
    """Centred, so that a measured wavefront makes a phase more or less likely than an unmeasured one."""
    return min(sqrt(across * across + along * along), WAVEFRONT_CAP) - WAVEFRONT_CAP / 2


@kernel
def cost(tables: Tables, fit: Fit, source: Vector, depth_km: float, work: Floats) -> tuple[float, float]:
    """The L1 misfit as negative log odds against every reading being an outlier, and the origin time.

    `work` has three rows of scratch space; the second is left holding each reading's part of the cost.
    """
    n, origins_s = len(fit.phase), work[0]
    implied_origins(tables, fit, source, depth_km, origins_s)
    for i in range(n):
        arrives = not isnan(origins_s[i])
        work[1, i] = origins_s[i] if arrives else 0.0
        work[2, i] = fit.weight[i] / fit.error_s[i] if arrives else 0.0
    origin_s = min(max(weighted_median(work[1], work[2]), fit.bounds.earliest_s), fit.bounds.latest_s)
    for i in range(n):
        work[1, i] = abs(origins_s[i] - origin_s) / fit.error_s[i] - fit.gate[i]
    total, at_depth, xyz, fronts = 0.0, depth_index(tables, depth_km), fit.stations, fit.wavefronts
    for i in range(n):
        if has_wavefront(fronts, i):
            across, along = wavefront_residuals(tables, fit.phase[i], source, at_depth, xyz, fronts, i)
            work[1, i] += wavefront_cost(across, along)
    for i in range(n):
        work[1, i] = fit.weight[i] * (work[1, i] if work[1, i] < 0 else 0.0)
        total += work[1, i]
    return total + _PER_DEGREE_OUTSIDE * outside_deg(fit.bounds, source), origin_s


@part
def outside_deg(bounds: Bounds, source: Vector) -> float:
    south, north, west, width, _, _ = bounds
    if north - south >= 180 and width >= 360:
        return 0.0
    latitude, longitude = geographic(*source)
    east_of_west = (longitude - west) % 360
    sideways = max(min(east_of_west - width, 360 - east_of_west), 0.0)
    return float(max(south - latitude, latitude - north, 0.0) + sideways)


@summing_kernel
def weighted_median(values: Floats, weights: Floats) -> float:
    """Quickselect, written without branches in its loops. It overwrites both arrays."""
    n, wanted, pivot = len(values), 0.0, nan
    for i in range(n):
        wanted += weights[i] / 2
    while n > 0:
        pivot, below, equal = values[n // 2], 0.0, 0.0
        for i in range(n):
            below += weights[i] if values[i] < pivot else 0.0
            equal += weights[i] if values[i] == pivot else 0.0
        if below <= wanted <= below + equal:
            break
        side = -1.0 if wanted < below else 1.0
        wanted -= 0.0 if side < 0 else below + equal
        kept = 0
        for i in range(n):
            value, slot = values[i], np.uint64(kept)  # unsigned, to skip the test for a negative index
            values[slot], weights[slot] = value, weights[i]
            kept += side * (value - pivot) > 0
        n = kept
    return pivot
