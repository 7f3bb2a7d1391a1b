"""The one hypocentre that is reported for a posterior."""

from math import exp
from typing import NamedTuple

import numpy as np

from nadaemon.earth.geometry import RADIUS_KM, Vector, chord, geographic, moved, offset_km, unit_vector
from nadaemon.locate import methods
from nadaemon.locate.appraise import Appraised
from nadaemon.locate.errors import LocationError
from nadaemon.locate.fine import Depths
from nadaemon.locate.identify import Trial
from nadaemon.locate.misfit import Fit
from nadaemon.locate.norms import Objective
from nadaemon.locate.problem import Problem
from nadaemon.locate.settings import LocateSettings
from nadaemon.locate.solve import MIN_MEASUREMENTS

Shares = list[tuple[Appraised, float]]  # minima with their probabilities

_SAME_PLACE_KM = 100.0
_TOLERATED_COST = 2.0  # a mean that fits worse than this lies between two minima


class Estimate(NamedTuple):
    trial: Trial
    fit: Fit
    misfit: float
    evaluations: int
    objective: Objective | None = None  # holds the trials of a search other than the default


def shares(minima: list[Appraised], total: float) -> Shares:
    """A probability divided among minima by their evidence."""
    evidence = [exp(minimum.log_evidence - minima[0].log_evidence) for minimum in minima]
    return [(minimum, total * part / sum(evidence)) for minimum, part in zip(minima, evidence, strict=True)]


def likeliest(parts: Shares) -> Appraised:
    return max(parts, key=lambda part: part[1])[0]


def estimate(
    problem: Problem, parts: Shares, favoured: Shares, depths: Depths, settings: LocateSettings
) -> Estimate:
    """By default the mean of the favoured parts, which is nearer the truth than the best fit tends to be.

    Any other method or misfit searches again on the accepted readings, and its best trial is reported.
    """
    fit, trial = _mean(problem, favoured, depths)
    if (count := len(fit.row) + int(np.isfinite(fit.wavefronts[:, ::2]).sum())) < MIN_MEASUREMENTS:
        raise LocationError(f"{count} usable measurements agree; at least {MIN_MEASUREMENTS} are needed")
    objective = Objective(problem.tables, fit, trial, settings.norm, settings.combine)
    bests = sorted((minimum.found for minimum, _ in parts), key=lambda found: found.cost)
    points = np.array([_as_point(best, trial.source) for best in (*(found.best for found in bests), trial)])
    if (settings.method, settings.norm, settings.combine) == ("na", 1, "likelihood"):
        evaluations = sum(len(searched.costs) for searched in problem.history)
        return Estimate(trial, fit, objective(points[:, :3]).min().item(), evaluations)
    rng = np.random.default_rng(settings.seed % 2**64)
    # The accepted readings belong to the mean, so the box stays with that if the best fit is far off.
    best, mean = points[0], points[-1]
    box = methods.papers_box(best if np.hypot(*best[:2]) < _SAME_PLACE_KM else mean, depths, fit.bounds, rng)
    point, misfit = methods.run(settings.method, objective, *box, rng)
    east_km, north_km, depth_km, origin_s = point.tolist()
    found = Trial(moved(trial.source, east_km, north_km), depth_km, origin_s)
    return Estimate(found, fit, misfit, sum(map(len, objective.misfits)), objective)


def _as_point(trial: Trial, centre: Vector) -> tuple[float, ...]:
    return *offset_km(centre, trial.source), trial.depth_km, trial.origin_s


def _mean(problem: Problem, parts: Shares, depths: Depths) -> tuple[Fit, Trial]:
    """Of the likeliest place, on both sides of the threshold if that fits, or else of its likeliest side."""
    places = [[part for part in parts if _apart_km(part[0], one) < _SAME_PLACE_KM] for one, _ in parts]
    place = max(places, key=lambda place: sum(share for _, share in place))
    leading = likeliest(place)
    for chosen in (place, [(leading, 1.0)]):
        centroids, weights = [_centroid(one) for one, _ in chosen], [share for _, share in chosen]
        x, y, z, depth_km = (np.dot(weights, centroids) / sum(weights)).tolist()
        source = unit_vector(*geographic(x, y, z))
        trial = problem.timed(leading.found.fit, source, depths.nearest_km(depth_km))
        fit = problem.fit_at(trial)
        total, origin_s = problem.cost(fit, trial.source, trial.depth_km)
        if total < leading.found.cost + _TOLERATED_COST:
            return fit, trial._replace(origin_s=origin_s)
    return leading.found.fit, leading.found.best


def _apart_km(a: Appraised, b: Appraised) -> float:
    return RADIUS_KM * chord(a.found.best.source, b.found.best.source)


def _centroid(minimum: Appraised) -> tuple[float, ...]:
    east_km, north_km, depth_km = (minimum.offsets_km @ minimum.weights).tolist()
    return *moved(minimum.found.frame.centre, east_km, north_km), depth_km
