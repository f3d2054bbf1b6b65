"""Quadrilaterals: their rows, and the calls of their kernels."""

from types import ModuleType

import numpy as np

from fdsim._types import Floats, Ints
from fdsim.engine import blocks, large_strain, quad_kernel
from fdsim.engine.motion import Controls, Nodes
from fdsim.engine.quad_kernel import DEVIATOR, MEAN, OUT_OF_PLANE, PLASTIC_STRAIN, TRADED
from fdsim.engine.setup import Setup
from fdsim.grid import geometry


class QuadSweeper:
    STATE_ROWS, PLASTIC_STRAIN, TRADED = PLASTIC_STRAIN + 1, PLASTIC_STRAIN, slice(TRADED, PLASTIC_STRAIN)
    COST = 1
    _KERNELS: ModuleType = quad_kernel

    @staticmethod
    def stresses(rows: Floats) -> Floats:
        """Stresses (zone, triangle, component)."""
        mean, deviator = rows[:, MEAN, None], rows[:, DEVIATOR:TRADED:2]
        zz = np.broadcast_to(rows[:, OUT_OF_PLANE, None], deviator.shape)
        return np.stack([mean + deviator, mean - deviator, zz, rows[:, DEVIATOR + 1 : TRADED : 2]], axis=-1)

    @classmethod
    def uniform_state(cls, stress: Floats) -> Floats:
        """The rows of unstrained zones that each hold one stress."""
        xx, yy, zz, xy = stress.T
        rows = np.zeros((len(stress), cls.STATE_ROWS))
        rows[:, MEAN], rows[:, OUT_OF_PLANE] = (xx + yy) / 2, zz
        rows[:, DEVIATOR:TRADED] = np.tile(np.column_stack([(xx - yy) / 2, xy]), 4)
        return rows

    def __init__(self, setup: Setup) -> None:
        self._setup, grid = setup, setup.grid
        self._corners = blocks.pack((grid.zones * 2).astype(np.uint32))
        self._geometry = blocks.pack(self._geometry_rows(grid.nodes[grid.zones]))
        self._work = blocks.aligned((quad_kernel.WORK_ROWS * blocks.LANES,))

    def _geometry_rows(self, corners: Floats) -> Floats:
        volumes = geometry.simplex_volumes(corners, self._setup.grid._shape)
        return np.column_stack([(corners[:, 1:] - corners[:, :1]).reshape(-1, 6), 0.5 / volumes])

    def _zones(self, material: Floats, state: Floats) -> blocks.Zones:
        return blocks.Zones(self._corners, self._geometry, material, state, self._work)

    def forces(self, material: Floats, state: Floats, displacement: Floats | None) -> Floats:
        """The forces of a step in which nothing moves, on the first geometry or a displaced one."""
        if displacement is not None:
            self._geometry = blocks.pack(self._geometry_rows(self._setup.corners(displacement)))
        force = np.zeros(self._setup.grid.nodes.shape)
        self._KERNELS.add_zone_forces(self._zones(material, state), np.zeros(force.size), force.reshape(-1))
        return force

    def advance(self, material: Floats, state: Floats, nodes: Nodes, controls: Controls, steps: int) -> None:
        self._KERNELS.advance(self._zones(material, state), nodes, controls, steps)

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
        """In large strain. Returns the steps taken, and the zone that stopped them or -1."""
        origins = self._setup.grid.nodes.ravel()
        return large_strain.advance(self._zones(material, state), nodes, controls, origins, sides, pressures, steps)
