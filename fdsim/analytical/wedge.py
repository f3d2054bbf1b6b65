"""The earth pressure on a face by the methods of DAUB (2016). Each value includes the water at the axis."""

import math
from typing import Any, NamedTuple

import numpy as np

from fdsim._checks import choice, flag, number
from fdsim._types import Floats
from fdsim.analytical.estimate import ESTIMATE, Estimate, NotApplicable, estimate
from fdsim.analytical.idealised import FACE, HEADING, Column
from fdsim.analytical.search import greatest
from fdsim.problems.base import Problem

SOURCE = "DAUB (2016)"


class _Variant(NamedTuple):
    """A ratio of horizontal to vertical stress is a number, "active", "at-rest" or the "mean" of those two."""

    silo_ratio: float | str = 0.8
    flank_ratio: float | str = "mean"
    flank_share: float = 1 / 2  # of the stress on the top that acts on the flanks; 0 for no shear there at all
    side: float = 1.0  # of the square face, in diameters
    silo_from: float = 2.0  # diameters of cover


_VARIANTS = {
    "daub": _Variant(),
    "terzaghi-jelinek": _Variant(1.0),
    "anagnostou-kovari": _Variant(0.8, 0.4, 1 / 3, math.sqrt(math.pi) / 2, 0),
    "jancsecz-steiner": _Variant("active", "mean", 1 / 3),
    "mayer": _Variant(1.0, flank_share=0),
    "kirsch-kolymbas": _Variant("at-rest", "at-rest"),
}
_FLANKS = {"kirsch-kolymbas": 1 / 2, "din-4126": 1 / 3, "none": 0}


def _ratio(rule: float | str, friction: float) -> float:
    active, at_rest = math.tan(math.pi / 4 - friction / 2) ** 2, 1 - math.sin(friction)
    return (
        {"active": active, "at-rest": at_rest, "mean": (active + at_rest) / 2}[rule] if isinstance(rule, str) else rule
    )


def _on_the_crown(column: Column, radius: Any = None, rule: float | str = 0.8) -> Any:
    """The effective stress under the whole cover, or under Janssen's silo of that hydraulic radius."""
    stress, cover = column.surcharge, ~column.in_face
    if radius is None:
        return stress + column.buoyant_weight[cover] @ column.thickness[cover]
    for index in np.flatnonzero(cover):
        friction, height = math.radians(column.properties["friction"][index]), column.thickness[index]
        driving = column.buoyant_weight[index] - column.properties["cohesion"][index] / radius
        decay = _ratio(rule, friction) * math.tan(friction) * height / radius
        gained = driving * height * (-np.expm1(-decay) / decay if friction else 1)
        stress = np.maximum(gained + stress * np.exp(-decay), 0)
    return stress


def _drained_face(problem: Problem, face: str = "mean") -> tuple[Column, float, float, dict[str, bool]]:
    """The column, the face's cohesion and friction, and the range."""
    column = Column(problem, FACE, HEADING)
    cohesion, friction = column.properties["cohesion"], np.radians(column.properties["friction"])
    if not friction[column.in_face].any():
        raise NotApplicable("this method is for a drained face: in clay, use the stability ratio")
    needs = {"a 3D face": column.shape == FACE, "no unlined length": not column.unlined} | column.alone
    needs["drained strengths in all the face"] = bool(column.drained[column.in_face].all())
    if choice("face", face, ("mean", "weakest", "strongest")) == "mean":
        return column, column.face_mean(cohesion), column.face_mean(friction), needs
    stress = column.total_at_axis - column.pore_pressure(column.axis)
    strength = np.where(column.in_face, cohesion + stress * np.tan(friction), np.nan)
    index = np.nanargmin(strength) if face == "weakest" else np.nanargmax(strength)
    return column, float(cohesion[index]), float(friction[index]), needs


def sliding_wedge(
    problem: Problem,
    variant: str = "daub",
    *,
    silo: bool | None = None,
    silo_ratio: float | None = None,
    flank_ratio: float | None = None,
    flanks: str | None = None,
    face: str = "mean",
) -> Estimate:
    """Horn's wedge under a prism. The keywords override the variant; `face` picks a layered face's strength."""
    rules = _VARIANTS[choice("variant", variant, _VARIANTS)]
    for name, given in (("silo_ratio", silo_ratio), ("flank_ratio", flank_ratio)):
        rules = rules if given is None else rules._replace(**{name: number(name, given, above=0)})
    share = rules.flank_share if flanks is None else _FLANKS[choice("flanks", flanks, _FLANKS)]
    column, cohesion, friction, needs = _drained_face(problem, face)
    arching = column.cover > rules.silo_from * column.diameter if silo is None else flag("silo", silo)
    side, weight, slope = rules.side * column.diameter, column.face_mean(column.buoyant_weight), math.tan(friction)

    def forces(dip: Floats) -> dict[str, Floats]:
        length = side / np.tan(dip)
        stress = _on_the_crown(column, side * length / (2 * (side + length)) if arching else None, rules.silo_ratio)
        own, prism = weight * side**2 * length / 2, side * length * stress
        rubbing = _ratio(rules.flank_ratio, friction) * slope * side * length * (share * stress + weight * side / 6)
        holding = (2 * rubbing + cohesion * side * length) * bool(share) + cohesion * side**2 / np.sin(dip)
        earth = ((own + prism) * (np.sin(dip) - np.cos(dip) * slope) - holding) / (np.sin(dip) * slope + np.cos(dip))
        return {"weight": own, "prism": prism, "flank_friction": rubbing * bool(share), "earth_force": earth}

    force, (dip,) = greatest(lambda dip: forces(dip)["earth_force"], (1e-3, math.pi / 2 - 1e-3))
    if variant == "mayer":
        needs["a cover up to 5 diameters"] = column.cover <= 5 * column.diameter
    name = "DAUB wedge" + (variant != "daub") * f", {variant.title().replace('-', ' & ')}"
    details = {key: float(value) for key, value in forces(np.array(dip)).items()}
    details |= {"earth_pressure": force / side**2, "dip": math.degrees(dip)}
    value = force / side**2 + column.pore_pressure(column.axis)
    return estimate(name, ESTIMATE, value, SOURCE, "published", needs, **details)


def din_4085(problem: Problem) -> Estimate:
    """Spatial active pressure on ten strips, under the whole cover."""
    column, cohesion, friction, needs = _drained_face(problem)
    depths, active = (np.arange(10) + 0.5) / 10, _ratio("active", friction)
    stress = _on_the_crown(column) + column.face_mean(column.buoyant_weight) * column.diameter * depths
    earth = np.mean(np.interp(depths, [0, 1], [1, 0.82]) * (stress * active - 2 * cohesion * math.sqrt(active)))
    value = earth + column.pore_pressure(column.axis)
    return estimate("DIN 4085", ESTIMATE, value, SOURCE, "published", needs, earth_pressure=earth)


_CRITICAL_NUMBERS = {
    "atkinson-mair": lambda ratio: 5.8613 * ratio**0.4156,
    "casarin-mair": lambda ratio: 3.9254 * ratio**0.36,
    "davis": lambda ratio: 4 * math.log(2 * ratio + 1),
    "broms-bennermark": lambda ratio: 6.0,
}


def stability_ratio(problem: Problem, critical: str = "atkinson-mair") -> Estimate:
    """The collapse pressure of an undrained face, from a critical N for the clay over the crown."""
    rule, column = (
        _CRITICAL_NUMBERS[choice("critical number", critical, _CRITICAL_NUMBERS)],
        Column(problem, FACE, HEADING),
    )
    frictional = column.properties["friction"] > 0
    if frictional[column.in_face].any():
        raise NotApplicable("the stability ratio is for a face without friction")
    clay = column.cover - column.depths[1:][frictional].max(initial=0)
    stress, strength = (
        column.total_at_axis * max(column.at_axis("k0"), 1),
        column.face_mean(column.properties["cohesion"]),
    )
    limit = rule(clay / column.diameter)
    net_weight = column.face_mean(column.properties["unit_weight"]) - column.problem.slurry_unit_weight
    needs = {
        "a 3D face": column.shape == FACE,
        "no unlined length": not column.unlined,
        "clay over the crown": clay > 0,
    }
    needs |= {"unit weight x D / su up to 10.96": net_weight * column.diameter <= 10.96 * strength} | column.alone
    name = f"Stability ratio, {critical.title().replace('-', ' & ')}"
    details = {"number": limit, "stress_at_axis": stress, "su": strength}
    return estimate(name, ESTIMATE, stress - limit * strength, SOURCE, "published", needs, **details)
