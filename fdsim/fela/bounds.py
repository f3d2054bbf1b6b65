"""The result of a limit analysis by finite elements."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fdsim._records import stored
from fdsim._types import Floats
from fdsim.fela.mesh import Mesh
from fdsim.io.files import FilePath
from fdsim.io.saving import Saveable
from fdsim.problems.base import Problem
from fdsim.results.question import sense_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@stored("bound")
@dataclass(frozen=True, eq=False)
class Bound:
    """A field that has passed its checks, and the value that it proves. The mesh is in the problem's scale."""

    value: float
    mesh: Mesh
    field: Floats  # stresses (triangle, corner, xx yy xy), or velocities (triangle, node, axis)
    faults: dict[str, float]  # what the checks measured


@stored("bounds")
@dataclass(frozen=True, eq=False, repr=False)
class Bounds(Saveable):
    """The exact answer for associated flow lies from `low` to `high`."""

    problem: Problem
    analysis: str
    low: float
    high: float
    gap: float  # as reached
    warnings: list[str]
    static: Bound | None = None
    kinematic: Bound | None = None
    shear_power: Floats | None = None  # for each unit of area of the kinematic mesh, as a share of the greatest

    @property
    def safe(self) -> float:
        """The end that the static analysis gives."""
        return self.high if sense_of(self.problem, self.analysis) < 0 else self.low

    @property
    def unsafe(self) -> float:
        """The end that the kinematic analysis gives."""
        return self.low if sense_of(self.problem, self.analysis) < 0 else self.high

    @property
    def triangles(self) -> int:
        return max((len(bound.mesh.triangles) for bound in (self.static, self.kinematic) if bound), default=0)

    def plot(
        self, path: FilePath | None = None, kind: str = "mechanism", units: tuple[str, str] = ("m", "kPa")
    ) -> "Figure":
        """Draw the "mechanism" (velocities), the "dissipation" or the "mesh", and write it to any `path`."""
        from fdsim.fela.plots import bounds_figure

        return bounds_figure(self, kind, units, path)

    @property
    def _headline(self) -> str:
        return f"{self.analysis.replace('-', ' ').capitalize()}: between {self.low:.5g} and {self.high:.5g}"

    def _summary(self) -> dict[str, Any]:
        middle = {"value": (self.low + self.high) / 2, "error": (self.high - self.low) / 2 if self.gap else 0.0}
        return middle | {
            name: getattr(self, name) for name in ("analysis", "low", "high", "safe", "gap", "triangles", "warnings")
        }

    def __str__(self) -> str:
        detail = f"The safe end is {self.safe:.5g}. The gap is {self.gap:.2%}, on {self.triangles:,} triangles."
        return "\n".join([self._headline, detail, *(f"Warning: {warning}" for warning in self.warnings)])

    def __repr__(self) -> str:
        return f"<{self._headline}>"
