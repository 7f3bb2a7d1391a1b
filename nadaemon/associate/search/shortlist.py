"""The picks that could share a new source with one pick, the anchor, and what each could add to its odds."""

from math import exp, log

from nadaemon.arrays import Records
from nadaemon.associate.likelihood.naming import (
    UNNAMED_S_REACH_DEG,
    direction_ratio,
    has_direction,
    is_named_as,
    lone_worth,
    name_ratio,
    noise_hz,
    rival_hz,
)
from nadaemon.associate.likelihood.odds import LOCAL_CROWDING_SHARE, crowding
from nadaemon.associate.likelihood.paths import (
    PathToStation,
    log_detectability,
    slant_column,
    slowness_s_deg,
    station_delay_s,
    variance_s2,
)
from nadaemon.associate.records import (
    CANDIDATE,
    EARLIEST_S,
    LAST_ONSET_S,
    SHALLOW_KM,
    Record,
    Workspace,
    first_pick_from,
    position,
)
from nadaemon.associate.search.vote_grid import DECAY_SHARE
from nadaemon.associate.search.voting import LIKELIEST_DETECTION, rough_detection
from nadaemon.earth.geometry import KM_PER_DEG, RADIUS_KM, chord
from nadaemon.earth.phases import Phase
from nadaemon.earth.travel_times import column, depth_index, interpolate_s
from nadaemon.kernels import part

_P, _S = int(Phase.P), int(Phase.S)
# Derived:
_NORMAL_PEAK = 0.4  # the density of a perfect fit with an error of 1 s
_S_OVER_P = 1.7, 2.3  # the travel times of Sn and of Lg, over P's
_REGIONAL_RADII, _PN_S_DEG = 0.05, 14.0  # within 3 degrees, a small move may change P's slowness to Pn's
_PG_S_DEG = KM_PER_DEG / 6
# Tuned on NEIC and ISC bulletins and on a Californian swarm:
MAX_SHORTLIST = 64
_S_CHANCE, _S_REACH_DEG = 0.4, 15.0
_LEAST_WEIGHT = 0.5
# A local search takes in the stations this near to the anchor's. The vote grid serves larger events.
LOCAL_KM, LOCAL_S_LAG_S = 150.0, 15.0
# Chosen to be generous, since a pick that is left out here cannot help to find its event:
_SLOWEST_P_KM_S, _SLOWEST_S_KM_S, _LOCAL_P_SLACK_S, _LOCAL_S_SLACK_S = 4.5, 2.5, 1.0, 2.0
_CELL_SLACK_S, _CELL_SLACK_S_DEG, _MOST_SLACK_S = 6.0, 5.0, 45.0
UNNAMED_S_RATIO = 0.3  # below it, a station's picker names its S waves


@part
def _weight(work: Workspace, pick: Record, ratio: float, crowding_share: float) -> float:
    """The log likelihood ratio of a perfect fit; 0 if that is too little to matter."""
    against_hz = noise_hz(work, pick) + rival_hz(work, work.sources[CANDIDATE], pick)
    weight = log(_NORMAL_PEAK * ratio / against_hz + 1e-9) - crowding_share * crowding(pick.unexplained_hz)
    return weight if weight > _LEAST_WEIGHT else 0.0


@part
def local_weight(work: Workspace, pick: Record, as_s: bool) -> float:
    ratio = (
        _S_CHANCE * name_ratio(pick, _S)
        if as_s
        else LIKELIEST_DETECTION * pick.snr_ratio * name_ratio(pick, _P)
    )
    return _weight(work, pick, ratio, LOCAL_CROWDING_SHARE)


@part
def _add(
    work: Workspace, end: int, index: int, slant: int, weights: tuple[float, float], s_deg: float
) -> None:
    """Lengthen the shortlist to `end`, and keep it in order of station, then time."""
    pick, n = work.picks[index], end - 1
    while n and work.shortlist[n - 1].station > pick.station:
        work.shortlist[n] = work.shortlist[n - 1]
        n -= 1
    entry, first = work.shortlist[n], work.distances[slant].first_phase
    entry.pick, entry.station = index, pick.station
    entry.lone_s_worth = lone_worth(pick, _S, work.distances[slant].distance_deg)
    entry.x, entry.y, entry.z = position(work.stations[pick.station])
    entry.slowness_s_deg, (entry.p_weight, entry.s_weight) = s_deg, weights
    entry.p_time_s = pick.time_s - station_delay_s(work, pick.station, slant, first)
    entry.s_time_s = pick.time_s - station_delay_s(work, pick.station, slant, _S)
    entry.p_variance_s2 = variance_s2(work, pick.station, slant, first) + pick.time_error_s**2
    entry.s_variance_s2 = variance_s2(work, pick.station, slant, _S) + pick.time_error_s**2


@part
def s_reach_deg(picks: Records, index: int) -> float:
    """How far away a source may be for a pick to be tried as its S wave.

    In a busy stream, too many unnamed picks would fit a far one by chance.
    """
    pick = picks[index]
    if is_named_as(pick, _S):
        return _S_REACH_DEG
    if pick.misnamed_ratio <= UNNAMED_S_RATIO:
        return 0.0
    quiet = index < MAX_SHORTLIST or pick.time_s - picks[index - MAX_SHORTLIST].time_s > LAST_ONSET_S
    return _S_REACH_DEG if quiet else UNNAMED_S_REACH_DEG


@part
def shortlist_for_cell(work: Workspace, source: Record, reach_km: float) -> int:
    """List and count the picks that could be P or S waves from somewhere within reach of a source."""
    here, at_depth, n = position(source), depth_index(work.tables, source.depth_km), 0
    first = first_pick_from(work.picks, source.time_s - 2 * EARLIEST_S)
    for i in range(first, first_pick_from(work.picks, source.time_s + LAST_ONSET_S)):
        pick = work.picks[i]
        chord_radii = chord(here, position(work.stations[pick.station]))
        at, lag_s = column(chord_radii), pick.time_s - source.time_s
        distance = work.distances[int(at)]
        travel_s = interpolate_s(work.tables, distance.first_phase, at, at_depth)
        may_be_s = distance.distance_deg < s_reach_deg(work.picks, i)
        last_s = _S_OVER_P[1] * travel_s if may_be_s else travel_s
        if not travel_s - _MOST_SLACK_S < lag_s < last_s + _MOST_SLACK_S or pick.set_aside:
            continue
        slant = slant_column(chord_radii, source.depth_km)
        path = PathToStation(pick.station, chord_radii, at, at_depth, slant, 0.0, 0.0)
        regional = chord_radii < _REGIONAL_RADII
        s_deg = max(slowness_s_deg(work, path, distance.first_phase), _PN_S_DEG * regional)
        slack_s = _CELL_SLACK_S + reach_km / KM_PER_DEG * (s_deg + _CELL_SLACK_S_DEG)
        may_be_p = abs(lag_s - travel_s) < slack_s
        may_be_s = may_be_s and lag_s > _S_OVER_P[0] * travel_s - 2 * slack_s
        if not (may_be_p or may_be_s):
            continue
        level = log_detectability(work.distances[slant], pick.vote_near, pick.vote_far)
        chance, p_weight, s_weight = rough_detection(exp(DECAY_SHARE * level)), 0.0, 0.0
        if may_be_p:
            ratio = chance * pick.snr_ratio * name_ratio(pick, distance.first_phase)
            if has_direction(pick) and not regional:
                ratio *= direction_ratio(work, source, pick, path, distance.first_phase)
            p_weight = _weight(work, pick, ratio, 1.0)
        if may_be_s:
            s_weight = _weight(work, pick, chance * _S_CHANCE * name_ratio(pick, _S), 1.0)
        if p_weight + s_weight > 0:
            _add(work, n + 1, i, slant, (p_weight, s_weight), s_deg)
            n += 1
            if n == MAX_SHORTLIST:
                break
    return n


@part
def shortlist_around(work: Workspace, anchor: Record, anchor_is_s: bool) -> int:
    """List and count the picks that could be P or S waves of the same local source as the anchor."""
    here, span_s, n = position(work.stations[anchor.station]), LOCAL_KM / _SLOWEST_S_KM_S + LOCAL_S_LAG_S, 0
    first = first_pick_from(work.picks, anchor.time_s - span_s)
    for i in range(first, first_pick_from(work.picks, anchor.time_s + span_s)):
        pick = work.picks[i]
        apart_km = RADIUS_KM * chord(here, position(work.stations[pick.station]))
        if apart_km > LOCAL_KM or pick.set_aside:
            continue
        lag_s, p_weight, s_weight = pick.time_s - anchor.time_s, 0.0, 0.0
        p_apart_s = _LOCAL_P_SLACK_S + apart_km / _SLOWEST_P_KM_S
        s_apart_s = _LOCAL_S_SLACK_S + apart_km / _SLOWEST_S_KM_S
        if -p_apart_s - LOCAL_S_LAG_S * anchor_is_s < lag_s < p_apart_s:
            p_weight = local_weight(work, pick, False)
        if -s_apart_s < lag_s < s_apart_s + LOCAL_S_LAG_S * (not anchor_is_s):
            s_weight = local_weight(work, pick, True)
        if p_weight + s_weight > 0:
            slant = slant_column(apart_km / RADIUS_KM, SHALLOW_KM)
            _add(work, n + 1, i, slant, (p_weight, s_weight), _PG_S_DEG)
            n += 1
            if n == MAX_SHORTLIST:
                break
    return n


@part
def best_possible(shortlist: Records) -> tuple[float, int]:
    """The stack if every station fitted perfectly, and the number of stations that may have a P."""
    total, n_stations, p, s = 0.0, 0, 0.0, 0.0
    for i, entry in enumerate(shortlist):
        if entry.s_weight > 0:
            worth = 1.0 if p > 0 else entry.lone_s_worth
            s = max(s, worth * (entry.s_weight - 0.5 * log(2 * entry.s_variance_s2)))
        if entry.p_weight > 0:
            p = max(p, entry.p_weight - 0.5 * log(2 * entry.p_variance_s2))
        if i + 1 == len(shortlist) or shortlist[i + 1].station != entry.station:
            total, n_stations, p, s = total + p + s, n_stations + (p > 0), 0.0, 0.0
    return total, n_stations
