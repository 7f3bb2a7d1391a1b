"""Simulated shots that only a few regional stations hear, among stray picks and in random crusts."""

import random
from dataclasses import replace

import numpy as np

from benchmarks.crusts import simulate
from benchmarks.sequences import START_S
from benchmarks.streams import false_picks, in_time_order, shifted
from nadaemon.model import Hypocentre, Reading

_BEFORE_S, _AFTER_S = 3 * 3600.0, 1500.0


def shot_among_strays(
    seed: int, n_stations: int, named: bool, strays_per_hour: float, gaps_s: tuple[float, ...] = ()
) -> tuple[list[Hypocentre], list[Reading]]:
    """P and S at each station, 30 to 900 km away. Each gap is followed by another shot at the same place."""
    rng, draw, readings = np.random.default_rng(seed), random.Random(seed), []
    while len(readings) < 2 * n_stations:
        epicentre, readings = simulate(rng, [(n_stations, n_stations, 30, draw.choice([300, 900]))], 0.5)
    readings = [Reading(replace(pick, phase=pick.phase * named), at) for pick, at in readings]
    strays = false_picks(readings, strays_per_hour, START_S - _BEFORE_S, _BEFORE_S + _AFTER_S, seed)
    times_s = (START_S + np.cumsum([0.0, *gaps_s])).tolist()
    shots = [shifted([one], time_s + draw.gauss(0, 0.1))[0] for time_s in times_s for one in readings]
    return [Hypocentre(time_s, *epicentre, 0.5) for time_s in times_s], in_time_order(shots + strays)
