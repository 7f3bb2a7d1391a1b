"""What the stream has taught about each station: its noise, sensitivity and delays, and whether it runs."""

from math import exp, expm1, log
from statistics import median

import numpy as np

from nadaemon.arrays import Records
from nadaemon.associate.likelihood.expected_phases import (
    ATTENUATED_ODDS,
    MAX_DETECTION,
    NEAR_DEG,
    REGIONAL_DEG,
)
from nadaemon.associate.likelihood.paths import SITE_P_ERROR_S, SITE_S_ERROR_S
from nadaemon.associate.records import STATION, Record, Use, Workspace, record_type
from nadaemon.associate.search.vote_grid import DECAY_SHARE
from nadaemon.earth.geometry import KM_PER_DEG, unit_vector
from nadaemon.earth.phases import Phase
from nadaemon.kernels import kernel
from nadaemon.locate.fitting.observations import Corrections
from nadaemon.model import Station

StationKey = tuple[str, str, float, float]  # a station that has moved starts afresh

# Tuned on NEIC and ISC bulletins and on an automatic picker's output:
_MEMORY_S = 6 * 3600.0  # of noise rates
# A hush on every station is a gap in the data, not quiet, once it is this long and has cost so many picks.
_MAX_SILENCE_S, _MOST_MISSED_PICKS = 600.0, 10.0
_PRIOR_PICKS = 3.0  # how many picks it takes for a station's rate to part from the network's
# An event's own first picks look like noise until it is found. A cold start must not hold them against it.
_PICKS_OF_GRACE = 12.0
_PRIOR_NOISE_HZ, _PRIOR_SPAN_S = 4 / 3600, 400.0  # an ordinary picker, until the stream shows otherwise
_MIN_NOISE_HZ = 1 / 10800
_MAX_NOISE_HZ = 1 / 4  # a station that picks more often fits any event, and would only cost time
_ONE_EVENT_PICKS = 30  # between gaps
_DOWN_ODDS = 0.02
_VOTING_STATIONS = 15.0  # that the smallest distant source worth a vote reaches
_PRIOR = {
    "near_precision": 1.2**-2,
    "far_precision": 1.8**-2,
    "azimuth_error_deg": 12.0,
    "slowness_error_s_deg": 1.5,
    "p_delay_error_s": SITE_P_ERROR_S,
    "s_delay_error_s": SITE_S_ERROR_S,
}
_MAX_PRECISION = 3.0  # so that a sensitivity can still change
_LOCAL_DEG, _FEWEST_LOCAL_READINGS = 2.0, 8  # of an event that can teach delays
_LEAST_DELAY_ERROR_SHARE = 0.4  # of the prior, since a delay also depends on where the wave comes from
# Chosen:
_PRIOR_S_SHARE, _PRIOR_STATIONS = 0.1, 50
_UNSEEN_RUNNING_S, _LIKE_STATIONS = 3600.0, 9  # a new station probably ran, and is like the last few to come
_NEAR_RESTRAINT, _LEAST_INFORMATION = 0.1, 0.15  # in learning sensitivities
_ERROR_MEMORY, _LEAST_AZIMUTH_ERROR_DEG, _LEAST_SLOWNESS_ERROR_S_DEG = 0.12, 2.5, 0.4
_DELAY_GAIN = 0.3
_ESTIMATES_PER_ROUND = 16  # of noise rates, while as many picks come as there are stations

NETWORK = record_type(
    f8="watched_s estimated_s"  # clocks that stop during gaps
    " longest_hush_s"  # on every station, beyond which it is a gap
    " vote_size"  # of the smallest distant source worth a vote
    " s_share",  # of all picks, that are named as S waves
    i8="n_picks n_gaps"
    " n_heard_once"  # stations
    " n_stale",  # picks since the last estimate
)


class Stations:
    def __init__(self, corrections: Corrections) -> None:
        self._corrections = corrections
        self.sites: dict[StationKey, int] = {}
        self.records: Records = np.zeros(0, STATION)
        self.corrections_s = np.zeros((0, len(Phase)), np.float32)
        self.network: Record = np.zeros(1, NETWORK)[0]
        self.network["s_share"], self.network["longest_hush_s"] = _PRIOR_S_SHARE, _MAX_SILENCE_S

    def index(self, station: Station) -> int:
        site = station.network, station.code, station.latitude, station.longitude
        if site not in self.sites:
            row = np.zeros(1, STATION)
            row["x"], row["y"], row["z"] = unit_vector(float(station.latitude), float(station.longitude))
            row["watched_s"] = min(self.network["watched_s"], _UNSEEN_RUNNING_S)
            like_hz = self.records["noise_hz"][-_LIKE_STATIONS:].tolist()
            row["noise_hz"] = median(like_hz or [_PRIOR_NOISE_HZ])
            row["s_share"] = self.network["s_share"]
            for name, value in _PRIOR.items():
                row[name] = value
            self.extend([site], row)
        return self.sites[site]

    def extend(self, sites: list[StationKey], records: Records) -> None:
        corrections_s = np.zeros((len(sites), len(Phase)), np.float32)
        for i, (network, code, *_) in enumerate(sites):
            anywhere = self._corrections.get(("", code.upper()), 0.0)
            corrections_s[i] = self._corrections.get((network.upper(), code.upper()), anywhere)
        self.sites |= {site: len(self.sites) + i for i, site in enumerate(sites)}
        self.records = np.frombuffer(bytearray(self.records.data) + records.data, STATION)
        self.corrections_s = np.concatenate([self.corrections_s, corrections_s])

    def hear(self, index: int, step_s: float) -> bool:
        """Note that time has passed and a station is running. Return whether its picks are worth having."""
        return _hear(self.records, self.network, index, step_s)

    def pass_gap(self) -> None:
        """Picks that come after a gap had some quiet before them, or short records would seem all noise."""
        network = self.network
        network["watched_s"] += _MAX_SILENCE_S * bool(self.sites)
        network["n_gaps"] += 1
        if network["n_picks"] < _ONE_EVENT_PICKS * (network["n_gaps"] - 1):
            # The stream is of single events' records, so a station is running only if it has one.
            self.records["heard_s"], self.records["up"] = -np.inf, 0.0

    def learn(self, source: Record, matches: Records, work: Workspace) -> None:
        """From a finished event and its named picks."""
        cosines = sum(self.records[axis] * source[axis] for axis in "xyz")
        slant_deg = np.hypot(np.degrees(np.arccos(np.clip(cosines, -1, 1))), source["depth_km"] / KM_PER_DEG)
        onsets = matches.compress(matches["use"] == Use.ONSET.value)
        self._learn_sensitivities(source, onsets, slant_deg, work.distances)
        self._learn_error(
            "azimuth_error_deg", onsets, onsets["azimuth_residual_deg"], _LEAST_AZIMUTH_ERROR_DEG
        )
        self._learn_error(
            "slowness_error_s_deg", onsets, onsets["slowness_residual_s_deg"], _LEAST_SLOWNESS_ERROR_S_DEG
        )
        local = matches.compress((matches["weight"] > 0.5) & (slant_deg[matches["station"]] < _LOCAL_DEG))
        if len(local) >= _FEWEST_LOCAL_READINGS:
            self._learn_delays("p", local.compress(local["phase"] == Phase.P.value))
            self._learn_delays("s", local.compress(local["phase"] == Phase.S.value))

    def _learn_sensitivities(
        self, source: Record, onsets: Records, slant_deg: Records, distances: Records
    ) -> None:
        """One step of online logistic regression on which stations detected the event."""
        stations = self.records
        level = (
            source["size"] + distances["decay"][np.searchsorted(distances["distance_deg"][:-1], slant_deg)]
        )
        level += log(ATTENUATED_ODDS) * source["attenuated"] * (slant_deg < REGIONAL_DEG)
        detected = np.bincount(onsets["station"], onsets["weight"], len(stations))
        for name, in_range, restraint in (
            ("near", slant_deg < NEAR_DEG, _NEAR_RESTRAINT),
            ("far", slant_deg >= NEAR_DEG, 0.0),
        ):
            share = 1 / (1 + np.exp(-level - stations[name]))
            chance, weight = MAX_DETECTION * share, in_range * np.maximum(stations["up"], detected)
            information = weight * (1 - share) * np.maximum(share, _LEAST_INFORMATION * detected)
            precision = stations[f"{name}_precision"] + information
            gradient = weight * (detected - chance) * (1 - share) / (1 - chance)
            # Only events that were detected teach, so a sensitivity that nothing held back would only rise.
            stations[name] += (gradient - restraint * information * stations[name]) / precision
            stations[f"{name}_precision"] = np.minimum(precision, _MAX_PRECISION)

    def _learn_error(self, name: str, onsets: Records, residuals: Records, floor: float) -> None:
        measured = np.isfinite(residuals)
        errors, at = self.records[name], onsets["station"][measured]
        seen = np.clip(np.abs(residuals[measured]), floor, 3 * errors[at])
        errors[at] += _ERROR_MEMORY * (seen - errors[at])

    def _learn_delays(self, wave: str, matches: Records) -> None:
        """A Kalman step, slowed because the event's own location has absorbed part of each residual."""
        at, errors_s = matches["station"], self.records[f"{wave}_delay_error_s"]
        gain = _DELAY_GAIN * (errors_s[at] / matches["error_s"]) ** 2
        limit_s = 2 * matches["error_s"]
        self.records[f"{wave}_delay_s"][at] += gain * np.clip(matches["residual_s"], -limit_s, limit_s)
        least_s = _LEAST_DELAY_ERROR_SHARE * _PRIOR[f"{wave}_delay_error_s"]
        errors_s[at] = np.maximum(errors_s[at] * np.sqrt(1 - 0.5 * gain), least_s)


@kernel
def _estimate(stations: Records, network: Record) -> None:
    """Each station's rate of noise, and from its silence against that rate, whether it is running."""
    step_s = network.watched_s - network.estimated_s
    network.estimated_s, network.n_stale = network.watched_s, 0
    fade, n_noise, watched_s = exp(-step_s / _MEMORY_S), 0.0, 0.0
    for station in stations:
        station.n_noise *= fade
        station.watched_s = station.watched_s * fade + step_s * station.up
        n_noise, watched_s = n_noise + station.n_noise, watched_s + station.watched_s
    prior_s = _PRIOR_SPAN_S * min(len(stations), _PRIOR_STATIONS)
    usual_hz = (max(n_noise - _PICKS_OF_GRACE, 0.0) + prior_s * _PRIOR_NOISE_HZ) / (watched_s + prior_s)
    detectability = all_hz = 0.0
    for station in stations:
        rate_hz = (station.n_noise + _PRIOR_PICKS) / (station.watched_s + _PRIOR_PICKS / usual_hz)
        station.noise_hz = max(rate_hz, _MIN_NOISE_HZ)
        missing = min(station.noise_hz * (network.watched_s - station.heard_s), 30.0)
        station.up = 1 / (1 + _DOWN_ODDS * expm1(missing))
        detectability += station.up * exp(DECAY_SHARE * station.far)
        all_hz += station.up * station.noise_hz
    network.longest_hush_s = max(_MAX_SILENCE_S, _MOST_MISSED_PICKS / all_hz)
    network.vote_size = min(log(_VOTING_STATIONS / detectability) / DECAY_SHARE, 0.0)


@kernel
def _hear(stations: Records, network: Record, index: int, step_s: float) -> bool:
    station = stations[index]
    network.watched_s += min(step_s, network.longest_hush_s)
    station.heard_s, station.up = network.watched_s, 1.0
    station.n_picks += 1
    network.n_heard_once += int(station.n_picks == 1) - int(station.n_picks == 2)
    network.n_picks, network.n_stale = network.n_picks + 1, network.n_stale + 1
    if network.n_stale > len(stations) / _ESTIMATES_PER_ROUND:
        _estimate(stations, network)
    if station.noise_hz > _MAX_NOISE_HZ:
        station.n_noise += 1
    return bool(station.noise_hz <= _MAX_NOISE_HZ)
