"""The cross-section of two circular tunnels, side by side."""

from dataclasses import dataclass, field
from typing import ClassVar

from fdsim._checks import number_field
from fdsim._records import stored
from fdsim.grid.outline import Arc, Outline, chain
from fdsim.problems.base import BASE, SIDE, SUPPORT, SURFACE, SYMMETRY, Problem


@dataclass(frozen=True)
class Twins(Problem):
    """What twin openings share."""

    spacing: float = field(kw_only=True)

    _mirrored: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        number_field(self, "spacing", above=self.diameter, why="it runs from centre to centre, past the diameter")
        self._check_ratio("spacing", 1.02, 1000)

    @property
    def _axes(self) -> list[float]:
        return [-self.spacing / 2, self.spacing / 2]


@stored("twin-tunnels")
@dataclass(frozen=True)
class TwinTunnels(Twins):
    """Two tunnels like `Tunnel`, with the same support and with their centres `spacing` apart."""

    def _outline(self, reach: float, base: float) -> Outline:
        crown, centre = -self._ratio(self.cover), self._ratio(self.spacing) / 2
        axis = crown - 0.5
        side = centre + reach
        lines = chain((0, base), BASE, (side, base), SIDE, (side, 0), SURFACE, (0, 0), SYMMETRY, (0, base))
        details = (
            (centre, crown, min(0.2, -crown / 3)),
            (centre - 0.5, axis, min(0.2, (centre - 0.5) / 2)),
            (centre + 0.5, axis, 0.2),
            (centre, 0, -crown / 2),
        )
        wall = Arc(SUPPORT, (centre, axis), 0.5, 90, -270)
        return Outline((*lines, wall), details + wall.thin_places(lambda x, y: min(x, -y)), self.diameter)
