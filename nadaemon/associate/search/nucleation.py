"""From a new pick, the anchor, to a source worth weighing in full.

The picks that could share a source with it are shortlisted and stacked. A search starts from a cell of the
vote grid, or from the stations around the anchor's, which gives it the network's own scale.
"""

from math import inf, isnan, nan

from nadaemon.arrays import Records
from nadaemon.associate.likelihood.naming import is_named_as
from nadaemon.associate.likelihood.odds import gather
from nadaemon.associate.likelihood.paths import is_within_network
from nadaemon.associate.records import (
    CANDIDATE,
    MIN_STATIONS,
    NOBODY,
    SHALLOW_KM,
    Record,
    Use,
    Workspace,
    copy_of,
    first_pick_from,
    position,
)
from nadaemon.associate.search.relocation import converge, log_familiarity
from nadaemon.associate.search.s_minus_p import epicentre_from_pairs
from nadaemon.associate.search.shortlist import (
    LOCAL_KM,
    LOCAL_S_LAG_S,
    UNNAMED_S_RATIO,
    best_possible,
    local_weight,
    s_reach_deg,
    shortlist_around,
    shortlist_for_cell,
)
from nadaemon.associate.search.stacking import (
    LEAST_LOCAL_STEP_KM,
    Anchor,
    list_place,
    origin_s,
    set_tolerance,
    try_places,
    zoom,
)
from nadaemon.associate.search.voting import log_network_size
from nadaemon.earth.geometry import RADIUS_KM, Vector, chord
from nadaemon.earth.phases import Phase
from nadaemon.earth.travel_times import depth_index
from nadaemon.kernels import kernel, part

_S = int(Phase.S)
_LG_LAG_S_DEG = 17.3  # derived: behind P
# Tuned on NEIC and ISC bulletins and on a Californian swarm:
_SHORTLIST_MARGIN = 8.0  # of log odds, that later phases and a fuller search may add
_FIT_MARGIN = 7.0  # of log odds, that fitting may add to the stack's best hypocentre
_MIN_STACK, _MIN_LOCAL_STACK = 15.0, 18.0
_STACK_PER_NETWORK_SIZE = 1.6  # a large network has more silent stations to make up for
# A source weaker than this may be a misfit of the same picks, so they are open to the newcomer.
_NEWCOMER_STRENGTH, _LOCAL_NEWCOMER_STRENGTH = 30.0, 15.0
_RECENT_SOURCES, _SEQUENCE_STEP_KM = 3, 4.0
# Tuned on an automatic picker's output in the United States, for speed, where no event was lost:
_CHANCE_STACK, _CHANCE_SHARE = 10.0, 0.25  # chance alone fits about this much of a long shortlist
_HOPELESS_SHARE = 0.8  # of the stack that is needed, from which smaller steps seldom reach it
# Chosen:
_STEPS_IN_REACH, _STEP_OF_SPACING = 2.2, 0.7
_FIRST_SIZE, _FIRST_LOCAL_SIZE, _FIRST_LOG_VOLUME = -5.0, -11.0, -20.0  # until they are fitted
_BLUR_S, _LOCAL_BLUR_S = 1.0, 0.5  # the extra tolerance with which a stack's picks are first named
_PAIRS_BLUR_S = 4.0  # and those of a place that S - P times give


@part
def _reset_candidate(work: Workspace, place: Vector, depth_km: float, size: float, strength: float) -> Record:
    source = work.sources[CANDIDATE]
    (source.x, source.y, source.z), source.depth_km = place, depth_km
    source.strength, source.magnitude, source.size, source.log_volume = strength, nan, size, _FIRST_LOG_VOLUME
    source.slowing, source.basin, source.doublet, source.attenuated = 0.0, 0.0, False, False
    return source


@part
def _hand_over(work: Workspace, anchor: Anchor, spare: float) -> int:
    """Return the number of picks to weigh, as matches; 0 if the stack has nothing to spare."""
    source = work.sources[CANDIDATE]
    source.time_s = origin_s(work, anchor, position(source), depth_index(work.tables, source.depth_km))
    familiarity = log_familiarity(work, source)
    if not spare + familiarity >= 0:
        return 0
    source.log_volume, source.held_shallow = source.log_volume + familiarity, source.depth_km == SHALLOW_KM
    for i in range(anchor.n_shortlisted):
        work.matches[i].pick, work.matches[i].station = work.shortlist[i].pick, work.shortlist[i].station
    return anchor.n_shortlisted


@part
def _spacing_km(shortlist: Records, place: Vector) -> float:
    """From one of the shortlist's stations to the second nearest of the others."""
    nearest = second = inf
    for i, entry in enumerate(shortlist):
        apart = chord(place, position(entry))
        if apart > 0 and (i == 0 or entry.station != shortlist[i - 1].station):
            nearest, second = min(nearest, apart), min(second, max(nearest, apart))
    return min(max(RADIUS_KM * second, 4 * LEAST_LOCAL_STEP_KM), LOCAL_KM)


@part
def _start_locally(work: Workspace, anchor: Anchor) -> float:
    """Move the candidate to the best of the stations and the latest events. Return a step to go on with."""
    shortlist, pick = work.shortlist[: anchor.n_shortlisted], work.picks[anchor.pick]
    best, best_step_km, station = -1.0, 0.0, -1
    for entry in shortlist:
        if entry.station != station and entry.p_weight > 0:
            station, step_km = entry.station, _STEP_OF_SPACING * _spacing_km(shortlist, position(entry))
            set_tolerance(shortlist, step_km)
            stack = try_places(work, anchor, list_place(work, 0, position(entry), SHALLOW_KM), best)
            if stack > best:
                best, best_step_km = stack, _STEP_OF_SPACING * step_km
    here, before_s = position(work.stations[pick.station]), pick.time_s
    for i in range(_RECENT_SOURCES):
        latest = work.sources[CANDIDATE]
        for other in work.sources:
            if other.live and other.time_s < before_s and (not latest.live or other.time_s > latest.time_s):
                latest = other if RADIUS_KM * chord(here, position(other)) < LOCAL_KM else latest
        if not latest.live:
            break
        if i == 0:
            set_tolerance(shortlist, _SEQUENCE_STEP_KM)
        before_s = latest.time_s
        stack = try_places(work, anchor, list_place(work, 0, position(latest), SHALLOW_KM), best)
        if stack > best:
            best, best_step_km = stack, _SEQUENCE_STEP_KM
    return best_step_km


@kernel
def _stack_from(
    work: Workspace, index: int, as_s: bool, place: Vector, depth_km: float, reach_km: float
) -> int:
    """Search a cell of the vote grid or, with no reach, the stations around the anchor's.

    The candidate is left at the best stack. Return the number of picks to weigh, as matches, or 0.
    """
    pick, in_cell, n = work.picks[index], reach_km > 0, 0
    if in_cell:
        source = _reset_candidate(work, place, depth_km, _FIRST_SIZE, _NEWCOMER_STRENGTH)
        source.time_s = origin_s(work, Anchor(index, as_s, n), place, depth_index(work.tables, depth_km))
        n = 0 if isnan(source.time_s) else shortlist_for_cell(work, source, reach_km)
        needed = _MIN_STACK + _STACK_PER_NETWORK_SIZE * log_network_size(work)
    else:
        place = position(work.stations[pick.station])
        source = _reset_candidate(work, place, depth_km, _FIRST_LOCAL_SIZE, _LOCAL_NEWCOMER_STRENGTH)
        source.time_s, needed = pick.time_s, _MIN_LOCAL_STACK
        n = shortlist_around(work, pick, as_s) if local_weight(work, pick, as_s) > 0 else 0
    possible, n_stations = best_possible(work.shortlist[:n])
    if n_stations < MIN_STATIONS:
        return 0
    anchor, familiarity, hopeless = Anchor(index, as_s, n), log_familiarity(work, source), 0.0
    if possible + familiarity < needed:
        return 0
    if in_cell:
        needed = max(needed, _CHANCE_STACK + _CHANCE_SHARE * possible)
        hopeless = _HOPELESS_SHARE * (needed - familiarity)
    step_km = reach_km / _STEPS_IN_REACH if in_cell else _start_locally(work, anchor)
    return _hand_over(work, anchor, zoom(work, anchor, step_km, in_cell, hopeless) - needed)


@kernel
def _local_anchor_phases(picks: Records, sources: Records, index: int) -> tuple[bool, bool]:
    """Whether a pick is worth trying as a local P, and as an S. An unnamed S must follow another pick."""
    anchor = picks[index]
    if (
        anchor.owner_use >= Use.LATER
        and sources[anchor.owner].live
        and is_within_network(sources[anchor.owner])
    ):
        return False, False  # the search would only find that source again
    if is_named_as(anchor, _S):
        return False, True
    follows = False
    for pick in picks[first_pick_from(picks, anchor.time_s - LOCAL_S_LAG_S) : index]:
        follows |= pick.station == anchor.station
    return True, follows and anchor.misnamed_ratio > UNNAMED_S_RATIO


@kernel
def regional_p_before(picks: Records, index: int) -> int:
    """The unexplained pick that a possible S follows at its station, by more than a local S would."""
    shear, longest_s = picks[index], _LG_LAG_S_DEG * s_reach_deg(picks, index)
    for i in range(index - 1, first_pick_from(picks, shear.time_s - longest_s) - 1, -1):
        if picks[i].station == shear.station and not is_named_as(picks[i], _S):
            return i if shear.time_s - picks[i].time_s > LOCAL_S_LAG_S else NOBODY
    return NOBODY


@kernel
def _start_at(work: Workspace, place: Vector, time_s: float) -> None:
    source = _reset_candidate(work, place, SHALLOW_KM, _FIRST_SIZE, _NEWCOMER_STRENGTH)
    source.time_s, source.held_shallow = time_s, True


def _is_promising(work: Workspace, n_matches: int, blur_s: float, min_log_odds: float) -> bool:
    source, min_log_odds = work.sources[CANDIDATE], min_log_odds - _SHORTLIST_MARGIN
    fitted = converge(work, source, n_matches, blur_s, min_log_odds - _FIT_MARGIN)
    return fitted and bool(source["log_odds"] - source["crowding"] > min_log_odds)


def nucleate_in_cells(work: Workspace, starts: Records, anchor: int, min_log_odds: float) -> list[Record]:
    """Sources near the starts that have the anchor as a first arrival, and might reach some log odds."""
    return [
        copy_of(work.sources[CANDIDATE])
        for x, y, z, depth_km, reach_km in starts.tolist()
        if (n := _stack_from(work, anchor, False, (x, y, z), depth_km, reach_km))
        and _is_promising(work, n, _BLUR_S, min_log_odds)
    ]


def nucleate_from_pairs(work: Workspace, anchor: int) -> list[Record]:
    """The source, if any, on which three stations' S - P times agree, with the anchor as one S."""
    if (start := epicentre_from_pairs(work, anchor)) is None:
        return []
    _start_at(work, *start)
    source = work.sources[CANDIDATE]
    converge(work, source, gather(work, source), _PAIRS_BLUR_S, -inf)
    return [copy_of(source)]


def nucleate_locally(work: Workspace, anchor: int, min_log_odds: float) -> list[Record]:
    """The same among the stations around the anchor's, with the anchor as their P or S."""
    worth_trying = _local_anchor_phases(work.picks, work.sources, anchor)
    return [
        copy_of(work.sources[CANDIDATE])
        for as_s in (False, True)
        if worth_trying[as_s]
        and (n := _stack_from(work, anchor, as_s, (0.0, 0.0, 0.0), SHALLOW_KM, 0.0))
        and _is_promising(work, n, _LOCAL_BLUR_S, min_log_odds)
    ]
