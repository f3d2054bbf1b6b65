"""Hexahedra: their rows, and their kernel run on all cores."""

import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from fdsim._jit import kernel
from fdsim._types import Floats, Ints
from fdsim.engine import blocks, hex_kernel
from fdsim.engine.hex_kernel import FIRST_TETRAHEDRON, MEAN, TETRAHEDRA, TETRAHEDRON_ROWS
from fdsim.engine.large_strain import FLATTEST
from fdsim.engine.motion import Controls, Nodes, move_nodes
from fdsim.engine.setup import Setup
from fdsim.engine.tensors import Vector, cross, dot
from fdsim.grid import geometry

_MOST_CHUNKS, _LEAST_BLOCKS_IN_A_CHUNK = 32, 12


def thread_count() -> int:
    """NUMBA_NUM_THREADS, which defaults to the cores. A pool's worker has one, as its siblings use the others."""
    if multiprocessing.parent_process() is not None and "NUMBA_NUM_THREADS" not in os.environ:
        return 1
    return int(vars(numba.config)["NUMBA_NUM_THREADS"])


class HexSweeper:
    """Plain threads run the kernel, and none outlives a call, so that forking a process stays safe."""

    STATE_ROWS, PLASTIC_STRAIN = hex_kernel.STATE_ROWS, hex_kernel.PLASTIC_STRAIN
    TRADED = slice(FIRST_TETRAHEDRON + hex_kernel.TRADED, None, TETRAHEDRON_ROWS)
    COST = 10  # of a zone, in quadrilaterals

    @staticmethod
    def stresses(rows: Floats) -> Floats:
        """Stresses (zone, tetrahedron, component)."""
        own = rows[:, FIRST_TETRAHEDRON:].reshape(len(rows), -1, TETRAHEDRON_ROWS)
        stress = own[..., [0, 1, 0, 2, 3, 4]]
        stress[..., 2] = -own[..., 0] - own[..., 1]
        stress[..., :3] += rows[:, MEAN, None, None]
        return stress

    @staticmethod
    def uniform_state(stress: Floats) -> Floats:
        mean = stress[:, :3].mean(axis=1, keepdims=True)
        own = np.hstack([stress[:, :2] - mean, stress[:, 3:], 0 * mean])
        return np.hstack([mean, 0 * mean, np.tile(own, len(TETRAHEDRA))])

    def __init__(self, setup: Setup) -> None:
        self._setup, self._origins = setup, setup.grid.nodes.flatten()
        self._corners = blocks.pack((setup.grid.zones * 3).astype(np.uint32))
        count = 2 ** int(np.log2(np.clip(len(self._corners) // _LEAST_BLOCKS_IN_A_CHUNK, 1, _MOST_CHUNKS)))
        edges = np.linspace(0, len(self._corners), count + 1).astype(np.int64)
        low = np.minimum.reduceat(self._corners.min(axis=1), edges[:-1]).astype(np.int64)
        high = np.maximum.reduceat(self._corners.max(axis=1), edges[:-1]).astype(np.int64) + 3
        ends = np.cumsum(high - low)
        self._chunks = np.column_stack([edges[:-1], edges[1:], low, high, ends - (high - low)])
        self._partial = np.zeros(ends[-1])
        self._shares = np.array_split(self._chunks, min(thread_count(), count))
        self._work = [blocks.aligned((hex_kernel.WORK_ROWS * blocks.LANES,)) for _ in self._shares]

    def _sweep(
        self,
        pool: ThreadPoolExecutor,
        material: Floats,
        state: Floats,
        velocity: Floats,
        force: Floats,
        moved: Floats | None,
    ) -> None:
        motion = self._origins, self._origins if moved is None else moved.ravel(), velocity
        calls = [
            (self._corners, material, state, work, motion, moved is not None, share, self._partial)
            for work, share in zip(self._work, self._shares, strict=True)
        ]
        others = [pool.submit(hex_kernel.sweep, *call) for call in calls[1:]]
        hex_kernel.sweep(*calls[0])
        for other in others:
            other.result()
        hex_kernel.add_up(self._chunks, self._partial, force)

    def forces(self, material: Floats, state: Floats, displacement: Floats | None) -> Floats:
        force, grid = np.zeros(len(self._origins)), self._setup.grid
        with ThreadPoolExecutor(len(self._shares)) as pool:
            self._sweep(
                pool, material, state, force * 0, force, None if displacement is None else grid.nodes + displacement
            )
        return force.reshape(-1, 3)

    def advance(self, material: Floats, state: Floats, nodes: Nodes, controls: Controls, steps: int) -> None:
        with ThreadPoolExecutor(len(self._shares)) as pool:
            for _ in range(steps):
                self._sweep(pool, material, state, nodes.straining, nodes.force, None)
                move_nodes(nodes, controls)

    def advance_moving(
        self,
        material: Floats,
        state: Floats,
        nodes: Nodes,
        controls: Controls,
        sides: Ints,
        pressures: Floats,
        steps: int,
    ) -> tuple[int, int]:
        ground = np.flatnonzero(~self._setup.excavated)
        zones = self._setup.grid.zones[ground]
        with ThreadPoolExecutor(len(self._shares)) as pool:
            for step in range(steps):
                now = self._origins + nodes.displacement
                zone = _first_inverting(zones, self._origins, now + nodes.velocity)
                if zone >= 0:
                    return step, int(ground[zone])
                middle = (now + nodes.velocity / 2).reshape(-1, 3)
                self._sweep(pool, material, state, nodes.straining, nodes.force, middle)
                pushes = -pressures[:, None, None] * geometry.side_normals(middle[sides])
                nodes.force[:] += geometry.sum_at_nodes(sides, pushes, len(middle)).ravel()
                move_nodes(nodes, controls)
        return steps, -1


@kernel
def _arm(positions: Floats, start: int, end: int) -> Vector:
    a, b = positions[3 * start :], positions[3 * end :]
    return b[0] - a[0], b[1] - a[1], b[2] - a[2]


@kernel
def _volume(positions: Floats, zone: Ints, vertices: Ints) -> float:
    a, b, c, d = zone[vertices[0]], zone[vertices[1]], zone[vertices[2]], zone[vertices[3]]
    return dot(_arm(positions, a, b), cross(_arm(positions, a, c), _arm(positions, a, d)))


@kernel
def _first_inverting(zones: Ints, origins: Floats, positions: Floats) -> int:
    for zone in range(len(zones)):
        for index in range(10):
            if _volume(positions, zones[zone], TETRAHEDRA[index]) < FLATTEST * _volume(
                origins, zones[zone], TETRAHEDRA[index]
            ):
                return zone
    return -1
