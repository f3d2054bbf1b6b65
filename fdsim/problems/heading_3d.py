"""The face of a circular tunnel, in three dimensions."""

import math
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from fdsim._checks import number_field
from fdsim._records import stored
from fdsim._types import Floats
from fdsim.grid import graded
from fdsim.grid.grid import Grid
from fdsim.grid.outline import Outline, chain
from fdsim.grid.refine import Subdivision, Transfer, nearest_transfer
from fdsim.grid.revolved import CORE, CORE_RADIUS, RADIUS, SECTORS, Box, polar, prisms
from fdsim.problems.base import BASE, LINING, SIDE, SUPPORT, SURFACE, SYMMETRY, Problem


@stored("heading-3d")
@dataclass(frozen=True)
class Heading3D(Problem):
    """A face at y = 0, with the ground ahead at y > 0 and a smooth rigid lining from `unlined` behind it.

    `cover` is the ground over the crown. `support` pushes on the face and on the unlined wall.
    """

    unlined: float = field(default=0.0, kw_only=True)

    _dimension: ClassVar[int] = 3
    _mirrored: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_ratio("cover", 0.2, 50)
        number_field(self, "unlined", least=0)
        if self.unlined:
            self._check_ratio("unlined", 0.02, 20)

    @property
    def _opening_in_grid(self) -> float:
        return math.pi * self.diameter**3 / 8 * self._halves  # one diameter of advance

    @property
    def _halves(self) -> int:
        return len(self._axes or [0])

    @property
    def _pattern_radius(self) -> float:
        return RADIUS + max(self._ratio(self.cover), 1)

    def _outline(self, reach: float, base: float) -> Outline:
        """The pattern, which is turned about the axis."""
        outer, lining = self._pattern_radius, -self._ratio(self.unlined)
        behind = lining - 0.7 * reach
        wall = ((lining, RADIUS), SUPPORT) if lining else ()
        curves = chain(
            (0, CORE_RADIUS), CORE, (reach, CORE_RADIUS), SIDE, (reach, outer), SURFACE, (behind, outer), SIDE,
            (behind, RADIUS), LINING, *wall, (0, RADIUS), SUPPORT, (0, CORE_RADIUS),
        )  # fmt: skip
        details = (lining, RADIUS, min(0.15, -lining or 1)), (0, RADIUS, 0.2), (0, outer, 0.7 * outer)
        return Outline(curves, details, 1.0)

    def _extent(self, room: float) -> tuple[float, float]:
        depth = self._ratio(self.cover) + 1
        return 2 * room * depth, -(1 + 0.8 * room) * depth

    def _box(self, reach: float, base: float) -> Box:
        axis = self._ratio(self.cover) + RADIUS
        to_middle = self._ratio(max(self._axes or [0]))
        return Box(axis, reach, -base - axis, min(to_middle or reach, reach), self._pattern_radius)

    def _prisms(self, pattern: Grid, box: Box) -> Grid:
        grid = prisms(pattern, self._halves)
        sides = grid._outer_sides(np.ones(len(grid.zones), bool))
        nodes = grid._side_nodes(sides)
        (across, along, up), radius = box.bend(Subdivision(grid, 1)).T, polar(grid.nodes)[0]

        def at(values: Floats, level: float) -> Floats:
            return np.abs(values[nodes] - level).max(axis=1) < 1e-7

        lined = along[nodes].mean(axis=1) < -self._ratio(self.unlined) - 1e-7
        between_twins = self._halves == 2 and box.left < box.right
        rules = {
            SURFACE: at(up, box.top),
            BASE: at(up, -box.bottom),
            SYMMETRY: at(across, 0) if self._halves == 1 else at(across, -box.left) & between_twins,
            LINING: at(radius, RADIUS) & lined,
            SUPPORT: at(radius, RADIUS) | at(along, 0),
            SIDE: np.ones(len(sides), bool),
        }
        first_rule = np.argmax(list(rules.values()), axis=0)
        grid._boundaries = {name: sides[first_rule == i] for i, name in enumerate(rules) if (first_rule == i).any()}
        return grid

    def _placed(self, straight: Subdivision, box: Box) -> Grid:
        centre = max(self._axes or [0]), 0, -self._axis_depth
        grid = Grid(box.fitted(straight.base).bend(straight) * self.diameter + centre, straight.grid.zones)
        grid._boundaries = straight.grid._boundaries
        return grid

    def _grid_of(self, room: float, pattern: Grid) -> Grid:
        box = self._box(*self._extent(room))
        return self._placed(Subdivision(self._prisms(pattern, box), 1), box)

    def _adapted(self, room: float, pattern: Grid, old: Grid, demand: Floats, zones: int) -> tuple[Grid, Transfer]:
        around = (demand * old._volumes())[: len(pattern.zones) * SECTORS * self._halves]
        in_pattern = around.reshape(len(pattern.zones), -1).sum(axis=1) / pattern._volumes()
        pattern = graded.adapted_grid(self._limit_outline(room), pattern, in_pattern, zones)
        return pattern, nearest_transfer(old, self._grid_of(room, pattern), self.diameter)

    def _finer(self, room: float, pattern: Grid, old: Grid, times: int, from_times: int) -> Transfer:
        box = self._box(*self._extent(room))
        base = self._prisms(pattern, box)
        finer = Subdivision(base, times)
        return finer.transfer_from(Subdivision(base, from_times))._replace(grid=self._placed(finer, box))

    def _displacement_grids(self, bedrock: float, zones: int) -> tuple[Grid, Grid]:
        reach, base = 2 * self._ratio(bedrock), -self._ratio(bedrock)
        outline, box = self._outline(reach, base), self._box(reach, base)
        trough = tuple((along * box.top, box.pattern_radius, box.pattern_radius / 2) for along in (-0.7, 0.7))
        wall = tuple((-along, RADIUS, 0.3) for along in np.arange(0, self._ratio(self.unlined), 0.5).tolist())
        pattern = graded.even_grid(replace(outline, details=outline.details + trough + wall), zones // 2)
        straight = self._prisms(pattern, box)
        return self._placed(Subdivision(straight, 1), box), self._placed(Subdivision(straight, 2), box)
