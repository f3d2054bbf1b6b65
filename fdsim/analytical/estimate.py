"""What a hand method gives."""

from dataclasses import dataclass, field

from fdsim._records import stored
from fdsim.errors import InputError

SAFE, UNSAFE, ESTIMATE = "safe bound", "unsafe bound", "estimate"


class NotApplicable(InputError):
    """The method has no formula for this problem, in or out of its range."""


@stored("estimate")
@dataclass(frozen=True, repr=False)
class Estimate:
    """A bound is a true one only if it is `valid`. `note` says what is outside the method's range."""

    method: str
    kind: str
    value: float
    valid: bool
    source: str
    basis: str  # of the formula: "published", "derived", "recalled" or "reconstructed"
    note: str = ""
    details: dict[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<{self.method}: {self.value:.4g} ({self.kind}{self.note and ', NOT VALID: '}{self.note})>"


def estimate(
    method: str, kind: str, value: float, source: str, basis: str, needs: dict[str, bool], **details: float
) -> Estimate:
    """`needs` maps each condition of the method's range to whether the case meets it."""
    unmet = [condition for condition, met in needs.items() if not met]
    note = "it needs " + ", ".join(unmet) if unmet else ""
    numbers = {name: float(number) for name, number in details.items()}
    return Estimate(method, kind, float(value), not unmet, source, basis, note, numbers)
