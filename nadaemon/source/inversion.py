"""The Neighbourhood Algorithm over depth and rise time, and the appraisal of what it tried."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import erfc, exp, log, sqrt
from typing import Any

import numpy as np

from nadaemon.search.appraisal import resample
from nadaemon.search.neighbourhood import Ensemble, neighbourhood_search
from nadaemon.source.fitting import Fit, Fitter
from nadaemon.source.rays import rays
from nadaemon.source.tensor import Floats, isotropic_fraction
from nadaemon.source.windows import Window

_LOG_RISE_S = (log(0.05), log(4.0))
_SHOT_DEPTH_KM = 3.0
_DATA_PER_TRACE = 3.0  # independent ones: errors of the crust and the pulse run through a whole trace
_N_SAMPLES = 1000
_N_REFITS = 20


@dataclass(frozen=True, slots=True, eq=False)
class Inversion:
    """Trials are rows of depth (km) and the logarithm of rise time (s)."""

    fitter: Fitter
    trials: Ensemble
    threshold_km: float
    max_depth_km: float
    max_isotropic: float
    fit: Fit

    @property
    def windows(self) -> Sequence[Window]:
        return self.fitter.traces.windows

    @property
    def depth_km(self) -> float:
        return float(self.trials.best[0])

    @property
    def rise_time_s(self) -> float:
        return exp(self.trials.best[1])


@dataclass(frozen=True, slots=True, kw_only=True)
class Appraisal:
    """Intervals are at 90%."""

    depth_km: tuple[float, float]
    isotropic_fraction: tuple[float, float]
    p_shallow: float


def invert(fitter: Fitter, threshold_km: float, max_depth_km: float, max_isotropic: float = 1.0) -> Inversion:
    """Each side of the threshold has a search of its own, since an unconverged side would look ruled out."""

    def fit(trial: Floats) -> Fit:
        return fitter.fit(trial[0], exp(trial[1]), max_isotropic=max_isotropic)

    sides = [
        _explore(fit, [side_km, _LOG_RISE_S], n_initial=60 + round(0.7 * (side_km[1] - side_km[0])))
        for side_km in ((0.0, threshold_km), (threshold_km, max_depth_km))
    ]
    trials = Ensemble(*map(np.concatenate, zip(*sides, strict=True)))
    return Inversion(fitter, trials, threshold_km, max_depth_km, max_isotropic, fit(trials.best))


def best_double_shot(inversion: Inversion) -> float:
    """The least misfit of two sources near the surface, the second timed to pass for a depth phase.

    Each has any tensor, so this stands also for a shot that sets off an earthquake, and for an echo.
    """
    delays_s = rays(inversion.fitter.traces.paths, inversion.depth_km)[0][:, 1:]
    echoes_s = (0.7 * delays_s[delays_s > 0].min(), 1.1 * delays_s.max())

    def fit(trial: Floats) -> Fit:
        return inversion.fitter.fit(trial[0], exp(trial[1]), echo_s=trial[2])

    bounds = [(0.0, _SHOT_DEPTH_KM), (_LOG_RISE_S[0], 0.0), echoes_s]
    return float(_explore(fit, bounds, n_initial=60 + round(2 * np.ptp(echoes_s))).misfits.min())


def _explore(fit: Callable[[Floats], Fit], bounds: list[tuple[float, float]], n_initial: int) -> Ensemble:
    """Many cells for few samples make the search exploratory."""
    return neighbourhood_search(
        lambda trials: np.array([fit(trial).misfit for trial in trials]),
        *np.transpose(bounds),
        n_initial=n_initial,
        n_samples=12,
        n_cells=6,
        n_iterations=7,
    )


def log_odds(fitter: Fitter, misfit: float, against: Floats | float) -> Any:
    """How much likelier one L3 misfit is than another, when the size of the errors is unknown."""
    return _n_data(fitter) / 3 * np.log(against / misfit)


def appraise(inversion: Inversion) -> Appraisal:
    """The prior gives even odds to the two sides of the threshold, as the locator's does."""
    fitter, (points, misfits), threshold_km = inversion.fitter, inversion.trials, inversion.threshold_km
    side_km = np.where(points[:, 0] < threshold_km, threshold_km, inversion.max_depth_km - threshold_km)
    log_posterior = -log_odds(fitter, inversion.fit.misfit, misfits) - np.log(side_km)
    lower, upper = np.transpose([(0, inversion.max_depth_km), _LOG_RISE_S])
    samples, random = resample(points, log_posterior, lower, upper, _N_SAMPLES), np.random.default_rng(0)
    depths_km, errors_km = samples[:, 0], _model_error_km(samples[:, 0])
    fractions = [
        _isotropic_draws(inversion, sample, random) for sample in samples[:: _N_SAMPLES // _N_REFITS]
    ]
    return Appraisal(
        depth_km=_interval(np.abs(random.normal(depths_km, errors_km)), inversion.depth_km),
        isotropic_fraction=_interval(
            np.concatenate(fractions), float(isotropic_fraction(inversion.fit.tensor))
        ),
        p_shallow=float(np.mean([erfc(z / sqrt(2)) / 2 for z in (depths_km - threshold_km) / errors_km])),
    )


def _n_data(fitter: Fitter) -> float:
    return _DATA_PER_TRACE / float(np.sum(fitter.traces.weights**2))


def _model_error_km(depths_km: Floats) -> Floats:
    """What no number of stations removes: the crust's speeds are known to a tenth, the mantle's better."""
    return np.sqrt(1 + (0.1 * np.minimum(depths_km, 35)) ** 2 + (0.03 * depths_km) ** 2)


def _isotropic_draws(inversion: Inversion, trial: Floats, random: np.random.Generator) -> Floats:
    """At one depth and rise time the tensor's posterior is close to Gaussian."""
    fitter, bound = inversion.fitter, inversion.max_isotropic
    fit = fitter.fit(trial[0], exp(trial[1]), max_isotropic=bound)
    variance = (1 - fit.variance_reduction) / _n_data(fitter)
    root = np.linalg.cholesky(variance * np.linalg.inv(fit.normal))
    return isotropic_fraction(fit.tensor + random.normal(size=(50, 6)) @ root.T).clip(-bound, bound)


def _interval(draws: Floats, best: float) -> tuple[float, float]:
    low, high = np.quantile(draws, [0.05, 0.95]).tolist()
    return min(low, best), max(high, best)
