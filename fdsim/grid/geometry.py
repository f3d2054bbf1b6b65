"""Volumes, gradients and normals of zones, from node positions."""

import numpy as np

from fdsim._types import Floats, Ints
from fdsim.grid.shapes import Shape


def _cofactors(corners: Floats, shape: Shape) -> tuple[Floats, Floats]:
    """For each simplex: its volume, and volume times the gradient of each vertex's shape function."""
    points = corners[:, shape.simplices]
    if corners.shape[2] == 3:
        arms = points[:, :, 1:] - points[:, :, :1]
        normals = np.cross(arms[:, :, [1, 2, 0]], arms[:, :, [2, 0, 1]]) / 6
        volumes = np.einsum("zsa,zsa->zs", arms[:, :, 0], normals[:, :, 0])
        return volumes, np.concatenate([-normals.sum(axis=2, keepdims=True), normals], axis=2)
    ahead, behind = points[:, :, 1] - points[:, :, 0], points[:, :, 2] - points[:, :, 0]
    weighted = np.empty(points.shape)
    weighted[:, :, 1, 0], weighted[:, :, 1, 1] = behind[..., 1] / 2, -behind[..., 0] / 2
    weighted[:, :, 2, 0], weighted[:, :, 2, 1] = -ahead[..., 1] / 2, ahead[..., 0] / 2
    weighted[:, :, 0] = -weighted[:, :, 1] - weighted[:, :, 2]
    return (ahead[..., 0] * behind[..., 1] - ahead[..., 1] * behind[..., 0]) / 2, weighted


def simplex_volumes(corners: Floats, shape: Shape) -> Floats:
    """Signed volumes (zone, simplex), from positions (zone, corner, axis). Each overlay fills its zone."""
    if corners.shape[2] == 2:
        return _cofactors(corners, shape)[0]
    first, *others = (corners.T[:, vertices] for vertices in shape.simplices.T)
    a, b, c = (other - first for other in others)
    return np.ascontiguousarray(np.einsum("asz,asz->zs", a, np.cross(b, c, axis=0))) / 6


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
    if points.shape[2] == 3:  # the mean of the two ways to cut the side into triangles
        at_corners = np.cross(np.roll(points, -1, axis=1) - points, np.roll(points, 1, axis=1) - points) / 2
        return (at_corners.sum(axis=1, keepdims=True) - np.roll(at_corners, 2, axis=1)) / 6
    along = points[:, 1] - points[:, 0]
    half = np.stack([along[:, 1], -along[:, 0]], axis=1) / 2
    return np.stack([half, half], axis=1)


def sum_at_nodes(nodes: Ints, values: Floats, count: int) -> Floats:
    """Add up the vectors `values[..., axis]` that belong to `nodes[...]`."""
    columns = values.reshape(-1, values.shape[-1]).T
    return np.stack([np.bincount(nodes.ravel(), column, count) for column in columns], axis=1).astype(float)
