"""Triangles that refine by newest-vertex bisection, in units of the diameter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fdsim._records import stored
from fdsim._types import Floats, Ints, Mask
from fdsim.grid.graded import detail_sizes
from fdsim.grid.grid import Circle
from fdsim.grid.outline import Arc, Outline
from fdsim.grid.triangulate import areas, edge_keys, edges_of, triangulate
from fdsim.problems.base import LINING, SUPPORT, SURFACE

_SIDES_OF_A_CIRCLE = 64
_FAN_ANGLE = np.radians(12)


@stored("triangle-mesh")
@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles run anticlockwise. Each is next cut through its first edge, from its corner 0 to its corner 1."""

    points: Floats
    triangles: Ints
    boundaries: dict[str, Ints]  # pairs of points

    @cached_property
    def _numbered_edges(self) -> tuple[Ints, Ints]:
        keys, numbers = np.unique(edge_keys(edges_of(self.triangles)).ravel(), return_inverse=True)
        return keys, numbers.reshape(-1, 3)

    @property
    def edges(self) -> Ints:
        keys = self._numbered_edges[0]
        return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])

    @property
    def triangle_edges(self) -> Ints:
        return self._numbered_edges[1]

    def edges_on(self, name: str) -> Ints:
        return np.searchsorted(self._numbered_edges[0], edge_keys(self.boundaries[name]))

    @cached_property
    def areas(self) -> Floats:
        return areas(self.points[self.triangles])

    @cached_property
    def normals(self) -> Floats:
        """The outward normal of each edge of each triangle, as long as the edge."""
        ends = self.points[edges_of(self.triangles)]
        return (ends[:, :, 1] - ends[:, :, 0])[..., ::-1] * (1, -1)

    @property
    def gradients(self) -> Floats:
        """Of each corner's linear shape function."""
        return -np.roll(self.normals, -1, axis=1) / (2 * self.areas[:, None, None])

    def owners(self, edges: Ints) -> tuple[Ints, Ints]:
        """The triangle of each boundary edge, and which of its edges that is."""
        place = np.empty(len(self.edges), int)
        place[self.triangle_edges.ravel()] = np.arange(self.triangles.size)
        return np.divmod(place[edges], 3)


def first_mesh(outline: Outline) -> Mesh:
    details, arcs = detail_sizes(outline), [curve for curve in outline.curves if isinstance(curve, Arc)]

    def size(points: Floats) -> Floats:
        sizes = 0.7 * details(points)
        for arc in arcs:
            distance = np.abs(np.linalg.norm(points - arc.centre, axis=1) - arc.radius)
            sizes = np.minimum(sizes, 2 * np.pi * arc.radius / _SIDES_OF_A_CIRCLE + 0.6 * distance)
        return sizes

    points, triangles, segments, curves = triangulate(outline, size)
    names = np.array([curve.name for curve in outline.curves])[curves]
    mesh = Mesh(points, triangles, {str(name): segments[names == name] for name in dict.fromkeys(names)})
    mesh = _with_fans(mesh, outline)
    return _turned(mesh, np.linalg.norm(mesh.normals, axis=2).round(9).argmax(axis=1))


def _turned(mesh: Mesh, first: Ints) -> Mesh:
    return Mesh(
        mesh.points, np.take_along_axis(mesh.triangles, (first[:, None] + np.arange(3)) % 3, 1), mesh.boundaries
    )


def _with_fans(mesh: Mesh, outline: Outline) -> Mesh:
    """Where the support ends, stress turns round a point, and it can turn only across edges that meet there."""
    others = [mesh.boundaries[name].ravel() for name in (LINING, SURFACE) if name in mesh.boundaries]
    hubs = np.intersect1d(mesh.boundaries[SUPPORT], np.concatenate(others))
    for _ in range(12):
        units = mesh.normals / np.linalg.norm(mesh.normals, axis=2, keepdims=True)
        wide = -(units * np.roll(units, 1, axis=1)).sum(axis=2) < np.cos(_FAN_ANGLE)
        triangle, corner = np.nonzero(wide & np.isin(mesh.triangles, hubs))
        if not len(triangle):
            break
        cut = np.isin(np.arange(len(mesh.edges)), mesh.triangle_edges[triangle, (corner + 1) % 3])
        mesh = _cut(_turned(mesh, cut[mesh.triangle_edges].argmax(axis=1)), cut, outline)
    return mesh


def refined(mesh: Mesh, urgency: Floats, triangles: int, outline: Outline) -> Mesh:
    """Cut the most urgent edges, and those that a conforming mesh needs, to make at most about `triangles`."""
    of_edge = np.zeros(len(mesh.edges))
    # A triangle is halved if it is urgent, and quartered if it is much more so.
    np.maximum.at(of_edge, mesh.triangle_edges, urgency[:, None] * (1, 0.35, 0.35))
    order = np.argsort(-of_edge, kind="stable")
    fewest, most = 1, len(order)
    while fewest < most:
        tried = (fewest + most + 1) // 2
        added = _closure(mesh, order[:tried])[mesh.triangle_edges].sum()
        fewest, most = (tried, most) if len(mesh.triangles) + added <= triangles else (fewest, tried - 1)
    return _cut(mesh, _closure(mesh, order[:fewest]), outline)


def _closure(mesh: Mesh, edges: Ints) -> Mask:
    cut = np.zeros(len(mesh.edges), bool)
    while len(edges):
        cut[edges] = True
        marks = cut[mesh.triangle_edges]
        edges = mesh.triangle_edges[marks.any(axis=1) & ~marks[:, 0], 0]
    return cut


def _cut(mesh: Mesh, cut: Mask, outline: Outline) -> Mesh:
    """Every triangle with an edge to `cut` must have its first edge among them."""
    middle = np.where(cut, len(mesh.points) + np.cumsum(cut) - 1, -1)
    points = np.vstack([mesh.points, mesh.points[mesh.edges[cut]].mean(axis=1)])
    boundaries = {}
    for name, pairs in mesh.boundaries.items():
        between = middle[mesh.edges_on(name)]
        halves = np.column_stack([pairs[:, 0], between, between, pairs[:, 1]])[between >= 0]
        boundaries[name] = np.vstack([pairs[between < 0], halves.reshape(-1, 2)])
        for arc in (curve for curve in outline.curves if isinstance(curve, Arc) and curve.name == name):
            points[halves[:, 1]] = Circle(*arc.centre, arc.radius).nearest(points[halves[:, 1]])

    triangles, middles = mesh.triangles, middle[mesh.triangle_edges]
    while (split := middles[:, 0] >= 0).any():
        (a, b, c), (new, after, before) = triangles[split].T, middles[split].T
        none = np.full(len(new), -1)
        triangles = np.vstack([triangles[~split], np.column_stack([c, a, new]), np.column_stack([b, c, new])])
        middles = np.vstack([middles[~split], *(np.column_stack([edge, none, none]) for edge in (before, after))])
    return Mesh(points, triangles, boundaries)
