"""The three stability factors of drained ground."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fdsim._records import stored
from fdsim.io.files import FilePath
from fdsim.io.saving import Saveable
from fdsim.results.limit import LimitResult, with_error
from fdsim.results.question import Question

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@stored("stability-factors")
@dataclass(frozen=True, eq=False, repr=False)
class StabilityFactors(Saveable):
    """The collapse pressure is about -c `cohesion` + surcharge `surcharge` + unit weight D `weight`."""

    question: Question
    cohesion: LimitResult
    surcharge: LimitResult
    weight: LimitResult

    def plot(
        self, path: FilePath | None = None, kind: str = "mechanism", units: tuple[str, str] = ("m", "kPa")
    ) -> "Figure":
        """Draw the failure under weight if there is one, and otherwise that of the weightless ground."""
        return (self.weight if self.weight.mechanism else self.cohesion).plot(path, kind, units)

    @property
    def _parts(self) -> dict[str, LimitResult]:
        return {"cohesion": self.cohesion, "surcharge": self.surcharge, "weight": self.weight}

    def _summary(self) -> dict[str, Any]:
        summaries = {name: part._summary() for name, part in self._parts.items()}
        return {"analysis": "stability-factors"} | {
            key: {name: summary[key] for name, summary in summaries.items()} for key in ("value", "error", "warnings")
        }

    def __repr__(self) -> str:
        lines = [f"{part.analysis}: {with_error(part.value, part.error)}" for part in self._parts.values()]
        warnings = dict.fromkeys(warning for part in self._parts.values() for warning in part.warnings)
        return "\n".join(lines + [f"Warning: {warning}" for warning in warnings])
