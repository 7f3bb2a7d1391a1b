"""The papers' Lp misfit of a fixed set of readings, for any search to minimise."""

from math import isnan, sqrt

import numpy as np

from nadaemon.earth.geometry import Vector, moved
from nadaemon.earth.tables import Tables
from nadaemon.earth.travel_times import depth_index
from nadaemon.kernels import allocating_kernel, kernel, part
from nadaemon.locate.identify import Trial
from nadaemon.locate.misfit import (
    WAVEFRONT_CAP,
    Fit,
    implied_origins,
    outside_deg,
    wavefront_residuals,
    weighted_median,
)
from nadaemon.locate.settings import Combination
from nadaemon.search.neighbourhood import Floats

_ABSENT = 10.0  # in errors: the residual of a phase that does not arrive


class Objective:
    """Misfits of trials given as km east and north of a centre, depth and, optionally, origin time.

    A trial with no origin time gets the best one. Every trial is remembered.
    """

    def __init__(self, tables: Tables, fit: Fit, around: Trial, norm: float, combine: Combination) -> None:
        self.tables, self.fit, self.centre, self.norm, self.combine = (
            tables,
            fit,
            around.source,
            norm,
            combine,
        )
        self.trials: list[Floats] = []
        self.misfits: list[Floats] = []
        measured = np.isfinite(fit.wavefronts[:, ::2]).any(axis=1)
        if measured.any():  # azimuths and slownesses are rejected by themselves, not with their times
            _, across, along = self._scaled(np.array([0, 0, around.depth_km, around.origin_s]))
            measured &= np.hypot(across, along) < WAVEFRONT_CAP
            self.fit = fit._replace(wavefronts=np.where(measured[:, None], fit.wavefronts, np.nan))
        self._total_weights = np.array([fit.weight.sum(), fit.weight[measured].sum()])

    def __call__(self, points: Floats) -> Floats:
        sums = self._sums(points)
        if self.combine == "likelihood":
            misfits = (sums.sum(1) / self._total_weights.sum()) ** (1 / self.norm)
        else:
            misfits = (sums / np.maximum(self._total_weights, 1e-300)) ** (1 / self.norm)
            misfits = misfits.sum(1) if self.combine == "sum" else misfits
        self.misfits.append(misfits)
        return np.asarray(misfits)

    def residuals(self, point: Floats) -> Floats:
        """Weighted residuals of a trial with an origin time, for least squares."""
        self(point[None])
        return np.ravel(self._scaled(point) * np.sqrt(self.fit.weight))

    def _scaled(self, point: Floats) -> Floats:
        scaled = np.empty((3, len(self.fit.row)))
        _residuals(self.tables, self.fit, self.centre, point.copy(), self.norm, scaled)
        return scaled

    def _sums(self, points: Floats) -> Floats:
        trials = np.full((len(points), 4), np.nan)
        trials[:, : points.shape[1]] = points
        self.trials.append(trials)
        return _power_sums(self.tables, self.fit, self.centre, trials, self.norm)


@allocating_kernel
def _power_sums(tables: Tables, fit: Fit, centre: Vector, trials: Floats, norm: float) -> Floats:
    """For each trial, the weighted sums of |residual / error|^p over times and over vector slownesses."""
    sums, scaled = np.zeros((len(trials), 2)), np.empty((3, len(fit.phase)))
    for k in range(len(trials)):
        outside = _residuals(tables, fit, centre, trials[k], norm, scaled)
        for i in range(len(fit.phase)):
            time, slowness = abs(scaled[0, i]), sqrt(scaled[1, i] ** 2 + scaled[2, i] ** 2)
            sums[k, 0] += fit.weight[i] * ((time if norm == 1 else time**norm) + 1e4 * outside)
            sums[k, 1] += fit.weight[i] * (slowness if norm == 1 else slowness**norm)
    return sums


@kernel
def _residuals(tables: Tables, fit: Fit, centre: Vector, trial: Floats, norm: float, scaled: Floats) -> float:
    """Fill in residuals over errors, and any missing origin time. Gives the degrees out of bounds."""
    source, at_depth = moved(centre, trial[0], trial[1]), depth_index(tables, trial[2])
    implied_origins(tables, fit, source, trial[2], scaled[0])
    if isnan(trial[3]):
        trial[3] = min(max(_best_origin_s(fit, scaled, norm), fit.bounds.earliest_s), fit.bounds.latest_s)
    for i in range(len(fit.phase)):
        scaled[0, i] = _ABSENT if isnan(scaled[0, i]) else (scaled[0, i] - trial[3]) / fit.error_s[i]
        scaled[1, i], scaled[2, i] = wavefront_residuals(
            tables, fit.phase[i], source, at_depth, fit.stations, fit.wavefronts, i
        )
    return outside_deg(fit.bounds, source)


@part
def _best_origin_s(fit: Fit, work: Floats, norm: float) -> float:
    """The weighted median under L1; otherwise the root of the misfit's slope, by bisection around it."""
    origins_s = work[0]
    for i in range(len(origins_s)):
        arrives = not isnan(origins_s[i])
        work[1, i], work[2, i] = (origins_s[i], fit.weight[i] / fit.error_s[i]) if arrives else (0.0, 0.0)
    origin_s, step_s = weighted_median(work[1], work[2]), 16.0
    while norm > 1 and step_s > 1e-3:
        slope = 0.0
        for i in range(len(origins_s)):
            late = (origins_s[i] - origin_s) / fit.error_s[i]
            slope += (
                0.0
                if isnan(late)
                else fit.weight[i] / fit.error_s[i] * np.sign(late) * abs(late) ** (norm - 1)
            )
        origin_s, step_s = origin_s + step_s * np.sign(slope), step_s / 2
    return origin_s
