"""From velocities to stresses to forces, for quadrilaterals turned about the axis x = 0.

As in plane strain, the four triangles share the centre of their Mohr circle and trade volume within the plane.
Each keeps its own hoop stress, which can be the one that yields.
"""

import math

from fdsim._jit import inlined, kernel
from fdsim._types import Floats
from fdsim.engine import quad_kernel as quad
from fdsim.engine.blocks import LAME, LANES, PRESENCE, SHEAR, Zones, at
from fdsim.engine.motion import Controls, Nodes, move_nodes
from fdsim.engine.quad_kernel import CENTRE, MEAN, OUT_OF_PLANE, TRIAL, TRIAL_ROWS, ZZ, Strain, Triangle, Vector
from fdsim.materials.stress_return import TINY

# The rows of geometry after the plane ones, by triangle: the path of its centroid, and its share of the zone.
GIRTH = quad.RECIPROCAL_AREA + 4
VOLUME_SHARE = GIRTH + 4

# The rows of state after the plane ones: how far each triangle's hoop stress is above the zone's.
HOOP_EXCESS = quad.PLASTIC_STRAIN + 1
STATE_ROWS = HOOP_EXCESS + 4

_TURN_A_VERTEX = 2 * math.pi / 3


@inlined
def ring_strain(
    geometry: Floats, work: Floats, triangle: int, lane: int, arms: Triangle, own: Vector, ahead: Vector, behind: Vector
) -> tuple[Strain, float, float]:
    """The strain in the plane, the hoop strain, and the triangle's part in the zone's change of volume."""
    strain = quad.strain_increment(arms, own, ahead, behind)
    hoop = _TURN_A_VERTEX * (own[0] + ahead[0] + behind[0]) / geometry[at(GIRTH + triangle, lane)]
    share = work[at(TRIAL + triangle * TRIAL_ROWS + quad.SHARE, lane)] = geometry[at(VOLUME_SHARE + triangle, lane)]
    return strain, hoop, share * (strain.volume + hoop)


@inlined
def elastic_trial(
    material: Floats, state: Floats, work: Floats, triangle: int, lane: int, volume: float, strain: Strain, hoop: float
) -> None:
    """The plane trial takes all of the volume change to be in the plane, so the hoop's part is moved out of it."""
    own, shear = TRIAL + triangle * TRIAL_ROWS, material[at(SHEAR, lane)]
    quad.elastic_trial(state, work, triangle, lane, volume, strain, shear, material[at(LAME, lane)])
    work[at(own + CENTRE, lane)] -= shear * hoop
    work[at(own + ZZ, lane)] += state[at(HOOP_EXCESS + triangle, lane)] + 2.0 * shear * hoop


@inlined
def keep_hoop_stress(state: Floats, work: Floats, triangle: int, lane: int, coupling: float) -> None:
    """The volume that evened out the centres is an elastic strain, so it changes the hoop stress too."""
    own = TRIAL + triangle * TRIAL_ROWS
    hoop = work[at(own + ZZ, lane)] + coupling * (state[at(MEAN, lane)] - work[at(own + CENTRE, lane)])
    state[at(HOOP_EXCESS + triangle, lane)] = hoop - state[at(OUT_OF_PLANE, lane)]


@inlined
def ring_forces(
    geometry: Floats, state: Floats, work: Floats, triangle: int, lane: int, arms: Triangle
) -> tuple[tuple[Vector, Vector], float]:
    """Twice the ring's forces: in the plane on the corners ahead and behind, and from the hoop on all three."""
    girth = geometry[at(GIRTH + triangle, lane)]
    (ax, ay), (bx, by) = quad.nodal_forces(state, work, triangle, lane, arms)
    hoop = state[at(OUT_OF_PLANE, lane)] + state[at(HOOP_EXCESS + triangle, lane)]
    return ((ax * girth, ay * girth), (bx * girth, by * girth)), -_TURN_A_VERTEX * hoop / arms.reciprocal_area


@inlined
def store_force(work: Floats, corner: int, lane: int, in_plane: Vector, radial: float) -> None:
    quad.store(work, 2 * corner, lane, (in_plane[0] + radial, in_plane[1]))


@kernel
def update_block(geometry: Floats, material: Floats, state: Floats, work: Floats) -> None:
    """Replace the corner velocities in `work` by corner forces."""
    for lane in range(LANES):
        t0, t1, t2, t3 = quad.triangles_of(geometry, lane)
        v0, v1 = quad.vector(work, 0, lane), quad.vector(work, 2, lane)
        v2, v3 = quad.vector(work, 4, lane), quad.vector(work, 6, lane)
        e0, hoop0, part0 = ring_strain(geometry, work, 0, lane, t0, v0, v1, v3)
        e2, hoop2, part2 = ring_strain(geometry, work, 1, lane, t2, v2, v3, v1)
        e1, hoop1, part1 = ring_strain(geometry, work, 2, lane, t1, v1, v2, v0)
        e3, hoop3, part3 = ring_strain(geometry, work, 3, lane, t3, v3, v0, v2)
        volume = part0 + part1 + part2 + part3
        elastic_trial(material, state, work, 0, lane, volume, e0, hoop0)
        elastic_trial(material, state, work, 1, lane, volume, e2, hoop2)
        elastic_trial(material, state, work, 2, lane, volume, e1, hoop1)
        elastic_trial(material, state, work, 3, lane, volume, e3, hoop3)

    quad.return_triangles(material, work)

    for lane in range(LANES):
        shear, lame = material[at(SHEAR, lane)], material[at(LAME, lane)]
        compliance = 1.0 / (lame + shear + TINY)
        quad.mix_stress(state, work, lane, compliance)
        for triangle in range(4):
            keep_hoop_stress(state, work, triangle, lane, lame * compliance)
        state[at(quad.PLASTIC_STRAIN, lane)] += quad.zone_mean(work, quad.REMOVED, lane) / (shear + TINY)

    for lane in range(LANES):
        t0, t1, t2, t3 = quad.triangles_of(geometry, lane)
        f0, radial0 = ring_forces(geometry, state, work, 0, lane, t0)
        f2, radial2 = ring_forces(geometry, state, work, 1, lane, t2)
        f1, radial1 = ring_forces(geometry, state, work, 2, lane, t1)
        f3, radial3 = ring_forces(geometry, state, work, 3, lane, t3)
        weight = 0.25 * material[at(PRESENCE, lane)]  # two overlays, and doubled forces
        store_force(work, 0, lane, quad.corner_force(f0, f3[0], f1[1], weight), weight * (radial3 + radial0 + radial1))
        store_force(work, 1, lane, quad.corner_force(f1, f0[0], f2[1], weight), weight * (radial0 + radial1 + radial2))
        store_force(work, 2, lane, quad.corner_force(f2, f1[0], f3[1], weight), weight * (radial1 + radial2 + radial3))
        store_force(work, 3, lane, quad.corner_force(f3, f2[0], f0[1], weight), weight * (radial2 + radial3 + radial0))


@kernel
def add_zone_forces(zones: Zones, velocity: Floats, force: Floats) -> None:
    for block in range(len(zones.corners)):
        quad.gather_velocities(zones, block, velocity)
        update_block(zones.geometry[block], zones.material[block], zones.state[block], zones.work)
        quad.scatter_forces(zones, block, force)


@kernel
def advance(zones: Zones, nodes: Nodes, controls: Controls, steps: int) -> None:
    for _ in range(steps):
        for i in range(len(nodes.force)):
            nodes.force[i] = 0.0
        add_zone_forces(zones, nodes.straining, nodes.force)
        move_nodes(nodes, controls)
