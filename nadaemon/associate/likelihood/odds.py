"""The log odds that a source is real, against its picks being noise (after NET-VISA).

    odds = prior x product over stations of (1 - p + p L) x later phases

where p is the chance that the station detects a source of this size at this distance, and L is how
much likelier its best pick is as the first arrival than as noise. A running station that the wave has
passed in silence has L = 0.
"""

from math import exp, inf, isnan, log, log1p, nan

from nadaemon.arrays import Records
from nadaemon.associate.likelihood.expected_phases import (
    ATTENUATED_ODDS,
    ATTENUATED_SHARE,
    CROSSOVER_DEG,
    DEPTH_PHASES,
    REGIONAL_DEG,
)
from nadaemon.associate.likelihood.naming import explain_station, noise_hz, outranks, rival_hz
from nadaemon.associate.likelihood.paths import (
    detection,
    duration_s,
    is_shear,
    log_detectability,
    path_to,
    slant_column,
)
from nadaemon.associate.records import (
    EARLIEST_S,
    LAST_PHASE_S,
    Record,
    Use,
    Workspace,
    first_pick_from,
    position,
)
from nadaemon.earth.geometry import KM_PER_DEG, RADIUS_KM, chord
from nadaemon.earth.tables import N_COLUMNS
from nadaemon.earth.travel_times import column, depth_index, interpolate_s
from nadaemon.kernels import kernel, part

# Chosen. Silent stations are counted in bins of their log detectability, so that trying a size is cheap.
N_SILENT_BINS = 80
_LOWEST_BIN, _BIN_WIDTH = -15.0, 0.5
_SIZES, _SIZE_STEP = (-18.0, 6.0), 0.5
# Tuned on NEIC and ISC bulletins. The log prior falls by the slope for each unit of size above the least.
_SIZE_SLOPE, _LEAST_SIZE, _TYPICAL_SIZE = 0.2, -14.0, -7.0
_COMMON_MB = 5.0  # above it the prior falls tenfold for each unit, by Gutenberg and Richter's law
# Tuned on a Californian swarm:
_CROWDED_HZ, _CLOSE_DEG = 0.012, 0.5
LOCAL_CROWDING_SHARE = 0.5  # picks that line up as a small local event mostly are one
_MASKED_SILENCE, _MASKING_LEAD_S = 0.25, 8.0  # a picker also misses a small arrival just before a larger
_MASKING_KM, _PG_KM_S = CROSSOVER_DEG * KM_PER_DEG, 6.0  # derived
# Chosen:
_PICKING_DELAY_S, _LAST_S_LAG_S = 3.0, 60.0
_LIKELY_DETECTION = -2.5  # log odds, of a station that is waited for
_FEWEST_AMPLITUDES = 2.5  # by weight


@part
def crowding(rate_hz: float) -> float:
    """The log odds to hold back from a pick, given its station's rate of other picks. A station that is
    busy with small events picks together with its neighbours far more often than chance would have it."""
    return 0.5 * log1p((rate_hz / _CROWDED_HZ) ** 2)


@kernel
def gather(work: Workspace, source: Record) -> int:
    """Fill and count matches for the picks that a source could have caused, by station and then time."""
    first = first_pick_from(work.picks, source.time_s - EARLIEST_S)
    end = first_pick_from(work.picks, source.time_s + LAST_PHASE_S)
    for station in work.stations:
        station.cursor = 0
    for pick in work.picks[first:end]:
        work.stations[pick.station].cursor += not pick.set_aside
    total = 0
    for station in work.stations:
        station.cursor, total = total, total + station.cursor
    for i in range(first, end):
        if not work.picks[i].set_aside:
            station = work.stations[work.picks[i].station]
            match = work.matches[station.cursor]
            match.pick, match.station = i, work.picks[i].station
            station.cursor += 1
    return total


@part
def _explain(work: Workspace, source: Record, matches: Records, blur_s: float) -> float:
    at_depth, log_odds, first = depth_index(work.tables, source.depth_km), 0.0, 0
    for end in range(1, len(matches) + 1):
        if end == len(matches) or matches[end].station != matches[first].station:
            path = path_to(work, source, at_depth, matches[first].station)
            last, until_s = end, source.time_s + duration_s(work, source, path)
            while last > first and work.picks[matches[last - 1].pick].time_s >= until_s:
                last -= 1
                matches[last].use, matches[last].ratio, matches[last].weight = Use.NONE, 0.0, 0.0
            if last > first:
                log_odds += explain_station(work, source, matches[first:last], path, blur_s)
            first = end
    return log_odds


@part
def _wavefront_column(work: Workspace, source: Record, time_s: float) -> int:
    """The nearest column of the tables that a source's first arrival has not yet passed."""
    at_depth, low, high = depth_index(work.tables, source.depth_km), 0, N_COLUMNS - 1
    while low < high:
        middle = (low + high) // 2
        travel_s = interpolate_s(work.tables, work.distances[middle].first_phase, float(middle), at_depth)
        if source.time_s + travel_s < time_s:
            low = middle + 1
        else:
            high = middle
    return low


@part
def _masks(work: Workspace, source: Record, pick: Record) -> bool:
    """Whether a pick is another event's arrival, and so near a local source's P as to hide it."""
    if pick.owner_use < Use.LATER or pick.owner == source.slot:
        return False
    apart_km = RADIUS_KM * chord(position(source), position(work.stations[pick.station]))
    lag_s = pick.time_s - source.time_s - apart_km / _PG_KM_S
    return bool(apart_km < _MASKING_KM and lag_s < _MASKING_LEAD_S)


@part
def _count_silent_stations(work: Workspace, source: Record, matches: Records) -> None:
    passed_s = work.now_s
    for station in work.stations:
        station.silence = 1.0
    for match in matches:
        station, pick = work.stations[match.station], work.picks[match.pick]
        if match.ratio > 0:
            station.silence = 0.0
        elif station.silence == 1 and _masks(work, source, pick):
            station.silence = _MASKED_SILENCE
        if match.use == Use.ONSET:
            passed_s = max(passed_s, work.picks[match.pick].time_s)
    for i in range(N_SILENT_BINS):
        work.silent[0, i] = work.silent[1, i] = 0.0
    wavefront = work.distances[_wavefront_column(work, source, passed_s - _PICKING_DELAY_S)]
    for station in work.stations:
        chord_radii = chord(position(source), position(station))
        if chord_radii < wavefront.chord_radii and station.silence > 0:
            distance = work.distances[slant_column(chord_radii, source.depth_km)]
            i = int((log_detectability(distance, station.near, station.far) - _LOWEST_BIN) / _BIN_WIDTH + 0.5)
            regional = int(distance.distance_deg < REGIONAL_DEG)
            work.silent[regional, min(max(i, 0), N_SILENT_BINS - 1)] += station.up * station.silence


@part
def _onset_log_odds(work: Workspace, matches: Records, size: float, attenuated: bool) -> float:
    log_odds = log(ATTENUATED_SHARE) * attenuated - _SIZE_SLOPE * (max(size, _LEAST_SIZE) - _TYPICAL_SIZE)
    scales = exp(size), exp(size) * (ATTENUATED_ODDS if attenuated else 1.0)
    for regional in range(2):
        odds = scales[regional] * exp(_LOWEST_BIN)
        for i in range(N_SILENT_BINS):
            if work.silent[regional, i] > 0:
                log_odds += work.silent[regional, i] * log(1 - detection(odds))
            odds *= exp(_BIN_WIDTH)
    for match in matches:
        if match.ratio > 0:
            chance = detection(scales[int(match.distance_deg < REGIONAL_DEG)] * match.detectability)
            log_odds += log(1 - chance + chance * match.ratio)
    return log_odds


@part
def _best_size(work: Workspace, matches: Records, size: float, attenuated: bool) -> tuple[float, float]:
    """Climb in steps, and end at the top of a parabola through the last three."""
    step, behind, best = _SIZE_STEP, -inf, _onset_log_odds(work, matches, size, attenuated)
    while True:
        ahead = _onset_log_odds(work, matches, size + step, attenuated)
        if ahead > best:
            if not _SIZES[0] < size + step < _SIZES[1]:
                return best, size
            behind, best, size = best, ahead, size + step
        elif behind == -inf and step > 0:
            behind, step = ahead, -step
        else:
            shift = 0.5 * (ahead - behind) / (2 * best - ahead - behind)
            return best, size + (step * shift if abs(shift) <= 0.5 else 0.0)


@part
def _fit_size(work: Workspace, source: Record, matches: Records) -> float:
    heard_far = False
    for match in matches:
        heard_far |= match.ratio > 0 and match.distance_deg >= REGIONAL_DEG
    best, start = -inf, source.size
    for attenuated in (False, True):
        if heard_far or not attenuated:
            log_odds, size = _best_size(work, matches, start, attenuated)
            if log_odds > best:
                best, source.size, source.attenuated = log_odds, size, attenuated
    return best


@part
def _count_readings(work: Workspace, source: Record, matches: Records) -> None:
    source.n_onsets = source.n_named = source.n_depth_phases = source.n_measurements = 0
    source.n_close_p = source.n_close_s = source.n_distant = source.n_coda = 0
    source.crowding = unexplained_hz = total = n_amplitudes = n_false = n_first = 0.0
    for match in matches:
        if match.use < Use.LATER:
            source.n_coda += match.use == Use.CODA
            continue
        pick = work.picks[match.pick]
        # Local events that have been found can pass for a distant source, but not for another local one.
        if match.distance_deg > CROSSOVER_DEG:
            source.crowding += match.weight * crowding(pick.local_hz)
        else:
            source.crowding += match.weight * crowding(pick.unexplained_hz) * LOCAL_CROWDING_SHARE
        source.n_depth_phases += DEPTH_PHASES >> match.phase & 1
        if match.weight > 0.5:
            source.n_measurements += 3 - isnan(pick.azimuth_deg) - isnan(pick.slowness_s_deg)
            source.n_onsets += match.use == Use.ONSET
            source.n_named, unexplained_hz = source.n_named + 1, unexplained_hz + pick.unexplained_hz
            source.n_distant += match.distance_deg > REGIONAL_DEG
            if match.distance_deg < _CLOSE_DEG:
                source.n_close_p += match.use == Use.ONSET
                source.n_close_s += is_shear(match.phase)
        if match.use == Use.ONSET:
            n_false, n_first = n_false + 1 - match.weight, n_first + 1
            if not isnan(match.magnitude):
                total, n_amplitudes = total + match.weight * match.magnitude, n_amplitudes + match.weight
    source.magnitude = total / n_amplitudes if n_amplitudes > _FEWEST_AMPLITUDES else nan
    source.unexplained_hz = unexplained_hz / max(source.n_named, 1)
    source.false_share = n_false / n_first if n_first else 1.0


@part
def _compare_with_rivals(work: Workspace, source: Record, matches: Records) -> None:
    source.strength, source.shared, source.n_borrowed = source.log_odds, 0.0, 0
    for other in work.sources:
        other.n_lent = 0
    for match in matches:
        if match.use != Use.ONSET:
            continue
        pick = work.picks[match.pick]
        others_hz = rival_hz(work, source, pick)
        if others_hz == 0:
            continue
        alone_hz = noise_hz(work, pick)
        loss = log((1 + match.density_hz / alone_hz) / (1 + match.density_hz / (alone_hz + others_hz)))
        source.strength += loss
        # Of a great event's thousands of picks, some fit any source. Those say nothing against it.
        source.shared += match.weight * loss
        for slot, use in ((pick.owner, pick.owner_use), (pick.second, pick.second_use)):
            if match.weight > 0.5 and use >= Use.LATER and outranks(work, slot, source):
                work.sources[slot].n_lent += 1
                source.n_borrowed = max(source.n_borrowed, work.sources[slot].n_lent)


@kernel
def weigh(work: Workspace, source: Record, n_matches: int, blur_s: float) -> None:
    """Name the picks, with `blur_s` of extra tolerance, and set the source's size and log odds."""
    matches = work.matches[:n_matches]
    later = _explain(work, source, matches, blur_s)
    _count_silent_stations(work, source, matches)
    source.log_odds = source.log_volume + later + _fit_size(work, source, matches)
    _count_readings(work, source, matches)
    if source.magnitude > _COMMON_MB:
        source.log_odds -= log(10) * (source.magnitude - _COMMON_MB)
    _compare_with_rivals(work, source, matches)


@kernel
def last_arrival_s(work: Workspace, source: Record) -> float:
    """When a source has reached all the stations that are likely to pick it, with its S if they are near."""
    farthest = 0.0
    for station in work.stations:
        chord_radii = chord(position(source), position(station))
        if chord_radii > farthest:
            distance = work.distances[slant_column(chord_radii, source.depth_km)]
            if source.size + log_detectability(distance, station.near, station.far) > _LIKELY_DETECTION:
                farthest = chord_radii
    distance, at_depth = work.distances[int(column(farthest))], depth_index(work.tables, source.depth_km)
    travel_s = interpolate_s(work.tables, distance.first_phase, column(farthest), at_depth)
    return float(source.time_s + min(2 * travel_s, travel_s + _LAST_S_LAG_S) + 2 * _PICKING_DELAY_S)
