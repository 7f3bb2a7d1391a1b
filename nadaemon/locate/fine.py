"""The second stage: name and reject, search a smaller zone, and repeat until the solution stands still."""

from math import isnan, sqrt
from typing import NamedTuple

import numpy as np

from nadaemon.earth.geometry import moved
from nadaemon.earth.phases import MAX_DEPTH_KM
from nadaemon.earth.tables import Tables
from nadaemon.earth.travel_times import depth_index
from nadaemon.kernels import allocating_kernel
from nadaemon.locate.frame import Frame, Tuning
from nadaemon.locate.identify import Trial
from nadaemon.locate.misfit import Fit, implied_origins, wavefront_residuals
from nadaemon.locate.problem import Problem, Searched
from nadaemon.search.neighbourhood import Floats

_TUNING = Tuning(n_initial=21, n_samples=9, n_cells=2, n_iterations=11)
_ZONE = 4.0  # the half-width of a search, in standard deviations of the linearised problem
_VAGUE = np.diag(np.array([700.0, 700.0, 200.0]) ** -2)  # limits the zone where the readings do not
_CONVERGED, _MAX_ROUNDS = 0.15, 8  # search noise would read as evidence, so both sides must converge


class Depths(NamedTuple):
    top_km: float
    bottom_km: float

    def nearest_km(self, depth_km: float) -> float:
        return min(max(depth_km, self.top_km), self.bottom_km)


ANY_DEPTH = Depths(0.0, MAX_DEPTH_KM)


def approach(problem: Problem, fit: Fit, start: Trial, depths: Depths, looseness: float) -> Searched:
    """One search around a start, in a zone that is wider by the looseness."""
    frame, known = zone(problem.tables, fit, start, depths, _ZONE * looseness)
    return problem.search(fit, frame, known, _TUNING)


def settle(problem: Problem, start: Trial, depths: Depths) -> Searched:
    """The best solution within a range of depths, with its own names and rejections."""
    found = approach(problem, problem.fit_at(start, 2.0), start, depths, 2.0)
    for _ in range(_MAX_ROUNDS):
        before = found
        found = approach(problem, problem.fit_at(before.best), before.best, depths, 1.0)
        if found.costs[0] - found.cost < _CONVERGED:
            break
    return found


def zone(tables: Tables, fit: Fit, start: Trial, depths: Depths, half_width: float) -> tuple[Frame, Floats]:
    """A box along the misfit's valley, where Voronoi cells stay round, and the start's place in it."""
    slopes = sensitivities(tables, fit, start)
    (ee, en, ez), (_, nn, nz), (_, _, zz) = (slopes.T @ slopes + _VAGUE).tolist()  # the information matrix
    area = ee * nn - en * en
    drift_e, drift_n = (en * nz - nn * ez) / area, (en * ez - ee * nz) / area  # of the epicentre, with depth
    reach_km = half_width / sqrt(zz + ez * drift_e + nz * drift_n)
    depth_km = depths.nearest_km(start.depth_km)
    top_km, bottom_km = max(depth_km - reach_km, depths.top_km), min(depth_km + reach_km, depths.bottom_km)
    height_km, rise_km = bottom_km - top_km, top_km - start.depth_km
    # The Cholesky factor of the epicentre's covariance.
    east_km, north_km = half_width * sqrt(nn / area), half_width / sqrt(nn)
    skew_km = -east_km * en / nn
    corner_km = np.array([drift_e * rise_km - east_km, drift_n * rise_km - skew_km - north_km, top_km])
    axes_km = np.array(
        [
            [2 * east_km, 0.0, drift_e * height_km],
            [2 * skew_km, 2 * north_km, drift_n * height_km],
            [0.0, 0.0, height_km],
        ]
    )
    known = np.array([0.5, 0.5, (depth_km - top_km) / (height_km or 1.0)])
    return Frame(start.source, corner_km, axes_km), known


@allocating_kernel
def sensitivities(tables: Tables, fit: Fit, trial: Trial) -> Floats:
    """How each weighted residual changes for a km east, north and down, with origin time free to follow."""
    n, step_km = len(fit.phase), 1.0
    residuals = np.zeros((4, 3, n))  # unmoved and after each step; of time, and across and along the path
    for step in range(4):
        source = moved(trial.source, step_km * (step == 1), step_km * (step == 2))
        depth_km = min(trial.depth_km, MAX_DEPTH_KM - step_km) + step_km * (step == 3)
        implied_origins(tables, fit, source, depth_km, residuals[step, 0])
        at_depth = depth_index(tables, depth_km)
        for i in range(n):
            residuals[step, 1, i], residuals[step, 2, i] = wavefront_residuals(
                tables, fit.phase[i], source, at_depth, fit.stations, fit.wavefronts, i
            )
    slopes = np.zeros((3 * n, 3))
    for axis in range(3):
        mean, total = 0.0, 1e-300
        for i in range(n):
            change = residuals[axis + 1, 0, i] - residuals[0, 0, i]
            if not isnan(change):
                mean += change * fit.weight[i] / fit.error_s[i] ** 2
                total += fit.weight[i] / fit.error_s[i] ** 2
        for i in range(n):
            for part in range(3):
                change = residuals[axis + 1, part, i] - residuals[0, part, i]
                change = change if part else (change - mean / total) / fit.error_s[i]
                if abs(change) < 1:  # not where a phase ends or an azimuth wraps
                    slopes[3 * i + part, axis] = change * fit.weight[i] ** 0.5 / step_km
    return slopes
