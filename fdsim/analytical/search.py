"""The best of a family of mechanisms."""

from collections.abc import Callable

import numpy as np

from fdsim._types import Floats


def greatest(function: Callable[..., Floats], *ranges: tuple[float, float]) -> tuple[float, list[float]]:
    """The largest value and its arguments, on a lattice that closes in on it. NaN marks what is not admissible."""
    limits = np.array(ranges, float)
    low, high = limits.T
    count = {1: 181, 2: 37}.get(len(ranges), 13)
    for _ in range(4 * len(ranges)):
        lattice = [axis.ravel() for axis in np.meshgrid(*np.linspace(low, high, count).T)]
        with np.errstate(all="ignore"):
            values = np.nan_to_num(function(*lattice), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
        best, reach = np.array([axis[values.argmax()] for axis in lattice]), 3 * (high - low) / (count - 1)
        low, high = np.maximum(best - reach, limits[:, 0]), np.minimum(best + reach, limits[:, 1])
    return float(values.max()), best.tolist()
