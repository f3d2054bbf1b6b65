"""One analysis over many cases."""

import contextlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from fdsim._checks import count, flag
from fdsim.analyses.progress import progress_display
from fdsim.errors import InputError
from fdsim.io.files import FilePath
from fdsim.materials.lining import Lining
from fdsim.problems.base import Problem
from fdsim.studies.case import ANALYSES
from fdsim.studies.outcome import Store
from fdsim.studies.plan import READING, plan
from fdsim.studies.study import Study
from fdsim.studies.workers import locally, on_cluster


def results_folder(source: FilePath) -> Path:
    path = Path(source).expanduser()
    return path.with_name(f"{path.stem}-results")


def sweep(
    source: Problem | FilePath,
    analysis: str | Callable[..., Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    table: FilePath | None = None,
    folder: FilePath | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    keep_fields: bool = False,
    progress: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Study:
    """Run an analysis for each combination of the `parameters`, and each row of any CSV or xlsx `table`.

    `source` is a problem, a TOML file or a table. Cases are stored in `folder` as they finish, by default beside a
    file, and a rerun skips them. They run on `workers` local processes, by default all cores, or on a Dask `scheduler`
    (an address or a client). `sheet`, `encoding` and `decimal` settle an ambiguous table. The rest are
    the options of the analysis.
    """
    if not isinstance(source, Problem | str | os.PathLike):
        raise InputError(f"a sweep starts from a problem or a file's path, not {source!r}")
    if not isinstance(parameters or {}, Mapping):
        raise InputError(f"parameters must map names to their values, such as {{'cover': [6, 12]}}, not {parameters!r}")
    if workers is not None and scheduler is not None:
        raise InputError("workers are local, and a scheduler has its own: give one of the two")
    workers, keep = None if workers is None else count("workers", workers), flag("keep_fields", keep_fields)
    if analysis is not None:
        options["type"] = next((name for name, known in ANALYSES.items() if known is analysis), analysis)
    if folder is None and not isinstance(source, Problem):
        folder = results_folder(table or source)
    if keep and folder is None:
        raise InputError("keep_fields needs a folder")
    lining: Lining | None = options.pop("lining", None)
    reading = {
        name: value for name, value in zip(READING, (table, sheet, encoding, decimal), strict=True) if value is not None
    }
    start = source if isinstance(source, Problem) else Path(source).expanduser()
    planned = plan(start, parameters or {}, reading, options, lining)

    target = None if folder is None else Path(folder).expanduser()
    store, digests = Store(target), [each.digest for each in planned]
    outcomes = {digest: outcome for digest in set(digests) if (outcome := store.finished(digest, keep))}
    waiting = {digest: each.case for digest, each in zip(digests, planned, strict=True) if digest not in outcomes}
    finishing = (
        locally(waiting, keep, workers) if scheduler is None or not waiting else on_cluster(waiting, keep, scheduler)
    )
    with progress_display(progress) as report, contextlib.closing(finishing):
        report(f"0 of {len(waiting):,} cases", 0)
        for done, (digest, outcome, result) in enumerate(finishing, start=1):
            store.add(digest, outcome, result)
            outcomes[digest] = outcome
            report(f"{done:,} of {len(waiting):,} cases", done / len(waiting))
    study = Study._of(planned, [(digest, outcomes[digest]) for digest in digests], len(waiting))
    if target:
        study.save(target / "results.h5")
        study.to_csv(target / "results.csv")
    return study
