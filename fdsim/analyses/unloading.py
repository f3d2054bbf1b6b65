"""One grid taken from rest through a series of equilibria."""

import copy
from dataclasses import dataclass

import numpy as np

from fdsim._records import stored
from fdsim._types import Floats
from fdsim.engine import boundary, fields
from fdsim.engine.model import Model
from fdsim.errors import InputError
from fdsim.grid.grid import Grid
from fdsim.problems.base import SUPPORT, SURFACE, Problem
from fdsim.results.relaxation import Stage
from fdsim.results.trough import Trough

_RAMP_PIECES = 60


@stored("unloading")
@dataclass
class Unloading:
    """The wall carries (1 - share) of the forces at rest, and share times a uniform pressure."""

    problem: Problem
    model: Model
    holding: Floats  # the forces that balance the stress at rest
    share: float = 0.0

    @classmethod
    def at_rest(cls, problem: Problem, grid: Grid, large_strain: bool) -> "Unloading":
        model = Model(grid, large_strain=large_strain, history_interval=500)
        model._setup = problem._setup(grid)
        model._setup.require_stiffness()
        model.load(SUPPORT, 0.0)
        model.set_geostatic_stress(surcharge=problem.surcharge)
        stress = model.stress
        radius = np.ptp(fields.principal(stress), axis=1) / 2
        beyond = np.flatnonzero(radius > fields.shear_strength(model._setup, stress) * (1 + 1e-9))
        if len(beyond):
            k0 = model._setup.properties["k0"][beyond[0]]
            raise InputError(
                f"with k0 = {k0:g} the stress at rest is beyond the ground's strength: bring k0 nearer to 1"
            )
        stepper = model._ready()
        return cls(problem, model, -(stepper.zone_forces() + stepper.load))

    def __post_init__(self) -> None:
        grid = self.model.grid
        self._sides = grid._side_nodes(grid._boundaries[SUPPORT])
        self._unit = boundary.unit_pressure(self._sides, grid.nodes)
        self._wall_area = float(np.linalg.norm(self._unit, axis=1).sum())

    @property
    def rest_pressure(self) -> float:
        lengths = np.linalg.norm(self._unit, axis=1, keepdims=True)
        normals = np.divide(self._unit, lengths, out=np.zeros(self._unit.shape), where=lengths > 0)
        # At the ends of the wall, a part of the force is the reaction of a roller.
        freed = self.model._ready().freed
        return float((freed(self.holding) * normals).sum() / (freed(self._unit) * normals).sum())

    def snapshot(self) -> "Unloading":
        return Unloading(self.problem, copy.deepcopy(self.model), self.holding, self.share)

    def go_to(self, share: float, end_pressure: float, max_steps: int) -> None:
        """Change the load over several periods of the grid's slowest vibration, so that nothing overshoots."""
        model, stepper = self.model, self.model._ready()
        on_wall = self._unit.any(axis=1, keepdims=True)
        poisson = model._setup.properties["poisson"].max()
        across = len(model.grid.zones) ** (1 / model.grid.nodes.shape[1])
        piece = max(1, round(0.5 * across * np.sqrt((1 - poisson) / (1 - 2 * poisson))))
        for along in (1 - np.cos(np.linspace(0, np.pi, _RAMP_PIECES + 1)[1:])) / 2:
            now = self.share + along * (share - self.share)
            # Away from the wall, `holding` is the grid's own small error in the state at rest, and it stays.
            stepper.extra_load = self.holding * (1 - now * on_wall)
            model._setup.pressures[SUPPORT] = now * end_pressure
            stepper.apply_loads()
            model.step(piece)
        model.solve(max_steps=max_steps)
        self.share = share

    def stage(self, pressure: float, coarser: Stage | None = None) -> Stage:
        model, problem = self.model, self.problem
        displacement = model.displacement
        # The mean of the two normals gives the swept area exactly, however far the wall moves.
        lost = -float(((self._unit + boundary.unit_pressure(self._sides, model.positions)) * displacement).sum()) / 2
        trough = self._trough(displacement)
        loss = lost / problem._opening_in_grid
        pairs = ((loss, coarser.volume_loss), (trough.largest, coarser.trough.largest)) if coarser else ()
        error = max((abs(other / own - 1) for own, other in pairs if own), default=0.0)
        results = displacement, model.stress, model.plastic_strain, model.utilisation
        return Stage(pressure, lost / self._wall_area, loss, error, trough, *results)

    def _trough(self, displacement: Floats) -> Trough:
        grid = self.model.grid
        nodes = grid.nodes_of(SURFACE)
        nodes = nodes[np.argsort(grid.nodes[nodes, 0])]
        x, settlement = grid.nodes[nodes, 0], -displacement[nodes, -1]
        if self.problem._dimension == 3:
            x, settlement = _across_deepest(grid.nodes[nodes, :2], settlement)
        if self.problem._mirrored:
            mirror = slice(None, 0 if x[0] < 1e-9 * x[-1] else None, -1)
            x, settlement = np.append(-x[mirror], x), np.append(settlement[mirror], settlement)
        return Trough.fitted(x, settlement, self.problem._axes)


def _across_deepest(points: Floats, settlement: Floats) -> tuple[Floats, Floats]:
    """The profile across the tunnel, through the deepest point of the bowl."""
    from scipy.interpolate import griddata

    x = np.unique(np.round(points[:, 0] / points[:, 0].max(), 4)) * points[:, 0].max()
    profile = griddata(points, settlement, (x, np.full(len(x), points[np.abs(settlement).argmax(), 1])), rescale=True)
    return x[np.isfinite(profile)], profile[np.isfinite(profile)]
