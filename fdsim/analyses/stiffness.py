"""Fictitious stiffnesses. A limit load does not depend on them, so they are chosen to reach it quickly."""

import numpy as np

from fdsim._types import Floats
from fdsim.analyses.rig import POISSON, Rig
from fdsim.engine import fields
from fdsim.materials.invariants import shear_intensity


def tuned_young(rig: Rig, quiet: float) -> Floats:
    """Stiffnesses with which stopping any zone's motion would raise its stress by its strength.

    Stresses and velocities then settle at the same speed everywhere, though in dilating ground both vary by
    orders of magnitude. Ground slower than `quiet` times the mechanism counts as that fast.
    """
    velocity = rig.state.velocity
    strength = rig.strength(rig.state.zone_stresses(rig.gauge.volumes))
    strength = strength + 1e-4 * np.mean(strength[rig.ground])
    speed = rig.gauge.at_corners(fields.lengths(velocity)).max(axis=0)
    weights = rig.volumes * strength * shear_intensity(rig.gauge(velocity)).mean(axis=1)
    if not weights.any():
        weights = rig.volumes * speed
    weights /= weights.sum()
    impedance = (strength + 0.05 * weights @ strength) / (speed + quiet * weights @ speed)
    shear = np.exp(rig.smoothed(rig.smoothed(np.log(impedance * rig.sizes))))
    return 2 * (1 + POISSON) * shear
