"""Undrained clay."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

from fdsim._records import stored
from fdsim.materials.base import Material


@stored("tresca")
@dataclass(frozen=True)
class Tresca(Material):
    """Clay of undrained shear strength `su`, in total stress. `tension` is an optional cut-off; `k0` defaults to 1."""

    su: float
    unit_weight: float
    tension: float | None = None

    _drained: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("su", like="cohesion")
        self._check("unit_weight")
        self._check("tension", optional=True)

    def _reduced(self, factor: float) -> Self:
        return replace(self, su=self.su / factor, tension=self.tension and self.tension / factor)

    def _own_properties(self) -> dict[str, float | None]:
        return {"cohesion": self.su, "unit_weight": self.unit_weight, "tension": self.tension, "k0": 1.0}
