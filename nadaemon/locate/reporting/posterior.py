"""Weighted hypocentres that stand for the posterior, with the crust free to follow each.

Each depth of each place gives heavy-tailed draws around its best epicentre, weighted by the true misfit.
"""

from math import cos, exp, log, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from nadaemon.arrays import Floats, Ints, Records
from nadaemon.earth.crust import PLAUSIBLE
from nadaemon.earth.geometry import RADIUS_KM, Vector, moved, offset_km
from nadaemon.kernels import allocating_kernel, part
from nadaemon.locate.fitting.bounds import Bounds, outside_km
from nadaemon.locate.fitting.descent import CRUST, DOWN, EAST, NORTH
from nadaemon.locate.fitting.misfit import N_ROWS, Earth, Trial, evaluate, least_deviation
from nadaemon.locate.fitting.observations import station_of
from nadaemon.locate.searching.places import Place, Rung, log_probability
from nadaemon.search.random import State, uniform

# Chosen.
_N_DRAWN, _FEWEST_DRAWN = 180, 4
_NEGLIGIBLE = 2e-3  # a depth or place with less probability gets no draws

_GOLDEN_RAD = pi * (3 - sqrt(5))  # spreads a spiral of draws evenly
_DEPTH, _WEIGHT = 3, 4  # the columns of a draw, after its unit vector


class DepthSlice(NamedTuple):
    """One depth of one place."""

    place: Place
    rung: Rung
    probability: float


class Samples(NamedTuple):
    slices: list[DepthSlice]
    slice_index: Ints  # of each sample
    sources: Floats  # unit vectors, one a row
    depths_km: Floats
    weights: Floats  # summing to 1


def slices_of(side: list[tuple[Place, Rung]], probability: float) -> list[DepthSlice]:
    """A side's probability, divided among its depths and places. The least likely are left out."""
    if not side or probability <= 0:
        return []
    total = log_probability([rung for _, rung in side])
    kept = [(place, rung, exp(rung.log_probability - total)) for place, rung in side]
    least = min(_NEGLIGIBLE / probability, max(part for _, _, part in kept))
    kept = [one for one in kept if one[2] >= least]
    scale = probability / sum(part for _, _, part in kept)
    return [DepthSlice(place, rung, scale * part) for place, rung, part in kept]


def sample(slices: list[DepthSlice]) -> Samples:
    drawn = []
    for place, (found, top_km, bottom_km, _), probability in slices:
        problem, count = place.problem, max(round(_N_DRAWN * probability), _FEWEST_DRAWN)
        effort, cell_km = problem.effort, (top_km, bottom_km)
        draws = _draw(
            problem.earth,
            found.fit,
            problem.bounds,
            found.trial,
            found.covariance,
            cell_km,
            count,
            effort.state,
        )
        draws[:, _WEIGHT] *= probability
        effort.n_trials += count
        effort.ensembles.append(draws[:, :_WEIGHT])
        drawn.append(draws)
    slice_index, joined = np.repeat(np.arange(len(drawn)), list(map(len, drawn))), np.concatenate(drawn)
    weights = joined[:, _WEIGHT] / joined[:, _WEIGHT].sum()
    return Samples(slices, slice_index, joined[:, :_DEPTH].copy(), joined[:, _DEPTH], weights)


@allocating_kernel
def _draw(
    earth: Earth,
    fit: Records,
    bounds: Bounds,
    best: Trial,
    covariance: Floats,
    cell_km: tuple[float, float],
    count: int,
    state: State,
) -> Floats:
    """Rows of x, y, z, depth and weight. Offsets follow Student's t (4 degrees), in opposite pairs."""
    given = covariance.copy()  # at a fixed depth
    for a in range(len(given)):
        for b in range(len(given)):
            given[a, b] -= covariance[a, DOWN] * covariance[DOWN, b] / covariance[DOWN, DOWN]
    # The first two columns of Cholesky's factor: how every unknown follows the epicentre.
    first, second = given[EAST], given[NORTH]
    east_km = sqrt(abs(first[EAST]) + 1e-12)
    skew_km = first[NORTH] / east_km
    north_km = sqrt(abs(second[NORTH] - skew_km * skew_km) + 1e-12)
    for axis in range(len(given)):
        first[axis] /= east_km
        second[axis] = (second[axis] - skew_km * first[axis]) / north_km
    pivot = _pivot(fit, best.source, sqrt(east_km**2 + skew_km**2 + north_km**2))
    draws, work, crust = np.empty((count, _WEIGHT + 1)), np.empty((N_ROWS, len(fit))), best.crust.copy()
    turn_rad, jitter, most = 2 * pi * uniform(state), uniform(state), -np.inf
    for i in range(count):
        stretch = 1 / sqrt(1 - (i // 2 + jitter) / ((count + 1) // 2))
        radius, angle = 2 * sqrt(stretch - 1), turn_rad + _GOLDEN_RAD * (i // 2) + pi * (i % 2)
        u, v = radius * cos(angle), radius * sin(angle)
        source = _swung(best.source, pivot, u * east_km, u * skew_km + v * north_km)
        for k in range(len(crust)):
            deviation = best.crust[k] + u * first[CRUST + k] + v * second[CRUST + k]
            crust[k] = min(max(deviation, least_deviation(earth, k)), PLAUSIBLE)
        total, _ = evaluate(earth, fit, bounds, source, best.depth_km, crust, 0.0, work)
        draws[i, 0], draws[i, 1], draws[i, 2] = source
        draws[i, _DEPTH] = cell_km[0] + (cell_km[1] - cell_km[0]) * uniform(state)
        draws[i, _WEIGHT] = 3 * log(stretch) - total - outside_km(bounds, source) / (0.01 * east_km)
        most = max(most, draws[i, _WEIGHT])
    total = 0.0
    for i in range(count):
        draws[i, _WEIGHT] = exp(draws[i, _WEIGHT] - most)
        total += draws[i, _WEIGHT]
    for i in range(count):
        draws[i, _WEIGHT] /= total
    return draws


@part
def _pivot(fit: Records, source: Vector, spread_km: float) -> tuple[float, float]:
    """The offset of the middle of the stations, or of a point further that way if they are very near."""
    x = y = z = 0.0
    for i in range(len(fit)):
        station = station_of(fit[i])
        x, y, z = x + station[0], y + station[1], z + station[2]
    length = sqrt(x * x + y * y + z * z) + 1e-12
    east_km, north_km = offset_km(source, (x / length, y / length, z / length))
    away_km = sqrt(east_km * east_km + north_km * north_km)
    scale = max(away_km, 2 * spread_km) / (away_km + 1e-9)
    return (east_km * scale, north_km * scale) if away_km > 1e-6 else (2 * spread_km, 0.0)


@part
def _swung(source: Vector, pivot_km: tuple[float, float], east_km: float, north_km: float) -> Vector:
    """A step taken in azimuth and in the logarithm of distance from the pivot, as wide posteriors bend."""
    away_km = sqrt(pivot_km[0] ** 2 + pivot_km[1] ** 2)
    out_e, out_n = -pivot_km[0] / away_km, -pivot_km[1] / away_km
    outward_km, sideways_km = east_km * out_e + north_km * out_n, east_km * out_n - north_km * out_e
    pivot = moved(source, pivot_km[0], pivot_km[1])
    back_e, back_n = offset_km(pivot, source)
    turn = sideways_km / (RADIUS_KM * max(sin(away_km / RADIUS_KM), 1e-9))
    scale = min(exp(outward_km / away_km), pi * RADIUS_KM / away_km)
    return moved(
        pivot,
        scale * (back_e * cos(turn) + back_n * sin(turn)),
        scale * (back_n * cos(turn) - back_e * sin(turn)),
    )
