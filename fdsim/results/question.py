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
    zones: int  # in a problem's coarsest nested grid
    model_grids: int  # nested grids for a model built by hand
    tolerance: float  # of the search on one grid


ACCURACIES = {
    "draft": Effort(330, 2, 1.5e-3),
    "normal": Effort(720, 3, 5e-4),
    "fine": Effort(2000, 4, 2.5e-4),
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

    @property
    def varies_pressure(self) -> bool:
        return self.analysis in (COLLAPSE, BLOWOUT)

    @property
    def effort(self) -> Effort:
        return ACCURACIES[self.accuracy]

    @property
    def reduces_strength(self) -> bool:
        return self.analysis == SAFETY

    @property
    def sense(self) -> float:
        """The direction in which the unknown moves toward failure."""
        return -1.0 if self.analysis == COLLAPSE else 1.0
