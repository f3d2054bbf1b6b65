"""Fictitious masses that make a time step of 1 stable for zones of any size."""

import numpy as np

from fdsim._jit import kernel
from fdsim._types import Floats
from fdsim.grid import geometry
from fdsim.grid.shapes import Shape

_ZONES_AT_ONCE = 4096


def stiffness_row_sums(corners: Floats, shape: Shape, shear: Floats, lame: Floats) -> Floats:
    """For each corner of each zone, Gershgorin's bound on the stiffness. A mass of a quarter of it is stable."""
    sums = np.empty(corners.shape[:2])
    scratch = np.empty(corners.shape[1:]), np.empty((corners.shape[2],) * 2)
    for start in range(0, len(corners), _ZONES_AT_ONCE):
        part = slice(start, start + _ZONES_AT_ONCE)
        volumes, gradients = geometry.gradients(corners[part], shape)
        _sum_rows(volumes / 2, gradients, shear[part].copy(), lame[part].copy(), sums[part], *scratch)
    return sums


@kernel
def _sum_rows(
    weights: Floats, gradients: Floats, shear: Floats, lame: Floats, sums: Floats, mean: Floats, block: Floats
) -> None:
    zones, simplices, corners, dimension = gradients.shape
    for zone in range(zones):
        weight, gradient = weights[zone], gradients[zone]
        volume = 0.0
        for simplex in range(simplices):
            volume += weight[simplex]
        for a in range(corners):
            sums[zone, a] = 0.0
            for i in range(dimension):
                mean[a, i] = 0.0
                for simplex in range(simplices):
                    mean[a, i] += weight[simplex] * gradient[simplex, a, i] / volume
        bulk = lame[zone] + 2.0 * shear[zone] / dimension
        for a in range(corners):
            for b in range(a + 1):
                trace = 0.0
                for i in range(dimension):
                    for j in range(dimension):
                        block[i, j] = 0.0
                        for simplex in range(simplices):
                            block[i, j] += weight[simplex] * gradient[simplex, a, i] * gradient[simplex, b, j]
                    trace += block[i, i]
                # The Frobenius norm bounds the coupling of two nodes, whichever way the zone is turned.
                squares = 0.0
                for i in range(dimension):
                    for j in range(dimension):
                        deviatoric = block[j, i] - 2.0 / dimension * block[i, j] + (trace if i == j else 0.0)
                        squares += (shear[zone] * deviatoric + bulk * volume * mean[a, i] * mean[b, j]) ** 2
                sums[zone, a] += np.sqrt(squares)
                if b != a:
                    sums[zone, b] += np.sqrt(squares)
