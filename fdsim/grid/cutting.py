"""Cutting an outline where its ground or its loads change."""

import itertools
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fdsim.grid.outline import Arc, Curve, Line, Outline, ends_of

# In units of the outline's scale. A cut this near to a corner moves onto it, since a thinner sliver cannot be meshed.
SNAP = 1e-3


def with_levels(outline: Outline, levels: Iterable[float]) -> Outline:
    """With horizontal interfaces through the ground at these heights."""
    for wanted in levels:
        level = _snapped(wanted, outline.curves + outline.interfaces, 1)
        outline = replace(
            outline,
            curves=_split(outline.curves, 1, level),
            interfaces=_split(outline.interfaces, 1, level),
        )
        ends = ends_of(outline.curves + outline.interfaces)
        on_level = np.abs(ends[..., 1] - level) < 1e-7
        straight = np.array([isinstance(curve, Line) for curve in outline.curves + outline.interfaces])
        taken = np.sort(ends[on_level.all(axis=1) & straight, :, 0], axis=1)
        stops = np.sort(ends[on_level, 0])
        lines = []
        for left, right in itertools.pairwise(stops.tolist()):
            middle = (left + right) / 2
            free = right - left > 1e-7 and not ((taken[:, 0] < middle) & (middle < taken[:, 1])).any()
            if free and outline.contains(np.array([[middle, level + 1e-7]]))[0]:
                lines.append(Line("", (left, level), (right, level)))
        outline = replace(outline, interfaces=outline.interfaces + tuple(lines))
    return outline


def with_steps(outline: Outline, name: str, places: Iterable[tuple[float, float]]) -> Outline:
    """With corners in the curves of that name at each (x, size of the triangles there)."""
    for wanted, size in places:
        x = _snapped(wanted, tuple(curve for curve in outline.curves if curve.name == name), 0)
        curves = tuple(
            part for curve in outline.curves for part in (_split((curve,), 0, x) if curve.name == name else (curve,))
        )
        ends = ends_of(curve for curve in curves if curve.name == name).reshape(-1, 2)
        within = (np.abs(ends[:, 0] - x) < 1e-7) & (ends[:, 0].min() < x < ends[:, 0].max())
        steps = tuple((x, y) for y in np.unique(ends[within, 1]).tolist())
        details = tuple((*step, size) for step in steps)
        outline = replace(outline, curves=curves, steps=outline.steps + steps, details=outline.details + details)
    return outline


def _snapped(level: float, curves: tuple[Curve, ...], axis: int) -> float:
    tangents = [arc.centre[axis] + side * arc.radius for arc in curves if isinstance(arc, Arc) for side in (1, -1)]
    marks = np.append(ends_of(curves)[..., axis], tangents)
    nearest = float(marks[np.abs(marks - level).argmin()])
    return nearest if abs(nearest - level) < SNAP else level


def _split(curves: tuple[Curve, ...], axis: int, level: float) -> tuple[Curve, ...]:
    parts: list[Curve] = []
    for curve in curves:
        cuts = sorted({round(along, 11) for along in curve.crossings(axis, level) if 1e-8 < along < 1 - 1e-8})
        parts += [curve.part(*pair) for pair in itertools.pairwise([0.0, *cuts, 1.0])] if cuts else [curve]
    return tuple(parts)
