"""Keeping an analysis on disk as it runs, and picking it up again."""

import time
from dataclasses import dataclass, fields
from pathlib import Path

from fdsim._records import first_difference, stored, to_record
from fdsim.analyses.question import Question
from fdsim.analyses.run import Run
from fdsim.errors import InputError
from fdsim.io.files import FilePath, require_folder
from fdsim.io.saving import Saveable
from fdsim.results.limit import LimitResult

_SECONDS_BETWEEN_SAVES = 5.0


@stored("unfinished-analysis")
@dataclass(frozen=True, repr=False)
class UnfinishedAnalysis(Saveable):
    """A checkpoint. It has no value yet: repeat the call, with the same checkpoint, to go on."""

    run: Run

    def __repr__(self) -> str:
        run = self.run
        return (
            f"Unfinished {run.question.analysis.replace('-', ' ')}: {run.steps:,} steps taken, "
            f"{len(run.grids)} of {run.grids_wanted} grids done. Repeat the run with this checkpoint to go on."
        )


class Checkpoint:
    """Holds the last whole window of a run, so that an interrupt in the middle of the next loses nothing else."""

    def __init__(self, path: FilePath | None) -> None:
        self._path: Path | None = None if path is None else require_folder(path)
        self._latest: Run | None = None
        self._saved_at = -float("inf")

    def earlier_work(self, question: Question) -> Run | LimitResult | None:
        if self._path is None or not self._path.exists() or not self._path.stat().st_size:
            return None
        from fdsim.io.loading import load

        found = load(self._path)
        if isinstance(found, UnfinishedAnalysis):
            asked = found.run.question
        elif isinstance(found, LimitResult):
            asked = Question(*(getattr(found, field.name) for field in fields(Question)))
        else:
            raise InputError(f"{self._path} holds {found!r}, not this analysis. Choose another checkpoint path")
        difference = first_difference(to_record(asked), to_record(question))
        if difference:
            raise InputError(
                f"the checkpoint {self._path} is for a different problem or analysis: {difference}. "
                "Choose another path, or delete the file"
            )
        return found if isinstance(found, LimitResult) else found.run

    def keep(self, run: Run) -> None:
        if self._path is not None:
            new_grid = self._latest is not None and len(run.grids) > len(self._latest.grids)
            self._latest = run.snapshot()
            if new_grid or time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
                self.flush()

    def flush(self) -> None:
        if self._path is not None and self._latest is not None:
            UnfinishedAnalysis(self._latest).save(self._path)
            self._saved_at = time.monotonic()

    def finish(self, result: LimitResult) -> LimitResult:
        if self._path is not None:
            result.save(self._path)
        return result
