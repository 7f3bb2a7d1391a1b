"""Simulated sources under random crusts that change sideways, seen by local, regional and distant stations.

The crusts are richer than the locator's (a graded basin, three crustal layers, a dipping Moho, a basin's
edge, speeds that change with azimuth), and other code works out their times. A crust owes nothing to its
place.
"""

from dataclasses import dataclass

import numpy as np

from nadaemon.earth.geometry import KM_PER_DEG, geographic, moved, unit_vector
from nadaemon.earth.phases import Phase
from nadaemon.earth.tables import load_tables
from nadaemon.earth.travel_times import corrected_time_s, slowness_s_deg
from nadaemon.model import Pick, Reading, Station

# For each kind of network: the fewest and most stations, and their least and greatest distance in km.
_LOCAL, _REGIONAL, _FAR, _DISTANT = (2, 60), (30, 300), (300, 2200), (2500, 10000)
NETWORKS = {
    "local": [(6, 16, *_LOCAL)],
    "regional": [(6, 16, *_REGIONAL)],
    "local and regional": [(2, 6, *_LOCAL), (4, 12, *_REGIONAL)],
    "local and distant": [(1, 5, *_LOCAL), (5, 30, *_DISTANT)],
    "regional and distant": [(2, 10, *_REGIONAL), (5, 30, *_DISTANT)],
    "far and distant": [(2, 12, *_FAR), (5, 40, *_DISTANT)],
    "all": [(0, 3, *_LOCAL), (1, 8, *_REGIONAL), (2, 10, *_FAR), (5, 40, *_DISTANT)],
    "distant": [(8, 60, *_DISTANT)],
}
_FLAT_KM = 300.0  # further out, a time is ak135's with the delays of both ends
_AK135 = np.array([0.0, 20, 35]), {"P": np.array([5.8, 6.5, 8.04]), "S": np.array([3.46, 3.85, 4.48])}


@dataclass
class Crust:
    basin_km: float
    moho_km: float
    speeds_km_s: dict[str, np.ndarray]  # of four sediments, three crustal layers and the mantle

    def tops_km(self, basin_km: float, moho_km: float) -> np.ndarray:
        rock_km = basin_km + (moho_km - basin_km) * np.array([0, 0.35, 0.7, 1])
        return np.concatenate([basin_km * np.array([0, 0.12, 0.3, 0.6]), rock_km])


def random_crust(rng: np.random.Generator) -> Crust:
    basin_km = rng.uniform(0.3, 10) if rng.random() < 0.6 else 0.0
    moho_km = rng.uniform(55, 70) if rng.random() < 0.05 else rng.uniform(22, 55)
    sediments = np.linspace(rng.uniform(1.9, 3.5), rng.uniform(4.2, 5.3), 4)
    upper = rng.uniform(5.6, 6.3)
    vp = np.array(
        [*sediments, upper, upper + rng.uniform(0.05, 0.4), rng.uniform(6.7, 7.2), rng.uniform(7.7, 8.35)]
    )
    ratios = [
        *np.linspace(rng.uniform(1.8, 2.6), 1.78, 4),
        *[rng.uniform(1.65, 1.85)] * 3,
        rng.uniform(1.72, 1.82),
    ]
    return Crust(basin_km, moho_km, {"P": vp, "S": np.maximum.accumulate(vp / ratios) + 1e-3 * np.arange(8)})


def _thicknesses_km(tops_km: np.ndarray, top_km: float, bottom_km: float) -> np.ndarray:
    return np.diff(np.clip([*tops_km, np.inf], top_km, bottom_km))


def _tau_s(thicknesses_km: np.ndarray, speeds_km_s: np.ndarray, p_s_km: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(speeds_km_s**-2 - np.asarray(p_s_km)[..., None] ** 2, 0)) @ thicknesses_km


def first_arrival_s(
    speeds_km_s: np.ndarray, here_km: np.ndarray, there_km: np.ndarray, depth_km: float, km: float
) -> float:
    """Through flat layers whose tops are `here_km` under the source and `there_km` under the station."""
    up_km = _thicknesses_km(there_km, 0, depth_km)
    p_s_km = np.sin(np.linspace(0, np.pi / 2, 400)) / speeds_km_s[np.flatnonzero(up_km)[-1]]
    times_s = [(p_s_km * km + _tau_s(up_km, speeds_km_s, p_s_km)).max()]
    for k in np.flatnonzero((here_km > depth_km) & (there_km > depth_km)):
        legs_km = _thicknesses_km(here_km, depth_km, here_km[k]) + _thicknesses_km(there_km, 0, there_km[k])
        sines = speeds_km_s[:k] / speeds_km_s[k]
        if km > legs_km[:k] @ (sines / np.sqrt(1 - sines**2)):
            times_s.append(km / speeds_km_s[k] + _tau_s(legs_km, speeds_km_s, 1 / speeds_km_s[k]))
    return float(min(times_s))


def _delay_s(
    tops_km: np.ndarray, speeds_km_s: np.ndarray, wave: str, depth_km: float, p_s_km: float
) -> float:
    """From a depth down to 100 km, against ak135."""
    bottom_km = max(depth_km, 100)
    own, usual = ((tops_km, speeds_km_s), (_AK135[0], _AK135[1][wave]))
    own = (tops_km, np.append(speeds_km_s[:-1], usual[1][-1]))
    return float(
        np.subtract(*(_tau_s(_thicknesses_km(a, depth_km, bottom_km), b, p_s_km) for a, b in (own, usual)))
    )


def simulate(
    rng: np.random.Generator, network: str | list[tuple[int, int, int, int]], depth_km: float
) -> tuple[tuple[float, float], list[Reading]]:
    """The epicentre, and the readings of a source at time zero. Three picks in a hundred are blunders."""
    crust, tables = random_crust(rng), load_tables()
    groups = NETWORKS[network] if isinstance(network, str) else network
    epicentre = float(np.degrees(np.arcsin(rng.uniform(-0.9, 0.9)))), rng.uniform(-180, 180)
    source, here_km = unit_vector(*epicentre), crust.tops_km(crust.basin_km, crust.moho_km)
    km = np.concatenate(
        [rng.uniform(near, far, rng.integers(few, many + 1)) for few, many, near, far in groups]
    )
    azimuths = rng.uniform(0, 2 * np.pi) + rng.uniform(
        0, np.radians(rng.choice([150, 250, 360, 360])), len(km)
    )
    steps_km = (km * [np.sin(azimuths), np.cos(azimuths)]).T
    basin_middle_km, basin_radius_km = rng.normal(0, 15, 2), np.exp(rng.uniform(np.log(30), np.log(600)))
    dip, fast_azimuth, anisotropy = rng.normal(0, 0.03, 2), rng.uniform(0, 2 * np.pi), rng.uniform(0, 0.025)
    mantle_s, trend_s, tilt_s = rng.normal(0, 0.7), rng.normal(0, 0.4), rng.normal(0, 0.4)
    pick_error_s, share_with_s, readings = rng.uniform(0.03, 0.2), rng.choice([0, 0.4, 0.8, 1]), []
    for i, (step_km, distance_km, azimuth) in enumerate(zip(steps_km, km, azimuths, strict=True)):
        place = moved(source, *step_km)
        inside = 1 / (1 + (np.hypot(*(step_km - basin_middle_km)) / basin_radius_km) ** 6)
        fade = np.exp(-((distance_km / 800) ** 2))
        moho_km = np.clip(35 + fade * (crust.moho_km - 35 + np.clip(dip @ step_km, -10, 10)), 18, 72)
        there_km = crust.tops_km(crust.basin_km * inside * rng.uniform(0.85, 1.15), moho_km)
        sideways, station_s = (
            np.cos(azimuth - fast_azimuth),
            rng.laplace(0, np.interp(distance_km, [0, 300, 1800, 3500], [0.04, 0.15, 1.0, 0.55])),
        )
        station = Station(
            code=f"S{i}", **dict(zip(("latitude", "longitude"), geographic(*place), strict=True))
        )
        for wave, slower in (("P", 1.0), ("S", 1.8)):
            if wave == "S" and rng.random() >= share_with_s * np.interp(distance_km, [300, 2000], [1, 0.1]):
                continue
            speeds_km_s = crust.speeds_km_s[wave]
            if distance_km < _FLAT_KM:
                time_s = first_arrival_s(speeds_km_s, here_km, there_km, depth_km, distance_km) * (
                    1 + anisotropy * sideways
                )
            else:
                phase = int(Phase[wave])
                p_s_km = slowness_s_deg(tables, phase, distance_km / KM_PER_DEG, depth_km) / KM_PER_DEG
                distant = np.interp(distance_km, [1500, 3000], [0, 1])
                time_s = corrected_time_s(tables, phase, source, depth_km, place, 0.0)
                time_s += _delay_s(here_km, speeds_km_s, wave, depth_km, p_s_km) + _delay_s(
                    there_km, speeds_km_s, wave, 0, p_s_km
                )
                lid_s_km = (1 + anisotropy * sideways / 2) / speeds_km_s[-1] - 1 / _AK135[1][wave][-1]
                time_s += (1 - distant) * lid_s_km * 900 * np.tanh(distance_km / 900)
                time_s += (
                    distant * slower * (mantle_s + trend_s * (distance_km - 6500) / 6500 + tilt_s * sideways)
                )
                time_s += rng.laplace(0, 1.5) * (wave == "S")
            time_s += slower * (station_s + rng.laplace(0, pick_error_s))
            time_s += (rng.random() < 0.03) * rng.choice([-1, 1]) * rng.uniform(1, 10)
            readings.append(Reading(Pick(station=station.code, time_s=float(time_s), phase=wave), station))
    return epicentre, readings
