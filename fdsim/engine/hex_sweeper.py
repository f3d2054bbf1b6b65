"""Hexahedra: their rows, and their steps in large strain."""

import numpy as np

from fdsim._jit import kernel
from fdsim._types import Floats, Ints
from fdsim.engine import hex_kernel
from fdsim.engine.hex_kernel import FIRST_TETRAHEDRON, MEAN, TETRAHEDRA, TETRAHEDRON_ROWS
from fdsim.engine.large_strain import FLATTEST
from fdsim.engine.motion import Controls, Nodes, finish_step
from fdsim.engine.sweeper import Sweeper
from fdsim.engine.tensors import Vector, cross, dot
from fdsim.grid import geometry


class HexSweeper(Sweeper):
    STATE_ROWS, PLASTIC_STRAIN = hex_kernel.STATE_ROWS, hex_kernel.PLASTIC_STRAIN
    TRADED = slice(FIRST_TETRAHEDRON + hex_kernel.TRADED, None, TETRAHEDRON_ROWS)
    COST, _WORK_ROWS, _KERNELS = 10, hex_kernel.WORK_ROWS, hex_kernel

    @staticmethod
    def stresses(rows: Floats) -> Floats:
        """Stresses (zone, tetrahedron, component)."""
        xx, yy, *shears = (rows.T[FIRST_TETRAHEDRON + row :: TETRAHEDRON_ROWS] for row in range(5))
        mean = rows.T[MEAN]
        return np.array([mean + xx, mean + yy, mean - xx - yy, *shears]).T

    @classmethod
    def uniform_state(cls, stress: Floats) -> Floats:
        mean = stress[:, :3].mean(axis=1, keepdims=True)
        own = np.hstack([stress[:, :2] - mean, stress[:, 3:], 0 * mean])
        return np.hstack([mean, 0 * mean, np.tile(own, len(TETRAHEDRA))])

    def _geometry_at(self, displacement: Floats | None) -> Floats:
        nodes = self._setup.grid.nodes
        return np.array([nodes] if displacement is None else [nodes, nodes + displacement]).reshape(-1, nodes.size)

    def _geometry_of(self, some_blocks: slice) -> Floats:
        return self._geometry  # it is by node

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
        origins = self._geometry[0]
        for step in range(steps):
            now = origins + nodes.displacement
            zone = _first_inverting(zones, origins, now + nodes.velocity)
            if zone >= 0:
                return step, int(ground[zone])
            self._geometry = np.array([origins, now + nodes.velocity / 2])
            hex_kernel.sweep(self._zones(material, state), nodes.straining, nodes.force, 0, len(state))
            middle = self._geometry[1].reshape(-1, 3)
            pushes = -pressures[:, None, None] * geometry.side_normals(middle[sides])
            nodes.force[: middle.size] += geometry.sum_at_nodes(sides, pushes, len(middle)).ravel()
            finish_step(nodes, controls)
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
