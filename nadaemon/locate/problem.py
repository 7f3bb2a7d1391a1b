"""One event being located: its observations, their weights, and the count of trials spent on it."""

from dataclasses import dataclass
from datetime import UTC
from math import inf
from typing import NamedTuple

import numpy as np

from nadaemon.earth.geometry import Vector
from nadaemon.earth.tables import Tables
from nadaemon.locate.frame import Frame, Tuning, place, search
from nadaemon.locate.identify import NO_PHASE, Trial, identify
from nadaemon.locate.misfit import Bounds, Fit, cost, implied_origins
from nadaemon.locate.observations import Observations, chords_km
from nadaemon.locate.settings import LocateSettings
from nadaemon.search.neighbourhood import Floats
from nadaemon.search.random import State


class Searched(NamedTuple):
    """A search's ensemble, and its best trial."""

    fit: Fit
    frame: Frame
    points: Floats
    costs: Floats
    best: Trial
    cost: float


@dataclass(slots=True)
class Problem:
    tables: Tables
    observed: Observations
    bounds: Bounds
    state: State
    weights: Floats
    model_errors_s: Floats
    history: list[Searched]

    def fit_at(self, trial: Trial, looseness: float = 1.0) -> Fit:
        """The readings that belong to a trial solution, named from it."""
        observed = self.observed
        phase, time_s, error_s, gate = identify(self.tables, observed, self.model_errors_s, trial, looseness)
        row = (phase != NO_PHASE).nonzero()[0]
        return Fit(
            row,
            phase[row],
            observed.stations.take(row, 0),
            time_s[row],
            error_s[row],
            self.weights[row],
            gate[row],
            observed.wavefronts.take(row, 0),
            self.bounds,
        )

    def search(self, fit: Fit, frame: Frame, known: Floats, tuning: Tuning) -> Searched:
        points, costs, best, least = search(self.tables, fit, frame, known, tuning, self.state)
        found = Searched(fit, frame, points, costs, Trial(*best), least)
        self.history.append(found)
        return found

    def trial(self, fit: Fit, frame: Frame, point: Floats) -> Trial:
        source, depth_km = place(frame, *point.tolist())
        return self.timed(fit, source, depth_km)

    def timed(self, fit: Fit, source: Vector, depth_km: float) -> Trial:
        return Trial(source, depth_km, self.cost(fit, source, depth_km)[1])

    def cost(self, fit: Fit, source: Vector, depth_km: float) -> tuple[float, float]:
        """The cost of a hypocentre, and its best origin time."""
        return cost(self.tables, fit, source, depth_km, np.empty((3, len(fit.row))))

    def origins_s(self, fit: Fit, trial: Trial) -> Floats:
        """The origin time that each of the fit's readings implies."""
        origins_s = np.empty(len(fit.row))
        implied_origins(self.tables, fit, trial.source, trial.depth_km, origins_s)
        return origins_s

    def distances_km(self, trial: Trial) -> Floats:
        """Straight lines from the epicentre to each observation's station."""
        return chords_km(self.observed.stations, trial.source)

    def costs_by_reading(self, fit: Fit, trial: Trial) -> Floats:
        work, costs = np.empty((3, len(fit.row))), np.zeros(len(self.weights))
        cost(self.tables, fit, trial.source, trial.depth_km, work)
        costs[fit.row] = work[1]
        return costs


def search_bounds(settings: LocateSettings, zero_s: float) -> Bounds:
    south, north = settings.latitude_bounds or (-90, 90)
    west, east = settings.longitude_bounds or (-180, 180)
    times = [time.replace(tzinfo=time.tzinfo or UTC) for time in settings.time_bounds or ()]
    earliest_s, latest_s = [time.timestamp() - zero_s for time in times] or (-inf, inf)
    width = east - west if east >= west else (east - west) % 360
    return Bounds(*map(float, (south, north, west, width, earliest_s, latest_s)))
