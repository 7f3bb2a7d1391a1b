"""Sources compete for picks. A pick belongs to the source that makes it likeliest, and votes while it has no name."""

from math import exp

from nadaemon.associate.board import Board, vote
from nadaemon.associate.evidence import group_by_station
from nadaemon.associate.matching import explain_station
from nadaemon.associate.refinement import refit
from nadaemon.associate.scene import (
    EARLIEST_S,
    LAST_PHASE_S,
    NOBODY,
    Record,
    Records,
    Role,
    Scene,
    first_pick_from,
    kernel,
)
from nadaemon.earth.travel_times import depth_index

# A pick is followed at its station by about _ECHOES more for each e-fold of time, until they fade.
_ECHOES, _ECHO_ONSET_S, _ECHO_FADE_S = 0.1, 5.0, 150.0


@kernel
def _note_change(scene: Scene, slot: int, role: int) -> None:
    if slot != NOBODY and role >= Role.CODA:
        scene.sources[slot].touched = True
        scene.sources[slot].n_changes += role >= Role.LATER


@kernel
def _claim(scene: Scene, pick: Record, slot: int, role: int, density_hz: float) -> None:
    """Replace what one source says about a pick; a density of 0 withdraws its claim."""
    owner, owner_role = pick.owner, pick.owner_role
    if pick.owner == slot:
        pick.owner, pick.owner_role, pick.owner_hz = pick.runner, pick.runner_role, pick.runner_hz
    if owner == slot or pick.runner == slot:
        pick.runner, pick.runner_role, pick.runner_hz = NOBODY, Role.NONE, 0.0
    if density_hz > pick.owner_hz:
        pick.runner, pick.runner_role, pick.runner_hz = pick.owner, pick.owner_role, pick.owner_hz
        pick.owner, pick.owner_role, pick.owner_hz = slot, role, density_hz
    elif density_hz > pick.runner_hz:
        pick.runner, pick.runner_role, pick.runner_hz = slot, role, density_hz
    if pick.owner != owner or pick.owner_role != owner_role:
        _note_change(scene, owner, owner_role)
        _note_change(scene, pick.owner, pick.owner_role)


@kernel
def _claim_matches(scene: Scene, slot: int, matches: Records) -> None:
    for match in matches:
        density_hz = match.density_hz if match.role != Role.NONE else 0.0
        _claim(scene, scene.picks[match.pick], slot, int(match.role), density_hz)


@kernel
def _settle_vote(scene: Scene, board: Board, pick: Record) -> float:
    """Make a pick's vote agree with whether it has a name. Return the promise of a new vote."""
    if pick.voting == (pick.owner_role < Role.LATER):
        return 0.0
    pick.voting = not pick.voting
    sign, station = 1 if pick.voting else -1, scene.stations[pick.station]
    station.n_noise = max(station.n_noise + sign * pick.noise_share, 0.0)
    return vote(scene, board, pick, sign, scene.sources[0])


@kernel
def _match_station(scene: Scene, station: int, from_s: float, to_s: float) -> int:
    n = 0
    for i in range(first_pick_from(scene.picks, from_s), first_pick_from(scene.picks, to_s)):
        if scene.picks[i].station == station:
            scene.matches[n].pick, scene.matches[n].station = i, station
            n += 1
    return n


@kernel
def _within(scene: Scene, matches: Records, source: Record) -> tuple[int, int]:
    first, end = 0, len(matches)
    while scene.picks[matches[first].pick].time_s < source.time_s - EARLIEST_S:
        first += 1
    while scene.picks[matches[end - 1].pick].time_s >= source.time_s + LAST_PHASE_S:
        end -= 1
    return first, end


@kernel
def offer(scene: Scene, board: Board, index: int) -> float:
    """Offer a new pick to the live sources. If none names it, it votes: source 0 is put at its most
    promising cell, whose promise is returned."""
    pick = scene.picks[index]
    reach_s = LAST_PHASE_S + EARLIEST_S
    n = _match_station(scene, pick.station, pick.time_s - reach_s, pick.time_s + reach_s)
    matches = scene.matches[:n]
    for match in matches:
        lag_s = pick.time_s - scene.picks[match.pick].time_s
        if lag_s >= 0 and match.pick != index:
            pick.echo_hz += _ECHOES * exp(-lag_s / _ECHO_FADE_S) / (lag_s + _ECHO_ONSET_S)
    for source in scene.sources:
        if source.live and source.time_s - EARLIEST_S <= pick.time_s < source.time_s + LAST_PHASE_S:
            first, end = _within(scene, matches, source)
            own = matches[first:end]
            explain_station(scene, source, own, depth_index(scene.tables, source.depth_km), 0.0)
            _claim_matches(scene, source.slot, own)
    background_hz = scene.stations[pick.station].noise_hz
    pick.noise_share = background_hz / (background_hz + pick.echo_hz)
    pick.vote_noise_hz = (
        background_hz + pick.echo_hz + pick.owner_hz * (pick.owner_role < Role.LATER)
    ) / pick.p_wave
    for match in matches:
        if match.pick != index:
            _settle_vote(scene, board, scene.picks[match.pick])
    return _settle_vote(scene, board, pick)


@kernel
def reconsider(scene: Scene, source: Record, thorough: bool) -> int:
    """Refit a source to all the picks. Return how many of the scene's matches then describe them."""
    matches = scene.matches[: group_by_station(scene, source)]
    refit(scene, source, matches, thorough)
    return len(matches)


@kernel
def stake(scene: Scene, board: Board, slot: int, n_matches: int) -> None:
    """Claim the picks as `reconsider` has just named them, and give up all others."""
    first, last = len(scene.picks), -1
    for match in scene.matches[:n_matches]:
        first, last = min(first, match.pick), max(last, match.pick)
    _claim_matches(scene, slot, scene.matches[:n_matches])
    for i in range(len(scene.picks)):
        pick = scene.picks[i]
        if not first <= i <= last and (pick.owner == slot or pick.runner == slot):
            _claim(scene, pick, slot, Role.NONE.value, 0.0)
        if pick.voting != (pick.owner_role < Role.LATER):
            _settle_vote(scene, board, pick)
