"""From a finished run to its result."""

import numpy as np

from fdsim.analyses.extrapolation import extrapolate, without_extrapolation
from fdsim.analyses.rig import Flow, Rig
from fdsim.analyses.run import Run
from fdsim.engine import fields
from fdsim.errors import CannotStand, NotConverged
from fdsim.materials.invariants import shear_intensity
from fdsim.problems.base import Problem
from fdsim.problems.local_limits import edge_factor, least_support
from fdsim.results.limit import LimitResult
from fdsim.results.mechanism import Mechanism
from fdsim.results.question import COLLAPSE, GRAVITY, is_footing

_NON_ASSOCIATED = (
    "dilation is below friction, so the limit is not unique: it swings as the ground flows, and moves toward "
    "failure on finer grids. The value is the mean on the finest grid, not extrapolated, and the error covers "
    "its scatter and the spread of the grids. For a unique and cautious answer use Davis's strengths, "
    "ground.davis(); to compare with limit analysis set dilation equal to friction"
)


def conclude(run: Run, flow: Flow) -> LimitResult:
    rig = run.rig
    if rig.associated:
        value, error, warning = extrapolate(run.grids)
    else:
        value, error, warning = without_extrapolation(run.grids)._replace(warning=_NON_ASSOCIATED)
    if run.question.reduces_strength and error >= value:
        values = ", ".join(f"{grid.value:.3g}" for grid in run.grids)
        raise NotConverged(
            f"the factor of safety keeps falling as the grid is refined ({values}): the ground may not stand"
        )
    # Grids that agree to three digits may do so in any order.
    warnings = [warning] if warning and (error > 1e-3 * abs(value) or not rig.associated) else []
    if isinstance(run.question.problem, Problem) and not rig.driven:
        value = _within_local_limits(run, run.question.problem, value, error, warnings)
    if run.question.reduces_strength and abs(value - 1) < error:
        warnings.append("the factor of safety is 1 within its error, so it is undecided whether the ground stands")
    if run.question.analysis == GRAVITY and value <= 0:
        raise CannotStand("the ground cannot stand under its surcharge and support, even without weight")
    if rig.associated and error > 0.25 * max(abs(value), 0.2 * run.search.scale):
        warnings.append("the grids are too coarse to pin this value down: use a higher accuracy")
    if rig.driven and not is_footing(run.question.problem):
        warnings.append("displacement control moves the whole wall alike: a fluid support fails sooner than this")
    return LimitResult(
        **vars(run.question),
        value=value,
        error=error,
        mode=_mode(rig, flow),
        grids=run.grids,
        steps=run.steps,
        warnings=warnings,
        history=run.series,
        mechanism=_mechanism(rig, flow),
    )


def _within_local_limits(run: Run, problem: Problem, value: float, error: float, warnings: list[str]) -> float:
    grid = run.setup.grid
    warnings += problem._caveats(grid.groups)
    if run.question.reduces_strength:
        factor, edge = edge_factor(problem, grid)
        if factor < value + error:
            warnings.append(
                f"the ground fails at the edge of the surface load at {edge:g}, at a factor of {factor:.3g}"
            )
        return min(value, factor)
    if run.question.sense > 0:
        return value
    least = least_support(problem, grid)
    if least > max(value - error, 0) and run.setup.water:
        warnings.append(f"the pore pressure at the wall governs: it alone needs a support of {least:.5g}")
    return max(value, least)


def _mode(rig: Rig, flow: Flow) -> str:
    if is_footing(rig.question.problem):
        return "collapse"
    if rig.question.varies_pressure:
        return "collapse" if rig.question.analysis == COLLAPSE else "blowout"
    if not rig.unit_support.any():
        return "collapse"
    engagement = rig.load_engagement(flow.velocity)
    return "local" if abs(engagement) < 0.05 else "blowout" if engagement > 0 else "collapse"


def _mechanism(rig: Rig, flow: Flow) -> Mechanism:
    speed = np.linalg.norm(flow.velocity, axis=1).max()
    problem = rig.question.problem
    return Mechanism(
        grid=rig.setup.grid,
        velocity=flow.velocity / speed,
        stress=flow.stress * rig.ground[:, None],
        shear_rate=2 * shear_intensity(flow.strain_rates).mean(axis=1) / speed * rig.ground,
        utilisation=fields.utilisation(rig.setup, rig.state.simplex_stresses(), rig.factor),
        excavated=rig.setup.excavated,
        mirrored=isinstance(problem, Problem) and problem._mirrored,
    )
