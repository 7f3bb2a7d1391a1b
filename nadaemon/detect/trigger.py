"""The per-sample kernels: glitch repair, and recursive STA/LTA in a bank of bands.

Both work on first differences, where an offset is gone and a step in it is one bad sample.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from nadaemon.detect.bands import Band, filter_sample, sections

GLITCH_SAMPLES = 4
LOOKAHEAD_SAMPLES = 12
GLITCH_RATIO = 12.0
FLAT_S = 2.0

WARM_UP_STAS = 5.0
SETTLE_STAS = 1.5
RECENT_STAS = 4.0
REST_STAS = 2.0
LTA_S = 30.0
TRIGGER_RATIO = 4.0  # low: the window around each trigger is examined before anything is picked
LTA_CAP = 4.0  # the LTA follows a signal slowly, so that later phases still stand above it
RISE = 1.7  # of the STA over its recent average

_BAND_STATE = np.dtype(
    [
        ("sections", "f8", (2, 6)),
        ("memory", "f8", (2, 2)),
        ("sta_samples", "f8"),
        ("lta_samples", "f8"),
        ("offset", "f8"),
        ("sta", "f8"),
        ("recent", "f8"),
        ("lta", "f8"),
        ("age", "i8"),
        ("unbroken", "i8"),
        ("rest_until", "f8"),
    ]
)
_REPAIR_STATE = np.dtype([("previous", "f8"), ("roughness", "f8"), ("flat", "i8"), ("flat_limit", "i8")])


def new_bank(bands: tuple[Band, ...], rate_hz: float) -> NDArray[np.void]:
    bank = np.zeros(len(bands), _BAND_STATE)
    for state, band in zip(bank, bands, strict=True):
        state["sections"] = sections(band, rate_hz)
        state["sta_samples"] = band.sta_s * rate_hz
        state["lta_samples"] = max(LTA_S, 12 * band.sta_s) * rate_hz
    return bank


def new_repair_state(rate_hz: float) -> NDArray[np.void]:
    return np.array([(np.nan, 0.0, 0, FLAT_S * rate_hz)], _REPAIR_STATE)


@njit(cache=True, nogil=True)
def repair(steps: NDArray[np.float32], states: NDArray[np.void]) -> None:
    """Bridge spikes, offsets and lone NaNs in place, and blank flat lines, in all but the look-ahead."""
    state = states[0]
    for i in range(len(steps) - LOOKAHEAD_SAMPLES):
        jump = abs(steps[i] - state["previous"])
        if not jump <= GLITCH_RATIO * state["roughness"] and _dies_at_once(steps, i, jump):
            slope = (steps[i + GLITCH_SAMPLES] - state["previous"]) / (GLITCH_SAMPLES + 1)
            for k in range(GLITCH_SAMPLES if np.isfinite(slope) else 0):
                steps[i + k] = state["previous"] + slope * (k + 1)
        elif np.isfinite(jump):
            state["roughness"] += (jump - state["roughness"]) / 50
        state["flat"] = state["flat"] + 1 if steps[i] == 0 else 0
        if state["flat"] > state["flat_limit"]:
            steps[i] = np.nan
        state["previous"] = steps[i]


@njit(cache=True, nogil=True)
def _dies_at_once(steps: NDArray[np.float32], i: int, jump: float) -> bool:
    """Ground motion, however sharp its onset, goes on for more than a few samples."""
    after = 0.0
    for k in range(i + GLITCH_SAMPLES, i + LOOKAHEAD_SAMPLES):
        after += abs(steps[k + 1] - steps[k]) / (LOOKAHEAD_SAMPLES - GLITCH_SAMPLES)
    return bool(np.isnan(jump) or jump > GLITCH_RATIO / 2 * after)


@njit(cache=True, nogil=True)
def scan(steps: NDArray[np.float32], bank: NDArray[np.void]) -> list[tuple[int, int]]:
    """(sample, band) wherever a band's energy is rising and well above its long-term average."""
    triggers = []
    for b in range(len(bank)):
        band = bank[b]
        for i in range(len(steps)):
            if not np.isfinite(steps[i]):
                band["unbroken"] = 0
            elif _advance(band, steps[i]) and band["sta"] > max(
                TRIGGER_RATIO * band["lta"], RISE * band["recent"]
            ):
                band["rest_until"] = band["age"] + REST_STAS * band["sta_samples"]
                triggers.append((i, b))
    return triggers


@njit(cache=True, nogil=True, inline="always")
def _advance(band: np.void, step: float) -> bool:
    """Take in one sample, and say whether the band is ready to trigger."""
    if band["unbroken"] == 0:
        band["offset"] = step
        band["memory"][:] = 0.0
    band["unbroken"] += 1
    value = filter_sample(step - band["offset"], band["sections"], band["memory"])
    if band["unbroken"] < SETTLE_STAS * band["sta_samples"]:
        return False
    # While young, each average is a plain mean, so there is no start-up bias to wait out.
    band["age"] += 1
    age, warm = band["age"], band["age"] > WARM_UP_STAS * band["sta_samples"]
    band["sta"] += (value * value - band["sta"]) / min(age, band["sta_samples"])
    band["recent"] += (band["sta"] - band["recent"]) / min(age, RECENT_STAS * band["sta_samples"])
    capped = min(band["sta"], LTA_CAP * band["lta"]) if warm and band["lta"] > 0 else value * value
    band["lta"] += (capped - band["lta"]) / min(age, band["lta_samples"])
    return bool(warm and age >= band["rest_until"])
