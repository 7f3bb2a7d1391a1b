"""The one hypocentre that is reported for a posterior, and the places that compete with it."""

from typing import NamedTuple

import numpy as np

from nadaemon.arrays import Floats, Ints
from nadaemon.earth.geometry import Vector, geographic, moved, offset_km, unit_vector
from nadaemon.locate.errors import LocationError
from nadaemon.locate.fitting.bounds import nearest_inside
from nadaemon.locate.fitting.misfit import FIXED_CRUST, Trial
from nadaemon.locate.fitting.problem import MIN_MEASUREMENTS, WIDE_GATE, Minimum, Problem
from nadaemon.locate.reporting.posterior import Samples
from nadaemon.locate.searching.places import Place

# In cost for each reading, from not at all to fully. Tuned on the ISC and NEIC events.
_CRUST_SHOWS = 0.08, 0.15
# Chosen.
_FURTHEST_SIGMAS = 4.0  # beyond this, the tables' own minimum is at another place
_TOLERATED_COST = 2.0  # a mean that fits worse than this lies between two minima


class Estimate(NamedTuple):
    problem: Problem
    found: Minimum


def group_places(samples: Samples) -> Ints:
    """For each sample, its epicentre's number: 0 for the likeliest, and so on."""
    numbers: dict[int, int] = {}
    by_slice = [numbers.setdefault(id(one.place), len(numbers)) for one in samples.slices]
    groups = np.array(by_slice)[samples.slice_index]
    return np.asarray(np.argsort(np.argsort(-np.bincount(groups, samples.weights), kind="stable"))[groups])


def mean_source(sources: Floats, weights: Floats) -> Vector:
    return unit_vector(*geographic(*(weights @ sources).tolist()))


def estimate(samples: Samples, weights: Floats) -> Estimate:
    """The mean under these weights, which is nearer the truth than the best fit tends to be, with the crust
    and names that suit it. Where the mean falls between two minima, the likelier minimum stands in.
    """
    by_slice = np.bincount(samples.slice_index, weights, len(samples.slices))
    place: Place = samples.slices[by_slice.argmax()].place
    depth_km = float(weights @ samples.depths_km / weights.sum())
    depth_km = min(max(depth_km, samples.depths_km.min().item()), samples.depths_km.max().item())
    own = [
        one.rung.found
        for one, part in zip(samples.slices, by_slice, strict=True)
        if one.place is place and part
    ]
    nearest = min(own, key=lambda found: abs(found.trial.depth_km - depth_km))
    start = nearest.at_depth(depth_km)._replace(source=mean_source(samples.sources, weights))
    likeliest = samples.slices[by_slice.argmax()].rung.found
    shifted, allowance = _in_the_tables_unless_the_crust_shows(place.problem, nearest, start)
    found = place.problem.refitted(shifted)
    if not found.cost < likeliest.cost + _TOLERATED_COST + allowance:
        found = place.problem.refitted(start) if allowance else likeliest
        found = found if found.cost < likeliest.cost + _TOLERATED_COST else likeliest
    if (count := found.n_measurements) < MIN_MEASUREMENTS:
        raise LocationError(f"{count} usable measurements agree; at least {MIN_MEASUREMENTS} are needed")
    return Estimate(place.problem, found)


def _in_the_tables_unless_the_crust_shows(
    problem: Problem, found: Minimum, mean: Trial
) -> tuple[Trial, float]:
    """The mean, moved as the tables' own crust moves the best fit, and what that crust adds to the cost.

    Lateral changes let some crust gain a little on any large event, and it then moves the epicentre for no
    good reason. So the epicentre follows the crust only as far as that gains for each reading.
    """
    level = problem.between(mean.depth_km, mean.depth_km)
    free = level.descend(found.fit, mean)
    fixed = level.descend(found.fit, mean._replace(crust=FIXED_CRUST), WIDE_GATE)
    gain = max(fixed.cost - free.cost, 1e-9)
    share = float(np.interp(gain / (found.used["weight"].sum() + 1e-9), _CRUST_SHOWS, (1.0, 0.0)))
    if share == 0 or free.sigmas_to(fixed.trial.source) > _FURTHEST_SIGMAS:
        return mean, 0.0
    east_km, north_km = offset_km(free.trial.source, fixed.trial.source)
    source = nearest_inside(problem.bounds, moved(mean.source, share * east_km, share * north_km))
    return mean._replace(source=source), gain
