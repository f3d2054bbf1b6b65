"""Quadrilaterals: their rows, and the calls of their kernels."""

import numpy as np

from fdsim._types import Floats, Ints
from fdsim.engine import blocks, large_strain, quad_kernel
from fdsim.engine.motion import Controls, Nodes
from fdsim.engine.quad_kernel import DEVIATOR, MEAN, OUT_OF_PLANE, PLASTIC_STRAIN, TRADED
from fdsim.engine.sweeper import Sweeper
from fdsim.grid import geometry


class QuadSweeper(Sweeper):
    STATE_ROWS, PLASTIC_STRAIN, TRADED = quad_kernel.STATE_ROWS, PLASTIC_STRAIN, slice(TRADED, PLASTIC_STRAIN)
    _KERNELS = quad_kernel

    @staticmethod
    def stresses(rows: Floats) -> Floats:
        mean, deviator = rows.T[MEAN], rows.T[DEVIATOR:TRADED:2]
        stress = np.empty((4, *deviator.shape))
        stress[0], stress[1], stress[2] = mean + deviator, mean - deviator, rows.T[OUT_OF_PLANE]
        stress[3] = rows.T[DEVIATOR + 1 : TRADED : 2]
        return stress.T

    @classmethod
    def uniform_state(cls, stress: Floats) -> Floats:
        xx, yy, zz, xy = stress.T
        rows = np.zeros((len(stress), cls.STATE_ROWS))
        rows[:, MEAN], rows[:, OUT_OF_PLANE] = (xx + yy) / 2, zz
        rows[:, DEVIATOR:TRADED] = np.tile(np.column_stack([(xx - yy) / 2, xy]), 4)
        return rows

    def _geometry_at(self, displacement: Floats | None) -> Floats:
        grid = self._setup.grid
        corners = grid.nodes[grid.zones] if displacement is None else self._setup.corners(displacement)
        return blocks.pack(self._geometry_rows(corners))

    def _geometry_rows(self, corners: Floats) -> Floats:
        volumes = geometry.simplex_volumes(corners, self._setup.grid._shape)
        return np.column_stack([(corners[:, 1:] - corners[:, :1]).reshape(-1, 6), 0.5 / volumes])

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
        origins = self._setup.grid.nodes.ravel()
        return large_strain.advance(self._zones(material, state), nodes, controls, origins, sides, pressures, steps)
