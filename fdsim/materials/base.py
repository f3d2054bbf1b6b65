"""What every material has."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from fdsim._checks import number_field

# The limits of each zone property. Materials and `Model.vary` share them.
LIMITS: dict[str, dict[str, Any]] = {
    "young": {"above": 0},
    "poisson": {"least": 0, "below": 0.5, "why": "use 0.49 for undrained ground"},
    "unit_weight": {"least": 0},
    "k0": {"least": 0},
    "cohesion": {"least": 0},
    "friction": {"least": 0, "below": 90, "why": "it is an angle in degrees"},
    "dilation": {"least": 0, "below": 90, "why": "it is an angle in degrees"},
    "tension": {"least": 0, "why": "it is the tensile strength"},
}


@dataclass(frozen=True, kw_only=True)
class Material(ABC):
    """`young` and `poisson` are needed only for displacements. `k0` is the at-rest stress ratio."""

    young: float | None = None
    poisson: float | None = None
    k0: float | None = None

    _drained: ClassVar[bool] = True  # whether it works in effective stress

    def __post_init__(self) -> None:
        for name in ("young", "poisson", "k0"):
            self._check(name, optional=True)

    def _check(self, name: str, *, like: str = "", optional: bool = False) -> None:
        number_field(self, name, optional=optional, **LIMITS[like or name])

    def _reduced(self, factor: float) -> Self:
        """With its strength divided by `factor`."""
        return self

    @abstractmethod
    def _own_properties(self) -> dict[str, float | None]:
        """The zone properties that this model sets, with its default `k0`."""

    def _zone_properties(self) -> dict[str, float]:
        """Every zone property. NaN marks a stiffness that was not given, infinity a strength without limit."""
        defaults = {"young": math.nan, "poisson": math.nan, "cohesion": math.inf, "tension": math.inf}
        values = dict.fromkeys(LIMITS, 0.0) | defaults
        for given in (self._own_properties(), {"young": self.young, "poisson": self.poisson, "k0": self.k0}):
            values |= {name: value for name, value in given.items() if value is not None}
        return values
