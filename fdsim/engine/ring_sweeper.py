"""Quadrilaterals turned about an axis: the rows that they add to the plane ones, and their kernel."""

import numpy as np

from fdsim._types import Floats
from fdsim.engine import ring_kernel
from fdsim.engine.quad_sweeper import QuadSweeper
from fdsim.grid import rings


class RingSweeper(QuadSweeper):
    STATE_ROWS = ring_kernel.STATE_ROWS
    _KERNELS = ring_kernel

    @staticmethod
    def stresses(rows: Floats) -> Floats:
        stress = QuadSweeper.stresses(rows)
        stress[..., 2] += rows[:, ring_kernel.HOOP_EXCESS :]
        return stress

    def _geometry_rows(self, corners: Floats) -> Floats:
        volumes = self._setup.grid._simplex_volumes(corners)
        shares = volumes / volumes.sum(axis=1, keepdims=True)
        return np.hstack([super()._geometry_rows(corners), rings.girths(corners), shares])
