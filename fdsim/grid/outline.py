"""The outline of a plane domain, as named curves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fdsim._types import Floats

Point = tuple[float, float]


@dataclass(frozen=True)
class Line:
    name: str
    start: Point
    end: Point

    def at(self, along: Floats) -> Floats:
        """The points at fractions of the length."""
        return np.array(self.start) + along[:, None] * np.subtract(self.end, self.start)


@dataclass(frozen=True)
class Arc:
    """Part of a circle, between two angles in degrees."""

    name: str
    centre: Point
    radius: float
    start: float
    end: float

    def at(self, along: Floats) -> Floats:
        """The points at fractions of the length."""
        angles = np.radians(self.start + along * (self.end - self.start))
        return np.array(self.centre) + self.radius * np.column_stack([np.cos(angles), np.sin(angles)])

    def thin_places(self, thickness: Callable[[float, float], float]) -> tuple[tuple[float, float, float], ...]:
        """Details where the ground beside the arc is so thin that a long chord would fold its zones."""
        places = [(x, y, thickness(x, y)) for x, y in self.at(np.linspace(0, 1, 73)).tolist()]
        return tuple(place for place in places if place[2] < 0.3 * self.radius)


@dataclass(frozen=True)
class Outline:
    """Curves that close into loops. Lengths are in units of `scale`, so that similar problems share one grid.

    `details` are rows of (x, y, size): places where the first triangles must be no larger than that.
    """

    curves: tuple[Line | Arc, ...]
    details: tuple[tuple[float, float, float], ...]
    scale: float


def chain(*items: Point | str) -> tuple[Line, ...]:
    """Lines from alternating points and names: point, name, point, name, point."""
    points = [item for item in items if not isinstance(item, str)]
    names = [item for item in items if isinstance(item, str)]
    return tuple(Line(*line) for line in zip(names, points[:-1], points[1:], strict=True))
