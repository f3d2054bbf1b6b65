"""Between plain arrays and the rows that the quadrilateral kernel works on."""

import numpy as np

from fdsim._types import Floats
from fdsim.engine.quad_kernel import DEVIATOR, MEAN, OUT_OF_PLANE, PLASTIC_STRAIN, TRADED

STATE_ROWS = PLASTIC_STRAIN + 1


def geometry_rows(corners: Floats, volumes: Floats) -> Floats:
    return np.column_stack([(corners[:, 1:] - corners[:, :1]).reshape(-1, 6), 0.5 / volumes])


def stresses(rows: Floats) -> Floats:
    """Stresses (zone, triangle, component)."""
    mean, deviator = rows[:, MEAN, None], rows[:, DEVIATOR:TRADED:2]
    zz = np.broadcast_to(rows[:, OUT_OF_PLANE, None], deviator.shape)
    return np.stack([mean + deviator, mean - deviator, zz, rows[:, DEVIATOR + 1 : TRADED : 2]], axis=-1)


def uniform_state(stress: Floats) -> Floats:
    """The rows of unstrained zones that each hold one stress."""
    xx, yy, zz, xy = stress.T
    rows = np.zeros((len(stress), STATE_ROWS))
    rows[:, MEAN], rows[:, OUT_OF_PLANE] = (xx + yy) / 2, zz
    rows[:, DEVIATOR:TRADED] = np.tile(np.column_stack([(xx - yy) / 2, xy]), 4)
    return rows
