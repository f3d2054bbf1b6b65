"""From the cells of a mesh file to a grid. If any cell is no quadrilateral or hexahedron, all are split into those."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from fdsim._types import Floats, Ints
from fdsim.errors import InputError
from fdsim.grid.grid import Grid
from fdsim.grid.memory import require_memory
from fdsim.grid.shapes import HEX, QUAD

# The dimension and the corners of each kind of cell. Further nodes, of higher order, follow the corners.
KINDS = {
    "vertex": (0, 1), "line": (1, 2), "triangle": (2, 3), "quad": (2, 4),
    "tetra": (3, 4), "pyramid": (3, 5), "wedge": (3, 6), "hexahedron": (3, 8),
}  # fmt: skip

# In the order of Abaqus's faces S1, S2, ...
SIDES: dict[str, list[tuple[int, ...]]] = {
    "triangle": [(0, 1), (1, 2), (2, 0)],
    "quad": [(0, 1), (1, 2), (2, 3), (3, 0)],
    "tetra": [(0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)],
    "wedge": [(0, 1, 2), (3, 5, 4), (0, 3, 4, 1), (1, 4, 5, 2), (2, 5, 3, 0)],
    "hexahedron": [(0, 1, 2, 3), (4, 7, 6, 5), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0)],
}


@dataclass
class Cells:
    """Cells of any dimension, each a kind and its corners. `cell_sets` number them in that one list."""

    points: Floats
    cells: list[tuple[str, tuple[int, ...]]] = field(default_factory=list)
    cell_sets: dict[str, list[int]] = field(default_factory=dict)
    node_sets: dict[str, list[int]] = field(default_factory=dict)


def _children(kind: str) -> list[list[tuple[int, ...]]]:
    """A zone for each corner of a cell. Each of its nodes is the mean of the listed corners."""
    (dimension, count), sides = KINDS[kind], SIDES[kind]
    edges = sorted({tuple(sorted((side[i - 1], side[i]))) for side in sides for i in range(len(side))})
    parts = [*((corner,) for corner in range(count)), *edges, *sides, tuple(range(count))]
    children = []
    for corner in range(count):
        neighbours = np.array([sum(edge) - corner for edge in edges if corner in edge])
        reached = ({corner, *neighbours[axes > 0]} for axes in (QUAD if dimension == 2 else HEX).corners)
        children.append([next(part for part in parts if wanted <= set(part)) for wanted in reached])
    return children


def to_grid(mesh: Cells) -> Grid:
    dimension = max((KINDS[kind][0] for kind, _ in mesh.cells), default=0)
    if dimension < 2:
        raise InputError("it has no surface or volume cells. In Gmsh, give the ground a physical group too")
    solid = [number for number, (kind, _) in enumerate(mesh.cells) if KINDS[kind][0] == dimension]
    kinds = Counter(mesh.cells[number][0] for number in solid)
    if "pyramid" in kinds:
        counts = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
        raise InputError(f"it has pyramids, which cannot be split into hexahedra. Its cells are: {counts}")
    for zone, number in enumerate(solid):
        missing = [node for node in mesh.cells[number][1] if not 0 <= node < len(mesh.points)]
        if missing:
            raise InputError(f"zone {zone} names a node that the file does not hold")
    split = bool(kinds.keys() - {"quad", "hexahedron"})
    require_memory(len(solid) * (2**dimension if split else 1), dimension, "the grid")

    # Each node of the grid is known by the set of the file's nodes that it lies between.
    numbers = {frozenset([node]): node for node in range(len(mesh.points))}
    patterns = {kind: _children(kind) if split else [[(corner,) for corner in range(KINDS[kind][1])]] for kind in kinds}
    zones, owners = [], []
    for number in solid:
        kind, corners = mesh.cells[number]
        for child in patterns[kind]:
            zones.append([numbers.setdefault(frozenset(corners[i] for i in part), len(numbers)) for part in child])
            owners.append(number)
    between, points = list(numbers), _in_plane(mesh.points, zones) if dimension == 2 else mesh.points
    added = [points[list(parents)].mean(axis=0) for parents in between[len(points) :]]
    grid = Grid(np.vstack([points, *added]), zones)
    _name_groups(grid, mesh, between, np.array(owners))
    return grid


def _in_plane(points: Floats, zones: list[list[int]]) -> Floats:
    if points.shape[1] == 2:
        return points
    used = np.unique(zones)
    extent = np.ptp(points[used[used < len(points)]], axis=0)
    if extent.min() > 1e-9 * extent.max():
        raise InputError("its cells form a surface that is not in a coordinate plane. Was the volume meshed and saved?")
    return np.delete(points, extent.argmin(), axis=1)


def _name_groups(grid: Grid, mesh: Cells, between: list[frozenset[int]], owners: Ints) -> None:
    """A set that covers outer sides becomes a boundary, which can be loaded. Others keep only their nodes."""
    sides = grid._outer_sides(np.ones(len(grid.zones), bool))
    whole_sides = [frozenset().union(*(between[node] for node in side)) for side in grid._side_nodes(sides).tolist()]

    def add(name: str, nodes: set[int], covered: list[bool]) -> None:
        while name in grid.groups:
            name += "_nodes"
        if nodes == set().union(*(side for side, on in zip(whole_sides, covered, strict=True) if on)):
            grid._add(grid._boundaries, name, sides[covered])
        else:
            grid.name_nodes(name, [node for node, parents in enumerate(between) if parents <= nodes])

    for name, members in mesh.cell_sets.items():
        if (zones := np.flatnonzero(np.isin(owners, members))).size:
            grid.name_zones(name, zones)
        elif faces := {frozenset(mesh.cells[member][1]) for member in members}:
            add(name, set().union(*faces), [side in faces for side in whole_sides])
    for name, members in mesh.node_sets.items():
        if nodes := set(members):
            add(name, nodes, [side <= nodes for side in whole_sides])
