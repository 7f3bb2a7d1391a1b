"""The depth screen: the odds of a source below the threshold against one above it, and their reasons."""

from math import exp
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nadaemon.earth.geometry import KM_PER_DEG, RADIUS_KM
from nadaemon.earth.phases import Phase
from nadaemon.locate import depth_phases
from nadaemon.locate.appraise import Appraised
from nadaemon.locate.bias import depth_bias_km, typical_depth_bias_km
from nadaemon.locate.misfit import Fit
from nadaemon.locate.naming import DEPTH_PHASES, REFLECTIONS, SHEAR
from nadaemon.locate.observations import Ints
from nadaemon.locate.problem import Problem
from nadaemon.locate.settings import LocateSettings
from nadaemon.model import DepthEvidence, Screen

_KINDS = ("distant stations", "near stations", "S-P times", "depth phases", "core reflections")
_DISTANT, _NEAR, _SHEAR, _DEPTH, _REFLECTION = range(len(_KINDS))
_KIND_OF_PHASE = np.select(
    [np.isin(list(Phase), family) for family in (SHEAR, DEPTH_PHASES, REFLECTIONS)],
    [_SHEAR, _DEPTH, _REFLECTION],
    _DISTANT,
)
_WORTH_NAMING = 0.5
_MOST_FROM_ONE_STATION = 4.0  # log odds; one wrong clock or false pick must not clear an event


class Judgement(NamedTuple):
    p_shallow: float
    screen: Screen
    evidence: tuple[DepthEvidence, ...]
    explanation: str


def verdict(p_shallow: float, settings: LocateSettings) -> Screen:
    if 1 - p_shallow >= settings.deep_confidence:
        return Screen.DEEP
    return Screen.SHALLOW if p_shallow >= settings.shallow_confidence else Screen.UNRESOLVED


def judge(
    problem: Problem, shallow: list[Appraised], deep: list[Appraised], settings: LocateSettings
) -> Judgement:
    """Weigh the two sides from even odds. Each list has its most probable minimum first."""
    above, below = shallow[0].found, deep[0].found
    gains = problem.costs_by_reading(above.fit, above.best) - problem.costs_by_reading(below.fit, below.best)
    distances_km = RADIUS_KM * np.linalg.norm(problem.observed.stations - below.best.source, axis=1)
    kinds = _kinds(above.fit, below.fit, distances_km < max(KM_PER_DEG, 2 * below.best.depth_km))
    # More room to wander at depth is no evidence: only a better fit is.
    log_odds = min(_log_evidence(deep) - _log_evidence(shallow), max(gains.sum(), 0.0))

    claimed, caveat = max(gains[kinds == _DEPTH].sum(), 0.0), ""
    if claimed and (doubt := depth_phases.doubt(problem, below.fit, below.best)):
        gains[kinds == _DEPTH], caveat = 0.0, f" Possible depth phases are not counted: {doubt}."
    excess = np.maximum(np.bincount(problem.observed.site, gains) - _MOST_FROM_ONE_STATION, 0).sum()
    log_odds = min(log_odds, max(log_odds - excess - claimed * bool(caveat), 0.0))
    p_fitted = 1 / (1 + exp(min(log_odds, 700.0)))
    if log_odds > 0:
        bias_km = depth_bias_km(below.fit, below.best, bool(claimed and not caveat))
        p_shallow = max(p_fitted, _p_across(deep[0], settings.threshold_km, bias_km))
    else:  # a mistake on this side is harmless, so typical errors count here, not the worst
        bias_km = typical_depth_bias_km(above.fit, above.best)
        p_shallow = min(p_fitted, 1 - _p_across(shallow[0], settings.threshold_km, bias_km) / 2)
    screen = verdict(p_shallow, settings)
    if screen != verdict(p_fitted, settings):
        caveat += " Errors of the Earth model could move the source across the threshold."

    evidence = tuple(
        DepthEvidence(name, int((kinds == kind).sum()), float(gains[kinds == kind].sum()))
        for kind, name in enumerate(_KINDS)
        if kind in kinds
    )
    return Judgement(p_shallow, screen, evidence, _explain(screen, p_shallow, evidence, settings) + caveat)


def _log_evidence(minima: list[Appraised]) -> float:
    return float(np.logaddexp.reduce([minimum.log_evidence for minimum in minima]))


def _p_across(side: Appraised, threshold_km: float, bias_km: float) -> float:
    """The chance that the model's errors alone took the source this far over the threshold."""
    return float(side.weights @ np.exp(-np.abs(side.offsets_km[2] - threshold_km) / bias_km)) / 2


def _kinds(shallow: Fit, deep: Fit, is_near: NDArray[np.bool_]) -> Ints:
    """The kind of evidence that each reading is, by its name in the deep solution; -1 if neither uses it."""
    kinds = np.full(len(is_near), -1)
    for fit in (shallow, deep):
        kinds[fit.row] = _KIND_OF_PHASE[fit.phase]
    kinds[(kinds == _DISTANT) & is_near] = _NEAR
    return kinds


def _explain(
    screen: Screen, p_shallow: float, evidence: tuple[DepthEvidence, ...], settings: LocateSettings
) -> str:
    above = f"above {settings.threshold_km:g} km"
    opening = {
        Screen.DEEP: f"A source {above} is rejected",
        Screen.SHALLOW: f"The depth is resolved {above}",
        Screen.UNRESOLVED: f"A source {above} is neither ruled out nor certain",
    }[screen]
    sentences = [f"{opening} (probability {f'{p_shallow:.2g}' if p_shallow >= 1e-6 else 'under 1e-06'})."]
    for side, sign in (("deeper", 1), ("shallow", -1)):
        strongest_first = sorted(evidence, key=lambda item: -sign * item.log_odds)
        named = [
            f"{item.kind} ({item.n_readings}, log odds {sign * item.log_odds:.1f})"
            for item in strongest_first
            if sign * item.log_odds >= _WORTH_NAMING
        ]
        sentences += [f"For a {side} source: {', '.join(named)}."] * bool(named)
    if all(item.kind == _KINDS[_DISTANT] for item in evidence):
        sentences.append("There is no near station, S-P time, depth phase or core reflection.")
    return " ".join(sentences)
