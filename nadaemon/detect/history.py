"""Which onsets deserve a pick, given what the station has seen lately."""

from math import inf
from typing import NamedTuple

from nadaemon.detect.bands import LOCAL_HZ, TELESEISMIC_S, Band
from nadaemon.detect.onset import LEVEL_STAS, Onset

# Derived from travel times:
DEPTH_PHASE_S = 220.0  # sP - P from 700 km
TELESEISMIC_S_DELAY_S = (60.0, 690.0)  # S - P from 5 to 100 degrees
LG_DELAY_S = (40.0, 260.0)  # Lg - P from 2.5 to 15 degrees; a nearer one is sharp, and found as an S

# The rest are tuned.
SEPARATION_S = 4.0  # closer onsets are one arrival, unless the second is far stronger or the first has faded
SAME_ONSET_S = 1.0  # closer ones always are
FAR_STRONGER = 3.0
CLEAR = 2.0  # times the least SNR: a P that may have depth phases or a teleseismic S
SURE_ERRORS = 4.0  # this many time errors after its onset, a band is sure of the signal

DEPTH_PHASE_MAX_HZ = 3.0
DEPTH_PHASE_SNR = 0.75  # of the least SNR
DEPTH_PHASE_LEVEL = 0.25  # of the P, in the same band
FADED = 0.5  # of the P's level
GROWTH_S = 40.0  # for which a rupture may go on growing

CHATTER_S = 600.0
CHATTER_COUNT = 2
CHATTER_MARGIN = 1.6  # an onset must be this much stronger than the chatter
NEVER_DAMPED = 4.0  # times the least SNR

S_DELAY_CYCLES = 150.0  # attenuation leaves nothing of an S that has fallen further behind
S_LEVEL = 0.7  # of the P, at short periods
SECOND_S = 2.0  # a P that has its S gets another only if that is this much stronger
NEW_EVENT = 30.0  # an onset this many times as strong as a P is a larger event's P, not its S
LG_RATIO = 0.5  # RMS of one horizontal over the vertical; a distant P has less
LG_APART_S = 8.0  # from another pick, which would be the same arrival timed more sharply
REGIONAL_P_HZ = 3.0  # a P that stands out only below this has come too far to be followed by Lg

MEMORY_S = max(CHATTER_S, TELESEISMIC_S_DELAY_S[1])


class _Arrival(NamedTuple):
    time_s: float
    strength: float
    levels: dict[tuple[str, str, Band], float]


class History:
    """The last minutes of one station's onsets and picks."""

    def __init__(self, min_snr: float) -> None:
        self._min_snr = min_snr
        self._bursts: list[Onset] = []
        self._p: list[_Arrival] = []
        self._s: list[_Arrival] = []
        self._last_lg_s = -inf

    def is_notable(self, onset: Onset) -> bool:
        """Whether an onset on a vertical stands out, from the noise and from the station's chatter."""
        return self._is_depth_phase(onset) or (not self._is_growth(onset) and self._stands_out(onset))

    def p_before_s(self, time_s: float, band: Band) -> float | None:
        """The time of the last P that an S in this band could follow. Without one there is no S to seek."""
        return max((p.time_s for p in self._p if self._s_is_timely(p, time_s, band)), default=None)

    def could_be_s(self, onset: Onset) -> bool:
        """Whether an onset on horizontals stands out, at a fitting time and size after a P."""
        parents = [p for p in self._p if self._s_fits(onset, p)]
        if any(p.strength >= NEVER_DAMPED * self._min_snr for p in parents):
            return onset.snr >= self._min_snr  # after such a P an S is expected, and calls for no caution
        return bool(parents) and self._stands_out(onset)

    def accept_lg(self, onset: Onset, horizontal_ratio: float) -> bool:
        """Whether a slow rise is an Lg, and not yet picked. The ratio is NaN without horizontals.

        Lg is often the only wave of a small regional event to stand above the noise, so it needs no P.
        """
        if any(self._lg_is_timely(p, onset.time_s) for p in self._p):
            likely = onset.snr >= DEPTH_PHASE_SNR * self._min_snr and not horizontal_ratio < LG_RATIO
        else:
            lately = [self._last_lg_s, *(other.time_s for other in self._p + self._s)]
            quiet = onset.time_s > max(lately) + LG_DELAY_S[1]
            likely = quiet and onset.snr >= self._min_snr and horizontal_ratio >= LG_RATIO
        if not likely or _is_near(onset, self._p + self._s, LG_APART_S):
            return False
        self._last_lg_s = onset.time_s
        return True

    def choose(self, onsets: list[Onset], *, shear: bool) -> Onset | None:
        """The best of one arrival's onsets in several bands and sensors, unless it is picked already."""
        arrivals, others = (self._s, self._p) if shear else (self._p, self._s)
        # A slow band's search can reach back to the arrival before.
        onsets = [o for o in onsets if not _is_near(o, arrivals, SAME_ONSET_S)] or onsets
        # The strongest band may blur an impulsive start or miss an emergent one, so the time is that
        # of the band which is sure of the signal soonest.
        first = min(onsets, key=lambda onset: onset.time_s + SURE_ERRORS * onset.time_error_s)
        best = max(onsets, key=lambda onset: onset.strength)
        best = best._replace(time_s=first.time_s, time_error_s=first.time_error_s)
        if best.band != TELESEISMIC_S and _is_near(best, others, best.band.sta_s):
            return None
        levels = {_scale(onset): onset.level for onset in onsets}
        for arrival in arrivals:
            if _is_part_of(arrival, best):
                for scale, level in levels.items():
                    arrival.levels[scale] = max(level, arrival.levels.get(scale, 0.0))
                return None
        if shear and self._p:  # a burst that has an S is an earthquake, however many there are
            from_s, to_s = self._p[-1].time_s - SAME_ONSET_S, best.time_s + SEPARATION_S
            self._bursts = [burst for burst in self._bursts if not from_s < burst.time_s < to_s]
        arrivals.append(_Arrival(best.time_s, best.strength, levels))
        for kept in (self._p, self._s):
            kept[:] = [arrival for arrival in kept if arrival.time_s > best.time_s - MEMORY_S]
        return best

    def _stands_out(self, onset: Onset) -> bool:
        """An onset like several recent ones in its band is chatter. Damped ones count too, so it stays so."""
        if onset.strength < self._min_snr:
            return False
        if onset.strength >= NEVER_DAMPED * self._min_snr:
            return True
        self._bursts = [burst for burst in self._bursts if burst.time_s > onset.time_s - CHATTER_S]
        same = [burst for burst in self._bursts if _scale(burst) == _scale(onset)]
        earlier = [burst for burst in same if abs(burst.time_s - onset.time_s) > SEPARATION_S]
        if len(earlier) == len(same):
            self._bursts.append(onset)
        return sum(CHATTER_MARGIN * burst.snr > onset.snr for burst in earlier) < CHATTER_COUNT

    def _is_depth_phase(self, onset: Onset) -> bool:
        """pP and sP rise little above the coda, but are nearly as large as the P and as low in frequency."""
        if onset.band.high_hz > DEPTH_PHASE_MAX_HZ or onset.snr < DEPTH_PHASE_SNR * self._min_snr:
            return False
        return any(
            0 < onset.time_s - p.time_s < DEPTH_PHASE_S
            and p.strength >= CLEAR * self._min_snr
            and _has_faded(p, onset)
            and onset.level >= DEPTH_PHASE_LEVEL * p.levels[_scale(onset)]
            for p in self._p
        )

    def _is_growth(self, onset: Onset) -> bool:
        """A long rupture grows in steps that every station sees at one delay, just as it would see a pP."""
        return onset.band.high_hz <= LOCAL_HZ and any(
            SEPARATION_S < onset.time_s - p.time_s < GROWTH_S
            and onset.strength < min(p.strength, NEVER_DAMPED * self._min_snr)
            and not _has_faded(p, onset)
            and not any(p.time_s < s.time_s < onset.time_s for s in self._s)
            for p in self._p
        )

    def _lg_is_timely(self, p: _Arrival, time_s: float) -> bool:
        regional = any(band.high_hz >= REGIONAL_P_HZ for _, _, band in p.levels)
        return regional and p.time_s > self._last_lg_s and LG_DELAY_S[0] < time_s - p.time_s < LG_DELAY_S[1]

    def _s_is_timely(self, p: _Arrival, time_s: float, band: Band) -> bool:
        if band != TELESEISMIC_S:
            return 2 * band.sta_s < time_s - p.time_s < S_DELAY_CYCLES / band.low_hz
        earliest_s, latest_s = TELESEISMIC_S_DELAY_S
        return earliest_s < time_s - p.time_s < latest_s and p.strength >= CLEAR * self._min_snr

    def _s_fits(self, onset: Onset, p: _Arrival) -> bool:
        answered = any(s.time_s > p.time_s and onset.strength < SECOND_S * s.strength for s in self._s)
        if answered or not self._s_is_timely(p, onset.time_s, onset.band):
            return False
        sensor = onset.trace.location, onset.trace.channel[:-1]
        levels = [level for (place, code, _), level in p.levels.items() if (place, code[:-1]) == sensor]
        fits = onset.level >= S_LEVEL * max(levels, default=inf) and onset.snr < NEW_EVENT * p.strength
        return onset.band == TELESEISMIC_S or fits


def _is_near(onset: Onset, arrivals: list[_Arrival], within_s: float) -> bool:
    return any(abs(onset.time_s - arrival.time_s) < within_s for arrival in arrivals)


def _is_part_of(arrival: _Arrival, onset: Onset) -> bool:
    apart_s, band = abs(onset.time_s - arrival.time_s), onset.band
    # Until its level has been read, an arrival may still be growing.
    read = onset.time_s > arrival.time_s + (LEVEL_STAS + 1) * band.sta_s
    fresh = read and band.high_hz >= LOCAL_HZ and _has_faded(arrival, onset)
    stronger = onset.strength > FAR_STRONGER * arrival.strength
    distinct = apart_s > max(SAME_ONSET_S, band.sta_s) and (fresh or stronger)
    return apart_s < max(SEPARATION_S, 2 * band.sta_s) and not distinct


def _has_faded(p: _Arrival, onset: Onset) -> bool:
    return onset.lull < FADED * p.levels.get(_scale(onset), 0.0)


def _scale(onset: Onset) -> tuple[str, str, Band]:
    """Levels are in counts, so they compare only within one channel and band."""
    return onset.trace.location, onset.trace.channel, onset.band
