"""From velocities to stresses to forces, for quadrilaterals turned about the axis x = 0.

As in plane strain, the four triangles share the centre of their Mohr circle and trade volume within the plane.
Each keeps its own hoop stress, which can be the one that yields.
"""

import math

from fdsim._jit import inlined, kernel
from fdsim._simd import Lanes, load, store
from fdsim._types import Floats, Ints
from fdsim.engine import quad_kernel as quad
from fdsim.engine.blocks import LAME, PRESENCE, SHEAR, Zones, fetch_ahead
from fdsim.engine.motion import Controls, Nodes, finish_step
from fdsim.engine.quad_kernel import MEAN, OUT_OF_PLANE, Strain, Stress, Triangle, Vector
from fdsim.materials.stress_return import TINY

# The rows of geometry after the plane ones, by triangle: the path of its centroid, and its share of the zone.
GIRTH = quad.GEOMETRY_ROWS
SHARE, GEOMETRY_ROWS = GIRTH + 4, GIRTH + 8

# The rows of state after the plane ones: how far each triangle's hoop stress is above the zone's.
HOOP_EXCESS = quad.STATE_ROWS
STATE_ROWS = HOOP_EXCESS + 4

_TURN_A_VERTEX = 2 * math.pi / 3


@inlined
def ring_strain(
    geometry: Floats, triangle: int, arms: Triangle, own: Vector, ahead: Vector, behind: Vector
) -> tuple[Strain, Lanes]:
    """The strain in the plane, and the hoop strain."""
    hoop = _TURN_A_VERTEX * (own[0] + ahead[0] + behind[0]) / load(geometry, GIRTH + triangle)
    return quad.strain_increment(arms, own, ahead, behind), hoop


@inlined
def elastic_trial(material: Floats, state: Floats, triangle: int, volume: Lanes, strain: Strain, hoop: Lanes) -> Stress:
    """The plane trial takes all of the volume change to be in the plane, so the hoop's part is moved out of it."""
    plane, moved = quad.elastic_trial(material, state, triangle, volume, strain), load(material, SHEAR) * hoop
    zz = plane.zz + load(state, HOOP_EXCESS + triangle) + 2.0 * moved
    return Stress(plane.centre - moved, plane.radius, plane.deviator, plane.xy, zz, plane.removed)


@inlined
def ring_forces(
    geometry: Floats, material: Floats, state: Floats, triangle: int, arms: Triangle, stress: Stress
) -> tuple[tuple[Vector, Vector], Lanes]:
    """Store the hoop stress. Gives the forces in the plane, and the hoop's on each of the three corners."""
    mean, lame, weight = load(state, MEAN), load(material, LAME), 0.25 * load(material, PRESENCE)
    # The volume that evened out the centres is an elastic strain, so it changes the hoop stress too.
    hoop = stress.zz + (mean - stress.centre) * lame / (lame + load(material, SHEAR) + TINY)
    store(state, HOOP_EXCESS + triangle, hoop - load(state, OUT_OF_PLANE))
    in_plane = quad.nodal_forces(arms, stress, mean, weight * load(geometry, GIRTH + triangle))
    return in_plane, -_TURN_A_VERTEX * weight * hoop / arms.reciprocal_area


@inlined
def add_force(force: Floats, targets: Ints, corner: int, in_plane: Vector, radial: Lanes) -> None:
    quad.add_force(force, targets, corner, (in_plane[0] + radial, in_plane[1]))


@kernel
def sweep(zones: Zones, velocity: Floats, force: Floats, first: int, end: int) -> None:
    for block in range(first, end):
        geometry, material, state = zones.geometry[block], zones.material[block], zones.state[block]
        fetch_ahead(geometry, GEOMETRY_ROWS, material, state, STATE_ROWS)
        t0, t2, t1, t3 = quad.triangles_of(geometry)
        v0, v1, v2, v3 = quad.corner_velocities(velocity, zones.corners[block])
        (e0, h0), (e2, h2) = ring_strain(geometry, 0, t0, v0, v1, v3), ring_strain(geometry, 1, t2, v2, v3, v1)
        (e1, h1), (e3, h3) = ring_strain(geometry, 2, t1, v1, v2, v0), ring_strain(geometry, 3, t3, v3, v0, v2)

        shares = load(geometry, SHARE), load(geometry, SHARE + 1), load(geometry, SHARE + 2), load(geometry, SHARE + 3)
        volume = quad.zone_mean(shares, e0.volume + h0, e2.volume + h2, e1.volume + h1, e3.volume + h3)
        s0, s2 = elastic_trial(material, state, 0, volume, e0, h0), elastic_trial(material, state, 1, volume, e2, h2)
        s1, s3 = elastic_trial(material, state, 2, volume, e1, h1), elastic_trial(material, state, 3, volume, e3, h3)
        s0, s2, s1, s3 = quad.update_stresses(material, state, shares, s0, s2, s1, s3)

        f0, radial0 = ring_forces(geometry, material, state, 0, t0, s0)
        f2, radial2 = ring_forces(geometry, material, state, 1, t2, s2)
        f1, radial1 = ring_forces(geometry, material, state, 2, t1, s1)
        f3, radial3 = ring_forces(geometry, material, state, 3, t3, s3)
        targets = zones.targets[block]
        add_force(force, targets, 0, quad.corner_force(f0, f3[0], f1[1]), radial3 + radial0 + radial1)
        add_force(force, targets, 1, quad.corner_force(f1, f0[0], f2[1]), radial0 + radial1 + radial2)
        add_force(force, targets, 2, quad.corner_force(f2, f1[0], f3[1]), radial1 + radial2 + radial3)
        add_force(force, targets, 3, quad.corner_force(f3, f2[0], f0[1]), radial2 + radial3 + radial0)


@kernel
def advance(zones: Zones, nodes: Nodes, controls: Controls, steps: int) -> None:
    for _ in range(steps):
        sweep(zones, nodes.straining, nodes.force, 0, len(zones.corners))
        finish_step(nodes, controls)
