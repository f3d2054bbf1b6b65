"""Between plain arrays and the rows that the quadrilateral kernel works on."""

import numpy as np

from fdsim._types import Floats
from fdsim.engine.quad_kernel import (
    FIRST_DEVIATOR,
    MEAN,
    OUT_OF_PLANE,
    OVERLAY_ROWS,
    PLASTIC_STRAIN,
    TRADED,
)

STATE_ROWS = PLASTIC_STRAIN + 1


def geometry_rows(corners: Floats, volumes: Floats) -> Floats:
    return np.column_stack([(corners[:, 1:] - corners[:, :1]).reshape(-1, 6), 0.5 / volumes])


def state_rows(stress: Floats, traded: Floats, plastic_strain: Floats) -> Floats:
    """From stresses (zone, triangle, component) that already share each overlay's mean."""
    xx, yy, zz, xy = np.moveaxis(stress.reshape(-1, 2, 2, 4), -1, 0)
    overlays = np.empty((len(stress), 2, OVERLAY_ROWS))
    overlays[..., MEAN] = (xx + yy)[..., 0] / 2
    overlays[..., OUT_OF_PLANE] = zz[..., 0]
    overlays[..., TRADED] = traded
    overlays[..., FIRST_DEVIATOR::2] = (xx - yy) / 2
    overlays[..., FIRST_DEVIATOR + 1 :: 2] = xy
    return np.column_stack([overlays.reshape(len(stress), -1), plastic_strain])


def stresses(rows: Floats) -> Floats:
    """Stresses (zone, triangle, component)."""
    overlays = rows[:, :PLASTIC_STRAIN].reshape(-1, 2, OVERLAY_ROWS)
    mean, deviator = overlays[..., MEAN, None], overlays[..., FIRST_DEVIATOR::2]
    zz = np.broadcast_to(overlays[..., OUT_OF_PLANE, None], deviator.shape)
    xy = overlays[..., FIRST_DEVIATOR + 1 :: 2]
    return np.stack([mean + deviator, mean - deviator, zz, xy], axis=-1).reshape(-1, 4, 4)


def uniform_state(stress: Floats) -> Floats:
    """The rows of unstrained zones that each hold one stress."""
    return state_rows(np.repeat(stress[:, None], 4, axis=1), np.zeros((len(stress), 2)), np.zeros(len(stress)))
