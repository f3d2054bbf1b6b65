"""Limits that hold at a single point of the boundary. They are exact, and a grid would hide them by bridging."""

import math

import numpy as np

from fdsim._types import Floats, Mask
from fdsim.errors import CannotStand
from fdsim.grid import geometry
from fdsim.grid.cutting import SNAP
from fdsim.grid.grid import Grid
from fdsim.problems.base import Problem
from fdsim.problems.names import SUPPORT, SURFACE


def _on_boundary(problem: Problem, grid: Grid, name: str) -> tuple[Floats, dict[str, Floats], Floats]:
    """At each node of each side: its place, the ground's properties, and varying less pore pressure."""
    sides, ground = grid._boundaries[name], problem._ground
    points = grid.nodes[grid._side_nodes(sides)]
    within = np.repeat(grid.centres[sides[:, 0], -1], points.shape[1])
    flat = points.reshape(len(within), -1)
    pressure = -ground._pore_pressure(flat[:, -1]) * ground._drained(within)
    for profile in problem._profiles:
        if profile.group == name:
            pressure += profile.at(points, points.mean(axis=1, keepdims=True)).ravel()
    return points, ground._properties(flat, within), pressure


def _apex(properties: dict[str, Floats]) -> Floats:
    slope = np.tan(np.radians(properties["friction"]))
    return np.divide(properties["cohesion"], slope, out=np.full(len(slope), np.inf), where=slope > 0)


def least_support(problem: Problem, grid: Grid) -> float:
    """Below it the wall pulls apart somewhere."""
    _, properties, pressure = _on_boundary(problem, grid, SUPPORT)
    return float((-pressure - np.minimum(_apex(properties), properties["tension"])).max())


def require_standing(problem: Problem, grid: Grid, at_own_support: bool) -> None:
    """Refuse what no strength factor can save."""
    _, properties, pressure = _on_boundary(problem, grid, SURFACE)
    # The water line may have moved a little, onto a corner.
    slack = 2 * SNAP * problem._scale * problem._ground.water_unit_weight * bool(problem._ground._water)
    if ((pressure + problem._surface_pressure < -slack) & (_apex(properties) == 0)).any():
        raise CannotStand(f"the ground cannot stand: it has no cohesion, and the surcharge {problem.surcharge:g} pulls")
    factor, edge = edge_factor(problem, grid)
    if factor < (1e-3 if at_own_support else 1):
        raise CannotStand(
            f"the ground cannot stand: it fails at the edge of the surface load at {edge:g}, whatever the support. "
            "A flexible load needs cohesion, or a surcharge beside it that stands for its embedment"
        )
    if not at_own_support or SUPPORT not in grid.groups or problem._pushed_to_collapse:
        return
    points, properties, pressure = _on_boundary(problem, grid, SUPPORT)
    spare, slack = problem.support + pressure + _apex(properties), 1e-9 * np.abs(pressure).max()
    loaded = properties["unit_weight"].any() or problem.surcharge > 0 or problem.support < 0
    fails = (spare < -slack) | ((spare <= slack) & _steep(points) & loaded)
    if fails.any():
        worst = np.where(fails, spare, np.inf).argmin()
        if pressure[worst] < 0:
            height = points[..., -1].ravel()[worst]
            cause = f"the support {problem.support:g} does not hold the water in the ground at height {height:.4g}"
        elif properties["cohesion"][worst]:
            cause = (
                f"the support {problem.support:g} pulls harder than c / tan(friction), which no strength factor "
                "changes. A pressure is positive when it pushes"
            )
        else:
            cause = f"it has no cohesion, and the support is {problem.support:g}"
        raise CannotStand(f"the ground cannot stand: {cause}. The collapse pressure gives the support that it needs")


def _steep(points: Floats) -> Mask:
    """Upright or overhanging."""
    normals = geometry.side_normals(points)
    return (normals[..., -1] <= 1e-9 * np.linalg.norm(normals, axis=2)).ravel()


def edge_factor(problem: Problem, grid: Grid) -> tuple[float, float]:
    """The least factor of safety of Prandtl's mechanism at the edge of a strip, and where that edge is."""
    if not problem.strips:
        return math.inf, math.nan
    from scipy.optimize import brentq

    _, properties, pressure = _on_boundary(problem, grid, SURFACE)
    nodes = grid._side_nodes(grid._boundaries[SURFACE]).ravel()
    pressure = np.maximum(pressure + problem._surface_pressure, 0)
    low = np.full(len(grid.nodes), np.inf)
    np.minimum.at(low, nodes, pressure)
    found = [(math.inf, math.nan)]
    for at in np.flatnonzero(pressure - low[nodes] > 1e-6 * pressure.max()):
        cohesion, slope = properties["cohesion"][at], math.tan(math.radians(properties["friction"][at]))
        given = cohesion, slope, low[nodes[at]], pressure[at]
        if _spare_bearing(1e3, *given) < 0:
            stands = _spare_bearing(1e-3, *given) > 0
            factor = brentq(_spare_bearing, 1e-3, 1e3, given) if stands else 0.0
            found.append((factor, float(grid.nodes[nodes[at], problem._strip_axis])))
    return min(found)


def _spare_bearing(factor: float, cohesion: float, slope: float, beside: float, pressure: float) -> float:
    cohesion, slope = cohesion / factor, slope / factor
    excess = math.expm1(min(math.pi * slope + 2 * math.asinh(slope), 300))  # Nq - 1
    return beside * (1 + excess) + cohesion * (excess / slope if slope else 2 + math.pi) - pressure
