"""The simulator beside rigorous bounds for the same problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from fdsim._checks import choice, number
from fdsim._records import stored
from fdsim.analyses.limits import Options, solve
from fdsim.errors import InputError
from fdsim.fela.bounds import Bounds
from fdsim.fela.search import bracket
from fdsim.io.files import FilePath
from fdsim.io.saving import Saveable
from fdsim.problems.base import Problem
from fdsim.results.limit import LimitResult, with_error
from fdsim.results.question import BLOWOUT, COLLAPSE, SAFETY

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@stored("verification")
@dataclass(frozen=True, eq=False, repr=False)
class Verification(Saveable):
    """`cautious` bounds Davis's strengths, for dilation below friction. `given` is a pair from another program."""

    simulation: LimitResult
    bounds: Bounds
    cautious: Bounds | None
    given: list[float] | None

    @property
    def passed(self) -> bool:
        """Whether the simulated value, within its error, lies inside every pair of bounds."""
        return all(agrees for agrees, _ in self._findings())

    @property
    def verdict(self) -> str:
        return " ".join(["Verified." if self.passed else "NOT VERIFIED.", *(text for _, text in self._findings())])

    def _findings(self) -> list[tuple[bool, str]]:
        own, cautious = self.bounds, self.cautious
        if cautious is None:
            findings = [self._against(own.low, own.high, "the rigorous bounds")]
        else:
            low, high = sorted((cautious.safe, own.unsafe))
            agrees, text = self._against(low, high, "the range that limit analysis leaves open")
            proven = (
                f" With dilation below friction, the bounds prove only that the ground fails at {own.unsafe:.5g} or "
                f"sooner. They do not prove {own.safe:.5g} safe; {cautious.safe:.5g}, from Davis's strengths, is the "
                "usual cautious value."
            )
            findings = [(agrees, text + proven)]
        if self.given:
            low, high = self.given
            if low > own.high or high < own.low:
                return [
                    *findings,
                    (False, "The given bounds miss fdsim's own, so they are wrong or for another problem."),
                ]
            if cautious is None:
                findings.append(self._against(low, high, "the given bounds"))
            else:
                findings.append((True, "The given bounds overlap fdsim's own for associated flow."))
        return findings

    def _against(self, low: float, high: float, what: str) -> tuple[bool, str]:
        value, error = self.simulation.value, self.simulation.error
        if low <= value <= high:
            return True, f"The simulated value is inside {what}."
        side = "unsafe" if (value < low) == (self.simulation.question.sense < 0) else "safe"
        distance = max(low - value, value - high)
        return distance <= error, (
            f"The simulated value is {distance:.2g} outside {what}, on the {side} side, "
            f"which is {'within' if distance <= error else 'more than'} its error."
        )

    @property
    def _rows(self) -> list[tuple[str, float, float]]:
        value, error = self.simulation.value, self.simulation.error
        rows = [(f"simulator, {with_error(value, error)}", value - error, value + error)]
        rows.append((f"bounds, {self.bounds.triangles:,} triangles", self.bounds.low, self.bounds.high))
        if self.cautious:
            rows.append(("bounds for Davis's strengths", self.cautious.low, self.cautious.high))
        if self.given:
            rows.append(("given bounds", self.given[0], self.given[1]))
        return rows

    def plot(
        self, path: FilePath | None = None, kind: str = "mechanism", units: tuple[str, str] = ("m", "kPa")
    ) -> "Figure":
        """Draw both mechanisms over the ranges of the table, and write it to any `path`."""
        from fdsim.fela.plots import comparison_figure

        choice("plot", kind, ("mechanism",))
        return comparison_figure(self.simulation, self.bounds, self._rows, units, path)

    def _summary(self) -> dict[str, Any]:
        own = {"bounds": self.bounds._summary(), "passed": self.passed, "verdict": self.verdict}
        return self.simulation._summary() | own

    def __repr__(self) -> str:
        lines = [f"{self.bounds.analysis.replace('-', ' ').capitalize():36}{'low':>11}{'high':>11}"]
        lines += [f"{name:36}{low:11.5g}{high:11.5g}" for name, low, high in self._rows]
        warnings = self.simulation.warnings + self.bounds.warnings
        return "\n".join([*lines, self.verdict, *(f"Warning: {warning}" for warning in warnings)])


def verify(
    problem: Problem,
    analysis: str | Callable[..., LimitResult] = COLLAPSE,
    *,
    bounds: Sequence[float] | None = None,
    gap: float = 0.02,
    max_triangles: int = 20_000,
    **options: Unpack[Options],
) -> Verification:
    """Run the simulator and the limit analysis on one problem, and say whether they agree.

    `analysis` is `factor_of_safety`, `collapse_pressure` or `blowout_pressure`, or its name. `bounds` is a pair from
    another program, to be checked too. The other options are the simulator's.
    """
    name = str(getattr(analysis, "__name__", analysis)).replace("_", "-")
    choice("analysis to verify", name, (SAFETY, COLLAPSE, BLOWOUT))
    given = None
    if bounds is not None:
        if isinstance(bounds, str) or not hasattr(bounds, "__len__") or len(bounds) != 2:
            raise InputError(f"bounds must be a pair of numbers, not {bounds!r}")
        given = sorted(number("a bound", bound) for bound in bounds)
    if options.get("method") == "displacement":
        raise InputError("the bounds are for a uniform pressure, so they cannot verify displacement control")
    limits = gap, max_triangles, options.get("progress")
    own, cautious = bracket(problem, name, *limits), None
    if not problem._ground._associated:
        cautious = bracket(problem._with(ground=problem._ground.davis()), name, *limits)
    return Verification(solve(problem, name, options), own, cautious, given)
