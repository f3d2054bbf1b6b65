"""Linear elasticity."""

from dataclasses import dataclass

from fdsim._records import stored
from fdsim.materials.base import Material


@stored("elastic")
@dataclass(frozen=True)
class Elastic(Material):
    """Isotropic ground that never yields. `k0` defaults to poisson / (1 - poisson)."""

    unit_weight: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("unit_weight")

    def _own_properties(self) -> dict[str, float | None]:
        k0 = 1.0 if self.poisson is None else self.poisson / (1 - self.poisson)
        return {"unit_weight": self.unit_weight, "k0": k0}
