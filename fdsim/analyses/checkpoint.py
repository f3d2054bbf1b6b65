"""Keeping an analysis on disk as it runs, and picking it up again."""

import time
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from fdsim._records import first_difference, stored, to_record
from fdsim.errors import InputError, NotConverged
from fdsim.io.files import FilePath, require_folder
from fdsim.io.loading import load
from fdsim.io.saving import Saveable
from fdsim.problems.base import Problem

_SECONDS_BETWEEN_SAVES = 5.0

Result = TypeVar("Result", bound=Saveable)


@stored("unfinished-analysis")
@dataclass(frozen=True, repr=False)
class UnfinishedAnalysis(Saveable):
    """A checkpoint. It has no value yet: repeat the call, with the same checkpoint, to go on."""

    question: Any
    parts: list[Any]  # that are finished
    run: Any  # the part under way, or None

    def __repr__(self) -> str:
        where = f" ({self.run.status()[0]})" if self.run else ""
        return f"Unfinished {self.question.analysis.replace('-', ' ')}{where}. Repeat the run to go on."


class Checkpoint:
    """Holds the last whole piece of work, and saves it if the `with` block is interrupted or undecided."""

    def __init__(self, path: FilePath | None, question: Any) -> None:
        self._path = None if path is None else require_folder(path)
        self._question = question
        problem = question.problem
        if path is not None and isinstance(problem, Problem) and problem._ground._has_functions:
            raise InputError(
                'a checkpoint cannot keep a Python function. Give the property as a formula, such as "20 + 2 * depth"'
            )
        self._saved_at = -float("inf")
        self.parts: list[Any] = []
        self.run: Any = None
        self.result: Any = None
        if self._path is not None and self._path.exists() and self._path.stat().st_size:
            self._take_up(load(self._path))

    def _take_up(self, found: Any) -> None:
        if not hasattr(found, "question"):
            raise InputError(f"{self._path} holds {found!r}, not this analysis. Choose another checkpoint path")
        difference = first_difference(to_record(found.question), to_record(self._question), "question")
        if difference:
            raise InputError(
                f"the checkpoint {self._path} is for a different problem or analysis: {difference}. "
                "Choose another path, or delete the file"
            )
        if isinstance(found, UnfinishedAnalysis):
            self.parts, self.run = found.parts, found.run
        else:
            self.result = found

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, KeyboardInterrupt | NotConverged):
            self._save()

    def keep(self, run: Any, now: bool = False) -> None:
        if self._path is not None:
            self.run = run.snapshot()
            if now or time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
                self._save()

    def add_part(self, part: Any) -> None:
        # In this order, an interrupt in between costs time but cannot pair a part with the wrong run.
        self.run = None
        self.parts.append(part)

    def finish(self, result: Result) -> Result:
        if self._path is not None:
            result.save(self._path)
        return result

    def _save(self) -> None:
        if self._path is not None:
            UnfinishedAnalysis(self._question, self.parts, self.run).save(self._path)
            self._saved_at = time.monotonic()
