"""From the values on nested grids to the value on an infinitely fine one."""

from collections.abc import Sequence
from typing import NamedTuple

from fdsim.results.limit import GridValue


class Estimate(NamedTuple):
    value: float
    error: float
    warning: str = ""


def extrapolate(grids: Sequence[GridValue]) -> Estimate:
    """Each grid has half the zone size h of the last, and its error is taken as a h + b h^2."""
    *_, middle, fine = grids
    last = fine.value - middle.value
    noise = 2 * fine.scatter + middle.scatter
    if len(grids) == 2:
        return Estimate(fine.value + last, abs(last) + noise)
    before = middle.value - grids[-3].value
    if abs(last) <= noise and abs(before) <= 4 * noise:
        return Estimate(fine.value, abs(last) + abs(before) / 2 + noise)
    ratio = last / before if before else float("inf")
    if not 0 <= ratio <= 0.75:
        value = fine.value + (last if ratio > 0 else 0)
        warning = "the grids do not converge regularly, so the error is a rough guess. Try a higher accuracy"
        return Estimate(value, 3 * abs(last) + abs(before) + noise, warning)
    if ratio > 0.5:  # slower than first order: sum the geometric series
        remainder = last * ratio / (1 - ratio)
    else:  # Richardson for both terms, and never faster than second order
        remainder = last * max((5 - 1 / max(ratio, 0.25)) / 3, 1 / 3)
    return Estimate(fine.value + remainder, abs(remainder) / 2 + abs(remainder - last) + noise)


def without_extrapolation(grids: Sequence[GridValue]) -> Estimate:
    """For non-associated flow, whose limit keeps changing with the grid."""
    values = [grid.value for grid in grids]
    return Estimate(values[-1], max(values) - min(values) + grids[-1].scatter)
