"""From a trigger to the time at which the signal began."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from nadaemon.detect.bands import Band, Floats, band_pass


class Onset(NamedTuple):
    sample: int
    snr: float


def find_onset(steps: Floats, trigger: int, band: Band, rate_hz: float) -> Onset | None:
    bad = np.flatnonzero(~np.isfinite(steps))
    begin = int(bad[bad <= trigger].max(initial=-1)) + 1
    end = int(bad[bad > trigger].min(initial=len(steps)))
    sta = round(band.sta_s * rate_hz)
    if trigger - begin < 2 * sta:
        return None
    energy = band_pass(steps[begin:end], band, rate_hz) ** 2
    trigger -= begin
    first = max(0, trigger - 5 * sta)
    onset = first + change_point(energy[first : trigger + sta // 2])
    noise = energy[max(0, onset - 8 * sta) : onset].mean()
    signal = np.convolve(energy[onset : onset + 3 * sta], np.ones(sta) / sta).max()
    return Onset(begin + onset, sqrt(signal / noise)) if noise > 0 else None


def change_point(energy: Floats) -> int:
    """The split into two stationary parts that minimises Akaike's information criterion."""
    count = np.arange(3, len(energy) - 2)
    total = np.cumsum(energy + 1e-9 * energy.max() + 1e-300)
    before, after = total[count - 1] / count, (total[-1] - total[count - 1]) / (len(energy) - count)
    return int(count[np.argmin(count * np.log(before) + (len(energy) - count) * np.log(after))])
