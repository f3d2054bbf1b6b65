"""The stress in level ground at rest."""

import numpy as np

from fdsim._types import Floats
from fdsim.engine.setup import Setup
from fdsim.grid import geometry


def geostatic_stress(setup: Setup, surcharge: float, k0: float | None = None) -> Floats:
    """The stress of each zone, taking the ground as horizontal layers under the top of the grid."""
    grid, ground = setup.grid, ~setup.excavated
    heights = grid.nodes[grid.zones, -1]
    levels, index = np.unique(heights[ground], return_inverse=True)
    index = index.reshape(-1, heights.shape[1])

    def between_levels(values: Floats) -> Floats:
        steps = np.bincount(index.min(axis=1), values, len(levels)) - np.bincount(index.max(axis=1), values)
        return np.cumsum(steps)[:-1]

    # The unit weight at each level is the mean over the zones that span it, by their width.
    widths = (grid._volumes() / np.ptp(heights, axis=1))[ground]
    spanned = np.maximum(between_levels(widths), 1e-9 * widths.min())
    unit_weight = between_levels(widths * setup.properties["unit_weight"][ground]) / spanned
    overburden = np.append(np.cumsum((unit_weight * np.diff(levels))[::-1])[::-1], 0)
    centroids = geometry.centroids(grid.nodes[grid.zones], grid._shape)
    vertical = -surcharge - setup.gravity * np.interp(centroids[:, -1], levels, overburden)

    return stress_at_rest(setup, vertical, k0)


def stress_at_rest(setup: Setup, vertical: Floats, k0: float | None = None) -> Floats:
    """From the total vertical stress. `k0` is a ratio of effective stresses in drained ground."""
    grid, pore = setup.grid, setup.pore_pressure
    stress = np.zeros((len(vertical), len(grid._shape.components)))
    stress[:, :3] = ((vertical + pore) * (setup.in_ground("k0") if k0 is None else k0) - pore)[:, None]
    stress[:, grid.nodes.shape[1] - 1] = vertical
    return stress
