"""From a promising cell of the board to a source worth weighing in full."""

from math import exp, isnan, log, nan, sqrt

from nadaemon.associate.board import rough_detection
from nadaemon.associate.evidence import weigh
from nadaemon.associate.grid import LEVEL_SHARE
from nadaemon.associate.matching import direction_ratio, level, noise_hz, rival_hz, slope_s_deg
from nadaemon.associate.refinement import SHALLOW_KM, converge
from nadaemon.associate.scene import (
    EARLIEST_S,
    LAST_ONSET_S,
    Record,
    Records,
    Scene,
    first_pick_from,
    kernel,
    part,
    position,
)
from nadaemon.earth.geometry import KM_PER_DEG, Vector, chord, moved
from nadaemon.earth.phases import MAX_DEPTH_KM
from nadaemon.earth.travel_times import column, depth_index, interpolate_s

_CELL_DEG = 2.0  # how far from its node a source may be
_STEPS_KM = 80.0, 50.0, 30.0, 18.0, 10.0, 6.0
_MAX_SHORTLIST = 60
_MIN_STACK = 16.0
_FIT_MARGIN = 7.0  # of log odds, that fitting may add to the stack's best hypocentre
# A source weaker than this may be a misfit of the same picks, so they are open to the newcomer.
_NEWCOMER_STRENGTH = 15.0


@part
def _travel_s(scene: Scene, here: Vector, at_depth: float, station: int) -> float:
    at = column(chord(here, position(scene.stations[station])))
    return interpolate_s(scene.tables, scene.expected[int(at), 0].phase, at, at_depth)


@part
def _shortlist(scene: Scene, source: Record) -> int:
    """Fill and count matches for the picks that could be first arrivals from the source's cell, by station.

    Their matches hold the log likelihood ratio of a perfect fit as `weight`, and slowness as `reach`.
    """
    here, at_depth, n = position(source), depth_index(scene.tables, source.depth_km), 0
    matches = scene.matches
    first = first_pick_from(scene.picks, source.time_s - 2 * EARLIEST_S)
    for i in range(first, first_pick_from(scene.picks, source.time_s + LAST_ONSET_S)):
        pick = scene.picks[i]
        chord_radii = chord(here, position(scene.stations[pick.station]))
        at = column(chord_radii)
        expected = scene.expected[int(at), 0]
        residual_s = pick.time_s - source.time_s - interpolate_s(scene.tables, expected.phase, at, at_depth)
        if not abs(residual_s) < 45 or n == _MAX_SHORTLIST:
            continue
        match = matches[n]
        match.pick, match.station = i, pick.station
        match.reach = max(
            slope_s_deg(scene, expected.phase, at, at_depth), 14.0 if chord_radii < 0.05 else 0.0
        )
        match.error_s = sqrt(expected.error_s**2 + pick.time_error_s**2)
        odds = exp(
            LEVEL_SHARE * level(scene.paths, pick.vote_near, pick.vote_far, chord_radii, source.depth_km)
        )
        ratio = rough_detection(odds) * pick.p_wave
        if chord_radii > 0.05:
            ratio *= direction_ratio(scene, source, match, expected.phase, at, at_depth)
        match.weight = log(0.4 * ratio / (noise_hz(scene, pick) + rival_hz(scene, source, pick)) + 1e-9)
        if match.weight > 0.5 and abs(residual_s) < 12 + _CELL_DEG * match.reach:
            k, n = n, n + 1
            while k and matches[k - 1].station > matches[k].station:
                matches[n] = matches[k]
                matches[k] = matches[k - 1]
                matches[k - 1] = matches[n]
                k -= 1
    return n


@part
def _stack(scene: Scene, matches: Records, anchor: Record, here: Vector, depth_km: float) -> float:
    """The summed log likelihood ratios of a hypocentre that fits the anchor exactly, one pick a station."""
    at_depth = depth_index(scene.tables, depth_km)
    origin_s = anchor.time_s - _travel_s(scene, here, at_depth, anchor.station)
    total, station, best = 0.0, -1, 0.0
    for match in matches:
        if match.station != station:
            total, station, best = total + best, match.station, 0.0
        residual_s = (
            scene.picks[match.pick].time_s - origin_s - _travel_s(scene, here, at_depth, match.station)
        )
        if not isnan(residual_s):
            best = max(best, match.density_hz - match.ratio * residual_s**2)
    return total + best


@part
def _zoom(scene: Scene, source: Record, matches: Records, anchor: Record) -> float:
    """A pattern search whose tolerance shrinks with its step."""
    best = 0.0
    for step_km in _STEPS_KM:
        for match in matches:
            error_s = sqrt(2 * match.error_s**2 + (0.5 * step_km / KM_PER_DEG * match.reach) ** 2)
            match.density_hz, match.ratio = match.weight - log(error_s), 0.5 / error_s**2
        centre, best, reach = position(source), -1.0, 2 if step_km == _STEPS_KM[0] else 1
        for east in range(-reach, reach + 1):
            for north in range(-reach, reach + 1):
                here = moved(centre, east * step_km, north * step_km)
                stack = _stack(scene, matches, anchor, here, source.depth_km)
                if stack > best:
                    best = stack
                    source.x, source.y, source.z = here
        centre_km = source.depth_km
        for depth_km in (max(centre_km - step_km, SHALLOW_KM), min(centre_km + step_km, MAX_DEPTH_KM)):
            stack = _stack(scene, matches, anchor, position(source), depth_km)
            if stack > best:
                best, source.depth_km = stack, depth_km
    return best


@part
def _fit_anchor(scene: Scene, source: Record, anchor: Record) -> None:
    at_depth = depth_index(scene.tables, source.depth_km)
    source.time_s = anchor.time_s - _travel_s(scene, position(source), at_depth, anchor.station)


@kernel
def _stack_picks(scene: Scene, source: Record, anchor: Record) -> int:
    """Move a source from its node to where picks stack best. Return their number, or 0 if they stack poorly."""
    source.strength, source.magnitude, source.size, source.log_volume = _NEWCOMER_STRENGTH, nan, -4.0, -20.0
    _fit_anchor(scene, source, anchor)
    n_matches = 0 if isnan(source.time_s) else _shortlist(scene, source)
    if n_matches < 3:
        return 0
    source.log_odds = _zoom(scene, source, scene.matches[:n_matches], anchor)
    if source.log_odds < _MIN_STACK:
        return 0
    _fit_anchor(scene, source, anchor)
    source.pinned = source.depth_km == SHALLOW_KM
    return n_matches


def nucleate(scene: Scene, source: Record, anchor: Record, min_log_odds: float) -> bool:
    """Fit a source, which starts at a node, to the anchor and the first arrivals that agree with it.

    Return whether it reaches some log odds on those picks alone.
    """
    if not (n_matches := _stack_picks(scene, source, anchor)):
        return False
    weigh(scene, source, n_matches, 1.0)
    if source["log_odds"] < min_log_odds - _FIT_MARGIN:
        return False
    converge(scene, source, n_matches)
    return bool(source["log_odds"] > min_log_odds)
