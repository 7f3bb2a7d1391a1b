"""Which of a station's picks are which phases of a source, and how much better than noise they fit."""

from math import exp, isnan, log, log1p, nan, sqrt

from nadaemon.arrays import Records
from nadaemon.associate.likelihood.expected_phases import CROSSOVER_DEG, DEPTH_PHASES
from nadaemon.associate.likelihood.paths import (
    PathToStation,
    coda_s,
    detection,
    due_s,
    is_shear,
    slowness_s_deg,
    variance_s2,
)
from nadaemon.associate.records import EARLIEST_S, NOBODY, Record, Use, Workspace, position
from nadaemon.earth.geometry import azimuth_deg
from nadaemon.kernels import kernel, part

# Tuned on NEIC and ISC bulletins:
_MAX_ERRORS = 8.0  # residuals beyond this many standard errors are not worth weighing
_WILD_SHARE = 0.08  # of azimuths, slownesses and amplitudes, which say nothing about their source
_SLOWNESS_RANGE_S_DEG = 16.0  # over which noise spreads
_CODA_PICKS, _CODA_ONSET_S = 0.08, 5.0  # per e-fold of time behind the first arrival
_ECHOED_CODA_SHARE = 0.2  # a first arrival's echo already stands for the rest of its coda
_DEPTH_PHASE_DEG = 2.0  # nearer than this, the locator has no use for coda picks
_NEGLIGIBLE_DETECTION = 1e-5
_LONE_LATER_SHARE = 0.3  # how much rarer a later phase is where the first arrival was not picked
_GREAT_LATER = 0.4  # a great earthquake's later phases are picked more often: log odds for each unit of size
_LONE_LOCAL_S_SHARE = 1.0  # tuned on a Californian swarm: near a small source, S is often picked alone
# Tuned on an automatic picker's output in the United States:
UNNAMED_S_REACH_DEG, _LONE_UNNAMED_S_WORTH = 5.0, 0.5
# Chosen:
_MOST_AMPLITUDE_RATIO = 5.0
_LEAST_LATER_RATIO = 0.5  # against noise, at which a pick is given a later name


@kernel
def student(residual: float, error: float) -> float:
    """The density of Student's t with four degrees of freedom; pick errors have long tails."""
    spread = 1 + 0.25 * (residual / error) ** 2
    return 0.375 / (error * spread * spread * sqrt(spread))


@part
def is_named_as(pick: Record, phase: int) -> bool:
    return bool(pick.named_phases >> phase & 1)


@part
def name_ratio(pick: Record, phase: int) -> float:
    return float(pick.named_ratio if is_named_as(pick, phase) else pick.misnamed_ratio)


@part
def slowness_ratio(pick: Record, due_s_deg: float) -> float:
    if isnan(pick.slowness_s_deg):
        return 1.0
    fit = student(pick.slowness_s_deg - due_s_deg, pick.slowness_error_s_deg) * _SLOWNESS_RANGE_S_DEG
    return _WILD_SHARE + (1 - _WILD_SHARE) * fit


@part
def _azimuth_residual_deg(work: Workspace, source: Record, pick: Record, slope: float) -> float:
    if isnan(pick.azimuth_deg):
        return nan
    towards_deg = azimuth_deg(position(work.stations[pick.station]), position(source))
    return float((pick.azimuth_deg - towards_deg + (180 if slope >= 0 else 0)) % 360 - 180)


@part
def direction_ratio(work: Workspace, source: Record, pick: Record, path: PathToStation, phase: int) -> float:
    """The likelihood ratio of a pick's back azimuth and slowness."""
    slope = slowness_s_deg(work, path, phase)
    ratio = slowness_ratio(pick, abs(slope))
    if not isnan(pick.azimuth_deg):
        fit = student(_azimuth_residual_deg(work, source, pick, slope), pick.azimuth_error_deg) * 360
        ratio *= _WILD_SHARE + (1 - _WILD_SHARE) * fit
    return ratio


@part
def has_direction(pick: Record) -> bool:
    return not (isnan(pick.azimuth_deg) and isnan(pick.slowness_s_deg))


@part
def _amplitude_ratio(source: Record, pick: Record, magnitude: float, error: float) -> float:
    if isnan(magnitude - source.magnitude):
        return 1.0
    fit = student(magnitude - source.magnitude, error) / pick.amplitude_density
    return float(min(2 * _WILD_SHARE + (1 - 2 * _WILD_SHARE) * fit, _MOST_AMPLITUDE_RATIO))


@part
def noise_hz(work: Workspace, pick: Record) -> float:
    return float(work.stations[pick.station].noise_hz + pick.echo_hz)


@part
def outranks(work: Workspace, slot: int, source: Record) -> bool:
    """Only stronger sources are rivals. If weaker ones were too, twins would cancel each other out."""
    return bool(slot != NOBODY and slot != source.slot and work.sources[slot].strength >= source.strength)


@part
def rival_hz(work: Workspace, source: Record, pick: Record) -> float:
    total_hz = 0.0
    for slot, density_hz in ((pick.owner, pick.owner_hz), (pick.second, pick.second_hz)):
        if outranks(work, slot, source):
            total_hz += density_hz
    return total_hz


@part
def _fit_hz(
    work: Workspace,
    source: Record,
    pick: Record,
    path: PathToStation,
    phase: int,
    residual_s: float,
    error_s: float,
) -> float:
    """The density of a pick as one phase, given that the phase was picked."""
    if not abs(residual_s) < _MAX_ERRORS * error_s:
        return 0.0
    direction = direction_ratio(work, source, pick, path, phase) if has_direction(pick) else 1.0
    return student(residual_s, error_s) * direction * name_ratio(pick, phase)


@part
def _name_onset(work: Workspace, source: Record, matches: Records, path: PathToStation, blur_s: float) -> int:
    """Find the station's first arrival among its picks, if any is likelier than noise."""
    distance = work.distances[int(path.at_column)]
    magnitude_error = work.distances[path.slant].magnitude_error
    best, best_ratio, best_hz = NOBODY, 0.0, 0.0
    for j in range(distance.n_phases):
        expected = work.expected[distance.band, j]
        if expected.onset == 0:
            break
        time_s = due_s(work, source, path, expected.phase)
        variance = variance_s2(work, path.station, path.slant, expected.phase) + blur_s**2
        for k in range(len(matches)):
            match, pick = matches[k], work.picks[matches[k].pick]
            residual_s, error_s = pick.time_s - time_s, sqrt(variance + pick.time_error_s**2)
            fit_hz = _fit_hz(work, source, pick, path, expected.phase, residual_s, error_s)
            if fit_hz == 0:
                continue
            fit_hz *= expected.onset * pick.snr_ratio
            fit_hz *= _amplitude_ratio(source, pick, match.magnitude, magnitude_error)
            ratio = fit_hz / (noise_hz(work, pick) + rival_hz(work, source, pick))
            if ratio > best_ratio and fit_hz > noise_hz(work, pick):
                best, best_ratio, best_hz = k, ratio, fit_hz
                match.phase, match.residual_s, match.error_s = expected.phase, residual_s, error_s
    if best == NOBODY:
        return NOBODY
    match, pick, chance = matches[best], work.picks[matches[best].pick], detection(path.odds)
    odds = chance / (1 - chance)
    match.ratio, match.density_hz = best_ratio, odds * best_hz
    match.weight = odds * best_ratio / (1 + odds * best_ratio)
    if match.density_hz <= noise_hz(work, pick):
        return NOBODY
    match.use, match.azimuth_residual_deg, match.slowness_residual_s_deg = Use.ONSET, nan, nan
    if has_direction(pick):
        slope = slowness_s_deg(work, path, match.phase)
        match.azimuth_residual_deg = _azimuth_residual_deg(work, source, pick, slope)
        match.slowness_residual_s_deg = pick.slowness_s_deg - abs(slope)
    return best


@part
def _name_later_phase(
    work: Workspace,
    source: Record,
    matches: Records,
    path: PathToStation,
    phase: int,
    time_s: float,
    odds: float,
    blur_s: float,
) -> None:
    """Give one phase to the pick that fits it best, unless that pick already has a likelier name."""
    variance = variance_s2(work, path.station, path.slant, phase) + blur_s**2
    best, best_ratio, best_hz = NOBODY, 0.0, 0.0
    for k in range(len(matches)):
        pick = work.picks[matches[k].pick]
        error_s = sqrt(variance + pick.time_error_s**2)
        density_hz = odds * _fit_hz(work, source, pick, path, phase, pick.time_s - time_s, error_s)
        least_hz = max(matches[k].density_hz, _LEAST_LATER_RATIO * noise_hz(work, pick))
        if matches[k].ratio == 0 and density_hz > least_hz:
            ratio = density_hz / (noise_hz(work, pick) + rival_hz(work, source, pick))
            if ratio > best_ratio:
                best, best_ratio, best_hz = k, ratio, density_hz
    if best != NOBODY:
        match, pick = matches[best], work.picks[matches[best].pick]
        match.phase, match.residual_s = phase, pick.time_s - time_s
        match.error_s = sqrt(variance + pick.time_error_s**2)
        match.use, match.density_hz, match.weight = Use.LATER, best_hz, best_ratio / (1 + best_ratio)


@part
def lone_worth(pick: Record, phase: int, distance_deg: float) -> float:
    """How much a later phase counts where the first arrival was not picked. Only S waves do.

    A picker often fires on a small event's S or Lg alone. Unnamed, such a pick may also be a chance fit.
    """
    if not is_shear(phase):
        return 0.0
    if is_named_as(pick, phase):
        return 1.0
    return _LONE_UNNAMED_S_WORTH if distance_deg < UNNAMED_S_REACH_DEG else 0.0


@part
def _name_later_phases(
    work: Workspace, source: Record, matches: Records, onset: int, path: PathToStation, blur_s: float
) -> float:
    """Return their log odds."""
    distance, log_odds = work.distances[int(path.at_column)], 0.0
    lone_share = _LONE_LATER_SHARE if distance.distance_deg > CROSSOVER_DEG else _LONE_LOCAL_S_SHARE
    share = 1.0 if onset != NOBODY else lone_share * sqrt(detection(path.odds))
    share *= exp(_GREAT_LATER * source.size) if source.size > 0 else 1.0
    for j in range(distance.n_phases):
        expected = work.expected[distance.band, j]
        phase, odds = expected.phase, share * expected.later / (1 - expected.later)
        if odds == 0 or (source.doublet and DEPTH_PHASES >> phase & 1):
            continue
        if onset != NOBODY and phase == matches[onset].phase:
            continue
        time_s, first, end = due_s(work, source, path, phase), 0, len(matches)
        if onset != NOBODY:  # phases keep their order
            behind = time_s > work.picks[matches[onset].pick].time_s - matches[onset].residual_s
            first, end = (onset + 1, end) if behind else (first, onset)
            log_odds -= expected.later if time_s < work.now_s else 0.0
        _name_later_phase(work, source, matches[first:end], path, phase, time_s, odds, blur_s)
    for match in matches:
        if match.use == Use.LATER:
            alone = lone_worth(work.picks[match.pick], match.phase, match.distance_deg)
            log_odds -= log1p(-match.weight) * (alone if onset == NOBODY else 1.0)
    # The first arrival may be chance itself, and the phases behind it with it.
    return log_odds if onset == NOBODY else log(1 + matches[onset].weight * (exp(log_odds) - 1))


@part
def _name_coda(work: Workspace, source: Record, matches: Records, onset: int, path: PathToStation) -> None:
    """Scattered energy and late onsets: picks that the source makes likelier, but which cannot locate it."""
    distance = work.distances[int(path.at_column)]
    first_s, length_s = due_s(work, source, path, distance.first_phase), coda_s(work, path)
    share = detection(path.odds) if onset == NOBODY else _ECHOED_CODA_SHARE
    for_locator = onset != NOBODY and distance.distance_deg > _DEPTH_PHASE_DEG
    for match in matches:
        lag_s = work.picks[match.pick].time_s - first_s
        if match.use == Use.NONE and -EARLIEST_S < lag_s < length_s:
            match.use = Use.CODA if for_locator and lag_s > 0 else Use.NEARBY
            match.density_hz = share * _CODA_PICKS / (abs(lag_s) + _CODA_ONSET_S)


@part
def explain_station(
    work: Workspace, source: Record, matches: Records, path: PathToStation, blur_s: float
) -> float:
    """Name one station's picks, which are in time order. Return the log odds of its later phases."""
    distance_deg = work.distances[path.slant].distance_deg
    for match in matches:
        match.use, match.detectability, match.distance_deg = Use.NONE, path.detectability, distance_deg
        match.ratio = match.density_hz = match.weight = 0.0
        match.magnitude = work.picks[match.pick].log_amplitude + work.distances[path.slant].amplitude_decay
    if detection(path.odds) < _NEGLIGIBLE_DETECTION:
        return 0.0
    onset = _name_onset(work, source, matches, path, blur_s)
    log_odds = _name_later_phases(work, source, matches, onset, path, blur_s)
    _name_coda(work, source, matches, onset, path)
    return log_odds
