"""A problem, with the analysis to run on it."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any

from fdsim import fela
from fdsim._checks import count
from fdsim.analyses import limits
from fdsim.analyses.construction import construct
from fdsim.analyses.factors import stability_factors
from fdsim.analyses.relaxation import relax
from fdsim.analyses.window import ask_window, pressure_window
from fdsim.problems.base import Problem
from fdsim.results.construction import ConstructionQuestion
from fdsim.results.relaxation import RelaxationQuestion

_ANALYSES: list[Callable[..., Any]] = [
    limits.factor_of_safety,
    limits.collapse_pressure,
    limits.blowout_pressure,
    limits.gravity_factor,
    stability_factors,
    relax,
    construct,
    pressure_window,
]
_BOUNDS = fela.factor_of_safety, fela.collapse_pressure, fela.blowout_pressure
ANALYSES = {function.__name__.replace("_", "-"): function for function in _ANALYSES}
ANALYSES |= {f"fela-{function.__name__}".replace("_", "-"): function for function in _BOUNDS}


@dataclasses.dataclass(frozen=True)
class Case:
    problem: Problem
    analysis: Callable[..., Any]
    options: dict[str, Any]

    @property
    def name(self) -> str:
        return next(name for name, function in ANALYSES.items() if function is self.analysis)

    def checked(self) -> "Case":
        """Refuse all that can be refused without a grid."""
        given: Any = self.options
        full = inspect.signature(self.analysis).bind(self.problem, **given)
        full.apply_defaults()
        if given.get("max_steps") is not None:
            count("max_steps", given["max_steps"])
        if self.analysis in (relax, construct):
            question: Any = RelaxationQuestion if self.analysis is relax else ConstructionQuestion
            end = {"to": self.problem.support} if full.arguments.get("to") is None else {}
            question(**{field.name: (full.arguments | end)[field.name] for field in dataclasses.fields(question)})
        elif self.analysis is pressure_window:
            ask_window(self.problem, full.arguments["factor"], full.arguments["options"])
        elif self.analysis not in _BOUNDS:
            limits.ask(self.problem, self.name, given)
        return self


def option_names(analysis: Callable[..., Any]) -> list[str]:
    names = list(inspect.signature(analysis).parameters)[1:]
    return [*names[:-1], *limits.Options.__annotations__] if names[-1] == "options" else names
