"""From one event's readings to its origin."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from nadaemon.earth.geometry import geographic, moved, unit_vector
from nadaemon.earth.models import Layer
from nadaemon.earth.tables import Tables, load_tables
from nadaemon.locate import methods
from nadaemon.locate.appraise import Appraised
from nadaemon.locate.arrivals import explain
from nadaemon.locate.errors import LocationError
from nadaemon.locate.fine import ANY_DEPTH, Depths
from nadaemon.locate.identify import Trial
from nadaemon.locate.magnitude import GUTENBERG_RICHTER, Attenuation, network_mb
from nadaemon.locate.misfit import Fit
from nadaemon.locate.norms import Objective
from nadaemon.locate.observations import Corrections, observe
from nadaemon.locate.problem import Problem, search_bounds
from nadaemon.locate.screen import judge
from nadaemon.locate.settings import LocateSettings
from nadaemon.locate.solve import require_enough, solve, within
from nadaemon.locate.uncertainty import has_second_minimum, pooled, shares, spread
from nadaemon.locate.weights import MODEL_ERRORS_S
from nadaemon.model import Arrival, Hypocentre, Origin, Reading
from nadaemon.search.random import seeded


class Solution(NamedTuple):
    """An origin with the workings behind it, for figures and comparisons."""

    origin: Origin
    problem: Problem
    fit: Fit
    best: Trial
    objective: Objective | None  # holds the trials of a method other than the default


@dataclass(frozen=True)
class Locator:
    settings: LocateSettings = field(default_factory=LocateSettings)
    layers: tuple[Layer, ...] = ()
    corrections: Corrections = field(default_factory=dict)
    attenuation: Attenuation = GUTENBERG_RICHTER

    @cached_property
    def tables(self) -> Tables:
        return load_tables(self.settings.model, self.layers)

    def with_settings(self, **changes: Any) -> Self:
        return replace(self, settings=LocateSettings(**self.settings.model_dump() | changes))

    def locate(self, readings: Sequence[Reading], near: Hypocentre | None = None) -> Origin:
        """`near` only saves time: no starting point is needed. Arrivals are in the readings' order."""
        return self.solve(readings, near).origin

    def solve(self, readings: Sequence[Reading], near: Hypocentre | None = None) -> Solution:
        if not readings:
            raise LocationError("there are no picks at known stations")
        settings, zero_s = self.settings, min(reading.pick.time_s for reading in readings)
        observed = observe(readings, zero_s, self.corrections)
        bounds, weights = search_bounds(settings, zero_s), np.ones(len(readings))
        problem = Problem(self.tables, observed, bounds, seeded(settings.seed), weights, MODEL_ERRORS_S, [])
        shallow, deep = solve(problem, near and _trial(near, zero_s), settings)
        judgement = judge(problem, shallow, deep, settings)

        parts = shares(shallow, judgement.p_shallow) + shares(deep, 1 - judgement.p_shallow)
        if (depths := self._reported_depths()) != ANY_DEPTH:
            parts = [(within(problem, _likeliest(parts).found, depths), 1.0)]
        found = _likeliest(parts).found
        require_enough(found.fit)
        best, objective = self._by_method(found.fit, found.best, depths)
        uncertainty = spread(pooled(parts, best.source), best, settings.threshold_km)
        arrivals = explain(problem, readings, found.fit, best, self.attenuation)
        latitude, longitude = geographic(*best.source)
        costs = objective.misfits if objective else [searched.costs for searched in problem.history]
        origin = Origin(
            time_s=zero_s + best.origin_s,
            latitude=latitude,
            longitude=longitude,
            depth_km=best.depth_km,
            depth_fixed=depths.top_km == depths.bottom_km,
            **uncertainty._asdict(),
            **judgement._asdict(),
            threshold_km=settings.threshold_km,
            second_minimum=has_second_minimum(parts, uncertainty.posterior),
            mb=network_mb([arrival.mb for arrival in arrivals if arrival.mb is not None]),
            n_defining=len(found.fit.row),
            n_rejected=len(readings) - len(found.fit.row),
            n_stations=len(set(observed.site[found.fit.row].tolist())),
            azimuthal_gap_deg=_gap_deg(arrivals),
            misfit=self._papers_misfit(found.fit, best),
            evaluations=sum(map(len, costs)),
            method=settings.method,
            earth_model=settings.model + "+layers" * bool(self.layers),
            arrivals=arrivals,
        )
        return Solution(origin, problem, found.fit, best, objective)

    def _reported_depths(self) -> Depths:
        if (fixed_km := self.settings.fixed_depth_km) is not None:
            return Depths(fixed_km, fixed_km)
        return Depths(*self.settings.depth_bounds_km or ANY_DEPTH)

    def _by_method(self, fit: Fit, best: Trial, depths: Depths) -> tuple[Trial, Objective | None]:
        """Search again on the accepted readings, if another method or misfit was asked for."""
        settings = self.settings
        if (settings.method, settings.norm, settings.combine) == ("na", 1, "likelihood"):
            return best, None
        objective = Objective(self.tables, fit, best.source, settings.norm, settings.combine)
        rng = np.random.default_rng(settings.seed % 2**64)
        box = methods.papers_box(best, depths, fit.bounds, rng)
        east_km, north_km, depth_km, origin_s = methods.run(settings.method, objective, *box, rng).tolist()
        return Trial(moved(best.source, east_km, north_km), depth_km, origin_s), objective

    def _papers_misfit(self, fit: Fit, best: Trial) -> float:
        objective = Objective(self.tables, fit, best.source, self.settings.norm, "sum")
        return float(objective(np.array([[0, 0, best.depth_km, best.origin_s]]))[0])


def _trial(near: Hypocentre, zero_s: float) -> Trial:
    depth_km = min(max(float(near.depth_km), ANY_DEPTH.top_km), ANY_DEPTH.bottom_km)
    return Trial(
        unit_vector(float(near.latitude), float(near.longitude)), depth_km, float(near.time_s - zero_s)
    )


def _likeliest(parts: list[tuple[Appraised, float]]) -> Appraised:
    return max(parts, key=lambda part: part[1])[0]


def _gap_deg(arrivals: Sequence[Arrival]) -> float:
    azimuths = sorted(arrival.azimuth_deg for arrival in arrivals if arrival.defining)
    return max(b - a for a, b in pairwise([*azimuths, azimuths[0] + 360]))
