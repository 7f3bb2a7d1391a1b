"""Maps from the sampler's unit cube to hypocentres, and the kernels that search and evaluate through them."""

from math import hypot, pi
from typing import NamedTuple

import numpy as np

from nadaemon.earth.geometry import RADIUS_KM, Vector, moved
from nadaemon.earth.tables import Tables
from nadaemon.kernels import allocating_kernel, kernel
from nadaemon.locate.misfit import Fit, cost
from nadaemon.search.neighbourhood import Floats, propose
from nadaemon.search.random import State

_ANTIPODE_KM = pi * RADIUS_KM


class Frame(NamedTuple):
    """Offsets east and north of the centre, and depth, are `corner_km + axes_km @ point`.

    A frame over the whole Earth crowds its trials near the centre and the surface, so that one search
    suits a local network as well as a global one.
    """

    centre: Vector
    corner_km: Floats
    axes_km: Floats
    whole_earth: bool = False

    def offsets_km(self, points: Floats) -> Floats:
        return self.corner_km[:, None] + self.axes_km @ points


class Tuning(NamedTuple):
    n_initial: int
    n_samples: int
    n_cells: int
    n_iterations: int


def whole_earth(centre: Vector, bottom_km: float) -> Frame:
    size_km = np.array([2 * _ANTIPODE_KM, 2 * _ANTIPODE_KM, bottom_km])
    return Frame(centre, np.array([-_ANTIPODE_KM, -_ANTIPODE_KM, 0.0]), np.diag(size_km), True)


@kernel
def place(frame: Frame, u: float, v: float, w: float) -> tuple[Vector, float]:
    corner, axes = frame.corner_km, frame.axes_km
    east_km = corner[0] + axes[0, 0] * u + axes[0, 1] * v + axes[0, 2] * w
    north_km = corner[1] + axes[1, 0] * u + axes[1, 1] * v + axes[1, 2] * w
    depth_km = corner[2] + axes[2, 2] * w
    if frame.whole_earth:
        reach = min(hypot(east_km, north_km) / _ANTIPODE_KM, 1.0)
        east_km, north_km, depth_km = east_km * reach, north_km * reach, depth_km * w
    return moved(frame.centre, east_km, north_km), depth_km


@allocating_kernel
def evaluate(
    tables: Tables, fit: Fit, frame: Frame, points: Floats, costs: Floats, first: int, end: int
) -> None:
    work = np.empty((3, len(fit.phase)))
    for i in range(first, end):
        source, depth_km = place(frame, points[0, i], points[1, i], points[2, i])
        costs[i] = cost(tables, fit, source, depth_km, work)[0]


@allocating_kernel
def search(
    tables: Tables, fit: Fit, frame: Frame, known: Floats, tuning: Tuning, state: State
) -> tuple[Floats, Floats, tuple[Vector, float, float], float]:
    """A Neighbourhood Algorithm search whose first trial is a known point.

    Gives all points and costs, then the best trial's source, depth and origin time, and its cost.
    """
    total = tuning.n_initial + tuning.n_samples * tuning.n_iterations
    points, costs = np.empty((3, total)), np.empty(total)
    for end in range(tuning.n_initial, total + 1, tuning.n_samples):
        count = end - tuning.n_samples if end > tuning.n_initial else 0
        propose(points, costs, count, end - count, tuning.n_cells, state)
        points[0, 0], points[1, 0], points[2, 0] = known[0], known[1], known[2]
        evaluate(tables, fit, frame, points, costs, count, end)
    best = np.argmin(costs)
    source, depth_km = place(frame, points[0, best], points[1, best], points[2, best])
    least, origin_s = cost(tables, fit, source, depth_km, np.empty((3, len(fit.phase))))
    return points, costs, (source, depth_km, origin_s), least
