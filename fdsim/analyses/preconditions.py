"""Questions that can be settled, or must be refused, without a step."""

import numpy as np

from fdsim._checks import choice
from fdsim.engine import boundary
from fdsim.engine.model import Model
from fdsim.engine.setup import Setup
from fdsim.errors import InputError, NotConverged
from fdsim.grid.memory import require_memory
from fdsim.problems.base import Problem
from fdsim.results.question import GRAVITY, Question


def _setup(question: Question) -> Setup:
    problem = question.problem
    return problem._setup if isinstance(problem, Model) else problem._setup(problem._first_grid(1.0))


def require_answerable(question: Question) -> None:
    setup = _setup(question)
    setup.require_materials()
    if isinstance(question.problem, Model):
        zones = len(setup.grid.zones)
    else:
        zones = question.effort.zones * len(setup.grid.zones) // len(question.problem._first_pattern(1.0).zones)
    require_memory(zones * question.divisions[-1] ** question.dimension, question.dimension, "the finest grid")
    cohesion, friction = (setup.properties[name][~setup.excavated] for name in ("cohesion", "friction"))
    if np.isinf(cohesion).all():
        raise InputError("elastic ground never fails: a limit analysis needs Tresca or MohrCoulomb ground")
    if not (cohesion.any() or friction.any()):
        raise InputError("the ground cannot stand: it has no strength, since its cohesion (su) and friction are 0")
    if question.analysis == GRAVITY and not setup.in_ground("unit_weight").any():
        raise InputError("the ground's unit weight is 0, so no gravity factor makes it fail")
    if question.varies_pressure:
        choice("loaded group", question.load, setup.pressures)
        others = [pressure for name, pressure in setup.pressures.items() if name != question.load]
        if not (cohesion.any() or any(others) or _weighs(setup)):
            raise InputError("the ground has no cohesion, weight or surcharge, so it can bear no pressure but 0")
    if isinstance(question.problem, Problem):
        question.problem._require_standing(not question.varies_pressure)
        return
    if question.problem._large_strain:
        raise InputError("a limit analysis keeps the first geometry: build the model without large_strain")
    if not question.problem._state.is_finite():
        raise NotConverged("the model's stresses or velocities hold a NaN or an infinity")
    for restraint in setup.restraints:
        if restraint.velocity:
            raise InputError(
                f"group {restraint.group!r} has a prescribed velocity of {restraint.velocity:g}, which would force "
                "any ground to fail. Release it or fix it before a limit analysis"
            )


def _weighs(setup: Setup) -> bool:
    return bool(setup.gravity and boundary.unit_gravity(setup).any())


def never_fails(question: Question) -> bool:
    """Whether a uniform pressure all round balances the loads, so that no shear strength is needed."""
    if not question.reduces_strength:
        return False
    setup = _setup(question)
    pressures = set(setup.pressures.values()) or {0.0}
    if _weighs(setup) or setup.presence[setup.excavated].any() or len(pressures) > 1 or min(pressures) < 0:
        return False
    return isinstance(question.problem, Problem) or pressures == {0.0}
