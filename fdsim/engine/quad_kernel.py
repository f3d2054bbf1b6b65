"""From velocities to stresses to forces, for plane-strain quadrilaterals (Marti & Cundall 1982).

Each corner of a zone spans a triangle with its two neighbours. Opposite corners make one overlay.
"""

import math
from typing import NamedTuple

import numpy as np

from fdsim._jit import inlined, kernel
from fdsim._types import Floats
from fdsim.engine.blocks import LAME, LANES, PRESENCE, SHEAR, Zones, at, fetch_row, surface_of
from fdsim.engine.motion import Controls, Nodes, move_nodes
from fdsim.materials.stress_return import TINY, Surface, larger, pick, return_to_yield, smaller

# The rows of a block of geometry: the diagonal and two arms that start at corner 0, then 1 / (2 area) by triangle.
ARM_1, ARM_2, ARM_3, RECIPROCAL_AREA = 0, 2, 4, 6

# The rows of a block of state, for each overlay. Its triangles share the first three.
MEAN, OUT_OF_PLANE, TRADED, FIRST_DEVIATOR, SECOND_DEVIATOR, OVERLAY_ROWS = 0, 1, 2, 3, 5, 7
PLASTIC_STRAIN = 2 * OVERLAY_ROWS

Vector = tuple[float, float]


class Strain(NamedTuple):
    volume: float  # xx + yy
    stretch: float  # xx - yy
    shear: float  # 2 xy


class Stress(NamedTuple):
    mean: float  # (xx + yy) / 2
    deviator: float  # (xx - yy) / 2
    xy: float
    zz: float


class Triangle(NamedTuple):
    """The arms from a corner to the next and to the previous corner."""

    ahead: Vector
    behind: Vector
    reciprocal_area: float


@inlined
def vector(block: Floats, row: int, lane: int) -> Vector:
    return block[at(row, lane)], block[at(row + 1, lane)]


@inlined
def store(block: Floats, row: int, lane: int, value: Vector) -> None:
    block[at(row, lane)] = value[0]
    block[at(row + 1, lane)] = value[1]


@inlined
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1]


@inlined
def total(a: Vector, b: Vector, c: Vector, scale: float) -> Vector:
    return (a[0] + b[0] + c[0]) * scale, (a[1] + b[1] + c[1]) * scale


@inlined
def strain_increment(triangle: Triangle, own: Vector, ahead: Vector, behind: Vector) -> Strain:
    (ax, ay), (bx, by), scale = triangle
    (aux, auy), (bux, buy) = minus(ahead, own), minus(behind, own)
    xx, yy = aux * by - bux * ay, buy * ax - auy * bx
    shear = bux * ax - aux * bx + auy * by - buy * ay
    return Strain((xx + yy) * scale, (xx - yy) * scale, shear * scale)


@inlined
def update_stress(
    old: Stress, volume: float, strain: Strain, shear: float, lame: float, surface: Surface
) -> tuple[Stress, float]:
    """An elastic trial, returned to yield. Also gives the shear stress that the return removed."""
    mean = old.mean + (lame + shear) * volume
    deviator = old.deviator + shear * strain.stretch
    xy = old.xy + shear * strain.shear
    zz = old.zz + lame * volume
    radius = math.sqrt(deviator * deviator + xy * xy)
    high, low = mean + radius, mean - radius
    major, minor = larger(high, zz), smaller(low, zz)
    top, between, bottom = return_to_yield(major, smaller(high, larger(low, zz)), minor, surface)
    new_high, new_low = pick(zz > high, between, top), pick(zz < low, between, bottom)
    new_zz = pick(zz > high, top, pick(zz < low, bottom, between))
    shrink = 0.5 * (new_high - new_low) / (radius + TINY)
    removed = 0.5 * ((major - top) + (bottom - minor))
    return Stress(0.5 * (new_high + new_low), deviator * shrink, xy * shrink, new_zz), removed


@inlined
def nodal_forces(triangle: Triangle, mean: float, stress: Stress) -> tuple[Vector, Vector, Vector]:
    """Twice the triangle's force on its own corner, on the one ahead and on the one behind."""
    (ax, ay), (bx, by), _ = triangle
    xx, yy, xy = mean + stress.deviator, mean - stress.deviator, stress.xy
    ahead = xy * bx - xx * by, yy * bx - xy * by
    behind = xx * ay - xy * ax, xy * ay - yy * ax
    return (-ahead[0] - behind[0], -ahead[1] - behind[1]), ahead, behind


@inlined
def update_overlay(
    state: Floats,
    row: int,
    lane: int,
    triangles: tuple[Triangle, Triangle],
    strains: tuple[Strain, Strain],
    shear: float,
    lame: float,
    surface: Surface,
) -> tuple[tuple[Vector, Vector, Vector], tuple[Vector, Vector, Vector], float]:
    """Mixed discretization: two triangles share their volume change and their mean stress.

    Triangles that dilate unequally trade volume to keep one mean stress. Each step starts from the last
    step's trade, so that steady flow stays exactly on the yield surface at any rate.
    """
    second_share = triangles[0].reciprocal_area / (triangles[0].reciprocal_area + triangles[1].reciprocal_area)
    first_share = 1.0 - second_share
    volume = first_share * strains[0].volume + second_share * strains[1].volume
    mean, zz = state[at(row + MEAN, lane)], state[at(row + OUT_OF_PLANE, lane)]
    traded = state[at(row + TRADED, lane)]

    deviator, xy = vector(state, row + FIRST_DEVIATOR, lane)
    first, first_removed = update_stress(
        Stress(mean, deviator, xy, zz), volume + second_share * traded, strains[0], shear, lame, surface
    )
    deviator, xy = vector(state, row + SECOND_DEVIATOR, lane)
    second, second_removed = update_stress(
        Stress(mean, deviator, xy, zz), volume - first_share * traded, strains[1], shear, lame, surface
    )

    mean = first_share * first.mean + second_share * second.mean
    state[at(row + MEAN, lane)] = mean
    state[at(row + OUT_OF_PLANE, lane)] = first_share * first.zz + second_share * second.zz
    state[at(row + TRADED, lane)] = traded + (second.mean - first.mean) / (lame + shear + TINY)
    store(state, row + FIRST_DEVIATOR, lane, (first.deviator, first.xy))
    store(state, row + SECOND_DEVIATOR, lane, (second.deviator, second.xy))
    removed = first_share * first_removed + second_share * second_removed
    return nodal_forces(triangles[0], mean, first), nodal_forces(triangles[1], mean, second), removed


@inlined
def triangles_of(geometry: Floats, lane: int) -> tuple[Triangle, Triangle, Triangle, Triangle]:
    """The triangles at corners 0, 1, 2 and 3."""
    p0, p1 = (0.0, 0.0), vector(geometry, ARM_1, lane)
    p2, p3 = vector(geometry, ARM_2, lane), vector(geometry, ARM_3, lane)
    return (
        Triangle(p1, p3, geometry[at(RECIPROCAL_AREA, lane)]),
        Triangle(minus(p2, p1), minus(p0, p1), geometry[at(RECIPROCAL_AREA + 2, lane)]),
        Triangle(minus(p3, p2), minus(p1, p2), geometry[at(RECIPROCAL_AREA + 1, lane)]),
        Triangle(minus(p0, p3), minus(p2, p3), geometry[at(RECIPROCAL_AREA + 3, lane)]),
    )


@kernel
def update_block(geometry: Floats, material: Floats, state: Floats, scratch: Floats) -> None:
    """Replace the corner velocities in `scratch` by corner forces."""
    for lane in range(LANES):
        shear, lame = material[at(SHEAR, lane)], material[at(LAME, lane)]
        surface = surface_of(material, lane)
        t0, t1, t2, t3 = triangles_of(geometry, lane)
        v0, v1 = vector(scratch, 0, lane), vector(scratch, 2, lane)
        v2, v3 = vector(scratch, 4, lane), vector(scratch, 6, lane)

        strains = strain_increment(t0, v0, v1, v3), strain_increment(t2, v2, v3, v1)
        (own0, ahead0, behind0), (own2, ahead2, behind2), removed_even = update_overlay(
            state, 0, lane, (t0, t2), strains, shear, lame, surface
        )
        strains = strain_increment(t1, v1, v2, v0), strain_increment(t3, v3, v0, v2)
        (own1, ahead1, behind1), (own3, ahead3, behind3), removed_odd = update_overlay(
            state, OVERLAY_ROWS, lane, (t1, t3), strains, shear, lame, surface
        )
        state[at(PLASTIC_STRAIN, lane)] += 0.5 * (removed_even + removed_odd) / (shear + TINY)

        weight = 0.25 * material[at(PRESENCE, lane)]  # two overlays, and doubled forces
        store(scratch, 0, lane, total(own0, ahead3, behind1, weight))
        store(scratch, 2, lane, total(own1, ahead0, behind2, weight))
        store(scratch, 4, lane, total(own2, ahead1, behind3, weight))
        store(scratch, 6, lane, total(own3, ahead2, behind0, weight))


@kernel
def add_zone_forces(zones: Zones, velocity: Floats, force: Floats) -> None:
    scratch = zones.scratch
    one = np.uint64(1)  # unsigned indices spare Numba's test for negative ones
    for block in range(len(zones.corners)):
        corners = zones.corners[block]
        ahead = min(block + 1, len(zones.corners) - 1)
        geometry, material, state = zones.geometry[ahead], zones.material[ahead], zones.state[ahead]
        for lane in range(LANES):
            for rows in (geometry, material, state):
                if at(lane, 0) < len(rows):
                    fetch_row(rows, lane)
            for corner in range(4):
                x = np.uint64(corners[at(corner, lane)])
                store(scratch, 2 * corner, lane, (velocity[x], velocity[x + one]))
        update_block(zones.geometry[block], zones.material[block], zones.state[block], scratch)
        for corner in range(4):
            for lane in range(LANES):
                x = np.uint64(corners[at(corner, lane)])
                along, up = vector(scratch, 2 * corner, lane)
                force[x] += along
                force[x + one] += up


@kernel
def advance(zones: Zones, nodes: Nodes, controls: Controls, steps: int) -> float:
    """Take whole steps. Returns the mean multiplier of the servo load."""
    multiplier = 0.0
    for _ in range(steps):
        for i in range(len(nodes.force)):
            nodes.force[i] = 0.0
        add_zone_forces(zones, nodes.straining, nodes.force)
        multiplier += move_nodes(nodes, controls)
    return multiplier / steps
