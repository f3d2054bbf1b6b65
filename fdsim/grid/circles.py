"""Putting nodes on curved boundaries."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdsim._types import Floats, Ints


class Circle(NamedTuple):
    """The true shape of a curved boundary. In 3D it is a cylinder along y."""

    x: float
    y: float
    radius: float

    def nearest(self, points: Floats) -> Floats:
        offset, result = points[:, [0, -1]] - (self.x, self.y), points.copy()
        result[:, [0, -1]] = (self.x, self.y) + offset * self.radius / np.linalg.norm(offset, axis=1, keepdims=True)
        return result


def unfolded(straight: Floats, curved: Floats, cells: Ints, volumes: Callable[[Floats], Floats]) -> Floats:
    """The `curved` positions, except where they would crush a cell: in a cusp, where a layer grazes the curve."""
    result = curved.copy()
    cells = cells[(straight != curved).any(axis=1)[cells].any(axis=1)]
    while len(cells):
        kept = (volumes(result[cells]) / volumes(straight[cells])).reshape(len(cells), -1).min(axis=1)
        crushed = cells[kept < 0.2]
        if not len(crushed):
            break
        result[crushed] = straight[crushed]
    return result
