"""The smallest earthquakes of a swarm keep their picks, but are not reported.

A good picker finds several times more of them than an agency lists, and each would raise an alert. The
constants are tuned on the 2020 Westmorland swarm.
"""

import numpy as np

from nadaemon.arrays import Records
from nadaemon.associate.likelihood.paths import is_within_network
from nadaemon.associate.records import Record, Workspace
from nadaemon.earth.geometry import RADIUS_KM

_SWARM_KM, _SWARM_S, _SWARM_SOURCES = 8.0, 3600.0, 5
_SWARM_HZ = 0.004  # of picks that are left over, from events too small to be found
_CLEAR_LOG_ODDS = 80.0
_NETWORK_KM = 100.0
_MOST_STATIONS, _MOST_PHASES = 0.7, 0.65  # of the network's: with a first arrival, and their P and S waves
# Sizes are as the network's average station sees them.
_SMALLEST_SIZE = -12.5  # it has an even chance of being picked at 74 km
# Stations are deaf for a while after an event, so few picks do not show that the next is small.
_DEAF_S_BY_SIZE = {-12.0: 12.0, -8.0: 90.0}
_DEAF_BEFORE_S, _DEAF_LOG_ODDS = 4.0, 10.0


def is_among_small_events(source: Record) -> bool:
    """Whether it is inside a network whose stations are busy with picks that no event explains."""
    return bool(source["unexplained_hz"] >= _SWARM_HZ and is_within_network(source))


def is_minor_in_swarm(work: Workspace, source: Record, complete: bool) -> bool:
    """Until it has reached all its stations, a source in a swarm must show that it is not."""
    if source["log_odds"] > _CLEAR_LOG_ODDS or source["unexplained_hz"] < _SWARM_HZ:
        return False
    lags_s = source["time_s"] - work.sources["time_s"]
    apart_km = _apart_km(work.sources, source)
    near = work.sources["live"] & (lags_s != 0) & (apart_km < _NETWORK_KM)
    # Its first few picks can put it far from its place.
    swarm = near & (abs(lags_s) < _SWARM_S) & (apart_km < (_SWARM_KM if complete else _NETWORK_KM))
    if np.count_nonzero(swarm) < _SWARM_SOURCES:
        return False
    network = _apart_km(work.stations, source) < _NETWORK_KM
    n_running = work.stations["up"][network].sum()
    if source["n_onsets"] >= _MOST_STATIONS * n_running or source["n_named"] >= _MOST_PHASES * 2 * n_running:
        return False
    if not complete:
        return True
    sensitivity = work.stations["near"][network].mean()
    sizes, lags_s = work.sources["size"][near] + sensitivity, lags_s[near]
    deafened = any(
        ((sizes > size) & (lags_s > -_DEAF_BEFORE_S) & (lags_s < deaf_s)).any()
        for size, deaf_s in _DEAF_S_BY_SIZE.items()
    )
    if deafened and source["log_odds"] > _DEAF_LOG_ODDS:
        return False
    return bool(source["size"] + sensitivity < _SMALLEST_SIZE)


def _apart_km(places: Records, source: Record) -> Records:
    x, y, z = (places[axis] - source[axis] for axis in "xyz")
    apart_km: Records = RADIUS_KM * np.sqrt(x * x + y * y + z * z)
    return apart_km
