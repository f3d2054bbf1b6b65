"""The ground and its loads, in units of the diameter and of a typical stress."""

import math
from dataclasses import dataclass, replace

from fdsim._types import Floats
from fdsim.problems.base import SUPPORT, SURFACE, Problem


@dataclass(frozen=True)
class Loading:
    stress_unit: float
    cohesion: float
    tan_friction: float
    tension: float  # infinite without a cut-off
    unit_weight: float
    pressures: dict[str, float]

    @classmethod
    def of(cls, problem: Problem) -> "Loading":
        ground = problem.ground._zone_properties()
        weight = ground["unit_weight"] * problem.diameter
        unit = max(ground["cohesion"], weight, 0.1 * abs(problem.surcharge)) or abs(problem.support)
        tan_friction = math.tan(math.radians(ground["friction"]))
        tension = ground["tension"] if ground["tension"] * tan_friction < ground["cohesion"] else math.inf
        pressures = {SURFACE: problem.surcharge / unit, SUPPORT: problem.support / unit}
        return cls(unit, ground["cohesion"] / unit, tan_friction, tension / unit, weight / unit, pressures)

    def reduced(self, factor: float) -> "Loading":
        return replace(self, **{name: getattr(self, name) / factor for name in ("cohesion", "tan_friction", "tension")})

    def supported(self, pressure: float) -> "Loading":
        return replace(self, pressures=self.pressures | {SUPPORT: pressure})

    @property
    def sin_friction(self) -> float:
        return self.tan_friction / math.hypot(1, self.tan_friction)

    @property
    def radius(self) -> float:
        """Of the largest Mohr circle about zero: c cos(phi)."""
        return self.cohesion / math.hypot(1, self.tan_friction)

    def typical_strength(self, heights: Floats) -> Floats:
        """A rough shear strength, in proportion to which the search for a factor of safety lends strength."""
        overburden = max(self.pressures[SURFACE], 0) - self.unit_weight * heights
        return self.radius + 0.3 * self.sin_friction * overburden + (0 if self.radius or overburden.any() else 1)
