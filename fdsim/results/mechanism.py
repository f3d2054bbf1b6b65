"""How the ground fails."""

from dataclasses import dataclass

import numpy as np

from fdsim._records import stored
from fdsim._types import Floats, Mask
from fdsim.grid.grid import Grid

_EDGE = 0.05  # of the fastest surface speed: where the failure ends
_UNDERGROUND = 0.02  # of the typical speed: a slower surface is not reached


@stored("mechanism")
@dataclass(frozen=True, eq=False)
class Mechanism:
    """The flow at the limit, on the finest grid. It has a shape but no size: the largest speed is 1."""

    grid: Grid
    velocity: Floats
    stress: Floats
    shear_rate: Floats
    utilisation: Floats  # shear stress over strength: 1 at yield
    excavated: Mask
    mirrored: bool  # whether the grid is the half with x >= 0

    @property
    def surface_span(self) -> tuple[float, float] | None:
        """The x at which the failure begins and ends along the surface, or None if it stays underground."""
        grid = self.grid
        named = [name for name in ("surface", "top") if name in grid.groups]
        nodes = grid.nodes_of(named[0]) if named else np.flatnonzero(grid.nodes[:, -1] == grid.nodes[:, -1].max())
        nodes = nodes[np.argsort(grid.nodes[nodes, 0])]
        x, speed = grid.nodes[nodes, 0], self._speed[nodes]
        if speed.max() < _UNDERGROUND * self._typical_speed:
            return None
        level = _EDGE * speed.max()
        first, last = np.flatnonzero(speed >= level)[[0, -1]]
        start, end = (
            float(np.interp(level, speed[[outside, inside]], x[[outside, inside]]))
            for inside, outside in ((first, max(first - 1, 0)), (last, min(last + 1, len(x) - 1)))
        )
        return (-end if self.mirrored else start), end

    @property
    def surface_extent(self) -> float:
        start, end = self.surface_span or (0.0, 0.0)
        return end - start

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest coordinates of the ground that moves."""
        moving = self.grid.nodes[self._speed >= _EDGE * self._typical_speed]
        low, high = moving.min(axis=0), moving.max(axis=0)
        if self.mirrored:
            low[0] = -high[0]
        return np.array([low, high])

    def __str__(self) -> str:
        low, high = self.bounds
        where = ", ".join(f"{axis} from {a:.3g} to {b:.3g}" for axis, a, b in zip("xyz", low, high, strict=False))
        reach = f"{self.surface_extent:.3g} wide at the surface" if self.surface_extent else "it stays underground"
        return f"{reach} (the ground moves in {where})"

    @property
    def _speed(self) -> Floats:
        return np.linalg.norm(self.velocity, axis=1)

    @property
    def _typical_speed(self) -> float:
        """The mean speed of the ground that shears. The largest would depend on the grid at a sharp corner."""
        weights = self.shear_rate * self.grid._volumes()
        return float(self._speed[self.grid.zones].mean(axis=1) @ weights / max(weights.sum(), 1e-300))
