"""The limit analyses that users call."""

import copy
import math
from typing import TypedDict, Unpack

from fdsim._checks import choice, count
from fdsim.analyses.checkpoint import Checkpoint
from fdsim.analyses.conclusion import conclude
from fdsim.analyses.preconditions import never_fails, require_answerable
from fdsim.analyses.progress import progress_display
from fdsim.analyses.run import Run
from fdsim.engine.model import Model
from fdsim.errors import NotConverged
from fdsim.io.files import FilePath
from fdsim.problems.base import Problem
from fdsim.problems.names import SUPPORT
from fdsim.results.limit import LimitResult
from fdsim.results.question import BLOWOUT, COLLAPSE, GRAVITY, SAFETY, Question


class Options(TypedDict, total=False):
    """The keywords of every limit analysis."""

    accuracy: str  # "draft", "normal" (the default) or "fine"
    method: str  # "servo" (the default), "bracket" or, for a pressure, "displacement"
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


def gravity_factor(problem: Problem | Model, **options: Unpack[Options]) -> LimitResult:
    """The multiple of the unit weight at which the ground fails, with the support and surcharge as they are.

    The options are those of `factor_of_safety`.
    """
    return solve(problem, GRAVITY, options)


def ask(problem: Problem | Model, analysis: str, options: Options) -> Question:
    for name in options:
        choice("option", name, Options.__annotations__)
    if isinstance(problem, Model):
        problem = copy.deepcopy(problem)  # the result must not follow later changes to the model
    method, accuracy = options.get("method", "servo"), options.get("accuracy", "normal")
    return Question(problem, analysis, method, accuracy, options.get("load", SUPPORT))


def solve(problem: Problem | Model, analysis: str, options: Options) -> LimitResult:
    question = ask(problem, analysis, options)
    with Checkpoint(options.get("checkpoint"), question) as store:
        return store.result or store.finish(solve_part(question, store, options))


def solve_part(question: Question, store: Checkpoint, options: Options) -> LimitResult:
    """Answer one question, going on from the checkpoint's run if it has one."""
    limit = options.get("max_steps")
    max_steps = math.inf if limit is None else count("max_steps", limit)
    if never_fails(question, require_answerable(question)):
        return LimitResult(**vars(question), value=math.inf, error=0.0, mode="none")
    run = store.run or Run.begin(question)
    try:
        with progress_display(options.get("progress")) as report:
            while True:
                store.keep(run, now=bool(run.grids) and not run.steps_on_grid)
                if run.steps >= max_steps:
                    raise NotConverged(f"the analysis is undecided at its limit of {max_steps:,} steps")
                report(*run.status())
                flow = run.advance()
                if flow is not None:
                    return conclude(run, flow)
    except NotConverged as undecided:
        raise NotConverged(str(undecided), run.series) from None
