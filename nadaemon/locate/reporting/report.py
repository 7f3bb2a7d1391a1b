"""The last stage: from the places, and the screen's probability of a shallow source, to what is reported."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nadaemon.arrays import Ints
from nadaemon.locate.fitting.misfit import Trial
from nadaemon.locate.fitting.problem import Minimum
from nadaemon.locate.reporting import uncertainty
from nadaemon.locate.reporting.estimate import Estimate, estimate, group_places
from nadaemon.locate.reporting.posterior import DepthSlice, Samples, sample, slices_of
from nadaemon.locate.reporting.uncertainty import Ellipse, Spread
from nadaemon.locate.searching.places import Place, best, rungs
from nadaemon.locate.searching.sides import best_within
from nadaemon.locate.settings import LocateSettings
from nadaemon.model import Candidate, Screen

# Even odds are a caution for the verdict. With no verdict, the mean gives the thin top layer less.
# Tuned on NEIC's and the ISC's depths.
_SHALLOW_WEIGHT = {Screen.SHALLOW: 1e9, Screen.UNRESOLVED: 0.4, Screen.DEEP: 0.0}


@dataclass(frozen=True, slots=True)
class Report:
    samples: Samples
    groups: Ints  # each sample's place, from 0 for the likeliest
    estimate: Estimate
    ellipse: Ellipse
    constrained: bool
    threshold_km: float

    def best_fit(self) -> tuple[Trial, float]:
        """The least misfit among the reported hypocentre and the likeliest depths, and where it is."""
        problem, found = self.estimate
        rungs = sorted((one.rung.found for one in self.samples.slices), key=lambda one: one.cost)[:3]
        trials = [found.trial, *(one.trial._replace(crust=found.trial.crust) for one in rungs)]
        return min((problem.mean_misfit(found.used, trial) for trial in trials), key=lambda pair: pair[1])

    def spread(self) -> Spread:
        return uncertainty.spread(self.samples, self.groups, self.estimate, self.threshold_km)

    def candidates(self) -> tuple[Candidate, ...]:
        return () if self.constrained else uncertainty.candidates(self.samples, self.groups)

    def centred_on(self, found: Minimum) -> Self:
        moved = self.estimate._replace(found=found)
        return replace(self, estimate=moved, ellipse=uncertainty.ellipse(self.samples, moved))


def report(places: list[Place], p_shallow: float, screen: Screen, settings: LocateSettings) -> Report:
    threshold_km, fixed_km = settings.threshold_km, settings.fixed_depth_km
    depths_km = settings.depth_bounds_km if fixed_km is None else (fixed_km, fixed_km)
    slices = slices_of([(one, rung) for one in places for rung in one.shallow], p_shallow)
    slices += slices_of([(one, rung) for one in places for rung in one.deep], 1 - p_shallow)
    samples = sample(_within(slices, *depths_km) if depths_km else slices)
    groups = group_places(samples)
    weights = samples.weights.copy()
    if not depths_km:
        weights[samples.depths_km < threshold_km] *= _SHALLOW_WEIGHT[screen]
    weights *= groups == np.bincount(groups, weights).argmax()
    found = estimate(samples, weights)
    ellipse = uncertainty.ellipse(samples, found)
    constrained = uncertainty.is_constrained(samples, groups, found, ellipse)
    return Report(samples, groups, found, ellipse, constrained, threshold_km)


def _within(slices: list[DepthSlice], top_km: float, bottom_km: float) -> list[DepthSlice]:
    """Each place keeps its probability, and is solved again within these depths."""
    limited = []
    for place in {id(one.place): one.place for one in slices}.values():
        problem = place.problem.between(top_km, bottom_km)
        found = best_within(problem, [best(side) for side in (place.shallow, place.deep) if side])
        within = Place(problem, found)
        side = [(within, rung) for rung in rungs(problem, found, found.cost, 0.0)]
        limited += slices_of(side, sum(one.probability for one in slices if one.place is place))
    return limited
