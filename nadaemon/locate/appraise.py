"""The posterior around one minimum.

Resampling the search's Voronoi cells gives the posterior's shape at no cost in trials, but too broad,
since outer cells are large. A second ensemble drawn from that shape, and weighted by the true misfit,
removes the bias and measures the minimum's total probability.
"""

from math import cos, log, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from nadaemon.kernels import allocating_kernel, part
from nadaemon.locate.fine import Depths
from nadaemon.locate.frame import Frame, evaluate
from nadaemon.locate.problem import Problem, Searched
from nadaemon.search.appraisal import walk
from nadaemon.search.neighbourhood import Floats
from nadaemon.search.random import State, uniform

_N_RESAMPLED, _N_DRAWN = 96, 400
_FROM_PRIOR = 0.2  # the share of depths drawn from the whole range, lest the cells have missed a part
_DEPTH_SCALE_KM = 15.0


class Appraised(NamedTuple):
    found: Searched
    depths: Depths
    offsets_km: Floats  # east and north of the frame's centre, and depth; a column for each sample
    weights: Floats  # summing to 1
    log_evidence: float


def appraise(problem: Problem, found: Searched, depths: Depths) -> Appraised:
    """The prior is even over the Earth's surface and over the logarithm of (depth + 15 km)."""
    frame = found.frame
    log_prior = -np.log(frame.offsets_km(found.points)[2] + _DEPTH_SCALE_KM)
    shape = frame.offsets_km(walk(found.points, log_prior - found.costs, _N_RESAMPLED, problem.state))
    # A floor keeps the draws from collapsing where the walk stayed in a few small cells.
    covariance = np.cov(shape) + frame.axes_km @ frame.axes_km.T / 30**2 + 1e-9 * np.eye(3)
    root = np.linalg.cholesky(covariance[::-1, ::-1])[::-1, ::-1].astype(
        float
    )  # depth first, the rest given depth
    offsets_km, log_ratio = _draw(shape.mean(1), root, depths, problem.state)
    costs, direct = np.empty(_N_DRAWN), Frame(frame.centre, np.zeros(3), np.eye(3))
    evaluate(problem.tables, found.fit, direct, offsets_km, costs, 0, _N_DRAWN)
    problem.history.append(found._replace(frame=direct, points=offsets_km, costs=costs))
    log_weights = log_ratio - costs
    weights = np.exp(log_weights - log_weights.max())
    return Appraised(
        found, depths, offsets_km, weights / weights.sum(), log_weights.max() + log(weights.mean())
    )


@allocating_kernel
def _draw(mean_km: Floats, root_km: Floats, depths: Depths, state: State) -> tuple[Floats, Floats]:
    """Heavy-tailed draws, and for each the logarithm of its prior over the density that it came from.

    Depth is logistic, cut to its range; the epicentre, given depth, is Student's t with 4 degrees of freedom.
    """
    offsets_km, log_ratio = np.empty((3, _N_DRAWN)), np.empty(_N_DRAWN)
    scale_km, top_km, bottom_km = 0.6 * root_km[2, 2], depths.top_km, depths.bottom_km
    low, high = _logistic((top_km - mean_km[2]) / scale_km), _logistic((bottom_km - mean_km[2]) / scale_km)
    span = log((bottom_km + _DEPTH_SCALE_KM) / (top_km + _DEPTH_SCALE_KM))
    for i in range(_N_DRAWN):
        depth_km, depth_ratio = top_km, 1.0
        if span > 0:
            share = (i + uniform(state)) / _N_DRAWN  # one draw in each stratum
            if share < _FROM_PRIOR:
                depth_km = (top_km + _DEPTH_SCALE_KM) * np.exp(span * share / _FROM_PRIOR) - _DEPTH_SCALE_KM
            else:
                quantile = low + (high - low) * (share - _FROM_PRIOR) / (1 - _FROM_PRIOR)
                depth_km = mean_km[2] + scale_km * log(quantile / (1 - quantile))
            quantile = _logistic((depth_km - mean_km[2]) / scale_km)
            density = quantile * (1 - quantile) / (scale_km * (high - low))
            depth_ratio = 1 / (
                _FROM_PRIOR + (1 - _FROM_PRIOR) * density * span * (depth_km + _DEPTH_SCALE_KM)
            )
        stretch, angle = 1 / sqrt(uniform(state)), 2 * pi * uniform(state)
        radius, down = 2 * sqrt(stretch - 1), (depth_km - mean_km[2]) / root_km[2, 2]
        for axis in range(2):
            sideways = radius * (root_km[axis, 0] * cos(angle) + root_km[axis, 1] * sin(angle))
            offsets_km[axis, i] = mean_km[axis] + root_km[axis, 2] * down + sideways
        offsets_km[2, i] = depth_km
        log_ratio[i] = log(depth_ratio * 2 * pi * root_km[0, 0] * root_km[1, 1] * stretch**3)
    return offsets_km, log_ratio


@part
def _logistic(x: float) -> float:
    return float(1 / (1 + np.exp(-min(max(x, -30.0), 30.0))))
