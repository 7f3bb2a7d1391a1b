"""Cheap nucleation: each unexplained pick votes for the origin times it implies on a coarse global grid.

A vote is the log likelihood ratio of the pick as a first arrival from that cell, so a quiet, sensitive
or near station counts for more. Votes are integers, and so can be withdrawn exactly and in any order.
"""

from functools import cache
from math import cos, exp, floor, isnan, log, radians, sin, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nadaemon.associate.matching import level, slope_s_deg, slowness_ratio
from nadaemon.associate.scene import Record, Scene, kernel, position
from nadaemon.earth.geometry import east_and_north
from nadaemon.earth.travel_times import column, depth_index, interpolate_s

ROW_S = 10.0
_LAYERS = (20.0, 2.0), (200.0, 3.0), (520.0, 3.0)  # depth in km, spacing in degrees
_N_RINGS = 256  # of equal chord length around a station, within which nodes get the same vote
_UNITS = 8.0  # of a vote to one nat
LEVEL_SHARE = 0.6  # a vote stands for sources of all sizes, so distance matters less than for any one
_MEMORY = 1 / 64  # how fast a node's background follows its cells


class Board(NamedTuple):
    votes: NDArray[np.int16]  # a ring of rows of origin time, with a column for each node
    background: NDArray[np.float32]  # the usual votes in each node's cells
    nodes: NDArray[np.float32]  # x, y and z rows
    layers: NDArray[np.float64]  # depth_km, spacing_deg, first node and end node of each
    rings: NDArray[np.int32]  # scratch: first row, number of rows and vote of each ring
    work: NDArray[np.int32]  # scratch: ring and azimuth bonus of each node


def _sphere(spacing_deg: float) -> NDArray[np.float32]:
    """A Fibonacci lattice, in patches, so that nodes near in memory vote in nearly the same rows."""
    n = round(4 * np.pi / np.radians(spacing_deg) ** 2)
    z, turn = 1 - (2 * np.arange(n) + 1) / n, np.arange(n) * np.pi * (3 - np.sqrt(5)) % (2 * np.pi)
    order = np.lexsort((turn, np.degrees(np.arccos(z)) // (6 * spacing_deg)))
    across = np.sqrt(1 - z * z)
    return np.array([across * np.cos(turn), across * np.sin(turn), z], np.float32)[:, order]


@cache
def _grid() -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    spheres = [_sphere(spacing_deg) for _, spacing_deg in _LAYERS]
    ends = np.cumsum([0] + [sphere.shape[1] for sphere in spheres])
    return np.ascontiguousarray(np.hstack(spheres)), np.column_stack([_LAYERS, ends[:-1], ends[1:]])


def empty_board(span_s: float) -> Board:
    nodes, layers = _grid()
    n = nodes.shape[1]
    return Board(
        np.zeros((int(span_s / ROW_S) + 1, n), np.int16),
        np.zeros(n, np.float32),
        nodes,
        layers,
        np.zeros((_N_RINGS, 3), np.int32),
        np.zeros((2, n), np.int32),
    )


def clear_rows(board: Board, from_s: float, to_s: float) -> None:
    """Empty the rows after the one holding `from_s`, up to the one holding `to_s`, for reuse."""
    first, n_rows = floor(from_s / ROW_S) + 1, len(board.votes)
    for row in range(first, min(floor(to_s / ROW_S) + 1, first + n_rows)):
        board.votes[row % n_rows] = 0


@kernel
def rough_detection(scene: Scene, pick: Record, chord_radii: float, depth_km: float) -> float:
    """The chance that a pick's station detects a barely detectable source of unknown size."""
    odds = exp(LEVEL_SHARE * level(scene.paths, pick.vote_near, pick.vote_far, chord_radii, depth_km))
    return 0.8 * odds / (1 + odds)


@kernel
def _fill_rings(scene: Scene, board: Board, pick: Record, depth_km: float, spacing_deg: float) -> None:
    at_depth = depth_index(scene.tables, depth_km)
    for ring in range(_N_RINGS):
        chord_radii = (ring + 0.5) * 2 / _N_RINGS
        at = column(chord_radii)
        phase = scene.expected[int(at), 0].phase
        origin_s = pick.time_s - interpolate_s(scene.tables, phase, at, at_depth)
        board.rings[ring, 1] = board.rings[ring, 2] = 0
        if isnan(origin_s):
            continue
        slope = slope_s_deg(scene, phase, at, at_depth)
        slack_s = 1.0 + 0.36 * spacing_deg * slope + 0.01 * depth_km
        first, last = floor((origin_s - slack_s) / ROW_S), floor((origin_s + slack_s) / ROW_S)
        ratio = rough_detection(scene, pick, chord_radii, depth_km) * slowness_ratio(pick, slope)
        ratio /= pick.vote_noise_hz * (2 * slack_s + ROW_S)
        board.rings[ring, 0], board.rings[ring, 1] = first % len(board.votes), last - first + 1
        board.rings[ring, 2] = int(_UNITS * log(1 + ratio) + 0.5)


@kernel
def _find_rings(scene: Scene, board: Board, pick: Record) -> None:
    """In single precision and without branches, so that it vectorises."""
    here = position(scene.stations[pick.station])
    east, north = east_and_north(here)
    e, n, peak, sharpness = 0.0, 0.0, 0.0, 0.0
    if not isnan(pick.azimuth_deg):
        e, n = sin(radians(pick.azimuth_deg)), cos(radians(pick.azimuth_deg))
        error = radians(pick.azimuth_error_deg + 5)
        peak, sharpness = _UNITS * max(log(2 / error), 0.0), _UNITS / error**2
    f = np.float32
    x, y, z = f(here[0]), f(here[1]), f(here[2])
    u, v, w = f(e * east[0] + n * north[0]), f(e * east[1] + n * north[1]), f(n * north[2])
    xs, ys, zs, rings, bonuses = board.nodes[0], board.nodes[1], board.nodes[2], board.work[0], board.work[1]
    for i in range(len(xs)):
        along = xs[i] * x + ys[i] * y + zs[i] * z
        rings[i] = np.int32(sqrt(abs(f(1) - along)) * f((_N_RINGS - 0.01) / sqrt(2)))
        facing = (xs[i] * u + ys[i] * v + zs[i] * w) / sqrt(abs(f(1) - along * along) + f(1e-7))
        bonus = f(peak) - f(sharpness) * (f(1) - facing)
        bonus = bonus if bonus > f(-3 * _UNITS) else f(-3 * _UNITS)
        bonuses[i] = np.int32(bonus if along < f(0.999) else f(0))  # too near for the grid to have an azimuth


@kernel
def vote(scene: Scene, board: Board, pick: Record, sign: int, source: Record) -> float:
    """Cast (+1) or withdraw (-1) a pick's vote. Put the source at the cell of it that stands out most,
    and return by about how many standard deviations it does."""
    _find_rings(scene, board, pick)
    votes, n_rows = board.votes, len(board.votes)
    best, best_node, best_depth_km = 0.0, 0, 0.0
    for layer in range(len(board.layers)):
        depth_km = board.layers[layer, 0]
        _fill_rings(scene, board, pick, depth_km, board.layers[layer, 1])
        for node in range(np.uint64(board.layers[layer, 2]), np.uint64(board.layers[layer, 3])):
            ring = np.uint32(board.work[0, node])
            weight = board.rings[ring, 2] + board.work[1, node]
            if weight < 0.4 * _UNITS:
                continue
            row, top = np.uint32(board.rings[ring, 0]), 0
            for _ in range(board.rings[ring, 1]):
                votes[row, node] += sign * weight
                top = max(top, votes[row, node])
                row = np.uint32(row + 1 if row + 1 < n_rows else 0)
            usual = board.background[node]
            if sign > 0:
                board.background[node] += _MEMORY * (top - weight - usual)
            excess = top - usual
            if excess > 0 and excess * excess > best * (usual + 5 * _UNITS):
                best, best_node, best_depth_km = (
                    excess * excess / (usual + 5 * _UNITS),
                    np.int64(node),
                    depth_km,
                )
    source.x, source.y, source.z = (
        board.nodes[0, best_node],
        board.nodes[1, best_node],
        board.nodes[2, best_node],
    )
    source.depth_km = best_depth_km
    return sqrt(best / (2 * _UNITS))
