"""The smallest earthquakes of a swarm keep their picks, but are not reported.

A good picker finds several times more of them than an agency lists, and each would raise an alert. The
constants are tuned on the 2020 Westmorland swarm.
"""

from nadaemon.associate.likelihood.paths import is_within_network
from nadaemon.associate.records import Record, Workspace, position
from nadaemon.earth.geometry import RADIUS_KM, chord
from nadaemon.kernels import kernel, part

_SWARM_KM, _SWARM_S, _SWARM_SOURCES = 8.0, 3600.0, 5
_SWARM_HZ = 0.004  # of picks that are left over, from events too small to be found
_CLEAR_LOG_ODDS = 80.0
_NETWORK_KM = 100.0
_MOST_STATIONS, _MOST_PHASES = 0.7, 0.65  # of the network's: with a first arrival, and their P and S waves
# Sizes are as the network's average station sees them.
_SMALLEST_SIZE = -12.5  # it has an even chance of being picked at 74 km
# Stations are deaf for a while after an event, so few picks do not show that the next is small.
_DEAF_SIZES_AND_S = (-12.0, 12.0), (-8.0, 90.0)
_DEAF_BEFORE_S, _DEAF_LOG_ODDS = 4.0, 10.0


def is_among_small_events(source: Record) -> bool:
    """Whether it is inside a network whose stations are busy with picks that no event explains."""
    return bool(source["unexplained_hz"] >= _SWARM_HZ and is_within_network(source))


@kernel
def is_minor_in_swarm(work: Workspace, source: Record, complete: bool) -> bool:
    """Until it has reached all its stations, a source in a swarm must show that it is not."""
    if source.log_odds > _CLEAR_LOG_ODDS or source.unexplained_hz < _SWARM_HZ:
        return False
    n_running, sensitivity = _network_around(work, source)
    if source.n_onsets >= _MOST_STATIONS * n_running or source.n_named >= _MOST_PHASES * 2 * n_running:
        return False
    # Its first few picks can put it far from its place.
    reach_km, n_swarm, deafened = _SWARM_KM if complete else _NETWORK_KM, 0, False
    for other in work.sources:
        lag_s = source.time_s - other.time_s
        if other.live and 0 < abs(lag_s) < _SWARM_S and _apart_km(other, source) < _NETWORK_KM:
            n_swarm += _apart_km(other, source) < reach_km
            for size, deaf_s in _DEAF_SIZES_AND_S:
                deafened |= other.size + sensitivity > size and -_DEAF_BEFORE_S < lag_s < deaf_s
    if n_swarm < _SWARM_SOURCES or not complete:
        return n_swarm >= _SWARM_SOURCES
    if deafened and source.log_odds > _DEAF_LOG_ODDS:
        return False
    return bool(source.size + sensitivity < _SMALLEST_SIZE)


@part
def _network_around(work: Workspace, source: Record) -> tuple[float, float]:
    """How many of its stations are running, and their mean sensitivity."""
    n = n_running = total = 0.0
    for station in work.stations:
        if _apart_km(station, source) < _NETWORK_KM:
            n, n_running, total = n + 1, n_running + station.up, total + station.near
    return n_running, total / n


@part
def _apart_km(place: Record, source: Record) -> float:
    return RADIUS_KM * chord(position(place), position(source))
