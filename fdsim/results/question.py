"""What a limit analysis was asked."""

from dataclasses import dataclass
from typing import NamedTuple

from fdsim._checks import choice
from fdsim._records import stored
from fdsim.engine.model import Model
from fdsim.errors import InputError
from fdsim.problems.base import Problem

SAFETY, COLLAPSE, BLOWOUT = "factor-of-safety", "collapse-pressure", "blowout-pressure"
GRAVITY = "gravity-factor"
METHODS = ("servo", "bracket", "displacement")


class Effort(NamedTuple):
    zones: int  # in a problem's pattern
    divisions: tuple[int, ...]  # of each zone along each axis, on a problem's nested grids
    model_divisions: tuple[int, ...]  # the same for a model built by hand
    tolerance: float  # of the search on one grid


# By dimension. Halving a hexahedron costs sixteen times as much, so those sequences are gentler.
ACCURACIES = {
    "draft": {2: Effort(330, (1, 2, 4), (1, 2), 1.5e-3), 3: Effort(170, (1, 2), (1, 2), 3e-3)},
    "normal": {2: Effort(720, (1, 2, 4), (1, 2, 4), 5e-4), 3: Effort(250, (1, 2, 3), (1, 2, 3), 1e-3)},
    "fine": {2: Effort(2000, (1, 2, 4), (1, 2, 4, 8), 2.5e-4), 3: Effort(300, (1, 2, 3, 4), (1, 2, 3, 4), 5e-4)},
}


@stored("question")
@dataclass(frozen=True)
class Question:
    problem: Problem | Model
    analysis: str
    method: str
    accuracy: str
    load: str  # the group whose pressure is the support

    def __post_init__(self) -> None:
        if not isinstance(self.problem, Problem | Model):
            raise InputError(f"an analysis needs a problem such as Heading, or a Model, not {self.problem!r}")
        choice("method", self.method, METHODS)
        choice("accuracy", self.accuracy, ACCURACIES)
        if self.method == "displacement" and self.analysis in (SAFETY, GRAVITY):
            raise InputError(f"displacement control finds a pressure, not a {self.analysis.replace('-', ' ')}")

        if isinstance(self.problem, Problem):
            self.problem._require_answer(self.analysis)

    @property
    def varies_pressure(self) -> bool:
        return self.analysis in (COLLAPSE, BLOWOUT)

    @property
    def effort(self) -> Effort:
        return ACCURACIES[self.accuracy][self.dimension]

    @property
    def dimension(self) -> int:
        return self.problem.grid.nodes.shape[1] if isinstance(self.problem, Model) else self.problem._dimension

    @property
    def divisions(self) -> tuple[int, ...]:
        return self.effort.model_divisions if isinstance(self.problem, Model) else self.effort.divisions

    @property
    def reduces_strength(self) -> bool:
        return self.analysis == SAFETY

    @property
    def sense(self) -> float:
        """The direction in which the unknown moves toward failure."""
        return sense_of(self.problem, self.analysis)


def sense_of(problem: Problem | Model, analysis: str) -> float:
    return -1.0 if analysis == COLLAPSE and not is_footing(problem) else 1.0


def is_footing(problem: Problem | Model) -> bool:
    return isinstance(problem, Problem) and problem._pushed_to_collapse
