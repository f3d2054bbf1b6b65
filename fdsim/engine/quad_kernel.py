"""From velocities to stresses to forces, for plane-strain quadrilaterals (Marti & Cundall 1982).

Each corner of a zone spans a triangle with its two neighbours. Opposite corners make one overlay.
"""

import math
from typing import NamedTuple

import numpy as np

from fdsim._jit import inlined, kernel
from fdsim._types import Floats
from fdsim.engine.blocks import (
    LAME,
    LANES,
    PRESENCE,
    SHEAR,
    SURFACE_ROWS,
    Zones,
    at,
    fetch_row,
    store_surface,
    stored_surface,
)
from fdsim.engine.motion import Controls, Nodes, move_nodes
from fdsim.materials.stress_return import TINY, larger, pick, return_to_yield, shear_removed, smaller

# The rows of a block of geometry: the diagonal and two arms that start at corner 0, then 1 / (2 area) by triangle.
ARM_1, ARM_2, ARM_3, RECIPROCAL_AREA = 0, 2, 4, 6

# The rows of a block of state: the shared stresses, each triangle's (xx - yy) / 2 and xy, and its traded volume.
MEAN, OUT_OF_PLANE, DEVIATOR, TRADED, PLASTIC_STRAIN = 0, 1, 2, 10, 14

# The rows of the work space, after the eight of corner velocities or forces.
SURFACE = 8
TRIAL = SURFACE + SURFACE_ROWS
SHARE, CENTRE, RADIUS, ZZ, REMOVED, TRIAL_ROWS = range(6)  # by triangle; the return leaves a ratio in RADIUS
WORK_ROWS = TRIAL + 4 * TRIAL_ROWS

Vector = tuple[float, float]


class Strain(NamedTuple):
    volume: float  # xx + yy
    stretch: float  # xx - yy
    shear: float  # 2 xy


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
def deviator_row(triangle: int) -> int:
    return DEVIATOR + 2 * triangle


@inlined
def strain_increment(triangle: Triangle, own: Vector, ahead: Vector, behind: Vector) -> Strain:
    (ax, ay), (bx, by), scale = triangle
    (aux, auy), (bux, buy) = minus(ahead, own), minus(behind, own)
    xx, yy = aux * by - bux * ay, buy * ax - auy * bx
    shear = bux * ax - aux * bx + auy * by - buy * ay
    return Strain((xx + yy) * scale, (xx - yy) * scale, shear * scale)


@inlined
def mix_volumetric(work: Floats, overlay: int, lane: int, pair: tuple[Triangle, Triangle], volumes: Vector) -> float:
    """Mixed discretization: an overlay's mean volume change. Notes each triangle's share of the zone."""
    second = pair[0].reciprocal_area / (pair[0].reciprocal_area + pair[1].reciprocal_area)
    work[at(TRIAL + 2 * overlay * TRIAL_ROWS + SHARE, lane)] = 0.5 - 0.5 * second
    work[at(TRIAL + (2 * overlay + 1) * TRIAL_ROWS + SHARE, lane)] = 0.5 * second
    return volumes[0] + second * (volumes[1] - volumes[0])


@inlined
def elastic_trial(
    state: Floats, work: Floats, triangle: int, lane: int, volume: float, strain: Strain, shear: float, lame: float
) -> None:
    own = TRIAL + triangle * TRIAL_ROWS
    volume += state[at(TRADED + triangle, lane)]
    deviator, xy = vector(state, deviator_row(triangle), lane)
    deviator, xy = deviator + shear * strain.stretch, xy + shear * strain.shear
    store(state, deviator_row(triangle), lane, (deviator, xy))
    work[at(own + CENTRE, lane)] = state[at(MEAN, lane)] + (lame + shear) * volume
    work[at(own + ZZ, lane)] = state[at(OUT_OF_PLANE, lane)] + lame * volume
    work[at(own + RADIUS, lane)] = math.sqrt(deviator * deviator + xy * xy)


@inlined
def return_triangle(material: Floats, work: Floats, triangle: int, lane: int) -> None:
    """Bring the trial's Mohr circle and out-of-plane stress back to yield."""
    own = TRIAL + triangle * TRIAL_ROWS
    centre, radius, zz = work[at(own + CENTRE, lane)], work[at(own + RADIUS, lane)], work[at(own + ZZ, lane)]
    high, low = centre + radius, centre - radius
    major, minor = larger(high, zz), smaller(low, zz)
    surface = stored_surface(material, work, SURFACE, lane)
    top, between, bottom = return_to_yield(major, smaller(high, larger(low, zz)), minor, surface)
    new_high, new_low = pick(zz > high, between, top), pick(zz < low, between, bottom)
    work[at(own + CENTRE, lane)] = 0.5 * (new_high + new_low)
    work[at(own + ZZ, lane)] = pick(zz > high, top, pick(zz < low, bottom, between))
    work[at(own + RADIUS, lane)] = 0.5 * (new_high - new_low) / (radius + TINY)
    work[at(own + REMOVED, lane)] = shear_removed(major, minor, top, bottom)


@inlined
def return_triangles(material: Floats, work: Floats) -> None:
    for lane in range(LANES):
        store_surface(material, work, SURFACE, lane)
    for lane in range(LANES):
        return_triangle(material, work, 0, lane)
        return_triangle(material, work, 1, lane)
    for lane in range(LANES):
        return_triangle(material, work, 2, lane)
        return_triangle(material, work, 3, lane)


@inlined
def zone_mean(work: Floats, row: int, lane: int) -> float:
    first = mean = work[at(TRIAL + row, lane)]
    for triangle in range(1, 4):
        own = TRIAL + triangle * TRIAL_ROWS
        mean += work[at(own + SHARE, lane)] * (work[at(own + row, lane)] - first)
    return mean


@inlined
def mix_stress(state: Floats, work: Floats, lane: int, compliance: float) -> None:
    """Triangles that dilate unequally trade volume to keep one mean stress.

    The next step starts from this trade, so that steady flow stays exactly on the yield surface at any rate.
    """
    mean = state[at(MEAN, lane)] = zone_mean(work, CENTRE, lane)
    state[at(OUT_OF_PLANE, lane)] = zone_mean(work, ZZ, lane)
    for triangle in range(4):
        state[at(TRADED + triangle, lane)] += (
            mean - work[at(TRIAL + triangle * TRIAL_ROWS + CENTRE, lane)]
        ) * compliance


@inlined
def nodal_forces(state: Floats, work: Floats, triangle: int, lane: int, arms: Triangle) -> tuple[Vector, Vector]:
    """Store the returned deviator. Gives twice the triangle's force on the corners ahead and behind."""
    (ax, ay), (bx, by), _ = arms
    shrink = work[at(TRIAL + triangle * TRIAL_ROWS + RADIUS, lane)]
    deviator, xy = vector(state, deviator_row(triangle), lane)
    deviator, xy = deviator * shrink, xy * shrink
    store(state, deviator_row(triangle), lane, (deviator, xy))
    mean = state[at(MEAN, lane)]
    xx, yy = mean + deviator, mean - deviator
    return (xy * bx - xx * by, yy * bx - xy * by), (xx * ay - xy * ax, xy * ay - yy * ax)


@inlined
def corner_force(own: tuple[Vector, Vector], from_behind: Vector, from_ahead: Vector, weight: float) -> Vector:
    """A triangle's force on its own corner balances those on the other two."""
    x = from_behind[0] + from_ahead[0] - own[0][0] - own[1][0]
    y = from_behind[1] + from_ahead[1] - own[0][1] - own[1][1]
    return x * weight, y * weight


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
def update_block(geometry: Floats, material: Floats, state: Floats, work: Floats) -> None:
    """Replace the corner velocities in `work` by corner forces.

    Several short loops run faster than one long one, because the processor can overlap their turns.
    """
    for lane in range(LANES):
        shear, lame = material[at(SHEAR, lane)], material[at(LAME, lane)]
        t0, t1, t2, t3 = triangles_of(geometry, lane)
        v0, v1, v2, v3 = (
            vector(work, 0, lane),
            vector(work, 2, lane),
            vector(work, 4, lane),
            vector(work, 6, lane),
        )
        e0, e2 = strain_increment(t0, v0, v1, v3), strain_increment(t2, v2, v3, v1)
        e1, e3 = strain_increment(t1, v1, v2, v0), strain_increment(t3, v3, v0, v2)
        even = mix_volumetric(work, 0, lane, (t0, t2), (e0.volume, e2.volume))
        odd = mix_volumetric(work, 1, lane, (t1, t3), (e1.volume, e3.volume))
        volume = 0.5 * (even + odd)
        elastic_trial(state, work, 0, lane, volume, e0, shear, lame)
        elastic_trial(state, work, 1, lane, volume, e2, shear, lame)
        elastic_trial(state, work, 2, lane, volume, e1, shear, lame)
        elastic_trial(state, work, 3, lane, volume, e3, shear, lame)

    return_triangles(material, work)

    for lane in range(LANES):
        shear, lame = material[at(SHEAR, lane)], material[at(LAME, lane)]
        mix_stress(state, work, lane, 1.0 / (lame + shear + TINY))
        state[at(PLASTIC_STRAIN, lane)] += zone_mean(work, REMOVED, lane) / (shear + TINY)

        t0, t1, t2, t3 = triangles_of(geometry, lane)
        f0, f2 = nodal_forces(state, work, 0, lane, t0), nodal_forces(state, work, 1, lane, t2)
        f1, f3 = nodal_forces(state, work, 2, lane, t1), nodal_forces(state, work, 3, lane, t3)
        weight = 0.25 * material[at(PRESENCE, lane)]  # two overlays, and doubled forces
        store(work, 0, lane, corner_force(f0, f3[0], f1[1], weight))
        store(work, 2, lane, corner_force(f1, f0[0], f2[1], weight))
        store(work, 4, lane, corner_force(f2, f1[0], f3[1], weight))
        store(work, 6, lane, corner_force(f3, f2[0], f0[1], weight))


@inlined
def gather_velocities(zones: Zones, block: int, velocity: Floats) -> None:
    """Copy a block's corner velocities into the work space, and ask memory for the next block."""
    corners, work = zones.corners[block], zones.work
    one = np.uint64(1)  # unsigned indices spare Numba's test for negative ones
    ahead = min(block + 1, len(zones.corners) - 1)
    geometry, material, state = zones.geometry[ahead], zones.material[ahead], zones.state[ahead]
    for lane in range(LANES):
        for rows in (geometry, material, state):
            if at(lane, 0) < len(rows):
                fetch_row(rows, lane)
        for corner in range(4):
            x = np.uint64(corners[at(corner, lane)])
            store(work, 2 * corner, lane, (velocity[x], velocity[x + one]))


@inlined
def scatter_forces(zones: Zones, block: int, force: Floats) -> None:
    corners, work, one = zones.corners[block], zones.work, np.uint64(1)
    for corner in range(4):
        for lane in range(LANES):
            x = np.uint64(corners[at(corner, lane)])
            along, up = vector(work, 2 * corner, lane)
            force[x] += along
            force[x + one] += up


@kernel
def add_zone_forces(zones: Zones, velocity: Floats, force: Floats) -> None:
    for block in range(len(zones.corners)):
        gather_velocities(zones, block, velocity)
        update_block(zones.geometry[block], zones.material[block], zones.state[block], zones.work)
        scatter_forces(zones, block, force)


@kernel
def advance(zones: Zones, nodes: Nodes, controls: Controls, steps: int) -> None:
    for _ in range(steps):
        for i in range(len(nodes.force)):
            nodes.force[i] = 0.0
        add_zone_forces(zones, nodes.straining, nodes.force)
        move_nodes(nodes, controls)
