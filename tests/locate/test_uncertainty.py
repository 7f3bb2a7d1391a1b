from math import cos, hypot, radians, sin

import numpy as np
import pytest

from nadaemon.earth.geometry import moved, offset_km, unit_vector
from nadaemon.locate.reporting.estimate import Estimate
from nadaemon.locate.reporting.posterior import Samples
from nadaemon.locate.reporting.uncertainty import ellipse, is_constrained
from nadaemon.origins.locator import Locator


def in_ellipse(origin, source):
    east_km, north_km = offset_km(unit_vector(origin.latitude, origin.longitude), source)
    s, c = sin(radians(origin.major_azimuth_deg)), cos(radians(origin.major_azimuth_deg))
    along_km, across_km = east_km * s + north_km * c, east_km * c - north_km * s
    return hypot(along_km / origin.semi_major_km, across_km / origin.semi_minor_km) <= 1


def test_the_posterior_matches_brute_force_integration(marianas, monkeypatch):
    """With the crust held still, a grid over the hypocentre can integrate the same cost."""
    monkeypatch.setattr("nadaemon.locate.searching.solve.widened", lambda spreads, *_: spreads)
    locator = Locator()
    locator.earth.spreads[:, 1:] *= 1e-6
    origin, problem, found, _ = locator.solve(marianas)
    across_km, down_km = np.arange(-66, 67, 6.0), np.arange(0, 150, 5.0) + 2.5
    grid = np.reshape(np.meshgrid(across_km, across_km, down_km), (3, -1))
    trials = (
        found.trial._replace(source=moved(found.trial.source, e, n), depth_km=z)
        for e, n, z in grid.T.tolist()
    )
    costs = np.array([problem.evaluate(found.fit, trial)[0] for trial in trials])
    side_span = np.where(grid[2] < 15, 15**-0.5 - 30**-0.5, 30**-0.5 - 715**-0.5)
    mass = np.exp(costs.min() - costs) / (grid[2] + 15) ** 1.5 / side_span
    # The odds come from the best fit at each depth, which is not quite its integral.
    assert origin.p_shallow == pytest.approx(mass[grid[2] < 15].sum() / mass.sum(), abs=0.15)
    seeded = [locator.with_settings(seed=seed) for seed in range(5)]
    for one in seeded:
        one.earth.spreads[:, 1:] *= 1e-6
    posteriors = [one.locate(marianas).posterior for one in seeded]
    covariance = np.mean([one.covariance_km2 for one in posteriors], axis=0)
    expected = np.diag(np.cov(grid, aweights=mass)) + np.array([16, 16, 0])  # with the lateral bias
    assert np.sqrt(np.diag(covariance)) == pytest.approx(np.sqrt(expected), rel=0.1)
    samples_km = [
        (*offset_km(found.trial.source, unit_vector(latitude, longitude)), depth_km)
        for one in posteriors
        for latitude, longitude, depth_km in one.samples
    ]
    # The odds of the two sides were checked above, so the mean takes them as given.
    mass[grid[2] < 15] *= origin.p_shallow / mass[grid[2] < 15].sum()
    mass[grid[2] > 15] *= (1 - origin.p_shallow) / mass[grid[2] > 15].sum()
    misses = (np.mean(samples_km, axis=0) - np.average(grid, 1, mass)) / np.sqrt(expected)
    assert misses == pytest.approx(0, abs=0.1)


def test_intervals_cover_a_thousand_simulated_events_with_heavy_tailed_correlated_errors(simulated, locator):
    rng, covered, cleared_shallow = np.random.default_rng(0), [], 0
    for _ in range(1000):
        depth_km = rng.uniform(0, 15) if rng.random() < 0.5 else 15 * 40 ** rng.random()
        event = simulated(np.degrees(np.arcsin(rng.uniform(-1, 1))), rng.uniform(-180, 180), depth_km)
        n = rng.integers(8, 40)
        distances_deg = np.where(
            rng.random(n) < rng.uniform(0, 0.5), 20 ** rng.random(n), rng.uniform(20, 95, n)
        )
        stations = event.stations(
            distances_deg, rng.uniform(0, rng.uniform(180, 360), n) + rng.uniform(0, 360)
        )
        places = np.array([unit_vector(one.latitude, one.longitude) for one in stations])
        apart_deg = np.degrees(np.linalg.norm(places[:, None] - places, axis=2))
        shared = np.linalg.cholesky(np.exp(-apart_deg / 10) + 1e-9 * np.eye(n)) @ rng.normal(size=n)
        errors_s = (0.6 * shared + 0.5 * rng.standard_t(3, n)) * np.where(distances_deg < 20, 1.5, 1)
        errors_s += (rng.random(n) < 0.05) * rng.uniform(-30, 30, n)
        origin = locator.locate(event.readings(stations, late_s=errors_s))
        covered.append(
            (in_ellipse(origin, event.source), origin.depth_min_km <= depth_km <= origin.depth_max_km)
        )
        cleared_shallow += depth_km < 15 and origin.screen == "deep"
    print("coverage of ellipses and depth intervals:", np.mean(covered, axis=0))
    assert np.mean(covered, axis=0) == pytest.approx([0.9, 0.9], abs=0.05)
    assert cleared_shallow == 0


def test_a_line_of_stations_has_a_mirror_solution(simulated, locator):
    line = simulated(0.0, 0.0)
    stations = line.stations([12, 8, 4, 0.5, 4, 8, 12], [270] * 3 + [90] * 4)
    event = simulated(5.0, 1.0, 10.0)
    readings = event.readings(stations) + event.readings(stations, "S")
    origin = locator.with_settings(restarts=3).locate(readings)
    assert origin.second_minimum
    assert abs(origin.latitude) == pytest.approx(5, abs=0.3)
    assert in_ellipse(origin, event.source)
    bounded = locator.with_settings(latitude_bounds=(0, 20)).locate(readings)
    assert event.miss_km(bounded) < 30
    assert not bounded.second_minimum


def test_a_one_sided_network_has_a_long_ellipse_towards_it(simulated, locator):
    event = simulated()
    origin = locator.locate(
        event.readings(event.stations(np.linspace(45, 52, 10), 320 + 5 * np.sin(range(10))))
    )
    assert origin.semi_major_km > 200
    assert in_ellipse(origin, event.source)


def test_fifty_stations_in_one_valley_are_not_fifty_measurements(simulated, locator):
    event = simulated()
    spread = event.readings(event.stations(np.linspace(31, 89, 10)))
    valley = event.stations(np.linspace(50, 50.5, 50), [70] * 50, prefix="V")
    origin = locator.locate(spread + event.readings(valley, late_s=2.5))
    assert sum(arrival.weight for arrival in origin.arrivals[len(spread) :]) < 3
    assert in_ellipse(origin, event.source)


def test_the_marginal_agrees_with_p_shallow(locator, marianas):
    origin = locator.locate(marianas)
    edges_km, mass = origin.posterior.depth_edges_km, origin.posterior.depth_probabilities
    assert sum(mass) == pytest.approx(1)
    assert sum(mass[: edges_km.index(15)]) == pytest.approx(origin.p_shallow)
    assert not origin.second_minimum


@pytest.mark.parametrize(
    ("nearest_deg", "apart_km", "constrained"),
    [(4, 30, True), (4, 70, False), (0.5, 30, False), (40, 130, False)],
)
def test_a_second_minimum_is_another_place_unless_the_stations_see_it_in_the_same_direction(
    simulated, locator, nearest_deg, apart_km, constrained
):
    event = simulated()
    _, problem, found, _ = locator.solve(event.readings(event.stations(np.linspace(1, 1.2, 8) * nearest_deg)))
    sources = np.array([found.trial.source, moved(found.trial.source, apart_km, 0.0)])
    groups = np.arange(2)
    samples = Samples([], groups, sources, np.zeros(2), np.array([0.7, 0.3]))
    reported = Estimate(problem, found)
    assert is_constrained(samples, groups, reported, ellipse(samples, reported)) is constrained
