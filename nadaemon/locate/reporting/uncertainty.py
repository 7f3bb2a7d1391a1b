"""The posterior as people read it: an ellipse, a depth interval, a depth marginal and candidate places."""

from itertools import pairwise
from math import atan2, cos, degrees, log, pi, sin, sqrt
from statistics import fmean
from typing import NamedTuple

import numpy as np

from nadaemon.arrays import Floats, Ints
from nadaemon.earth.geometry import RADIUS_KM, Vector, geographic, offset_km, vector
from nadaemon.kernels import allocating_kernel
from nadaemon.locate.reporting.estimate import Estimate, mean_source
from nadaemon.locate.reporting.posterior import Samples
from nadaemon.model import Candidate, Posterior

# These define the output columns.
CONFIDENCE = 0.9
LARGEST_CONSTRAINED_KM, NOTABLE = 500.0, 0.05  # the semi-major axis, and the probability of another place

# Chosen.
_LEAST_GAP_KM, _TROUGH = 2.0, 1 / 8  # between two minima in depth; the second is a part of the lower peak
_SAME_DIRECTION_RAD, _WIDEST_PLACE_KM = 0.1, 100.0  # as seen from the nearest stations
_TAILS = np.linspace(0, 1 - CONFIDENCE, 11)  # of probability above a depth interval
_N_KEPT, _N_BINS, _MOST_CANDIDATES = 100, 24, 5
# Lateral changes move all of an event's rays together, so residuals never show them.
# Tuned on the events of known position.
_EPICENTRE_BIAS_PER_KM, _LARGEST_EPICENTRE_BIAS_KM = 0.015, 4.0
_NEAREST_KM, _DEPTH_BIAS_KM = (0.0, 120.0), (1.0, 4.5)


class Ellipse(NamedTuple):
    semi_major_km: float
    semi_minor_km: float
    major_azimuth_deg: float


class Spread(NamedTuple):
    depth_min_km: float
    depth_max_km: float
    second_minimum: bool
    posterior: Posterior


def ellipse(samples: Samples, reported: Estimate) -> Ellipse:
    """Centred on the reported epicentre, sized to hold 90% of the samples, then widened by the bias."""
    offsets_km, weights = _offsets_km(reported.found.trial.source, samples.sources), samples.weights
    (ee, en), (_, nn) = ((offsets_km * weights) @ offsets_km.T).tolist()
    azimuth_rad = atan2(2 * en, nn - ee) / 2
    sine, cosine = sin(azimuth_rad), cos(azimuth_rad)
    squares_km2 = (np.array([[sine, cosine], [cosine, -sine]]) @ offsets_km) ** 2  # along each axis
    variances_km2 = squares_km2 @ weights + 1e-9
    size = _quantile((1 / variances_km2) @ squares_km2, weights, CONFIDENCE)
    bias_km2 = -2 * log(1 - CONFIDENCE) * _epicentre_bias_km(reported) ** 2
    major_km, minor_km = (min(sqrt(size * one + bias_km2), pi * RADIUS_KM) for one in variances_km2.tolist())
    return Ellipse(major_km, min(minor_km, major_km), degrees(azimuth_rad) % 180)


def is_constrained(samples: Samples, groups: Ints, reported: Estimate, extent: Ellipse) -> bool:
    return extent.semi_major_km <= LARGEST_CONSTRAINED_KM and not _has_rival(samples, groups, reported)


def _has_rival(samples: Samples, groups: Ints, reported: Estimate) -> bool:
    """A second minimum that the stations see in much the same direction is no other place."""
    if not groups.any():
        return False
    apart_km = np.hypot(*_offsets_km(reported.found.trial.source, samples.sources))
    own_km = min(_SAME_DIRECTION_RAD * _nearest_km(reported), _WIDEST_PLACE_KM)
    return bool(samples.weights[(groups > 0) & (apart_km > own_km)].sum() > NOTABLE)


def candidates(samples: Samples, groups: Ints) -> tuple[Candidate, ...]:
    """The likeliest places. One that is spread over more than a constrained ellipse is listed in parts."""
    found: list[Candidate] = []
    left = samples.weights.copy()
    near = samples.sources @ samples.sources.T > np.cos(LARGEST_CONSTRAINED_KM / RADIUS_KM)
    near &= groups == groups[:, None]
    while len(found) < _MOST_CANDIDATES and (held := near @ left).max() > NOTABLE / 5:
        members = left * near[held.argmax()]
        found.append(Candidate(*geographic(*mean_source(samples.sources, members)), float(members.sum())))
        left -= members
    return tuple(found)


def spread(samples: Samples, groups: Ints, reported: Estimate, threshold_km: float) -> Spread:
    """The depth interval is the narrowest that holds 90%, so it reaches the surface if that fits well."""
    trial, limits, weights = reported.found.trial, reported.problem.bounds, samples.weights
    order = np.argsort(samples.depths_km)
    depths_km, below = samples.depths_km[order], np.cumsum(weights[order]) - weights[order] / 2
    tops_km, bottoms_km = np.interp([_TAILS, _TAILS + CONFIDENCE], below, depths_km)
    narrowest = (bottoms_km - tops_km).argmin()
    margin_km = float(np.interp(_nearest_km(reported), _NEAREST_KM, _DEPTH_BIAS_KM))
    top_km = limits.nearest_km(float(tops_km[narrowest]) - margin_km)
    bottom_km = limits.nearest_km(float(bottoms_km[narrowest]) + margin_km)

    edges_km = _depth_edges_km(float(np.interp(0.999, below, depths_km)), threshold_km)
    bins = np.minimum(np.searchsorted(edges_km[1:], samples.depths_km), len(edges_km) - 2)
    points_km = np.vstack([_offsets_km(trial.source, samples.sources), samples.depths_km])
    centred_km, bias_km = points_km - (points_km @ weights)[:, None], _epicentre_bias_km(reported)
    covariance_km2 = (centred_km * weights) @ centred_km.T + np.diag([bias_km**2, bias_km**2, 0])
    kept = np.searchsorted(np.cumsum(weights), (np.arange(_N_KEPT) + 0.5) / _N_KEPT)
    posterior = Posterior(
        covariance_km2=tuple(map(tuple, covariance_km2.tolist())),
        depth_edges_km=tuple(edges_km.tolist()),
        depth_probabilities=tuple(np.bincount(bins, weights, len(edges_km) - 1).tolist()),
        samples=tuple(map(tuple, _on_the_map(samples.sources[kept], samples.depths_km[kept]).tolist())),
    )
    second_minimum = _has_rival(samples, groups, reported) or _has_gap_in_depth(samples)
    return Spread(min(top_km, trial.depth_km), max(bottom_km, trial.depth_km), second_minimum, posterior)


def _epicentre_bias_km(reported: Estimate) -> float:
    """The standard deviation in each direction. Near stations shrink it, and so does a calibration."""
    unknown = reported.problem.paths["crust_share"][reported.found.used["row"]].mean()
    return min(_EPICENTRE_BIAS_PER_KM * _nearest_km(reported), _LARGEST_EPICENTRE_BIAS_KM) * float(unknown)


def _nearest_km(reported: Estimate) -> float:
    """The mean distance of the four nearest stations that are used."""
    distances_km = reported.problem.paths["distance_km"][reported.found.used["row"]]
    return fmean(sorted(set(distances_km.tolist()))[:4])


def _has_gap_in_depth(samples: Samples) -> bool:
    """Whether notable probability lies on both sides of a clear trough."""
    cells = [(rung.top_km, rung.bottom_km, probability) for _, rung, probability in samples.slices]
    layers = list(pairwise(sorted({edge_km for cell in cells for edge_km in cell[:2]})))
    densities = [
        sum(part / (bottom - top + 1e-9) for top, bottom, part in cells if top <= top_km < bottom)
        for top_km, _ in layers
    ]
    above = 0.0
    for i, (top_km, bottom_km) in enumerate(layers):
        above += densities[i] * (bottom_km - top_km)
        lower_peak = min(max(densities[: i + 1]), max(densities[i:]))
        is_trough = densities[i] < _TROUGH * lower_peak and bottom_km - top_km > _LEAST_GAP_KM
        if is_trough and NOTABLE < above < 1 - NOTABLE:
            return True
    return False


def _depth_edges_km(deepest_km: float, threshold_km: float) -> Floats:
    """Bins that widen with depth and have an edge at the threshold."""
    reach = sqrt(max(deepest_km / threshold_km, 2.0))
    n_above = max(round(_N_BINS / reach), 2)
    roots = np.interp(np.arange(_N_BINS + 1), (0, n_above, _N_BINS), (0, 1, reach))
    return threshold_km * roots**2


def _quantile(values: Floats, weights: Floats, level: float) -> float:
    order = values.argsort()
    return float(np.interp(level, weights[order].cumsum() - weights[order] / 2, values[order]))


@allocating_kernel
def _offsets_km(centre: Vector, sources: Floats) -> Floats:
    """A row east and a row north."""
    offsets_km = np.empty((2, len(sources)))
    for i in range(len(sources)):
        offsets_km[0, i], offsets_km[1, i] = offset_km(centre, vector(sources, i))
    return offsets_km


@allocating_kernel
def _on_the_map(sources: Floats, depths_km: Floats) -> Floats:
    """Latitude, longitude and depth, a row for each sample."""
    places = np.empty((len(sources), 3))
    for i in range(len(places)):
        places[i, 0], places[i, 1] = geographic(*vector(sources, i))
        places[i, 2] = depths_km[i]
    return places
