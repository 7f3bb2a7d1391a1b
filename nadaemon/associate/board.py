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
from nadaemon.associate.scene import CANDIDATE, Record, Scene, kernel, part, position
from nadaemon.earth.geometry import east_and_north
from nadaemon.earth.travel_times import column, depth_index, interpolate_s

ROW_S = 12.0
_LAYERS = (25.0, 2.3), (200.0, 3.8), (520.0, 3.8)  # depth in km, spacing in degrees
_N_RINGS = 192  # of equal chord length around a station, within which nodes get the same vote
_UNITS = 8.0  # of a vote to one nat
LEVEL_SHARE = 0.6  # a vote stands for sources of all sizes, so distance matters less than for any one
_LEAST_VOTE = 3
_MEMORY = 1 / 64  # how fast a node's background follows its cells


class Board(NamedTuple):
    votes: NDArray[np.int16]  # a ring of rows of origin time, with a column for each node
    background: NDArray[np.float32]  # the usual votes in each node's cells
    nodes: NDArray[np.float32]  # x, y and z rows
    layers: NDArray[np.float64]  # depth_km, spacing_deg, first node and end node of each
    rings: NDArray[np.int32]  # scratch: the vote of each ring, and the rows that it goes to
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
        np.zeros((_N_RINGS, 4), np.int32),
        np.zeros((2, n), np.int32),
    )


def clear_rows(board: Board, from_s: float, to_s: float) -> None:
    """Empty the rows after the one holding `from_s`, up to the one holding `to_s`, for reuse."""
    first, n_rows = floor(from_s / ROW_S) + 1, len(board.votes)
    for row in range(first, min(floor(to_s / ROW_S) + 1, first + n_rows)):
        board.votes[row % n_rows] = 0


@part
def rough_detection(scene: Scene, pick: Record, chord_radii: float, depth_km: float) -> float:
    """The chance that a pick's station detects a barely detectable source of unknown size."""
    odds = exp(LEVEL_SHARE * level(scene.paths, pick.vote_near, pick.vote_far, chord_radii, depth_km))
    return 0.8 * odds / (1 + odds)


@part
def _fill_rings(scene: Scene, board: Board, pick: Record, depth_km: float, spacing_deg: float) -> None:
    at_depth = depth_index(scene.tables, depth_km)
    for ring in range(_N_RINGS):
        chord_radii = (ring + 0.5) * 2 / _N_RINGS
        at = column(chord_radii)
        phase = scene.expected[int(at), 0].phase
        origin_s = pick.time_s - interpolate_s(scene.tables, phase, at, at_depth)
        if isnan(origin_s):
            board.rings[ring, 0] = -1000
            continue
        slope = slope_s_deg(scene, phase, at, at_depth)
        # The source is seldom at the node, which matters most where the wave is slow.
        n_rows = 3 if slope * spacing_deg > 2.2 * ROW_S or ring < 4 else 2
        ratio = rough_detection(scene, pick, chord_radii, depth_km) * slowness_ratio(pick, slope)
        board.rings[ring, 0] = int(_UNITS * log(1 + ratio / (pick.vote_noise_hz * n_rows * ROW_S)) + 0.5)
        row = floor(origin_s / ROW_S - (n_rows - 1) / 2) % len(board.votes)
        for i in range(3):
            board.rings[ring, i + 1] = row if i < n_rows else -1
            row = row + 1 if row + 1 < len(board.votes) else 0


@part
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


@part
def _cast(board: Board, first: int, end: int, sign: int) -> None:
    """Add a vote to the cells of some nodes, and leave the fullest of each node's in `work`."""
    votes, rings = board.votes, board.rings
    for node in range(np.uint64(first), np.uint64(end)):
        ring = np.uint32(board.work[0, node])
        weight = max(rings[ring, 0] + board.work[1, node], 0)
        top = 0
        if weight >= _LEAST_VOTE:
            early, late, extra = np.uint32(rings[ring, 1]), np.uint32(rings[ring, 2]), rings[ring, 3]
            votes[early, node] += sign * weight
            votes[late, node] += sign * weight
            top = max(votes[early, node], votes[late, node])
            if extra >= 0:
                votes[extra, node] += sign * weight
                top = max(top, votes[extra, node])
        board.work[0, node], board.work[1, node] = top, weight


@part
def _best_node(board: Board) -> int:
    """The node whose cell most exceeds its background, packed below the square of that promise."""
    f, best = np.float32, np.int64(0)
    tops, weights, usual = board.work[0], board.work[1], board.background
    for node in range(len(usual)):
        excess = f(tops[node]) - usual[node]
        square = excess * abs(excess) / (usual[node] + f(5 * _UNITS))
        usual[node] += (excess - f(weights[node])) * f(_MEMORY if tops[node] > 0 else 0)
        best = max(best, np.int64(np.int32(square * f(16))) << 16 | node)
    return int(best)


@kernel
def toggle_vote(scene: Scene, board: Board, index: int) -> float:
    """Cast or withdraw a pick's vote. Put the candidate source at the cell of a new vote that
    stands out most, and return by about how many standard deviations it does."""
    pick = scene.picks[index]
    pick.voting = not pick.voting
    sign, station = 1 if pick.voting else -1, scene.stations[pick.station]
    station.n_noise = max(station.n_noise + sign * pick.noise_share, 0.0)
    _find_rings(scene, board, pick)
    for i in range(len(board.layers)):
        layer = board.layers[i]
        _fill_rings(scene, board, pick, layer[0], layer[1])
        _cast(board, int(layer[2]), int(layer[3]), sign)
    if sign < 0:
        return 0.0
    best = _best_node(board)
    source, node = scene.sources[CANDIDATE], best & 0xFFFF
    source.x, source.y, source.z = board.nodes[0, node], board.nodes[1, node], board.nodes[2, node]
    for i in range(len(board.layers)):
        if node >= board.layers[i, 2]:
            source.depth_km = board.layers[i, 0]
    return sqrt((best >> 16) / (32 * _UNITS))
