"""Appraisal (Sambridge 1999b): a Gibbs walk over a posterior that is flat in each Voronoi cell."""

from math import log

import numpy as np
from numpy.typing import ArrayLike

from nadaemon.kernels import allocating_kernel, part
from nadaemon.search.neighbourhood import Floats, shift, squared_distances
from nadaemon.search.random import State, seeded, uniform


def resample(
    points: Floats, log_posterior: Floats, lower: ArrayLike, upper: ArrayLike, n_samples: int, seed: int = 0
) -> Floats:
    """Equally likely points, one a row, drawn without evaluating any misfit again."""
    lower, size = np.asarray(lower, float), np.subtract(upper, lower)
    unit = np.ascontiguousarray(((points - lower) / np.where(size > 0, size, 1)).T)
    samples = walk(unit, np.ascontiguousarray(log_posterior, float), n_samples, seeded(seed))
    return np.asarray(lower + size * samples.T)


@allocating_kernel
def walk(points: Floats, log_posterior: Floats, n_samples: int, state: State) -> Floats:
    """Samples in the unit cube, one a column like the points, starting from the most probable point."""
    n_axes, start = len(points), int(np.argmax(log_posterior))
    samples, squared = np.empty((n_axes, n_samples)), np.empty(len(log_posterior))
    squared_distances(points, start, squared)
    cell = start
    for sample in range(n_samples):
        for axis in range(n_axes):
            old = samples[axis, sample - 1] if sample else points[axis, start]
            new, cell = _slice_along(points[axis], squared, log_posterior, cell, old, state)
            shift(points[axis], squared, old, new)
            samples[axis, sample] = new
    return samples


@part
def _slice_along(
    along: Floats, squared: Floats, log_posterior: Floats, cell: int, old: float, state: State
) -> tuple[float, int]:
    """Slice sampling of one conditional: it visits a few cells where listing them would visit all."""
    level, low, high = log_posterior[cell] + log(uniform(state)), 0.0, 1.0
    while high - low > 1e-12:
        new = low + (high - low) * uniform(state)
        nearest, least = 0, np.inf
        for i in range(len(squared)):
            distance = squared[i] - 2 * (new - old) * along[i]  # less a term that all points share
            if distance < least:
                nearest, least = i, distance
        if log_posterior[nearest] > level:
            return new, nearest
        low, high = (new, high) if new < old else (low, new)
    return old, cell
