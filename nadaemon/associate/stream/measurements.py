"""What a pick's name, SNR, amplitude and direction say, against the spread of those among all picks."""

from bisect import bisect
from functools import lru_cache
from math import hypot, isfinite, isnan, log10, nan

import numpy as np

from nadaemon.arrays import Records
from nadaemon.associate.likelihood.expected_phases import SHEAR_PHASES
from nadaemon.associate.likelihood.naming import student
from nadaemon.associate.records import NOBODY, PICK, Record
from nadaemon.associate.stream.stations import Stations
from nadaemon.earth.phase_names import Role, expectations
from nadaemon.earth.phases import Phase, meanings
from nadaemon.kernels import kernel, part
from nadaemon.model import Reading

# Chosen:
_CRUST_M_S = 6500.0  # for a station's height
_TIME_ERROR_S = 0.2  # where a pick states none
_PRIOR_AMPLITUDES = 0.7, 0.8  # the mean and spread of log10(A/T)
_AMPLITUDE_OFFSETS, _SNR_RATIOS, _S_SHARES, _LEAST_COUNT = (0.2, 5.0), (0.2, 15.0), (1e-3, 0.7), 0.1  # limits
_DIRECTION_ERROR_SHARE = 0.75  # derived: about 1/sqrt(2), as the stated and the learned error overlap
# Tuned on NEIC and ISC bulletins and on two automatic pickers' output:
# Picks by signal-to-noise ratio. Noise crowds just above a picker's threshold and first arrivals do not.
_SNR_EDGES = 3.0, 5.0, 8.0, 16.0, 40.0, 100.0
_PRIOR_ALL_BY_SNR = 10.0, 14.0, 5.0, 2.5, 1.0, 0.35, 0.1
_PRIOR_ONSETS_BY_SNR = 5.0, 8.0, 6.0, 5.0, 4.0, 2.0, 1.5
_SNR_MEMORY = 0.999
_AMPLITUDE_MEMORY = 1 / 200
_PRIOR_NAMES, _STATION_NAMES, _NETWORK_NAMES = 3, 50, 200  # picks, over which the share named S is taken
# A picker that names S at all is this much likelier to do so for an S than for any pick, and seldom errs.
_S_NAMED_RATIO, _MOST_S_NAMED, _P_NAMED_S = 3.0, 0.95, 0.02
_MISNAMED_RATIO = 0.1  # of a name such as pP or PcP, which only an analyst gives
_OTHER_PHASES = sum(1 << phase for phase in Phase) & ~SHEAR_PHASES

SPREAD = np.dtype(
    [
        ("amplitude_mean", "f8"),  # of log10(A/T)
        ("amplitude_spread", "f8"),
        ("all_by_snr", "f8", len(_PRIOR_ALL_BY_SNR)),
        ("onsets_by_snr", "f8", len(_PRIOR_ALL_BY_SNR)),
    ]
)


class Measurements:
    def __init__(self) -> None:
        prior = *_PRIOR_AMPLITUDES, _PRIOR_ALL_BY_SNR, _PRIOR_ONSETS_BY_SNR
        self.spread: Record = np.array([prior], SPREAD)[0]
        self._record = np.zeros(1, PICK)
        self._record[["owner", "second"]] = NOBODY, NOBODY

    def describe(self, reading: Reading, serial: int, stations: Stations, index: int) -> Records:
        """An array of one record, which holds until the next call."""
        pick, log_amplitude = reading.pick, nan
        if pick.amplitude_nm and pick.period_s and min(pick.amplitude_nm, pick.period_s) > 0:
            log_amplitude = log10(pick.amplitude_nm) - log10(pick.period_s)
        measured = (
            float(pick.time_s - reading.station.elevation_m / _CRUST_M_S),
            float(pick.time_error_s or _TIME_ERROR_S),
            nan if pick.backazimuth_deg is None else float(pick.backazimuth_deg),
            float(pick.backazimuth_error_deg or nan),
            nan if pick.slowness_s_deg is None else float(pick.slowness_s_deg),
            float(pick.slowness_error_s_deg or nan),
            log_amplitude,
        )
        snr_class = NOBODY if pick.snr is None else bisect(_SNR_EDGES, pick.snr)
        labels = serial, index, snr_class, _named(pick.phase)
        _describe(self._record, stations.records, stations.network, self.spread, labels, measured)
        return self._record

    def learn(self, onsets: Records) -> None:
        """From the first arrivals of a finished event."""
        for snr_class in onsets["snr_class"].tolist():
            if snr_class != NOBODY:
                _tally(self.spread["onsets_by_snr"], snr_class)


@lru_cache(maxsize=1024)
def _named(name: str) -> int:
    """A bit for each phase that a name may stand for. A picker calls all but S waves P, or nothing."""
    if (phases := meanings(name)) and all(phase.arrives_as_s for phase in phases):
        return SHEAR_PHASES
    role, costs = expectations(name, False)
    family = sum(1 << phase for phase in Phase if isfinite(costs[phase]))
    return family if family and role is not Role.FIRST else _OTHER_PHASES


@kernel
def _tally(counts: Records, index: int) -> None:
    for i in range(len(counts)):
        counts[i] = max(counts[i] * _SNR_MEMORY, _LEAST_COUNT) + (i == index)


@part
def _weigh_name(pick: Record, station: Record, network: Record) -> None:
    """Where a picker names many S waves, a pick that it leaves unnamed is seldom one."""
    named_s = pick.named_phases == SHEAR_PHASES
    s_share = min(max(station.s_share, _S_SHARES[0]), _S_SHARES[1])
    s_named_s = min(_S_NAMED_RATIO * s_share, _MOST_S_NAMED)
    if named_s:
        pick.named_ratio, pick.misnamed_ratio = s_named_s / s_share, _P_NAMED_S
    elif pick.named_phases == _OTHER_PHASES:
        pick.named_ratio, pick.misnamed_ratio = 1 / (1 - s_share), (1 - s_named_s) / (1 - s_share)
    else:
        pick.named_ratio, pick.misnamed_ratio = 1.0, _MISNAMED_RATIO
    # A plain mean, until there are enough picks to start forgetting.
    station.s_share += (named_s - station.s_share) / min(station.n_picks + _PRIOR_NAMES, _STATION_NAMES)
    network.s_share += (named_s - network.s_share) / min(network.n_picks + _PRIOR_NAMES, _NETWORK_NAMES)


@part
def _weigh_snr(pick: Record, spread: Record) -> None:
    pick.snr_ratio = 1.0
    if pick.snr_class != NOBODY:
        among_onsets = spread.onsets_by_snr[pick.snr_class] / spread.onsets_by_snr.sum()
        among_all = spread.all_by_snr[pick.snr_class] / spread.all_by_snr.sum()
        pick.snr_ratio = min(max(among_onsets / among_all, _SNR_RATIOS[0]), _SNR_RATIOS[1])
        _tally(spread.all_by_snr, pick.snr_class)


@part
def _weigh_amplitude(pick: Record, spread: Record) -> None:
    pick.amplitude_density = 0.0
    if not isnan(pick.log_amplitude):
        least, most = _AMPLITUDE_OFFSETS
        offset = min(max(pick.log_amplitude - spread.amplitude_mean, -most), most)
        pick.amplitude_density = student(offset, spread.amplitude_spread)
        spread.amplitude_mean += _AMPLITUDE_MEMORY * offset
        spread.amplitude_spread += _AMPLITUDE_MEMORY * (max(abs(offset), least) - spread.amplitude_spread)


@part
def _direction_error(stated: float, learned: float) -> float:
    """A stated error covers the measurement, not the station's bias, so the learned one still counts."""
    return _DIRECTION_ERROR_SHARE * hypot(learned if isnan(stated) else stated, learned)


@kernel
def _describe(
    record: Records,
    stations: Records,
    network: Record,
    spread: Record,
    labels: tuple[int, int, int, int],
    measured: tuple[float, float, float, float, float, float, float],
) -> None:
    pick = record[0]
    pick.serial, pick.station, pick.snr_class, pick.named_phases = labels
    pick.time_s, pick.time_error_s, pick.azimuth_deg, azimuth_error_deg = measured[:4]
    pick.slowness_s_deg, slowness_error_s_deg, pick.log_amplitude = measured[4:]
    station = stations[pick.station]
    pick.azimuth_error_deg = _direction_error(azimuth_error_deg, station.azimuth_error_deg)
    pick.slowness_error_s_deg = _direction_error(slowness_error_s_deg, station.slowness_error_s_deg)
    pick.vote_near, pick.vote_far = station.near + network.vote_size, station.far + network.vote_size
    _weigh_name(pick, station, network)
    _weigh_snr(pick, spread)
    _weigh_amplitude(pick, spread)
