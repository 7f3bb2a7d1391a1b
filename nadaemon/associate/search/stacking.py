"""Stacking a shortlist of picks as P and S waves, at trial hypocentres that fit the anchor exactly."""

from math import log, sqrt
from typing import NamedTuple

import numpy as np

from nadaemon.arrays import Records
from nadaemon.associate.likelihood.expected_phases import CROSSOVER_DEG
from nadaemon.associate.likelihood.paths import station_delay_s
from nadaemon.associate.records import CANDIDATE, SHALLOW_KM, Record, Workspace, position
from nadaemon.earth.geometry import KM_PER_DEG, RADIUS_KM, Vector, chord, east_and_north
from nadaemon.earth.phases import MAX_DEPTH_KM, Phase
from nadaemon.earth.travel_times import column, depth_index, interpolate_s
from nadaemon.kernels import part, subroutine

_S, _LG = int(Phase.S), int(Phase.Lg)
_S_SLOWNESS_RATIO = 1.8  # derived: Vp/Vs
# Tuned on NEIC and ISC bulletins and on a Californian swarm:
_LEAST_STEP_KM, LEAST_LOCAL_STEP_KM, _STEP_SHRINK = 8.0, 2.0, 0.55
_WIDEST_REACH = 2  # in steps, of a pattern
MAX_PLACES = (2 * _WIDEST_REACH + 1) ** 2


class Anchor(NamedTuple):
    """The pick from which a search sets out."""

    pick: int
    as_s: bool
    n_shortlisted: int


@part
def set_tolerance(shortlist: Records, step_km: float) -> None:
    """A residual holds two picks' errors, and what a hypocentre's being half a step off may add."""
    for entry in shortlist:
        off_s = 0.5 * step_km / KM_PER_DEG * entry.slowness_s_deg
        if entry.p_weight > 0:
            variance = 2 * entry.p_variance_s2 + off_s**2
            entry.p_peak, entry.p_curvature = entry.p_weight - 0.5 * log(variance), 0.5 / variance
        if entry.s_weight > 0:
            variance = 2 * entry.s_variance_s2 + (_S_SLOWNESS_RATIO * off_s) ** 2
            entry.s_peak, entry.s_curvature = entry.s_weight - 0.5 * log(variance), 0.5 / variance


@part
def origin_s(work: Workspace, anchor: Anchor, here: Vector, at_depth: float) -> float:
    pick = work.picks[anchor.pick]
    at = column(chord(here, position(work.stations[pick.station])))
    phase = _S if anchor.as_s else work.distances[int(at)].first_phase
    travel_s = interpolate_s(work.tables, phase, at, at_depth)
    return float(pick.time_s - travel_s - station_delay_s(work, pick.station, int(at), phase))


@part
def _fit_s_wave(work: Workspace, entry: Record, place: Record) -> float:
    """As S or as Lg, whichever is nearer. NaN if neither arrives."""
    lag_s, at = entry.s_time_s - place.origin_s, place.at_column
    off_s = abs(lag_s - interpolate_s(work.tables, _S, at, place.at_depth))
    if work.distances[int(at)].distance_deg > CROSSOVER_DEG:
        lg_off_s = abs(lag_s - interpolate_s(work.tables, _LG, at, place.at_depth))
        off_s = lg_off_s if lg_off_s < off_s else off_s
    return float(entry.s_peak - entry.s_curvature * off_s**2)


@part
def _next_station(work: Workspace, entry: Record, places: Records) -> None:
    for place in places:
        place.stack, place.best_p, place.best_s = place.stack + place.best_p + place.best_s, 0.0, 0.0
        place.at_column = column(chord(position(place), position(entry)))
    for place in places:
        phase = work.distances[np.uint32(place.at_column)].first_phase
        place.p_due_s = place.origin_s + interpolate_s(work.tables, phase, place.at_column, place.at_depth)


@subroutine
def try_places(work: Workspace, anchor: Anchor, n_places: int, best: float) -> float:
    """Move the candidate to the place where the picks stack best, if that is better. Return its stack.

    A stack is the sum of log likelihood ratios, with one P and one S a station. The places are the inner
    loop, since they share a station's part of the tables.
    """
    places, source, station = work.places[:n_places], work.sources[CANDIDATE], -1
    depth_km = at_depth = -1.0
    for place in places:
        if place.depth_km != depth_km:
            depth_km, at_depth = place.depth_km, depth_index(work.tables, place.depth_km)
        place.at_depth, place.origin_s = at_depth, origin_s(work, anchor, position(place), at_depth)
        place.stack = place.best_p = place.best_s = 0.0
    for entry in work.shortlist[: anchor.n_shortlisted]:
        if entry.station != station:
            station = entry.station
            _next_station(work, entry, places)
        if entry.s_weight > 0:
            for place in places:
                worth = 1.0 if place.best_p > 0 else entry.lone_s_worth
                if worth > 0:
                    fit = worth * _fit_s_wave(work, entry, place)
                    place.best_s = fit if fit > place.best_s else place.best_s  # and not if it is NaN
        if entry.p_weight > 0:
            for place in places:
                fit = entry.p_peak - entry.p_curvature * (entry.p_time_s - place.p_due_s) ** 2
                place.best_p = fit if fit > place.best_p else place.best_p
    for place in places:
        place.stack = place.stack + place.best_p + place.best_s
        if place.stack > best:
            best = place.stack
            (source.x, source.y, source.z), source.depth_km = position(place), place.depth_km
    return best


@part
def list_place(work: Workspace, n: int, here: Vector, depth_km: float) -> int:
    """Add one to the places that will be tried, and count them."""
    place = work.places[n]
    (place.x, place.y, place.z), place.depth_km = here, depth_km
    return n + 1


@part
def zoom(work: Workspace, anchor: Anchor, step_km: float, in_cell: bool, hopeless: float) -> float:
    """A pattern search whose tolerance shrinks with its step. It ends early at a hopeless stack.

    In a cell of the vote grid, the first pattern is twice as wide and the depth is free.
    """
    source, best, reach = work.sources[CANDIDATE], 0.0, _WIDEST_REACH if in_cell else 1
    while step_km > (_LEAST_STEP_KM if in_cell else LEAST_LOCAL_STEP_KM):
        set_tolerance(work.shortlist[: anchor.n_shortlisted], step_km)
        centre, centre_km, n = position(source), source.depth_km, 0
        east, north = east_and_north(centre)
        for i in range(-reach, reach + 1):
            for j in range(-reach, reach + 1):
                here = _stepped(centre, east, north, i * step_km / RADIUS_KM, j * step_km / RADIUS_KM)
                n = list_place(work, n, here, centre_km)
        best, n = try_places(work, anchor, n, -1.0), 0
        for depth_km in (max(centre_km - step_km, SHALLOW_KM), min(centre_km + step_km, MAX_DEPTH_KM)):
            if in_cell and depth_km != centre_km:
                n = list_place(work, n, position(source), depth_km)
        best = try_places(work, anchor, n, best) if n else best
        if reach == 1 and best < hopeless:
            break
        step_km, reach = _STEP_SHRINK * step_km, 1
    return best


@part
def _stepped(centre: Vector, east: Vector, north: Vector, by_east: float, by_north: float) -> Vector:
    """A small step over the sphere, in radians, without the trigonometry of a great circle."""
    scale = 1 / sqrt(1 + by_east**2 + by_north**2)
    return (
        scale * (centre[0] + by_east * east[0] + by_north * north[0]),
        scale * (centre[1] + by_east * east[1] + by_north * north[1]),
        scale * (centre[2] + by_north * north[2]),
    )
