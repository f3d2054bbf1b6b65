"""The names by which a sweep or a table's column sets one value of a case."""

import copy
import dataclasses
import difflib
import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from fdsim._checks import number
from fdsim.analytical.idealised import Column
from fdsim.errors import InputError
from fdsim.materials.base import Material
from fdsim.materials.lining import Lining
from fdsim.problems.base import Problem
from fdsim.problems.sections import Section
from fdsim.problems.strip import Strip
from fdsim.studies.case import ANALYSES, Case, case_of, kinds_of, option_names

LABELS = ("name", "section", "chainage", "note")
RATIOS = ("cover_ratio", "spacing_ratio", "stability_number")
WORDS = ("type", "model", "accuracy", "method", "name", "section", "note")
FLAGS = ("axisymmetric", "rough", "large_strain")
_LAYERS, _STRIPS = 50, 10
_SYNONYMS = {"notes": "note", "comment": "note", "comments": "note", "remarks": "note", "id": "name", "problem": "type"}
_SYMBOLS = {"phi": "friction", "psi": "dilation", "c": "cohesion", "cu": "su", "gamma": "unit_weight", "e": "young"}
_SYMBOLS |= {"nu": "poisson", "d": "diameter", "n": "stability_number", "c/d": "cover_ratio", "station": "chainage"}
_UNITS = {
    "m": "diameter cover spacing unlined width height length foundation thickness water_depth chainage bedrock "
    "round_length start end",
    "kPa": "su cohesion tension young surcharge support pressure to",
    "kN/m3": "unit_weight slurry_unit_weight water_unit_weight",
    "degrees": "friction dilation angle",
}
_SPELLINGS = {"kn/m2": "kpa", "deg": "degrees", "degree": "degrees", "\xb0": "degrees", "-": ""}


class Key(NamedTuple):
    name: str
    path: tuple[str | int, ...]  # into the tables of a case; empty for a label or a ratio

    @property
    def field(self) -> str:
        return str(self.path[-1]) if self.path else self.name

    @property
    def unit(self) -> str:
        unit = next((unit for unit, names in _UNITS.items() if self.field in names.split()), "")
        return f"{unit}/m" if "gradient" in self.path else unit


def _fields(*classes: Any) -> list[str]:
    return list(dict.fromkeys(field.name for cls in classes for field in dataclasses.fields(cls)))


def _squashed(name: str) -> str:
    return re.sub(r"[\s_.-]+", "", name.lower())


@cache
def _known() -> dict[str, Key]:
    material = _fields(*kinds_of(Material).values())
    in_layer = [(name,) for name in ("model", *material)] + [("gradient", name) for name in material]
    problem = [name for name in _fields(*kinds_of(Problem).values()) if name not in ("ground", "section", "strips")]
    options = {name for function in ANALYSES.values() for name in option_names(function)}
    plain: list[tuple[str, ...]] = [("problem", name) for name in ("type", *problem)]
    plain += [("ground", *path) for path in (*in_layer, ("water_depth",), ("water_unit_weight",))]
    plain += [("analysis", name) for name in sorted(options - {"checkpoint", "progress", "load", "lining"})]
    keys = [Key("_".join(path[1:]), path) for path in plain] + [Key(name, ()) for name in LABELS + RATIOS]
    keys += [Key("analysis", ("analysis", "type"))] + [
        Key(f"lining_{name}", ("lining", name)) for name in _fields(Lining)
    ]
    shape = [name for name in ("type", *_fields(*kinds_of(Section).values())) if name != "points"]
    keys += [Key(f"section_{name}", ("problem", "section", name)) for name in shape]
    for index in range(_LAYERS):
        paths = (("thickness",), *in_layer)
        keys += [Key("_".join((f"layer_{index + 1}", *path)), ("ground", "layers", index, *path)) for path in paths]
    for index in range(_STRIPS):
        keys += [Key(f"strip_{index + 1}_{name}", ("problem", "strips", index, name)) for name in _fields(Strip)]
    known = {_squashed("".join(map(str, key.path))): key for key in keys if key.path[:2] != ("ground", "layers")}
    known = {name: key for name, key in known.items() if name and not name[0].isdigit() and "strips" not in name}
    known |= {_squashed(key.name): key for key in keys}
    return known | {word: known[name] for word, name in _SYNONYMS.items()}


def _parted(heading: str) -> tuple[str, str]:
    found = re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\s*", heading, re.S)
    return (_squashed(found[1]), found[2]) if found else (_squashed(heading), "")


def is_key(heading: Any) -> bool:
    return isinstance(heading, str) and len(heading) < 80 and _parted(heading.lstrip("#"))[0] in _known()


def nearest(heading: str) -> str | None:
    name = _parted(heading[:80])[0]
    close = difflib.get_close_matches(name, _known(), n=1)
    return _SYMBOLS.get(name) or (_known()[close[0]].name if close else None)


def key_of(heading: str, what: str) -> Key:
    """Letter case and spacing are free, and a unit in brackets must be the manual's."""
    if not is_key(heading):
        hint = f" Did you mean {close!r}?" if (close := nearest(heading)) else " Free text goes under 'note'."
        raise InputError(f"unknown {what} {heading[:80]!r}.{hint}")
    name, unit = _parted(heading.lstrip("#"))
    if not has_unit(key := _known()[name], unit):
        raise InputError(f"{what} {heading!r} must be in {key.unit or 'no unit'}: nothing is converted")
    return key


def has_unit(key: Key, unit: str) -> bool:
    plain = re.sub(r"[\s^()\[\]]", "", unit.lower()).replace("\xb2", "2").replace("\xb3", "3")
    return _SPELLINGS.get(plain, plain) in ("", key.unit.lower())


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
