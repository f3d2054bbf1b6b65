"""The stages of a pressure relaxation."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fdsim._checks import choice, count, number
from fdsim._records import stored
from fdsim._types import Floats, Mask
from fdsim.errors import InputError
from fdsim.grid.grid import Grid
from fdsim.io.files import FilePath
from fdsim.io.saving import Exportable
from fdsim.problems.base import Problem
from fdsim.results.limit import LimitResult
from fdsim.results.question import ACCURACIES
from fdsim.results.trough import Trough

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@stored("relaxation-question")
@dataclass(frozen=True)
class RelaxationQuestion:
    problem: Problem
    stages: int
    to: float | str
    accuracy: str
    large_strain: bool
    bedrock: float | None

    analysis: ClassVar[str] = "relaxation"

    def __post_init__(self) -> None:
        if not isinstance(self.problem, Problem):
            raise InputError(f"relax needs a problem such as Tunnel, not {self.problem!r}. A Model has its own relax")
        object.__setattr__(self, "stages", count("stages", self.stages))
        number("stages", self.stages, most=1000)
        choice("accuracy", self.accuracy, ACCURACIES)
        object.__setattr__(self, "bedrock", self.problem._bedrock(self.bedrock))
        if isinstance(self.to, str):
            choice("end of the relaxation", self.to, ("collapse", "blowout"))
        else:
            object.__setattr__(self, "to", number("to", self.to))


@stored("stage")
@dataclass(frozen=True, eq=False, repr=False)
class Stage:
    """An equilibrium. Fields are on the relaxation's grid, and displacements count from the state at rest."""

    pressure: float  # the mean over the unlined wall
    convergence: float  # the wall's mean inward movement
    volume_loss: float  # as a share of the opening
    error: float  # of the displacements, as a share: their change from a grid with zones twice the size
    trough: Trough
    displacement: Floats
    stress: Floats
    plastic_strain: Floats
    utilisation: Floats

    @property
    def plastic(self) -> Mask:
        """The zones that have yielded, now or earlier."""
        return (self.plastic_strain > 0) | (self.utilisation >= 1)

    def __repr__(self) -> str:
        return f"<Stage at pressure {self.pressure:.4g}: volume loss {self.volume_loss:.3%}>"


@stored("relaxation")
@dataclass(frozen=True, eq=False, repr=False)
class Relaxation(Exportable):
    """A sequence of stages. If the ground `failed`, the last lies just short of `limit`."""

    question: RelaxationQuestion
    grid: Grid
    at_rest: float  # the mean pressure on the wall before the first stage
    stages: list[Stage]
    limit: LimitResult | None
    failed: bool
    steps: int
    warnings: list[str] = field(default_factory=list)

    def __iter__(self) -> Iterator[Stage]:
        return iter(self.stages)

    def __len__(self) -> int:
        return len(self.stages)

    def __getitem__(self, index: int) -> Stage:
        return self.stages[index]

    @property
    def problem(self) -> Problem:
        return self.question.problem

    @property
    def ground_reaction(self) -> tuple[Floats, Floats]:
        """Convergence and pressure, from the state at rest on."""
        points = np.array([(0, self.at_rest), *((stage.convergence, stage.pressure) for stage in self)])
        return points[:, 0], points[:, 1]

    def plot(
        self,
        path: FilePath | None = None,
        kind: str = "summary",
        units: tuple[str, str] = ("m", "kPa"),
        stage: int = -1,
    ) -> "Figure":
        """Draw a "summary", or the "displacement", "plastic", "stress", "ground-reaction" or "trough"."""
        from fdsim.results import relaxation_plots

        choice("plot", kind, ("summary", *relaxation_plots.KINDS))
        return relaxation_plots.relaxation_figure(self, self[stage], kind, units, path)

    def _fields(self) -> tuple[Grid, dict[str, Floats], dict[str, Floats]]:
        last = self[-1]
        by_zone = {name: getattr(last, name) for name in ("stress", "plastic_strain", "utilisation")}
        return self.grid, {"displacement": last.displacement}, by_zone

    def _summary(self) -> dict[str, Any]:
        names = ("pressure", "convergence", "volume_loss", "error")
        stages = [
            {name: getattr(stage, name) for name in names}
            | {"settlement": stage.trough.largest, "trough_width": stage.trough.width}
            for stage in self
        ]
        largest = self[-1].trough.largest
        return {
            "analysis": "relax",
            "value": largest,
            "error": abs(largest) * self[-1].error,
            "failed": self.failed,
            "stages": stages,
            "warnings": self.warnings,
        }

    def __str__(self) -> str:
        lines = ["  pressure  convergence  volume loss   settlement  trough width   error"]
        lines += [
            f"{stage.pressure:10.4g}{stage.convergence:13.4g}{stage.volume_loss:13.3%}"
            f"{stage.trough.largest:13.4g}{stage.trough.width:14.3g}{stage.error:8.1%}"
            for stage in self
        ]
        if self.failed and self.limit:
            lines.append(f"The ground fails just beyond the last stage. {self.limit._headline}")
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])

    def __repr__(self) -> str:
        return f"<Relaxation in {len(self)} stages from {self.at_rest:.4g} to {self[-1].pressure:.4g}>"
