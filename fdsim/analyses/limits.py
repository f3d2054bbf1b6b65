"""The limit analyses that users call."""

import copy
import math
from typing import TypedDict, Unpack

from fdsim._checks import choice, count
from fdsim.analyses.checkpoint import Checkpoint
from fdsim.analyses.conclusion import conclude
from fdsim.analyses.preconditions import never_fails, require_answerable
from fdsim.analyses.progress import progress_display
from fdsim.analyses.question import BLOWOUT, COLLAPSE, SAFETY, Question
from fdsim.analyses.run import Run
from fdsim.engine.model import Model
from fdsim.errors import NotConverged
from fdsim.io.files import FilePath
from fdsim.problems.base import SUPPORT, Problem
from fdsim.results.limit import LimitResult


class Options(TypedDict, total=False):
    """The keywords of every limit analysis."""

    accuracy: str  # "draft", "normal" (the default) or "fine"
    method: str  # "servo" (the default) or "bracket"
    checkpoint: FilePath | None  # a file to keep the run in; the same call resumes from it
    progress: bool | None  # by default, shown on a terminal
    max_steps: int | None  # raise NotConverged rather than go on
    load: str  # for a Model: the loaded group whose pressure is the support


def factor_of_safety(problem: Problem | Model, **options: Unpack[Options]) -> LimitResult:
    """The number by which cohesion, tan(friction) and tensile strength must be divided for the ground to fail.

    Options: accuracy, method, checkpoint, progress, max_steps and load.
    """
    return solve(problem, SAFETY, options)


def collapse_pressure(problem: Problem | Model, **options: Unpack[Options]) -> LimitResult:
    """The least support pressure that holds the ground. It is negative if the opening stands unsupported.

    The problem's own `support` plays no part. The options are those of `factor_of_safety`.
    """
    return solve(problem, COLLAPSE, options)


def blowout_pressure(problem: Problem | Model, **options: Unpack[Options]) -> LimitResult:
    """The greatest support pressure that the ground can bear. The options are those of `factor_of_safety`."""
    return solve(problem, BLOWOUT, options)


def solve(problem: Problem | Model, analysis: str, options: Options) -> LimitResult:
    for name in options:
        choice("option", name, Options.__annotations__)
    if isinstance(problem, Model):
        problem = copy.deepcopy(problem)  # the result must not follow later changes to the model
    method, accuracy = options.get("method", "servo"), options.get("accuracy", "normal")
    question = Question(problem, analysis, method, accuracy, options.get("load", SUPPORT))
    limit = options.get("max_steps")
    max_steps = math.inf if limit is None else count("max_steps", limit)
    require_answerable(question)

    checkpoint = Checkpoint(options.get("checkpoint"))
    earlier = checkpoint.earlier_work(question)
    if isinstance(earlier, LimitResult):
        return earlier
    if never_fails(question):
        return checkpoint.finish(LimitResult(**vars(question), value=math.inf, error=0.0, mode="none"))
    run = earlier or Run.begin(question)
    try:
        return checkpoint.finish(_complete(run, checkpoint, max_steps, options.get("progress")))
    except NotConverged as undecided:
        checkpoint.flush()
        raise NotConverged(str(undecided), run.series) from None
    except KeyboardInterrupt:
        checkpoint.flush()
        raise


def _complete(run: Run, checkpoint: Checkpoint, max_steps: float, progress: bool | None) -> LimitResult:
    with progress_display(progress) as report:
        while True:
            checkpoint.keep(run)
            if run.steps >= max_steps:
                raise NotConverged(f"the analysis is undecided at its limit of {max_steps:,} steps")
            report(*run.status())
            flow = run.advance()
            if flow is not None:
                return conclude(run, flow)
