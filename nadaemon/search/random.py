"""SplitMix64 random numbers for kernels.

NumPy's generators take longer to create and to pass into Numba than a whole search takes to run.
"""

from math import cos, log, pi, sqrt

import numpy as np
from numpy.typing import NDArray

from nadaemon.kernels import kernel

State = NDArray[np.uint64]


def seeded(seed: int) -> State:
    return np.array([seed % 2**64], np.uint64)


@kernel
def uniform(state: State) -> float:
    """A number strictly between 0 and 1."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


@kernel
def normal(state: State) -> float:
    return sqrt(-2 * log(uniform(state))) * cos(2 * pi * uniform(state))
