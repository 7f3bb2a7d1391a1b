"""The grid on which picks vote: nodes over the globe, and a circular buffer of origin times."""

from functools import cache
from math import floor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nadaemon.arrays import Floats, Records
from nadaemon.associate.likelihood.expected_phases import NEAR_DEG
from nadaemon.associate.records import Record, position, record_type
from nadaemon.earth.geometry import KM_PER_DEG, RADIUS_KM, chord
from nadaemon.earth.tables import Tables
from nadaemon.earth.travel_times import travel_time_s
from nadaemon.kernels import allocating_kernel, kernel

# Tuned on NEIC and ISC bulletins, to trade time and memory for the smallest events:
ROW_S = 12.0
N_RINGS = 192  # around a station, of equal width in chord length; a ring's nodes get the same vote
DECAY_SHARE = 0.6  # a vote stands for sources of all sizes, so distance matters less than for any one
LAYERS = (25.0, 3.4), (400.0, 6.0)  # depth in km, spacing in degrees
N_LAYERS = len(LAYERS)
_PATCH_SIDE = 6  # in nodes
_REACH_OF_SPACING = 0.7  # derived: half the diagonal of a square cell
_TWO_ROWS_SPAN = 2.2  # chosen: a wave that takes more rows than this from node to node votes in three

START = record_type(f8="x y z depth_km reach_km")  # a source may be within reach of this place
_LAYER = record_type(f8="depth_km reach_km", i8="first end first_patch end_patch")
_PATCH = record_type(f8="x y z radius", i8="first end")  # the radius is a chord
_RING = record_type(
    f8="lag_rows slowness_s_deg detectability",
    i4="n_rows vote",  # the vote is scratch
    u4="first second third",  # and so are the cells at which its rows begin
    b1="near",
)


class VoteGrid(NamedTuple):
    votes: NDArray[np.int16]  # a row for each origin time, a column for each node
    cells: NDArray[np.int16]  # the same memory, flat
    background: NDArray[np.float32]  # the usual votes in each node's cells
    nodes: NDArray[np.float32]  # rows of x, y and z
    layers: Records
    patches: Records  # runs of neighbouring nodes
    rings: Records  # by layer
    # Scratch, by node, for the vote in hand:
    node_rings: NDArray[np.int32]
    node_votes: NDArray[np.int32]
    node_ranks: NDArray[np.int32]
    starts: Records


def empty_grid(span_s: float, tables: Tables, distances: Records) -> VoteGrid:
    nodes, layers, patches = _nodes()
    rings = np.array([_rings(tables, distances, *layer) for layer in LAYERS])
    n = nodes.shape[1]
    votes = np.zeros((int(span_s / ROW_S) + 1, n), np.int16)
    node_rings, node_votes, node_ranks = np.zeros((3, n), np.int32)
    background, starts = np.zeros(n, np.float32), np.zeros(3, START)
    return VoteGrid(
        votes,
        votes.ravel(),
        background,
        nodes,
        layers,
        patches,
        rings,
        node_rings,
        node_votes,
        node_ranks,
        starts,
    )


@kernel
def nearest_node(grid: VoteGrid, source: Record) -> int:
    layer = grid.layers[0]
    for other in grid.layers:
        if abs(other.depth_km - source.depth_km) < abs(layer.depth_km - source.depth_km):
            layer = other
    nearest, least = layer.first, 2.0
    for patch in grid.patches[layer.first_patch : layer.end_patch]:
        if chord(position(source), position(patch)) < patch.radius + layer.reach_km / RADIUS_KM:
            for node in range(patch.first, patch.end):
                place = grid.nodes[0, node], grid.nodes[1, node], grid.nodes[2, node]
                apart = 1 - (place[0] * source.x + place[1] * source.y + place[2] * source.z)
                if apart < least:
                    nearest, least = node, apart
    return int(nearest)


def clear_rows(grid: VoteGrid, from_s: float, to_s: float) -> None:
    """Empty the rows after the one holding `from_s`, up to the one holding `to_s`, for reuse."""
    first, n_rows = floor(from_s / ROW_S) + 1, len(grid.votes)
    for row in range(first, min(floor(to_s / ROW_S) + 1, first + n_rows)):
        grid.votes[row % n_rows] = 0


def _sphere(spacing_deg: float) -> list[NDArray[np.float32]]:
    """A Fibonacci lattice, in patches, so that nodes near in memory vote in nearly the same rows."""
    n = round(4 * np.pi / np.radians(spacing_deg) ** 2)
    z, turn = 1 - (2 * np.arange(n) + 1) / n, np.arange(n) * np.pi * (3 - np.sqrt(5)) % (2 * np.pi)
    across, zones = np.sqrt(1 - z * z), np.degrees(np.arccos(z)) // (_PATCH_SIDE * spacing_deg)
    nodes = np.array([across * np.cos(turn), across * np.sin(turn), z], np.float32)
    patches = []
    for zone in np.unique(zones):
        ordered = nodes[:, zones == zone][:, np.argsort(turn[zones == zone])]
        patches += np.array_split(ordered, max(ordered.shape[1] // _PATCH_SIDE**2, 1), axis=1)
    return patches


@cache
def _nodes() -> tuple[NDArray[np.float32], Records, Records]:
    spheres = [_sphere(spacing_deg) for _, spacing_deg in LAYERS]
    patches: list[tuple[float, ...]] = []
    layers, n = [], 0
    for sphere, (depth_km, spacing_deg) in zip(spheres, LAYERS, strict=True):
        first, first_patch = n, len(patches)
        for patch in sphere:
            centre = patch.mean(axis=1)
            radius = np.linalg.norm(patch.T - centre, axis=1).max()
            patches.append((*centre, radius, n, n := n + patch.shape[1]))
        layers.append(
            (depth_km, _REACH_OF_SPACING * spacing_deg * KM_PER_DEG, first, n, first_patch, len(patches))
        )
    nodes = np.hstack([patch for sphere in spheres for patch in sphere])
    return np.ascontiguousarray(nodes), np.array(layers, _LAYER), np.array(patches, _PATCH)


@allocating_kernel
def _travel_times_s(tables: Tables, phases: Records, distances_deg: Floats, depth_km: float) -> Floats:
    times_s = np.empty(len(phases))
    for i in range(len(phases)):
        times_s[i] = travel_time_s(tables, int(phases[i]), distances_deg[i], depth_km)
    return times_s


def _rings(tables: Tables, distances: Records, depth_km: float, spacing_deg: float) -> Records:
    rings_deg = 2 * np.degrees(np.arcsin((np.arange(N_RINGS) + 0.5) / N_RINGS))
    slant_deg = np.hypot(rings_deg, depth_km / KM_PER_DEG)
    phases = distances["first_phase"][np.searchsorted(distances["distance_deg"], rings_deg)]
    travel_s, beyond_s = (_travel_times_s(tables, phases, rings_deg + step, depth_km) for step in (0.0, 0.1))
    exists = np.isfinite(travel_s + beyond_s)
    rings = np.zeros(N_RINGS, _RING)
    rings["slowness_s_deg"][exists] = (beyond_s - travel_s)[exists] / 0.1
    # The source is seldom at the node, which matters most where the wave is slow.
    slow = rings["slowness_s_deg"] * spacing_deg > _TWO_ROWS_SPAN * ROW_S
    rings["n_rows"] = 2 + (slow | (rings_deg < spacing_deg))
    rings["lag_rows"] = np.nan_to_num(travel_s) / ROW_S + (rings["n_rows"] - 1) / 2
    decay = np.interp(slant_deg, distances["distance_deg"], distances["decay"])
    rings["detectability"], rings["near"] = exists * np.exp(DECAY_SHARE * decay), slant_deg < NEAR_DEG
    return rings
