"""Quantities derived from stresses and velocities. Tensors keep the component order of stress."""

import numpy as np

from fdsim._types import Floats
from fdsim.engine.setup import Setup
from fdsim.grid import geometry, rings
from fdsim.grid.grid import Grid


class StrainGauge:
    """Turns velocities into the strain rate tensor of each simplex of each zone."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        corners = grid.nodes[grid.zones]
        self.volumes, gradients = geometry.gradients(corners, grid._shape)
        if grid._axisymmetric:
            self.volumes, self._hoop_gradients = grid._simplex_volumes(corners), rings.hoop_gradients(corners)
        if middles := list(grid._shape.middles):
            shares = self.volumes[:, middles] / self.volumes[:, middles].sum(axis=1, keepdims=True)
            gradients[:, middles] = np.einsum("zs,zsca->zca", shares, gradients[:, middles])[:, None]
        self._gradients = gradients.swapaxes(2, 3).reshape(len(gradients), -1, grid.zones.shape[1])

    def __call__(self, velocity: Floats) -> Floats:
        dimension, components = velocity.shape[1], self._grid._shape.components
        by_axis = (self._gradients @ velocity[self._grid.zones]).reshape(*self.volumes.shape, dimension, dimension)
        rates = np.zeros((*self.volumes.shape, len(components)))
        for column, name in enumerate(components):
            i, j = ("xyz".index(axis) for axis in name)
            if j < dimension:
                rates[..., column] = (by_axis[..., i, j] + by_axis[..., j, i]) / 2
        if self._grid._axisymmetric:
            rates[..., 2] = np.einsum("zsc,zc->zs", self._hoop_gradients, velocity[self._grid.zones, 0])
        return rates


def shear_intensity(tensor: Floats) -> Floats:
    """The root of the second deviatoric invariant: in simple shear, the shear component itself."""
    xx, yy, zz = tensor[..., 0], tensor[..., 1], tensor[..., 2]
    shears = np.einsum("...c,...c->...", tensor[..., 3:], tensor[..., 3:])
    return np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 6 + shears)


def principal(stress: Floats) -> Floats:
    """The principal values, from the most compressive to the least."""
    if stress.shape[-1] == 6:
        return np.linalg.eigvalsh(stress[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]])
    mean, radius = (
        (stress[..., 0] + stress[..., 1]) / 2,
        np.hypot((stress[..., 0] - stress[..., 1]) / 2, stress[..., 3]),
    )
    return np.sort(np.stack([mean - radius, stress[..., 2], mean + radius], axis=-1), axis=-1)


def tan_friction(setup: Setup, factor: float) -> Floats:
    return np.tan(np.radians(setup.in_ground("friction"))) / factor


def shear_strength(setup: Setup, stress: Floats, factor: float = 1.0) -> Floats:
    """The radius of the largest Mohr circle that each zone can carry about its present centre."""
    ordered, slope = principal(stress), tan_friction(setup, factor)
    centre = (ordered[:, 0] + ordered[:, 2]) / 2 + setup.pore_pressure
    return np.maximum(setup.in_ground("cohesion") / factor - centre * slope, 0) / np.hypot(1, slope)


def utilisation(setup: Setup, simplex_stresses: Floats, factor: float = 1.0) -> Floats:
    """How near each zone is to yield in shear or tension: 1 where any part of it is at yield."""
    nearest = np.zeros(len(simplex_stresses))
    cut_off = setup.in_ground("tension") / factor - setup.pore_pressure
    for stress in simplex_stresses.swapaxes(0, 1):
        least, _, most = principal(stress).T
        slack = 1e-9 * np.abs(stress).max() + 1e-300
        share = ((most - least) / 2 + slack) / (shear_strength(setup, stress, factor) + slack)
        nearest = np.maximum(nearest, np.where(most >= cut_off - slack, 1, share))
    return np.where(setup.excavated, 0, np.minimum(nearest, 1))
