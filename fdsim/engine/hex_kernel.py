"""From velocities to stresses to forces, for hexahedra: two overlays of five tetrahedra."""

import math

import numpy as np

from fdsim._jit import inlined, kernel
from fdsim._types import Floats, Ints
from fdsim.engine.blocks import LAME, LANES, PRESENCE, SHEAR, SURFACE_ROWS, at, fetch_row, store_surface, stored_surface
from fdsim.engine.tensors import (
    Tensor,
    Vector,
    added,
    applied,
    cross,
    deviatoric,
    dot,
    isolated_root,
    load_tensor,
    load_vector,
    norm_squared,
    scaled,
    squared,
    store_tensor,
    store_vector,
    turned,
)
from fdsim.grid.shapes import HEX
from fdsim.materials.stress_return import TINY, pick, return_to_yield, shear_removed

TETRAHEDRA, (FIRST_MIDDLE, SECOND_MIDDLE) = HEX.simplices, HEX.middles

# The rows of a block of state: the shared mean stress, then each tetrahedron's deviator without zz and its trade.
MEAN, PLASTIC_STRAIN, FIRST_TETRAHEDRON = range(3)
DEVIATOR, TRADED, TETRAHEDRON_ROWS = 0, 5, 6
STATE_ROWS = FIRST_TETRAHEDRON + 10 * TETRAHEDRON_ROWS

# The rows of the work space: by corner, then for the tetrahedron in hand, then sums over the zone weighted by volume.
POSITION, VELOCITY, FORCE = 0, 24, 48
ARMS, RELATIVE_VELOCITY, SPIN, ROOT, SPREAD, PROJECTOR, REMAINDER = 72, 81, 90, 93, 94, 95, 100
VOLUME_SUM, SWELLING_SUM, CENTRE_SUM, REMOVED_SUM, SURFACE = range(105, 110)
KEPT = SURFACE + SURFACE_ROWS
NORMALS, VOLUME, CENTRE, KEPT_ROWS = 0, 9, 10, 11  # what each tetrahedron keeps between the passes
WORK_ROWS = KEPT + 10 * KEPT_ROWS


@inlined
def rows(first: int, count: int) -> slice:
    return slice(first * LANES, (first + count) * LANES)


@inlined
def relative_to_first(work: Floats, source: int, target: int, tetrahedron: int) -> None:
    first = work[rows(source + 3 * TETRAHEDRA[tetrahedron, 0], 3)]
    for vertex in range(3):
        other, difference = (
            work[rows(source + 3 * TETRAHEDRA[tetrahedron, vertex + 1], 3)],
            work[rows(target + 3 * vertex, 3)],
        )
        for i in range(3 * LANES):
            difference[i] = other[i] - first[i]


@inlined
def gradient_row(normals: tuple[Vector, Vector, Vector], a: float, b: float, c: float) -> Vector:
    """Of one component of velocity, from its relative values at the three vertices."""
    return (
        a * normals[0][0] + b * normals[1][0] + c * normals[2][0],
        a * normals[0][1] + b * normals[1][1] + c * normals[2][1],
        a * normals[0][2] + b * normals[1][2] + c * normals[2][2],
    )


@kernel
def strain_increment(work: Floats, kept: Floats) -> None:
    """Leaves the deviatoric strain in REMAINDER. Volumes and normals are six times their true size throughout."""
    for lane in range(LANES):
        a, b, c = load_vector(work, ARMS, lane), load_vector(work, ARMS + 3, lane), load_vector(work, ARMS + 6, lane)
        normals = cross(b, c), cross(c, a), cross(a, b)
        volume = kept[at(VOLUME, lane)] = dot(a, normals[0])
        for vertex in range(3):
            store_vector(kept, NORMALS + 3 * vertex, lane, normals[vertex])
        u, v = load_vector(work, RELATIVE_VELOCITY, lane), load_vector(work, RELATIVE_VELOCITY + 3, lane)
        w = load_vector(work, RELATIVE_VELOCITY + 6, lane)
        xx, xy, xz = gradient_row(normals, u[0], v[0], w[0])
        yx, yy, yz = gradient_row(normals, u[1], v[1], w[1])
        zx, zy, zz = gradient_row(normals, u[2], v[2], w[2])
        half = 0.5 / volume
        strain = deviatoric(
            (2 * xx * half, 2 * yy * half, 2 * zz * half, (xy + yx) * half, (yz + zy) * half, (xz + zx) * half)
        )
        store_tensor(work, REMAINDER, lane, strain)
        store_vector(work, SPIN, lane, ((zy - yz) * half, (xz - zx) * half, (yx - xy) * half))
        work[at(VOLUME_SUM, lane)] += volume
        work[at(SWELLING_SUM, lane)] += xx + yy + zz


@kernel
def elastic_trial(material: Floats, own: Floats, work: Floats, large_strain: bool) -> None:
    if large_strain:
        for lane in range(LANES):
            store_tensor(own, DEVIATOR, lane, turned(load_tensor(own, DEVIATOR, lane), load_vector(work, SPIN, lane)))
    for lane in range(LANES):
        trial = added(
            load_tensor(own, DEVIATOR, lane), load_tensor(work, REMAINDER, lane), 2 * material[at(SHEAR, lane)]
        )
        store_tensor(own, DEVIATOR, lane, trial)


@kernel
def mix_middles(state: Floats, work: Floats) -> None:
    """Bending shears the two middle tetrahedra in opposite senses, which would lock a flat zone. Their mean is true."""
    first, second = (
        FIRST_TETRAHEDRON + FIRST_MIDDLE * TETRAHEDRON_ROWS,
        FIRST_TETRAHEDRON + SECOND_MIDDLE * TETRAHEDRON_ROWS,
    )
    for lane in range(LANES):
        one, other = (
            work[at(KEPT + FIRST_MIDDLE * KEPT_ROWS + VOLUME, lane)],
            work[at(KEPT + SECOND_MIDDLE * KEPT_ROWS + VOLUME, lane)],
        )
        share = other / (one + other)
        mean = added(scaled(load_tensor(state, first, lane), 1 - share), load_tensor(state, second, lane), share)
        store_tensor(state, first, lane, mean)
        store_tensor(state, second, lane, mean)


@kernel
def find_principal(own: Floats, work: Floats) -> None:
    """Split the deviator about its most distinct principal value, which stays well defined when the others meet."""
    for lane in range(LANES):
        deviator = load_tensor(own, DEVIATOR, lane)
        size = math.sqrt(norm_squared(deviator) / 6)
        unit = scaled(deviator, 1 / (size + TINY))
        root = isolated_root(unit)
        # Sylvester's formula: the deviatoric part of the projector onto that direction.
        projector = scaled(added(deviatoric(squared(unit)), unit, root), 1 / (3 * root * root - 3))
        remainder = added(deviator, projector, -1.5 * root * size)
        store_tensor(work, PROJECTOR, lane, projector)
        store_tensor(work, REMAINDER, lane, remainder)
        work[at(ROOT, lane)] = root * size
        work[at(SPREAD, lane)] = math.sqrt(0.5 * norm_squared(remainder))


@kernel
def return_tetrahedron(material: Floats, shared: Floats, own: Floats, work: Floats, kept: Floats) -> None:
    for lane in range(LANES):
        bulk = material[at(LAME, lane)] + 2 / 3 * material[at(SHEAR, lane)]
        mean = shared[at(MEAN, lane)] + bulk * (work[at(SWELLING_SUM, lane)] + own[at(TRADED, lane)])
        root, spread = work[at(ROOT, lane)], work[at(SPREAD, lane)]
        distinct, high, low = mean + root, mean - 0.5 * root + spread, mean - 0.5 * root - spread
        on_top = root > 0
        major, minor = pick(on_top, distinct, high), pick(on_top, low, distinct)
        surface = stored_surface(material, work, SURFACE, lane)
        top, between, bottom = return_to_yield(major, pick(on_top, high, low), minor, surface)
        distinct, high, low = pick(on_top, top, bottom), pick(on_top, between, top), pick(on_top, bottom, between)
        work[at(ROOT, lane)] = distinct - 0.5 * (high + low)
        work[at(SPREAD, lane)] = 0.5 * (high - low) / (spread + TINY)
        centre = kept[at(CENTRE, lane)] = (top + between + bottom) / 3
        work[at(CENTRE_SUM, lane)] += kept[at(VOLUME, lane)] * centre
        work[at(REMOVED_SUM, lane)] += kept[at(VOLUME, lane)] * shear_removed(major, minor, top, bottom)
    for lane in range(LANES):
        along = scaled(load_tensor(work, PROJECTOR, lane), work[at(ROOT, lane)])
        store_tensor(own, DEVIATOR, lane, added(along, load_tensor(work, REMAINDER, lane), work[at(SPREAD, lane)]))


@kernel
def nodal_forces(material: Floats, own: Floats, work: Floats, kept: Floats) -> None:
    """Trade volume toward the zone's mean stress, as the quadrilateral does. Leaves three vertices' forces in ARMS."""
    for lane in range(LANES):
        mean = work[at(CENTRE_SUM, lane)]
        bulk = material[at(LAME, lane)] + 2 / 3 * material[at(SHEAR, lane)]
        own[at(TRADED, lane)] += (mean - kept[at(CENTRE, lane)]) / (bulk + TINY)
        weight = -material[at(PRESENCE, lane)] / 12  # two overlays, and normals six times their size
        stress: Tensor = added(
            (mean * weight, mean * weight, mean * weight, 0.0, 0.0, 0.0), load_tensor(own, DEVIATOR, lane), weight
        )
        for vertex in range(3):
            store_vector(work, ARMS + 3 * vertex, lane, applied(stress, load_vector(kept, NORMALS + 3 * vertex, lane)))


@kernel
def update_block(material: Floats, state: Floats, work: Floats, large_strain: bool) -> None:
    """From the corner positions and velocities in `work` to its corner forces."""
    for i in range(24 * LANES):
        work[FORCE * LANES + i] = 0.0
    for lane in range(LANES):
        for row in (VOLUME_SUM, SWELLING_SUM, CENTRE_SUM, REMOVED_SUM):
            work[at(row, lane)] = 0.0
        store_surface(material, work, SURFACE, lane)
    for index in range(10):
        relative_to_first(work, POSITION, ARMS, index)
        relative_to_first(work, VELOCITY, RELATIVE_VELOCITY, index)
        strain_increment(work, work[rows(KEPT + index * KEPT_ROWS, KEPT_ROWS)])
        elastic_trial(
            material, state[rows(FIRST_TETRAHEDRON + index * TETRAHEDRON_ROWS, TETRAHEDRON_ROWS)], work, large_strain
        )

    mix_middles(state, work)
    for lane in range(LANES):  # mixed discretization
        work[at(SWELLING_SUM, lane)] /= work[at(VOLUME_SUM, lane)]
    for index in range(10):
        own = state[rows(FIRST_TETRAHEDRON + index * TETRAHEDRON_ROWS, TETRAHEDRON_ROWS)]
        find_principal(own, work)
        return_tetrahedron(material, state, own, work, work[rows(KEPT + index * KEPT_ROWS, KEPT_ROWS)])

    for lane in range(LANES):
        volume = work[at(VOLUME_SUM, lane)]
        state[at(MEAN, lane)] = work[at(CENTRE_SUM, lane)] = work[at(CENTRE_SUM, lane)] / volume
        state[at(PLASTIC_STRAIN, lane)] += work[at(REMOVED_SUM, lane)] / volume / (material[at(SHEAR, lane)] + TINY)
    for index in range(10):
        own = state[rows(FIRST_TETRAHEDRON + index * TETRAHEDRON_ROWS, TETRAHEDRON_ROWS)]
        nodal_forces(material, own, work, work[rows(KEPT + index * KEPT_ROWS, KEPT_ROWS)])
        first = work[rows(FORCE + 3 * TETRAHEDRA[index, 0], 3)]
        for vertex in range(3):
            force, other = work[rows(ARMS + 3 * vertex, 3)], work[rows(FORCE + 3 * TETRAHEDRA[index, vertex + 1], 3)]
            for i in range(3 * LANES):
                other[i] += force[i]
                first[i] -= force[i]


@kernel
def sweep(
    corners: Ints,
    material: Floats,
    state: Floats,
    work: Floats,
    motion: tuple[Floats, Floats, Floats],
    large_strain: bool,
    chunks: Ints,
    partial: Floats,
) -> None:
    """Give each chunk's forces their own part of `partial`. `motion` is first positions, present ones and velocities.

    A chunk is a row of: first block, end block, first freedom, end freedom, and start in `partial`.
    """
    origins, positions, velocity = motion
    for chunk in range(len(chunks)):
        shift = chunks[chunk, 4] - chunks[chunk, 2]
        for i in range(chunks[chunk, 2], chunks[chunk, 3]):
            partial[np.uint64(shift + i)] = 0.0
        for block in range(chunks[chunk, 0], chunks[chunk, 1]):
            own, ahead = corners[block], state[min(block + 1, len(state) - 1)]
            for lane in range(LANES):
                fetch_row(ahead, 2 * lane % STATE_ROWS)
                fetch_row(ahead, (2 * lane + 1) % STATE_ROWS)
                # An excavated zone has no stiffness, and keeps the forces that it had.
                moves = material[block, at(SHEAR, lane)] > 0.0
                for corner in range(8):
                    for axis in range(3):
                        freedom = np.uint64(own[at(corner, lane)] + axis)
                        work[at(POSITION + 3 * corner + axis, lane)] = positions[freedom] if moves else origins[freedom]
                        work[at(VELOCITY + 3 * corner + axis, lane)] = velocity[freedom] if moves else 0.0
            update_block(material[block], state[block], work, large_strain)
            for corner in range(8):
                for lane in range(LANES):
                    for axis in range(3):
                        partial[np.uint64(shift + own[at(corner, lane)] + axis)] += work[
                            at(FORCE + 3 * corner + axis, lane)
                        ]


@kernel
def add_up(chunks: Ints, partial: Floats, force: Floats) -> None:
    """Always in the same order, so that the result does not depend on the threads."""
    for i in range(len(force)):
        force[i] = 0.0
    for chunk in range(len(chunks)):
        target, source = force[chunks[chunk, 2] : chunks[chunk, 3]], partial[chunks[chunk, 4] :]
        for i in range(len(target)):
            target[i] += source[i]
