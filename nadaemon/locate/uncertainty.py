"""The posterior as people read it: an ellipse, a depth interval and a depth marginal."""

from math import atan2, degrees, log, sqrt
from typing import NamedTuple

import numpy as np

from nadaemon.earth.geometry import Vector, geographic, moved, offset_km
from nadaemon.kernels import allocating_kernel
from nadaemon.locate.bias import epicentre_bias_km, typical_depth_bias_km
from nadaemon.locate.estimate import Estimate, Shares
from nadaemon.locate.fine import ANY_DEPTH
from nadaemon.model import Posterior
from nadaemon.search.neighbourhood import Floats

CONFIDENCE = 0.9
_N_KEPT = 100
_N_BINS = 24
_NOTABLE = 0.05  # the probability that makes a second minimum worth a flag


class Spread(NamedTuple):
    depth_min_km: float
    depth_max_km: float
    semi_major_km: float
    semi_minor_km: float
    major_azimuth_deg: float
    second_minimum: bool
    posterior: Posterior


def spread(parts: Shares, reported: Estimate, threshold_km: float) -> Spread:
    centre, reported_km = reported.trial.source, reported.trial.depth_km
    parts = [(minimum, share) for minimum, share in parts if share > 1e-4]
    offsets_km = np.hstack([_recentred(one.offsets_km, one.found.frame.centre, centre) for one, _ in parts])
    weights = np.concatenate([minimum.weights * share for minimum, share in parts])
    weights /= weights.sum()
    tail, bias_km = (1 - CONFIDENCE) / 2, epicentre_bias_km(reported.fit, reported.trial)
    top_km, bottom_km, deepest_km = _quantiles(offsets_km[2], weights, [tail, 1 - tail, 0.999])
    edges_km = _depth_edges_km(deepest_km, threshold_km)
    bins = np.minimum(np.searchsorted(edges_km[1:], offsets_km[2]), len(edges_km) - 2)
    centred_km = offsets_km - (offsets_km @ weights)[:, None]
    covariance_km2 = (centred_km * weights) @ centred_km.T + np.diag([bias_km**2, bias_km**2, 0])
    kept = np.searchsorted(np.cumsum(weights), (np.arange(_N_KEPT) + 0.5) / _N_KEPT)
    posterior = Posterior(
        covariance_km2=tuple(map(tuple, covariance_km2.tolist())),
        depth_edges_km=tuple(edges_km.tolist()),
        depth_probabilities=tuple(np.bincount(bins, weights, len(edges_km) - 1).tolist()),
        samples=tuple(map(tuple, _on_the_map(centre, offsets_km[:, kept].copy()).tolist())),
    )
    ellipse = _ellipse(offsets_km[:2], weights, bias_km)
    # The model's share of the error widens the interval, within the depths that hold its probability.
    allowed = [minimum.depths for minimum, share in parts if share > tail]
    margin_km = typical_depth_bias_km(reported.fit, reported.trial)
    top_km = max(top_km - margin_km, min(allowed, default=ANY_DEPTH).top_km)
    bottom_km = min(bottom_km + margin_km, max(allowed, default=ANY_DEPTH).bottom_km)
    interval = min(top_km, reported_km), max(bottom_km, reported_km)
    return Spread(*interval, *ellipse, _has_second_minimum(parts, posterior), posterior)


def _ellipse(offsets_km: Floats, weights: Floats, bias_km: float) -> tuple[float, float, float]:
    """Centred on the reported epicentre, sized to hold 90% of the samples, then widened by the bias."""
    variances, axes = np.linalg.eigh((offsets_km * weights) @ offsets_km.T + 1e-9 * np.eye(2))
    [size] = _quantiles((1 / variances) @ (axes.T @ offsets_km) ** 2, weights, [CONFIDENCE])
    minor_km, major_km = np.sqrt(size * variances - 2 * log(1 - CONFIDENCE) * bias_km**2).tolist()
    return major_km, minor_km, degrees(atan2(axes[0, 1], axes[1, 1])) % 180


def _has_second_minimum(parts: Shares, posterior: Posterior) -> bool:
    """Whether notable probability lies at a separate epicentre, or beyond a clear gap in depth."""
    sides = [minimum.depths for minimum, share in parts if share > _NOTABLE]
    if len(sides) > len(set(sides)):
        return True
    mass = np.array(posterior.depth_probabilities)
    density, above = mass / np.diff(posterior.depth_edges_km), np.cumsum(mass)
    lower_peak = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    return bool(np.any((density < lower_peak / 8) & (above > _NOTABLE) & (above < 1 - _NOTABLE)))


def _depth_edges_km(deepest_km: float, threshold_km: float) -> Floats:
    """Bins that widen with depth and have an edge at the threshold."""
    reach = sqrt(max(deepest_km / threshold_km, 2.0))
    n_above = max(round(_N_BINS / reach), 2)
    roots = np.append(np.arange(n_above) / n_above, np.linspace(1, reach, _N_BINS - n_above + 1))
    return threshold_km * roots**2


def _quantiles(values: Floats, weights: Floats, levels: list[float]) -> list[float]:
    order = np.argsort(values)
    return list(np.interp(levels, np.cumsum(weights[order]) - weights[order] / 2, values[order]).tolist())


@allocating_kernel
def _recentred(offsets_km: Floats, old: Vector, new: Vector) -> Floats:
    result = offsets_km.copy()
    for i in range(offsets_km.shape[1]):
        result[0, i], result[1, i] = offset_km(new, moved(old, offsets_km[0, i], offsets_km[1, i]))
    return result


@allocating_kernel
def _on_the_map(centre: Vector, offsets_km: Floats) -> Floats:
    """Latitude, longitude and depth, a row for each column of offsets."""
    places = np.empty((offsets_km.shape[1], 3))
    for i in range(len(places)):
        places[i, 0], places[i, 1] = geographic(*moved(centre, offsets_km[0, i], offsets_km[1, i]))
        places[i, 2] = offsets_km[2, i]
    return places
