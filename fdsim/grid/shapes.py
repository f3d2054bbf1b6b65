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
    middles: tuple[int, ...] = ()  # the simplices that span no corner, and share their strain


QUAD = Shape(
    corners=np.array([[0, 0], [1, 0], [1, 1], [0, 1]]),
    sides=np.array([[0, 1], [1, 2], [2, 3], [3, 0]]),
    simplices=np.array([[0, 1, 3], [2, 3, 1], [1, 2, 0], [3, 0, 2]]),
    mirrored=np.array([0, 3, 2, 1]),
    components=("xx", "yy", "zz", "xy"),
)

HEX = Shape(
    corners=np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]),
    sides=np.array([[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]),
    simplices=np.array(
        [
            [[0, 1, 3, 4], [2, 3, 1, 6], [5, 4, 6, 1], [7, 6, 4, 3], [1, 3, 4, 6]],
            [[1, 2, 0, 5], [3, 0, 2, 7], [4, 7, 5, 0], [6, 5, 7, 2], [0, 5, 2, 7]],
        ]
    ).reshape(10, 4),
    mirrored=np.array([0, 3, 2, 1, 4, 7, 6, 5]),
    components=("xx", "yy", "zz", "xy", "yz", "xz"),
    middles=(4, 9),
)
