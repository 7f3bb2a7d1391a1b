"""Other ways for a shallow source to give the picks that favour a deep one."""

from dataclasses import replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from nadaemon.earth.geometry import KM_PER_DEG, RADIUS_KM
from nadaemon.locate.fine import Depths, settle
from nadaemon.locate.misfit import weighted_median
from nadaemon.locate.naming import COMPRESSIONAL, SHEAR, Role
from nadaemon.locate.problem import Problem, Searched
from nadaemon.search.neighbourhood import Floats

_MOST_FROM_ONE_SITE = 4.0  # log odds
_SITE_KM, _SITE_PER_KM = 5.0, 0.03  # the radius of a site, and its growth with distance from the source
_SHARED_DELAY_COST = 6.5  # about one event in 700
_NETWORK_RADII_DEG = (0.5, 1, 2, 4, 8, 12, 16, 22)
_MOST_UNEXPLAINED = 0.4


def excess_of_single_sites(problem: Problem, deep: Searched, gains: Floats) -> float:
    """The log odds to take back, so that no one clock or array clears an event."""
    stations, gains, excess = problem.observed.stations, gains.copy(), 0.0
    radii_km = np.maximum(_SITE_KM, _SITE_PER_KM * problem.distances_km(deep.best))
    for _ in range(5):  # with more sites than this, none is alone
        best = gains.argmax()
        site = RADIUS_KM * np.linalg.norm(stations - stations[best], axis=1) < radii_km[best]
        excess += max(gains[site].sum() - _MOST_FROM_ONE_SITE, 0.0)
        gains[site] = 0.0
    return excess


def log_odds_against_shared_delay(problem: Problem, deep: Searched, shallow: Depths) -> float:
    """The deep solution against a shallow one whose nearest stations, or S waves, are all off by one time.

    A network's clock does that, and so does a second shot that only some stations pick.
    """
    fit, start = deep.fit, deep.best._replace(depth_km=shallow.bottom_km / 2)
    origins_s, weights = problem.origins_s(fit, start), fit.weight / fit.error_s
    first, shear = (np.isin(fit.phase, family) & np.isfinite(origins_s) for family in (COMPRESSIONAL, SHEAR))
    distances_deg = problem.distances_km(start) / KM_PER_DEG

    def centre_and_scatter(chosen: NDArray[np.bool_]) -> tuple[float, float]:
        centre_s = weighted_median(origins_s[chosen], weights[chosen]) if chosen.any() else np.nan
        return centre_s, float(weights[chosen] @ np.abs(origins_s[chosen] - centre_s))

    def scatter_when_split(near: NDArray[np.bool_]) -> float:
        return sum(centre_and_scatter(first & side)[1] for side in (near[fit.row], ~near[fit.row]))

    near = min((distances_deg < radius for radius in _NETWORK_RADII_DEG), key=scatter_when_split)
    is_shear = problem.observed.role == Role.SHEAR
    is_shear[fit.row[shear]] = True
    least = inf
    for delayed, witnesses in ((near, first), (is_shear, shear)):
        delay_s, origin_s = (
            centre_and_scatter(one)[0] for one in (witnesses & delayed[fit.row], first & ~delayed[fit.row])
        )
        if np.isfinite(delay_s - origin_s):
            observed = problem.observed._replace(
                time_s=problem.observed.time_s - (delay_s - origin_s) * delayed
            )
            least = min(
                least,
                settle(replace(problem, observed=observed), start._replace(origin_s=origin_s), shallow).cost,
            )
    return least + _SHARED_DELAY_COST - deep.cost


def leaves_room_for_another_source(problem: Problem, deep: Searched) -> bool:
    """Whether so many stations' first picks are unexplained that they may be a second event's."""
    site = problem.observed.site
    heard = set(site[problem.observed.role == Role.FIRST].tolist())
    return len(heard - set(site[deep.fit.row].tolist())) > _MOST_UNEXPLAINED * len(heard)
