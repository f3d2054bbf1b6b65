"""What the analyses need of a problem, and what tunnel problems share."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from fdsim._checks import number_field
from fdsim._types import Floats
from fdsim.engine.setup import Restraint, Setup
from fdsim.errors import InputError
from fdsim.grid import graded
from fdsim.grid.grid import Grid
from fdsim.grid.outline import Outline
from fdsim.grid.refine import Transfer, nearest_transfer, refine
from fdsim.materials.base import Material

# The boundaries of a problem's grid.
SURFACE, SUPPORT, LINING, SYMMETRY, SIDE, BASE = "surface", "support", "lining", "symmetry", "side", "base"


@dataclass(frozen=True)
class Problem(ABC):
    """An opening under level ground. The surface is at height 0."""

    diameter: float
    cover: float
    ground: Material
    surcharge: float = 0.0
    support: float = 0.0

    _dimension: ClassVar[int] = 2
    _mirrored: ClassVar[bool] = False  # whether the grid holds only the half with x >= 0

    def __post_init__(self) -> None:
        number_field(self, "diameter", above=0)
        number_field(self, "cover", above=0, why="it is the depth of ground over the crown")
        self._check_ratio("cover", 0.02, 200)
        number_field(self, "surcharge")
        number_field(self, "support")
        if not isinstance(self.ground, Material):
            raise InputError(f"ground must be a material such as Tresca or MohrCoulomb, not {self.ground!r}")

    def _check_ratio(self, name: str, least: float, most: float) -> None:
        if not least <= self._ratio(getattr(self, name)) <= most:
            raise InputError(
                f"{name} {getattr(self, name):g} must be between {least:g} and {most:g} times the diameter "
                f"{self.diameter:g}. Are both in the same unit?"
            )

    def _ratio(self, length: float) -> float:
        """In diameters, and rounded so that similar problems get the very same outline."""
        return round(length / self.diameter, 9)

    @property
    def _axis_depth(self) -> float:
        return self.cover + self.diameter / 2

    def _require_standing(self, at_own_support: bool) -> None:
        """Refuse what no friction can save, and a grid would hide by bridging."""
        ground = self.ground._zone_properties()
        loaded = ground["unit_weight"] > 0 or self.surcharge > 0 or self.support < 0
        if ground["cohesion"] == 0 and self.surcharge < 0:
            raise InputError(f"the ground cannot stand: it has no cohesion, and the surcharge {self.surcharge:g} pulls")
        slope = math.tan(math.radians(ground["friction"]))
        if at_own_support and ground["cohesion"] and -self.support * slope >= ground["cohesion"]:
            raise InputError(
                f"the ground cannot stand: the support {self.support:g} pulls harder than c / tan(friction), "
                "which no strength factor changes. A pressure is positive when it pushes"
            )
        if ground["cohesion"] == 0 and at_own_support and self.support <= 0 and loaded:
            raise InputError(
                f"the ground cannot stand: it has no cohesion, and the support is {self.support:g}. "
                "The collapse pressure gives the support that it needs"
            )

    @property
    def _opening_in_grid(self) -> float:
        """The size of the part of the opening that the grid holds, against which volume loss is measured."""
        return math.pi * self.diameter**2 / 8 * len(self._axes or [0])

    @property
    def _axes(self) -> list[float] | None:
        """The x of each tunnel's axis, where the section crosses it."""
        return [0.0]

    @abstractmethod
    def _outline(self, reach: float, base: float) -> Outline:
        """The domain out to `reach` beside the opening and down to the height `base`, both in diameters."""

    def _extent(self, room: float) -> tuple[float, float]:
        """The arguments of `_outline`, for a domain that reaches `room` times the usual distance from the opening."""
        depth = self._ratio(self.cover) + 1
        return 2.5 * room * depth, -(1 + room) * depth

    def _limit_outline(self, room: float) -> Outline:
        return self._outline(*self._extent(room))

    def _first_pattern(self, room: float) -> Grid:
        """A pattern is the plane grid inside the outline. For a plane problem it is the grid itself."""
        return graded.first_grid(self._limit_outline(room))

    def _grid_of(self, room: float, pattern: Grid) -> Grid:
        return pattern

    def _first_grid(self, room: float) -> Grid:
        return self._grid_of(room, self._first_pattern(room))

    def _adapted(self, room: float, pattern: Grid, old: Grid, demand: Floats, zones: int) -> tuple[Grid, Transfer]:
        """A pattern of about `zones` zones, and the way onto its grid from the `old` one."""
        pattern = graded.adapted_grid(self._limit_outline(room), pattern, demand, zones)
        return pattern, nearest_transfer(old, pattern, self.diameter)

    def _finer(self, room: float, pattern: Grid, old: Grid, times: int, from_times: int) -> Transfer:
        """From the pattern's grid divided `from_times`, which is `old`, to it divided `times`."""
        return refine(old, times // from_times)

    def _displacement_grids(self, bedrock: float, zones: int) -> tuple[Grid, Grid]:
        """Two nested grids. Displacements spread through all the ground, so they are graded gently."""
        depth = self._ratio(self.cover) + 1
        outline = self._outline(4 * self._ratio(bedrock), -self._ratio(bedrock))
        centre = self._ratio(max(self._axes or [0]))
        trough = tuple((centre + along * depth, 0.0, depth / 3) for along in (-1.5, -1, -0.5, 0.5, 1, 1.5))
        coarse = graded.even_grid(replace(outline, details=outline.details + trough), zones)
        return coarse, refine(coarse).grid

    def _setup(self, grid: Grid) -> Setup:
        setup = Setup.blank(grid)
        for name, value in self.ground._zone_properties().items():
            setup.properties[name][:] = value
        setup.restraints = [Restraint(name, None) for name in (LINING, SYMMETRY, SIDE) if name in grid.groups]
        setup.restraints += [Restraint(BASE, axis) for axis in np.eye(self._dimension).tolist()]
        setup.pressures = {SURFACE: self.surcharge, SUPPORT: self.support}
        setup.gravity = 1.0
        return setup
