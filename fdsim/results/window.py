"""The support pressures between which a required factor of safety holds."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from fdsim._records import stored
from fdsim.io.files import FilePath
from fdsim.io.saving import Saveable
from fdsim.problems.base import Problem
from fdsim.results.limit import LimitResult
from fdsim.results.question import Question

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@stored("window-question")
@dataclass(frozen=True)
class WindowQuestion:
    collapse: Question
    factor: float

    analysis: ClassVar[str] = "pressure-window"

    @property
    def problem(self) -> Problem:
        assert isinstance(self.collapse.problem, Problem)
        return self.collapse.problem


@stored("pressure-window")
@dataclass(frozen=True, eq=False, repr=False)
class PressureWindow(Saveable):
    """`collapse` and `blowout` are the limits of the weakened ground. `low` and `high` keep clear of their errors."""

    question: WindowQuestion
    collapse: LimitResult
    blowout: LimitResult

    @property
    def low(self) -> float:
        return self.collapse.value + self.collapse.error

    @property
    def high(self) -> float:
        return self.blowout.value - self.blowout.error

    def plot(
        self, path: FilePath | None = None, kind: str = "mechanism", units: tuple[str, str] = ("m", "kPa")
    ) -> "Figure":
        """Draw the collapse."""
        return self.collapse.plot(path, kind, units)

    def _summary(self) -> dict[str, Any]:
        parts = {"collapse": self.collapse, "blowout": self.blowout}
        by_part = {
            key: {name: getattr(part, key) for name, part in parts.items()} for key in ("value", "error", "warnings")
        }
        return {"analysis": "pressure-window", "low": self.low, "high": self.high} | by_part

    def __repr__(self) -> str:
        span = (
            f"keep the support from {self.low:.5g} to {self.high:.5g}"
            if self.low <= self.high
            else "no support is sure"
        )
        warnings = dict.fromkeys(self.collapse.warnings + self.blowout.warnings)
        lines = [f"For a factor of safety of {self.question.factor:g}, {span}."]
        lines += [self.collapse._headline, self.blowout._headline]
        return "\n".join(lines + [f"Warning: {warning}" for warning in warnings])
