"""The whole search for one event: find its possible places, solve each on both sides, and weigh them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nadaemon.earth.crust import Unknown, widened
from nadaemon.earth.geometry import RADIUS_KM, chord
from nadaemon.earth.maps import thicknesses_km
from nadaemon.earth.phase_names import DEPTH_PHASES, Role
from nadaemon.locate.calibration import Calibration
from nadaemon.locate.fitting.misfit import USUAL_CRUST, Earth, Trial
from nadaemon.locate.fitting.paths import paths_from
from nadaemon.locate.fitting.problem import MIN_MEASUREMENTS, ROUGHLY, WIDE_GATE, Minimum, Problem
from nadaemon.locate.searching.broad import find_places
from nadaemon.locate.searching.places import (
    Place,
    at_its_own_scatter,
    best,
    likeliest,
    log_odds_of_deep,
    log_probability,
    make_comparable,
    one_place,
    rungs,
)
from nadaemon.locate.searching.sides import best_within
from nadaemon.locate.searching.stacking import stacked_depth_km

# Chosen.
_MOST_TRIED, _MOST_SOLVED = 8, 4  # places
_FAR_MORE_READINGS = 1.5  # times as many
_NEW_VALLEY = 0.5  # a cost lower by this is no accident of convergence
_WORTH_ANOTHER_SEARCH, _HOPELESS = 1.5, 30.0  # log odds of a deep source
_NEW_HINT_KM = 25.0  # a hint that is nearer to a known place is not worth the time to follow
_THINNEST_START = -1.0  # in standard deviations: how far a start follows the map to a thin crust
_NEW_DEPTH_KM = 4.0  # a little over the step of the stack of depth phases

DepthPhaseTest = Callable[[Problem, Minimum], bool]  # whether a solution's depth phases are beyond doubt


@dataclass(frozen=True, slots=True)
class Solver:
    problem: Problem
    threshold_km: float
    restarts: int
    calibration: Calibration | None
    mapped: bool  # whether a map of the crust may widen its spreads; not where the operator gives layers
    trusts_depth_phases: DepthPhaseTest

    def solve(self, near: Trial | None) -> list[Place]:
        """Every place that holds any probability. `near` counts only if it leads to something new."""
        rough = find_places(self.problem, self.restarts)[: _MOST_TRIED + self.restarts]
        tried = [self._place(self.problem, one.trial) for one in rough]
        tried += self._hinted(tried, near) if near else []
        tried = [place for place in tried if place.found.n_measurements >= MIN_MEASUREMENTS] or tried
        tempering = make_comparable(tried)
        places: list[Place] = []
        for place in likeliest(tried):
            if len(places) < _MOST_SOLVED + self.restarts:
                self._add(places, place, self._solve_both_sides)
        if log_odds_of_deep(places) > _WORTH_ANOTHER_SEARCH:
            self._search_for_a_shallow_source(places, tempering)
        return places

    def _hinted(self, tried: list[Place], near: Trial) -> list[Place]:
        """The place that a hint leads to, unless one that was tried is there and explains nearly as much.

        The first stage takes each station's first pick for P, which misleads it where many are S waves.
        """

        def explains(n_readings: int, found: Minimum) -> bool:
            return bool(_FAR_MORE_READINGS * found.accepted.sum() >= n_readings)

        n_onsets = len(self.problem.observed.onsets)
        if any(_is_at(place.found, near) and explains(n_onsets, place.found) for place in tried):
            return []
        hinted = self._place(self.problem, near)
        known = (place.found for place in tried if one_place(place.found, hinted.found))
        return [] if any(explains(len(hinted.found.used), found) for found in known) else [hinted]

    def _search_for_a_shallow_source(self, places: list[Place], tempering: float) -> None:
        """Before one is rejected, it gets further crusts here, and a search of the whole Earth to itself."""
        above, shallow = self._above(places[0]), best(places[0].shallow)
        if shallow.cost < best(places[0].deep).cost + _HOPELESS:
            self._replace_side(places[0], best_within(above, [shallow, above.follow(shallow, 0.0)], 3))
        anywhere = self.problem.above(self.threshold_km)
        for one in find_places(anywhere, self.restarts)[:_MOST_SOLVED]:
            if not self._joins_known_place(places, one):
                make_comparable([place := self._place(anywhere, one.trial)], tempering)
                self._add(places, place, self._solve_shallow_side)

    def _add(self, places: list[Place], new: Place, solve: Callable[[Place], None]) -> None:
        """A start may turn out to be at a known place before it is solved, or only afterwards."""
        if not self._joins_known_place(places, new.found):
            solve(new)
            sides = [side for side in (new.shallow, new.deep) if side]
            if not self._joins_known_place(places, best(max(sides, key=log_probability))):
                places.append(new)

    def _joins_known_place(self, places: list[Place], found: Minimum) -> bool:
        """Whether a minimum is at a known place. If so, it is one more start for that place."""
        for place in places:
            if any(one_place(rung.found, found) for rung in place.shallow + place.deep):
                self._replace_side(place, self._side_of(place, found).settle(found.trial, WIDE_GATE))
                return True
        return False

    def _replace_side(self, place: Place, found: Minimum) -> None:
        """If a minimum fits better than the place's own on its side."""
        is_shallow = found.trial.depth_km <= self.threshold_km
        side = place.shallow if is_shallow else place.deep
        if side and found.cost < best(side).cost - _NEW_VALLEY:
            least = best(place.shallow + place.deep).cost
            side = rungs(self._side_of(place, found), found, least, place.handicap)
            place.shallow, place.deep = (side, place.deep) if is_shallow else (place.shallow, side)

    def _side_of(self, place: Place, found: Minimum) -> Problem:
        return self._above(place) if found.trial.depth_km <= self.threshold_km else self._below(place)

    def _above(self, place: Place) -> Problem:
        return place.problem.above(self.threshold_km)

    def _below(self, place: Place) -> Problem:
        return place.problem.below(self.threshold_km)

    def _place(self, problem: Problem, start: Trial) -> Place:
        """Settle a start with the weights and errors that belong to it, scaled to its own scatter."""
        later = problem.observed.onsets["role"] == Role.LATER
        observed = problem.observed.without(later, DEPTH_PHASES) if later.any() else problem.observed
        problem = replace(problem, observed=observed, paths=paths_from(observed, *start[:2]))
        start = start if len(start.crust) else start._replace(crust=USUAL_CRUST)
        found = problem.descend(problem.fit_at(start), start, WIDE_GATE, ROUGHLY)
        problem.paths = paths_from(observed, *found.trial[:2])
        if self.mapped:
            problem.earth, found = _with_the_map(problem.earth, found)
        if self.calibration:
            self.calibration.apply(observed, problem.paths, found)
        found = problem.descend(problem.fit_at(found.trial), found.trial, 0.0, ROUGHLY)
        return at_its_own_scatter(problem, found)

    def _solve_both_sides(self, place: Place) -> None:
        deep = best_within(self._below(place), [place.found])
        if stacked := self._at_depth_phases(self._below(place), deep):
            deep, place.problem.observed = stacked, self.problem.observed
        above, below = self._above(place), self._below(place)
        # A better crust that one side has found may suit the other too.
        gained = deep.cost < place.found.cost - _NEW_VALLEY
        shallow = best_within(above, [place.found, deep] if gained else [place.found])
        if shallow.cost < min(place.found.cost, deep.cost) - _NEW_VALLEY:
            deep = best_within(below, [deep, shallow], 0)
        least = min(shallow.cost, deep.cost)
        place.shallow = rungs(above, shallow, least, place.handicap)
        place.deep = rungs(below, deep, least, place.handicap)

    def _solve_shallow_side(self, place: Place) -> None:
        found = best_within(place.problem, [place.found])
        place.shallow = rungs(place.problem, found, found.cost, place.handicap)

    def _at_depth_phases(self, problem: Problem, found: Minimum) -> Minimum | None:
        """A better solution at the depth that later picks point to. Unnamed ones must be beyond doubt."""
        has_unnamed = problem.observed is not self.problem.observed  # `_place` barred them from being pP
        problem = replace(problem, observed=self.problem.observed)
        depth_km = stacked_depth_km(problem, found)
        if not depth_km or depth_km <= self.threshold_km:
            return None
        if not has_unnamed and abs(depth_km - found.trial.depth_km) < _NEW_DEPTH_KM:
            return None
        stacked = problem.follow(found, depth_km)
        is_better = stacked.cost < found.cost and (
            not has_unnamed or self.trusts_depth_phases(problem, stacked)
        )
        return stacked if is_better else None


def _with_the_map(earth: Earth, found: Minimum) -> tuple[Earth, Minimum]:
    """Spreads that hold the mapped crust, and a start at its Moho, where the best valley tends to be."""
    _, sediment_km, crust_km = thicknesses_km(np.array([found.trial.source]))[:, 0].tolist()
    spreads, crust = widened(earth.spreads, sediment_km, crust_km), found.trial.crust.copy()
    usual_km, thinner_km, thicker_km = spreads[Unknown.MOHO_KM].tolist()
    deviation = (crust_km - usual_km) / (thicker_km if crust_km > usual_km else thinner_km)
    crust[Unknown.MOHO_KM] = max(deviation, _THINNEST_START)
    return earth._replace(spreads=spreads), found._replace(trial=found.trial._replace(crust=crust))


def _is_at(found: Minimum, near: Trial) -> bool:
    """By distance, since a distant solution's ellipse can cover a small network and a hint within it."""
    return RADIUS_KM * chord(found.trial.source, near.source) < _NEW_HINT_KM
