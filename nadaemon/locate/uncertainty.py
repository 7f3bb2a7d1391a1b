"""The posterior as people read it: an ellipse, a depth interval and a depth marginal."""

from math import atan2, degrees, sqrt
from typing import NamedTuple

import numpy as np
from numba import njit

from nadaemon.earth.geometry import Vector, geographic, moved, offset_km
from nadaemon.locate.appraise import Appraised
from nadaemon.locate.identify import Trial
from nadaemon.model import Posterior
from nadaemon.search.neighbourhood import Floats

CONFIDENCE = 0.9
_N_KEPT = 100
_N_BINS = 24
_NOTABLE = 0.05  # the probability that makes a second minimum worth a flag


class Cloud(NamedTuple):
    """Weighted samples: km east and north of a centre, and depth."""

    centre: Vector
    offsets_km: Floats
    weights: Floats


class Spread(NamedTuple):
    depth_min_km: float
    depth_max_km: float
    semi_major_km: float
    semi_minor_km: float
    major_azimuth_deg: float
    posterior: Posterior


def shares(minima: list[Appraised], total: float) -> list[tuple[Appraised, float]]:
    """A probability divided among minima by their evidence."""
    evidence = np.exp([minimum.log_evidence - minima[0].log_evidence for minimum in minima])
    return list(zip(minima, (total * evidence / evidence.sum()).tolist(), strict=True))


def pooled(parts: list[tuple[Appraised, float]], centre: Vector) -> Cloud:
    parts = [(minimum, share) for minimum, share in parts if share > 1e-4]
    offsets_km = [_recentred(minimum.offsets_km, minimum.found.frame.centre, centre) for minimum, _ in parts]
    weights = np.concatenate([minimum.weights * share for minimum, share in parts])
    return Cloud(centre, np.concatenate(offsets_km, axis=1), weights / weights.sum())


def spread(cloud: Cloud, reported: Trial, threshold_km: float) -> Spread:
    """The ellipse is centred on the reported epicentre, and sized to hold 90% of the samples."""
    weights, horizontal_km, depth_km = cloud.weights, cloud.offsets_km[:2], cloud.offsets_km[2]
    variances, axes = np.linalg.eigh((horizontal_km * weights) @ horizontal_km.T + 1e-9 * np.eye(2))
    [size] = _quantiles(((axes.T @ horizontal_km) ** 2 / variances[:, None]).sum(0), weights, [CONFIDENCE])
    tail = (1 - CONFIDENCE) / 2
    top_km, bottom_km, deepest_km = _quantiles(depth_km, weights, [tail, 1 - tail, 0.999])
    edges_km = _depth_edges_km(deepest_km, threshold_km)
    bins = np.minimum(np.searchsorted(edges_km[1:], depth_km), len(edges_km) - 2)
    centred_km = cloud.offsets_km - (cloud.offsets_km @ weights)[:, None]
    kept = np.searchsorted(np.cumsum(weights), (np.arange(_N_KEPT) + 0.5) / _N_KEPT)
    posterior = Posterior(
        covariance_km2=tuple(map(tuple, ((centred_km * weights) @ centred_km.T).tolist())),
        depth_edges_km=tuple(edges_km.tolist()),
        depth_probabilities=tuple(np.bincount(bins, weights, len(edges_km) - 1).tolist()),
        samples=tuple(map(tuple, on_the_map(cloud.centre, cloud.offsets_km[:, kept].copy()).tolist())),
    )
    return Spread(
        min(top_km, reported.depth_km),
        max(bottom_km, reported.depth_km),
        sqrt(size * variances[1]),
        sqrt(size * variances[0]),
        degrees(atan2(axes[0, 1], axes[1, 1])) % 180,
        posterior,
    )


def has_second_minimum(parts: list[tuple[Appraised, float]], posterior: Posterior) -> bool:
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


@njit(cache=True, nogil=True)
def _recentred(offsets_km: Floats, old: Vector, new: Vector) -> Floats:
    result = offsets_km.copy()
    for i in range(offsets_km.shape[1]):
        result[0, i], result[1, i] = offset_km(new, moved(old, offsets_km[0, i], offsets_km[1, i]))
    return result


@njit(cache=True, nogil=True)
def on_the_map(centre: Vector, offsets_km: Floats) -> Floats:
    """Latitude, longitude and depth, a row for each column of offsets."""
    places = np.empty((offsets_km.shape[1], 3))
    for i in range(len(places)):
        places[i, 0], places[i, 1] = geographic(*moved(centre, offsets_km[0, i], offsets_km[1, i]))
        places[i, 2] = offsets_km[2, i]
    return places
