"""Each unexplained pick votes for the origin times that it implies, on a coarse global grid.

A vote is the log likelihood ratio of the pick as a first arrival from that cell, so a quiet, sensitive
or near station counts for more. Votes are integers, and so can be withdrawn exactly and in any order.
"""

from math import cos, exp, floor, isnan, log, radians, sin, sqrt

import numpy as np

from nadaemon.associate.likelihood.naming import slowness_ratio
from nadaemon.associate.likelihood.paths import is_local
from nadaemon.associate.records import Record, Workspace, position
from nadaemon.associate.search.vote_grid import DECAY_SHARE, N_RINGS, ROW_S, VoteGrid
from nadaemon.earth.geometry import Vector, chord, east_and_north
from nadaemon.kernels import kernel, part

# Derived from the sizes of the integers:
_UNITS = 8.0  # of a vote to one nat
_NODE_BITS, _RANK_UNITS, _HIGHEST_SQUARE = 14, 4, 30000  # a rank holds a node and a squared excess
_LEAST_RATIOS = np.array([-np.inf, *np.expm1(np.arange(0.5, 255) / _UNITS), np.nan])  # that earn each vote
# Chosen:
LIKELIEST_DETECTION = 0.8
_SMALL_NETWORK = 100  # stations
_CELL_AZIMUTH_DEG, _WRONG_AZIMUTH_VOTE = 5.0, -3 * _UNITS  # what a cell's width adds; the worst penalty
_AZIMUTH_COSINE = 0.999  # the grid is too coarse to give an azimuth to nodes within 2.5 degrees
_LEAST_VARIANCE = 5 * _UNITS  # of a cell's votes, where the background is low
# Tuned on NEIC and ISC bulletins, to trade time for the smallest events:
_LEAST_VOTE = 5  # smaller ones are not worth the time that it takes to cast them
_MEMORY = 1 / 64  # how fast a node's background follows its cells
_NEAR_RINGS = 6
_DENSE_NEAR = 0.25  # more for each e-fold of stations: dense ones pick together, and have the local search
_SEQUENCE_KM = 70.0
_MIN_ANYWHERE, _MIN_NEAR, _MIN_AGAIN = 2.9, 1.7, 1.3  # in rough standard deviations above the background


@part
def rough_detection(odds: float) -> float:
    return LIKELIEST_DETECTION * odds / (1 + odds)


@part
def log_network_size(work: Workspace) -> float:
    """By how many e-folds the network is larger than a small one."""
    return log(max(len(work.stations) / _SMALL_NETWORK, 1.0))


@part
def _azimuth_bonus(here: Vector, pick: Record) -> tuple[Vector, float, float]:
    """The direction that a pick came from, what a node there gains, and how fast that falls off."""
    if isnan(pick.azimuth_deg):
        return (0.0, 0.0, 0.0), 0.0, 0.0
    east, north = east_and_north(here)
    e, n = sin(radians(pick.azimuth_deg)), cos(radians(pick.azimuth_deg))
    error = radians(pick.azimuth_error_deg + _CELL_AZIMUTH_DEG)
    towards = e * east[0] + n * north[0], e * east[1] + n * north[1], n * north[2]
    return towards, _UNITS * max(log(2 / error), 0.0), _UNITS / error**2


@part
def _find_rings(grid: VoteGrid, here: Vector, pick: Record, first: int, end: int) -> None:
    """Each node's ring, and its bonus for the pick's azimuth; in single precision, so that it vectorises."""
    f, (towards, peak, sharpness) = np.float32, _azimuth_bonus(here, pick)
    x, y, z, u, v, w = f(here[0]), f(here[1]), f(here[2]), f(towards[0]), f(towards[1]), f(towards[2])
    xs, ys, zs = grid.nodes[0], grid.nodes[1], grid.nodes[2]
    for i in range(np.uint64(first), np.uint64(end)):
        along = xs[i] * x + ys[i] * y + zs[i] * z
        grid.node_rings[i] = np.int32(sqrt(abs(f(1) - along)) * f((N_RINGS - 0.01) / sqrt(2)))
        grid.node_votes[i] = 0
    for i in range(np.uint64(first), np.uint64(end if sharpness else first)):
        along = xs[i] * x + ys[i] * y + zs[i] * z
        facing = (xs[i] * u + ys[i] * v + zs[i] * w) / sqrt(abs(f(1) - along * along) + f(1e-7))
        bonus = f(peak) - f(sharpness) * (f(1) - facing)
        bonus = bonus if bonus > f(_WRONG_AZIMUTH_VOTE) else f(_WRONG_AZIMUTH_VOTE)
        grid.node_votes[i] = np.int32(bonus if along < f(_AZIMUTH_COSINE) else f(0))


@part
def _nearest_vote(ratio: float, vote: int) -> int:
    """Stepping from a neighbouring ring's vote is cheaper than a logarithm."""
    while ratio < _LEAST_RATIOS[vote]:
        vote -= 1
    while ratio >= _LEAST_RATIOS[vote + 1]:
        vote += 1
    return vote


@part
def _fill_rings(grid: VoteGrid, layer: int, pick: Record, least_vote: float) -> float:
    """Each ring's vote and rows. Return the chord within which a vote may be worth casting."""
    near, far = exp(DECAY_SHARE * pick.vote_near), exp(DECAY_SHARE * pick.vote_far)
    (n_rows, n_nodes), least_ratio = grid.votes.shape, exp((least_vote - 1) / _UNITS) - 1
    pick_row, reach, vote = pick.time_s / ROW_S % n_rows, -1.0, 0
    for i, ring in enumerate(grid.rings[layer]):
        ratio = rough_detection(ring.detectability * (near if ring.near else far))
        ratio *= slowness_ratio(pick, ring.slowness_s_deg) / (pick.vote_noise_hz * ring.n_rows * ROW_S)
        ring.vote = 0
        if ratio > least_ratio:
            ring.vote = vote = _nearest_vote(ratio, vote)
            reach, row = 2 * (i + 1) / N_RINGS, floor(pick_row - ring.lag_rows)
            first = row + n_rows if row < 0 else row
            second = first + 1 if first + 1 < n_rows else 0
            third = second + 1 if second + 1 < n_rows else 0
            ring.first, ring.second, ring.third = first * n_nodes, second * n_nodes, third * n_nodes
    return reach


@part
def _cast(grid: VoteGrid, layer: int, sign: int, first: int, end: int) -> None:
    """Add a vote to some nodes' cells. Leave each node's vote, and its fullest cell as its rank."""
    cells, rings = grid.cells, grid.rings[layer]
    for node in range(np.uint64(first), np.uint64(end)):
        ring = rings[np.uint32(grid.node_rings[node])]
        vote, top = ring.vote + grid.node_votes[node], 0
        if vote >= _LEAST_VOTE:
            a, b, c = node + ring.first, node + ring.second, node + ring.third
            in_a, in_b = cells[a] + sign * vote, cells[b] + sign * vote
            top = max(in_a, in_b)
            if ring.n_rows == 3:
                cells[c] = in_c = cells[c] + sign * vote
                top = max(top, in_c)
            cells[a], cells[b] = in_a, in_b
        grid.node_ranks[node], grid.node_votes[node] = top, vote


@part
def _rank_nodes(grid: VoteGrid, first: int, end: int) -> None:
    """Rank each node by how far its cell exceeds its background, with the node in the low bits:
    a plain maximum vectorises, and a search for its place does not."""
    f, ranks, usual = np.float32, grid.node_ranks, grid.background
    for node in range(np.uint64(first), np.uint64(end)):
        excess = f(ranks[node]) - usual[node]
        square = excess * abs(excess) / (usual[node] + f(_LEAST_VARIANCE))
        usual[node] += (excess - f(grid.node_votes[node])) * (f(_MEMORY) if ranks[node] > 0 else f(0))
        square = square if square < f(_HIGHEST_SQUARE) else f(_HIGHEST_SQUARE)
        ranks[node] = np.int32(square * f(_RANK_UNITS)) << _NODE_BITS | np.int32(node)


@part
def _promising(rank: np.int32, min_deviations: float) -> bool:
    return bool(rank >> _NODE_BITS > min_deviations**2 * 2 * _RANK_UNITS * _UNITS)


@part
def _start_at_node(grid: VoteGrid, start: Record, rank: np.int32) -> None:
    node = rank & (2**_NODE_BITS - 1)
    start.x, start.y, start.z = grid.nodes[0, node], grid.nodes[1, node], grid.nodes[2, node]
    for layer in grid.layers:
        if node >= layer.first:
            start.depth_km, start.reach_km = layer.depth_km, layer.reach_km


@part
def _list_starts(work: Workspace, grid: VoteGrid, n_nodes: int) -> int:
    """The best cell of a new vote anywhere, near its station, and where there has just been an event.

    The last two are among few, and so need to stand out less.
    """
    rings, ranks, starts = grid.node_rings, grid.node_ranks, grid.starts
    best = near = np.int32(0)
    for node in range(n_nodes):
        rank = ranks[node]
        best = rank if rank > best else best
        rank = rank if rings[node] < _NEAR_RINGS else np.int32(0)
        near = rank if rank > near else near
    n, again = 0, np.int32(0)
    for source in work.sources:
        # A local search already tries the places of small events.
        if (
            source.live
            and not is_local(source)
            and ranks[source.node] >= again
            and _promising(ranks[source.node], _MIN_AGAIN)
        ):
            n, again = 1, ranks[source.node]
            starts[0].x, starts[0].y, starts[0].z = position(source)
            starts[0].depth_km, starts[0].reach_km = source.depth_km, _SEQUENCE_KM
    if _promising(near, _MIN_NEAR + _DENSE_NEAR * log_network_size(work)):
        _start_at_node(grid, starts[n], near)
        n += 1
    if best != near and _promising(best, _MIN_ANYWHERE):
        _start_at_node(grid, starts[n], best)
        n += 1
    return n


@part
def _next_run(grid: VoteGrid, here: Vector, reach: float, patch: int, end_patch: int) -> tuple[int, int]:
    """The first and the end of the next run of patches that are within reach."""
    while (
        patch < end_patch and chord(here, position(grid.patches[patch])) > reach + grid.patches[patch].radius
    ):
        patch += 1
    end = patch
    while end < end_patch and chord(here, position(grid.patches[end])) <= reach + grid.patches[end].radius:
        end += 1
    return patch, end


@kernel
def toggle_vote(work: Workspace, grid: VoteGrid, index: int, n_layers: int, ranking: bool) -> int:
    """Cast or withdraw a pick's vote, in the grid's top layers.

    If ranking, fill and count the grid's starts: the places that a new vote makes worth a look.
    """
    pick = work.picks[index]
    pick.voting = not pick.voting
    sign, station = 1 if pick.voting else -1, work.stations[pick.station]
    station.n_noise = max(station.n_noise + sign * pick.noise_share, 0.0)
    here, ranking, n_runs = position(station), sign > 0 and ranking, 0
    for i, layer in enumerate(grid.layers[:n_layers]):
        reach = _fill_rings(grid, i, pick, _LEAST_VOTE - _azimuth_bonus(here, pick)[1])
        patch = layer.first_patch if reach > 0 else layer.end_patch
        while patch < layer.end_patch:
            first_patch, patch = _next_run(grid, here, reach, patch, layer.end_patch)
            if first_patch < patch:
                if n_runs == 0:
                    for node in range(len(grid.node_ranks)):
                        grid.node_ranks[node] = 0
                first, end, n_runs = grid.patches[first_patch].first, grid.patches[patch - 1].end, n_runs + 1
                _find_rings(grid, here, pick, first, end)
                _cast(grid, i, sign, first, end)
                if ranking:
                    _rank_nodes(grid, first, end)
    return _list_starts(work, grid, grid.layers[n_layers - 1].end) if ranking and n_runs else 0
