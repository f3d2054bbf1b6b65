"""Undrained clay, by the stability number N = (vertical stress at the axis - support) / su."""

import math
from dataclasses import dataclass

import numpy as np

from fdsim._types import Floats
from fdsim.analytical.estimate import ESTIMATE, SAFE, UNSAFE, Estimate, NotApplicable, estimate
from fdsim.analytical.idealised import FACE, HEADING, TUNNEL, Column, Soil
from fdsim.analytical.search import greatest
from fdsim.problems.base import Problem

_DAVIS = "Davis, Gunn, Mair & Seneviratne (1980)"


def broms_bennermark(problem: Problem) -> Estimate:
    """Collapse at N = 6, whatever the depth."""
    column = Column(problem, HEADING, FACE)
    if column.properties["friction"][column.in_face].any():
        raise NotApplicable("this method is for a face without friction")
    value = column.total_at_axis - 6 * column.face_mean(column.properties["cohesion"])
    needs = {"no unlined length": not column.unlined} | column.alone
    return estimate("Broms & Bennermark", ESTIMATE, value, "Broms & Bennermark (1967)", "published", needs, number=6)


def _static_number(soil: Soil) -> float:
    reach = math.log(2 * soil.cover_ratio + 1)
    numbers = {HEADING: 2 + 2 * math.log(soil.cover_ratio + 1), TUNNEL: 2 * reach, FACE: max(2 + 2 * reach, 4 * reach)}
    return numbers[soil.column.shape]


def davis_static(problem: Problem, blowout: bool = False) -> Estimate:
    """A bound for weightless clay, or a slurry as heavy as the clay. Otherwise it is only the customary estimate."""
    soil = Soil.of(problem, HEADING, TUNNEL, FACE, frictional=False)
    kind, number = SAFE if soil.unit_weight == soil.gradient else ESTIMATE, _static_number(soil)
    value, needs = soil.undrained_pressure(-number if blowout else number), soil.for_a_stress_field | soil.lined
    return estimate("Davis et al., stress field", kind, value, _DAVIS, "published", needs, number=number)


def davis_static_with_weight(problem: Problem, blowout: bool = False) -> Estimate:
    """A true bound for a face: part of the strength carries the weight, and the rest the weightless field."""
    soil = Soil.of(problem, HEADING, FACE, frictional=False)
    spare = soil.cohesion - abs(soil.unit_weight - soil.gradient) * soil.diameter / 4
    value = soil.column.total_at_axis + (1 if blowout else -1) * _static_number(soil) * spare
    needs = soil.for_a_stress_field | soil.lined | {"unit weight x D / su up to 4": spare >= 0}
    return estimate("Davis et al., stress field with weight", SAFE, value, _DAVIS, "derived", needs)


def davis_kinematic(problem: Problem, blowout: bool = False) -> Estimate:
    """For a plane heading, a wedge under a leaning column. For a tunnel, the roof and sides, with their own weight."""
    soil, sign = Soil.of(problem, HEADING, TUNNEL, frictional=False), -1 if blowout else 1
    if soil.column.shape == HEADING:
        number = 4 * math.sqrt(soil.cover_ratio + 0.25)
        value, needs = soil.undrained_pressure(sign * number), soil.for_a_mechanism
        return estimate("Davis et al., mechanism", UNSAFE, value, _DAVIS, "published", needs, number=number)
    depth = 2 * soil.cover_ratio + 1

    def excess(start: Floats, end: Floats, x: Floats, y: Floats) -> Floats:
        number, lever = _roof_and_sides(depth, start, end, x + 1j * y)
        return sign * (soil.unit_weight - soil.gradient) * soil.diameter / 2 * lever - number * soil.cohesion

    # Bounding the sideways reach keeps the mechanism clear of a twin.
    best = greatest(excess, (0.05, 1.6), (0.5, 3.1), (0.5, depth + 1), (0, depth))[0]
    value = soil.column.total_at_axis + sign * max(
        best, sign * (davis_roof(problem, blowout).value - soil.column.total_at_axis)
    )
    return estimate("Davis et al., roof and sides", UNSAFE, value, _DAVIS, "derived", soil.for_a_mechanism)


def davis_roof(problem: Problem, blowout: bool = False) -> Estimate:
    """A block over a tunnel drops between vertical slips."""
    soil, sign = Soil.of(problem, TUNNEL, frictional=False), -1 if blowout else 1

    def excess(angle: Floats) -> Floats:
        weight = sign * (soil.unit_weight - soil.gradient) * soil.diameter / 2 * _lever(-1j, angle)
        return (weight - soil.cohesion * (2 * soil.cover_ratio + 1 - np.cos(angle))) / np.sin(angle)

    value = soil.column.total_at_axis + sign * greatest(excess, (1e-3, math.pi / 2))[0]
    return estimate("Davis et al., roof", UNSAFE, value, _DAVIS, "derived", soil.for_a_mechanism)


def _lever(velocity: complex | Floats, angle: Floats) -> Floats:
    """The inflow from the crown to an angle, weighted by depth below the axis. Lengths are in radii."""
    return np.real(velocity) * np.sin(angle) ** 2 / 2 + np.imag(velocity) * (angle / 2 + np.sin(2 * angle) / 4)


def _roof_and_sides(depth: float, start: Floats, end: Floats, apex: Floats) -> tuple[Floats, Floats]:
    """The roof drops, and pushes a triangle between the wall and `apex` into the tunnel. Gives N and the lever."""
    upper, lower = (1j * np.exp(-1j * angle) for angle in (start, end))
    slide, joint = lower - apex, upper - apex
    cross = (slide.conj() * joint).imag
    along, slip = joint.real / cross, -slide.real / cross  # along * slide + slip * joint is (0, -1)
    number = (np.abs(along) * np.abs(slide) ** 2 + np.abs(slip) * np.abs(joint) ** 2 + depth - apex.imag) / apex.real
    lever = _lever(-1j, start) + _lever(along * slide, end) - _lever(along * slide, start)
    outside = ((apex.conj() * upper).real >= 1) & ((apex.conj() * lower).real >= 1) & (end > start)
    return np.where(outside, number, np.nan), lever / apex.real


@dataclass(frozen=True)
class LocalFailure:
    """`ratio` is unit weight x D / su, net of the slurry. Beyond `fails_beyond` no support pressure holds the face."""

    ratio: float
    safe_up_to: float
    fails_beyond: float


def local_failure(problem: Problem) -> LocalFailure:
    """Only the proven limits. Tighter ones are recalled: safe to 5.63 for a 3D face, failing from 8.71 for a tunnel."""
    soil = Soil.of(problem, HEADING, TUNNEL, FACE, frictional=False)
    ratio = abs(soil.unit_weight - soil.gradient) * soil.diameter / soil.cohesion if soil.cohesion else math.inf
    return LocalFailure(ratio, *{HEADING: (4, 8.28), FACE: (4, 10.96), TUNNEL: (0, 11.71)}[soil.column.shape])


def beyond_local_failure(problem: Problem, blowout: bool = False) -> Estimate:
    local, needs = local_failure(problem), Soil.of(problem).for_a_mechanism
    if local.ratio <= local.fails_beyond:
        raise NotApplicable("no local failure is proven")
    value = -math.inf if blowout else math.inf
    return estimate("Davis et al., local failure", UNSAFE, value, _DAVIS, "derived", needs, ratio=local.ratio)
