"""The topology of a zone, and its division into overlaid simplices."""

from dataclasses import dataclass

import numpy as np

from fdsim._types import Ints


@dataclass(frozen=True, eq=False)
class Shape:
    """`simplices` lists the first overlay and then the second. A side's nodes run anticlockwise, seen from outside."""

    corners: Ints  # positions in the unit square
    sides: Ints
    simplices: Ints
    mirrored: Ints  # the node order that turns a zone inside out
    components: tuple[str, ...]  # of stress


QUAD = Shape(
    corners=np.array([[0, 0], [1, 0], [1, 1], [0, 1]]),
    sides=np.array([[0, 1], [1, 2], [2, 3], [3, 0]]),
    simplices=np.array([[0, 1, 3], [2, 3, 1], [1, 2, 0], [3, 0, 2]]),
    mirrored=np.array([0, 3, 2, 1]),
    components=("xx", "yy", "zz", "xy"),
)
