"""A case file with some of its values changed."""

import copy
import dataclasses
from pathlib import Path
from typing import Any

from fdsim._checks import number
from fdsim.analytical.idealised import Column
from fdsim.errors import InputError
from fdsim.problems.base import Problem
from fdsim.studies.case import Case
from fdsim.studies.case_file import case_of
from fdsim.studies.keys import RATIOS, Key


def case_with(base: dict[str, Any], values: dict[Key, Any], folder: Path) -> Case:
    """The ratios are worked out last, from the rest."""
    tables, names = copy.deepcopy(base), {key.name: value for key, value in values.items()}
    for key, value in values.items():
        if key.path:
            _put(tables, key, value)
    for ratio, name in zip(RATIOS, ("cover", "spacing", "support"), strict=True):
        if ratio in names and name in names:
            raise InputError(f"{ratio} and {name} are both given: keep one")
    for name in ("cover", "spacing"):
        if f"{name}_ratio" in names:
            problem = tables.setdefault("problem", {})
            size = problem.get("diameter") or problem.get("width") or _section_height(problem)
            problem[name] = number(f"{name}_ratio", names[f"{name}_ratio"]) * number("diameter", size)
    case = case_of(tables, folder)
    if "stability_number" in names:
        stress, strength = undrained_terms(case.problem)
        support = stress - number("stability_number", names["stability_number"]) * strength
        case = dataclasses.replace(case, problem=case.problem._with(support=support))
    return case


def _section_height(problem: dict[str, Any]) -> Any:
    return problem["section"].get("height") if isinstance(problem.get("section"), dict) else None


def undrained_terms(problem: Problem) -> tuple[float, float]:
    """The vertical stress at the axis and the face's su, of which N is made."""
    column = Column(problem)
    strength = column.face_mean(column.properties["cohesion"])
    if column.properties["friction"][column.in_face].any() or not 0 < strength < float("inf"):
        raise InputError("a stability number needs Tresca ground in the opening")
    return column.total_at_axis, strength


def _put(tables: dict[str, Any], key: Key, value: Any) -> None:
    ground = tables.get("ground", {})
    if key.path[0] == "ground" and "layers" in ground and key.path[1] != "layers" and "water" not in key.name:
        raise InputError(f"the ground has layers, so say which, as in layer_1_{key.name}")
    place: Any = tables
    for step, following in zip(key.path, key.path[1:], strict=False):
        if isinstance(step, int):
            place.extend({} for _ in range(step + 1 - len(place)))
        elif step not in place:
            place[step] = [] if isinstance(following, int) else {}
        place = place[step]
        if not isinstance(place, list if isinstance(following, int) else dict):
            raise InputError(f"{key.name} cannot be set, since {step} is {place!r}")
    place[key.path[-1]] = value
