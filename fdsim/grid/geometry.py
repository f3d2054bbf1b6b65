"""Volumes, gradients and normals of zones, from node positions."""

import numpy as np

from fdsim._types import Floats, Ints
from fdsim.grid.shapes import Shape


def _cofactors(corners: Floats, shape: Shape) -> tuple[Floats, Floats]:
    """For each simplex: its volume, and volume times the gradient of each vertex's shape function."""
    points = corners[:, shape.simplices]
    ahead, behind = points[:, :, 1] - points[:, :, 0], points[:, :, 2] - points[:, :, 0]
    weighted = np.empty(points.shape)
    weighted[:, :, 1, 0], weighted[:, :, 1, 1] = behind[..., 1] / 2, -behind[..., 0] / 2
    weighted[:, :, 2, 0], weighted[:, :, 2, 1] = -ahead[..., 1] / 2, ahead[..., 0] / 2
    weighted[:, :, 0] = -weighted[:, :, 1] - weighted[:, :, 2]
    return (ahead[..., 0] * behind[..., 1] - ahead[..., 1] * behind[..., 0]) / 2, weighted


def simplex_volumes(corners: Floats, shape: Shape) -> Floats:
    """Signed volumes (zone, simplex), from positions (zone, corner, axis). Each overlay fills its zone."""
    return _cofactors(corners, shape)[0]


def gradients(corners: Floats, shape: Shape) -> tuple[Floats, Floats]:
    """Simplex volumes, and shape function gradients (zone, simplex, corner, axis)."""
    volumes, weighted = _cofactors(corners, shape)
    result = np.zeros((*volumes.shape, *corners.shape[1:]))
    result[:, np.arange(len(shape.simplices))[:, None], shape.simplices] = weighted / volumes[..., None, None]
    return volumes, result


def centroids(corners: Floats, shape: Shape) -> Floats:
    volumes = simplex_volumes(corners, shape)
    shares = corner_volumes(volumes / volumes.sum(axis=1, keepdims=True) * 2, shape)
    return np.einsum("zc,zca->za", shares, corners)


def corner_volumes(volumes: Floats, shape: Shape) -> Floats:
    """The volume that each corner of each zone stands for."""
    shares = np.zeros((len(shape.simplices), len(shape.corners)))
    np.put_along_axis(shares, shape.simplices, 0.5 / shape.simplices.shape[1], axis=1)
    return volumes @ shares


def side_normals(points: Floats) -> Floats:
    """Each node's share of the outward area vector of its side, from positions (side, node, axis)."""
    along = points[:, 1] - points[:, 0]
    half = np.stack([along[:, 1], -along[:, 0]], axis=1) / 2
    return np.stack([half, half], axis=1)


def sum_at_nodes(nodes: Ints, values: Floats, count: int) -> Floats:
    """Add up the vectors `values[..., axis]` that belong to `nodes[...]`."""
    columns = values.reshape(-1, values.shape[-1]).T
    return np.stack([np.bincount(nodes.ravel(), column, count) for column in columns], axis=1).astype(float)
