"""Cheap nucleation: each unexplained pick votes for the origin times it implies on a coarse global grid.

A vote is the log likelihood ratio of the pick as a first arrival from that cell, so a quiet, sensitive
or near station counts for more. Votes are integers, and so can be withdrawn exactly and in any order.
"""

from math import cos, exp, floor, isnan, log, radians, sin, sqrt

import numpy as np

from nadaemon.associate.grid import LEVEL_SHARE, N_RINGS, ROW_S, Board
from nadaemon.associate.matching import slowness_ratio
from nadaemon.associate.scene import CANDIDATE, Record, Scene, kernel, part, position
from nadaemon.earth.geometry import east_and_north

_UNITS = 8.0  # of a vote to one nat
_LEAST_VOTE = 4  # smaller ones are not worth the time that it takes to cast them
_MEMORY = 1 / 64  # how fast a node's background follows its cells
_NODE_BITS = 14


@part
def rough_detection(odds: float) -> float:
    return 0.8 * odds / (1 + odds)


@part
def _find_rings(scene: Scene, board: Board, pick: Record) -> None:
    """Each node's ring, and its bonus for the pick's azimuth; in single precision, so that it vectorises."""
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
        rings[i] = np.int32(sqrt(abs(f(1) - along)) * f((N_RINGS - 0.01) / sqrt(2)))
        facing = (xs[i] * u + ys[i] * v + zs[i] * w) / sqrt(abs(f(1) - along * along) + f(1e-7))
        bonus = f(peak) - f(sharpness) * (f(1) - facing)
        bonus = bonus if bonus > f(-3 * _UNITS) else f(-3 * _UNITS)
        bonuses[i] = np.int32(bonus if along < f(0.999) else f(0))  # too near for the grid to have an azimuth


@part
def _fill_rings(board: Board, layer: int, pick: Record) -> None:
    near, far = exp(LEVEL_SHARE * pick.vote_near), exp(LEVEL_SHARE * pick.vote_far)
    n_rows = len(board.votes)
    pick_row = pick.time_s / ROW_S % n_rows
    for ring in board.rings[layer]:
        ratio = rough_detection(ring.reach * (near if ring.near else far)) * slowness_ratio(
            pick, ring.slowness_s_deg
        )
        ring.vote = int(_UNITS * log(1 + ratio / (pick.vote_noise_hz * ring.n_rows * ROW_S)) + 0.5)
        row = floor(pick_row - ring.lag_rows)
        ring.first = row + n_rows if row < 0 else row
        ring.second = ring.first + 1 if ring.first + 1 < n_rows else 0
        ring.third = ring.second + 1 if ring.second + 1 < n_rows else 0


@part
def _cast(board: Board, layer: int, sign: int) -> None:
    """Add a vote to the cells of a layer's nodes. Leave it, and the fullest of those cells, in `work`."""
    votes, rings, tops, weights = board.votes, board.rings[layer], board.work[0], board.work[1]
    for node in range(np.uint64(board.layers[layer].first), np.uint64(board.layers[layer].end)):
        ring = rings[np.uint32(tops[node])]
        weight, top = ring.vote + weights[node], 0
        if weight >= _LEAST_VOTE:
            votes[ring.first, node] += sign * weight
            votes[ring.second, node] += sign * weight
            top = max(votes[ring.first, node], votes[ring.second, node])
            if ring.n_rows == 3:
                votes[ring.third, node] += sign * weight
                top = max(top, votes[ring.third, node])
        tops[node], weights[node] = top, weight


@part
def _best_node(board: Board) -> tuple[int, float]:
    """The node whose cell most exceeds its background, and by about how many standard deviations."""
    f, tops, weights, usual = np.float32, board.work[0], board.work[1], board.background
    for node in range(len(usual)):
        excess = f(tops[node]) - usual[node]
        square = excess * abs(excess) / (usual[node] + f(5 * _UNITS))
        usual[node] += (excess - f(weights[node])) * (f(_MEMORY) if tops[node] > 0 else f(0))
        # The node goes in the low bits, as a plain maximum vectorises and a search for its place does not.
        weights[node] = np.int32(square * f(4) if square < f(30000) else f(120000)) << _NODE_BITS | node
    best = np.int32(0)
    for node in range(len(usual)):
        best = weights[node] if weights[node] > best else best
    return best & (2**_NODE_BITS - 1), sqrt((best >> _NODE_BITS) / (8 * _UNITS))


@kernel
def toggle_vote(scene: Scene, board: Board, index: int) -> float:
    """Cast or withdraw a pick's vote. Put the candidate source at the node where a new vote stands
    out most, and return how promising that is."""
    pick = scene.picks[index]
    pick.voting = not pick.voting
    sign, station = 1 if pick.voting else -1, scene.stations[pick.station]
    station.n_noise = max(station.n_noise + sign * pick.noise_share, 0.0)
    _find_rings(scene, board, pick)
    for layer in range(len(board.layers)):
        _fill_rings(board, layer, pick)
        _cast(board, layer, sign)
    if sign < 0:
        return 0.0
    node, promise = _best_node(board)
    source = scene.sources[CANDIDATE]
    source.x, source.y, source.z = board.nodes[0, node], board.nodes[1, node], board.nodes[2, node]
    for layer in range(len(board.layers)):
        if node >= board.layers[layer].first:
            source.depth_km = board.layers[layer].depth_km
    return promise
