"""The cross-section of a circular tunnel."""

from dataclasses import dataclass
from typing import ClassVar

from fdsim._records import stored
from fdsim.grid.outline import Arc, Outline, chain
from fdsim.problems.base import BASE, SIDE, SUPPORT, SURFACE, SYMMETRY, Problem


@stored("tunnel")
@dataclass(frozen=True)
class Tunnel(Problem):
    """A long unlined circular tunnel at x = 0, in plane strain.

    `cover` is the ground over the crown. `support` pushes on the whole wall, and `surcharge` on the surface.
    """

    _mirrored: ClassVar[bool] = True

    def _outline(self, reach: float, base: float) -> Outline:
        crown = -self._ratio(self.cover)
        axis, invert = crown - 0.5, crown - 1
        lines = chain(
            (0, invert),
            SYMMETRY,
            (0, base),
            BASE,
            (reach, base),
            SIDE,
            (reach, 0),
            SURFACE,
            (0, 0),
            SYMMETRY,
            (0, crown),
        )
        details = (0, crown, min(0.15, -crown / 3)), (0.5, axis, 0.15), (0, invert, 0.2), (0, 0, -crown / 2)
        wall = Arc(SUPPORT, (0, axis), 0.5, 90, -90)
        return Outline((*lines, wall), details + wall.thin_places(lambda x, y: -y), self.diameter)
