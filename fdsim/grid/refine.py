"""Nested refinement: every zone is halved along each of its axes."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fdsim._types import Ints
from fdsim.grid.grid import Grid
from fdsim.grid.validity import set_labels


class Transfer(NamedTuple):
    """A new grid, and how values on the old one map onto it."""

    grid: Grid
    source_zone: Ints
    interpolation: sparse.csr_array  # new nodes from old nodes


def refine(coarse: Grid) -> Transfer:
    """Split each zone, keeping the groups and putting new nodes on the true curved boundaries."""
    shape = coarse._shape
    children = len(shape.corners)
    lattice, interpolation = _lattice_nodes(coarse)
    # Child k keeps corner k of its parent, and its parent's orientation.
    zones = lattice[(slice(None), *np.moveaxis(shape.corners[:, None] + shape.corners, -1, 0))]
    zones = zones.reshape(-1, children)
    nodes = interpolation @ coarse.nodes

    boundaries = {}
    for name, sides in coarse._boundaries.items():
        child = sides[:, :1] * children + shape.sides[sides[:, 1]]
        boundaries[name] = np.column_stack([child.ravel(), np.repeat(sides[:, 1], child.shape[1])])
    for name, circle in coarse._circles.items():
        on_curve = np.unique(zones[boundaries[name][:, :1], shape.sides[boundaries[name][:, 1]]])
        nodes[on_curve] = circle.nearest(nodes[on_curve])

    fine = Grid(nodes, zones)
    fine._boundaries, fine._circles = boundaries, dict(coarse._circles)
    for name, members in coarse._zone_groups.items():
        fine._zone_groups[name] = (members[:, None] * children + np.arange(children)).ravel()
    for name, members in coarse._node_groups.items():
        fine._node_groups[name] = np.flatnonzero(interpolation[:, members].sum(axis=1) > 1 - 1e-9)
    return Transfer(fine, np.repeat(np.arange(len(coarse.zones)), children), interpolation)


def _lattice_nodes(coarse: Grid) -> tuple[Ints, sparse.csr_array]:
    """The new node at each of the 3 x 3 points of each zone, and the old nodes that each lies between."""
    corners = coarse._shape.corners
    dimension = corners.shape[1]
    points = list(itertools.product(range(3), repeat=dimension))
    between = [np.flatnonzero((np.abs(2 * corners - point) <= 1).all(axis=1)) for point in points]
    # Repeating the parents to a common length lets one labelling serve corners, sides and centres.
    parents = coarse.zones[:, [np.resize(own, len(corners)) for own in between]].reshape(-1, len(corners))
    _, first, label = np.unique(set_labels(parents), return_index=True, return_inverse=True)
    # Numbering nodes by first use keeps neighbours close in memory.
    order = np.argsort(first)
    number = np.empty_like(order)
    number[order] = np.arange(len(order))
    rows = np.repeat(np.arange(len(order)), len(corners))
    interpolation = sparse.csr_array(
        (np.full(len(rows), 1 / len(corners)), (rows, parents[first[order]].ravel())),
        shape=(len(order), len(coarse.nodes)),
    )
    return number[label].reshape(-1, *[3] * dimension), interpolation
