"""Running one case, and keeping what came of it."""

import time
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fdsim._records import stored
from fdsim.errors import InputError, NotConverged
from fdsim.io.loading import load
from fdsim.io.saving import Saveable
from fdsim.studies.case import Case

ANSWERED, REFUSED, UNDECIDED, FAILED = "ok", "refused", "undecided", "failed"


@stored("outcome")
@dataclass(frozen=True)
class Outcome(Saveable):
    status: str
    reason: str = ""
    values: dict[str, float] = field(default_factory=dict)  # by quantity
    errors: dict[str, float] = field(default_factory=dict)
    mode: str = ""
    surface_extent: float | None = None
    warnings: str = ""
    seconds: float = 0.0


def run_case(case: Case, keep: bool) -> tuple[Outcome, Any]:
    """The outcome, and the whole result if it is to be kept. Nothing that one case does stops the others."""
    start = time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # they came when the cases were checked
            result = case.analysis(case.problem, **case.options, progress=False)
    except Exception as error:
        status = REFUSED if isinstance(error, InputError) else UNDECIDED if isinstance(error, NotConverged) else FAILED
        return Outcome(
            status, repr(error) if status == FAILED else str(error), seconds=time.perf_counter() - start
        ), None
    summary, quantity = result._summary(), "settlement" if case.name == "relax" else case.name
    values, errors, notes = (
        summary[name] if isinstance(summary[name], dict) else {quantity: summary[name]}
        for name in ("value", "error", "warnings")
    )
    if case.name == "relax":
        last = result[-1]
        values["volume-loss"], errors["volume-loss"] = last.volume_loss, abs(last.volume_loss) * last.error
    text = "; ".join(dict.fromkeys(note for some in notes.values() for note in some))
    extras = summary.get("mode", ""), summary.get("surface_extent"), text, time.perf_counter() - start
    return Outcome(ANSWERED, "", values, errors, *extras), result if keep else None


class Store:
    """A small file for each case, named by its input. Without a folder nothing is kept."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder and folder / "cases"
        if self._folder:
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot make the folder {self._folder}: {error.strerror}") from None

    def finished(self, digest: str, keep: bool) -> Outcome | None:
        if not self._folder or not (path := self._folder / f"{digest}.h5").exists():
            return None
        try:
            outcome = load(path)
        except InputError as error:
            raise InputError(
                f"{error}. The other cases are intact: delete this file to compute its case again"
            ) from None
        whole = not keep or (self._folder / f"{digest}-result.h5").exists()
        return outcome if isinstance(outcome, Outcome) and outcome.status == ANSWERED and whole else None

    def add(self, digest: str, outcome: Outcome, result: Any) -> None:
        if self._folder:
            if result is not None:
                result.save(self._folder / f"{digest}-result.h5")
            outcome.save(self._folder / f"{digest}.h5")
