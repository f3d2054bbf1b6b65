"""Everything about a model that stepping changes."""

from dataclasses import dataclass

import numpy as np

from fdsim._records import stored
from fdsim._types import Floats
from fdsim.engine import blocks
from fdsim.engine.hex_sweeper import HexSweeper
from fdsim.engine.quad_sweeper import QuadSweeper
from fdsim.engine.ring_sweeper import RingSweeper
from fdsim.engine.sweeper import Sweeper
from fdsim.grid.grid import Grid
from fdsim.grid.refine import Transfer

_KINDS: dict[int, type[Sweeper]] = {2: QuadSweeper, 3: HexSweeper}


def _kind_for(grid: Grid) -> type[Sweeper]:
    return RingSweeper if grid._axisymmetric else _KINDS[grid.nodes.shape[1]]


def zone_means(by_simplex: Floats, volumes: Floats) -> Floats:
    return (np.einsum("csz,sz->cz", by_simplex.T, volumes.T) / volumes.sum(axis=1)).T


@stored("state")
@dataclass
class State:
    """A stepper changes these arrays in place."""

    zones: int
    blocks: Floats  # the stresses, as the kernel keeps them
    velocity: Floats
    straining: Floats
    displacement: Floats

    @classmethod
    def at_rest(cls, grid: Grid, stress: Floats | None = None) -> "State":
        """Nothing moves, and each zone holds one stress."""
        if stress is None:
            stress = np.zeros((len(grid.zones), len(grid._shape.components)))
        still = np.zeros(grid.nodes.shape)
        return cls(
            len(stress),
            blocks.pack(_kind_for(grid).uniform_state(stress)),
            still,
            still.copy(),
            still.copy(),
        )

    @property
    def kind(self) -> type[Sweeper]:
        """What knows the rows of these zones, and runs their kernel."""
        if self.blocks.shape[1] == RingSweeper.STATE_ROWS * blocks.LANES:
            return RingSweeper
        return _KINDS[self.velocity.shape[1]]

    @property
    def rows(self) -> Floats:
        """The kernel's numbers for each zone."""
        return blocks.unpack(self.blocks, self.zones)

    def set_rows(self, rows: Floats) -> None:
        self.blocks[:] = blocks.pack(rows)

    def _fields_to_store(self) -> dict[str, Floats]:
        return {"rows": self.rows} | {name: getattr(self, name) for name in ("velocity", "straining", "displacement")}

    @classmethod
    def _from_stored(cls, rows: Floats, velocity: Floats, straining: Floats, displacement: Floats) -> "State":
        return cls(len(rows), blocks.pack(rows), velocity, straining, displacement)

    def fits(self, grid: Grid) -> bool:
        return (
            self.zones == len(grid.zones)
            and self.blocks.shape[1] == _kind_for(grid).STATE_ROWS * blocks.LANES
            and self.velocity.shape == self.straining.shape == self.displacement.shape == grid.nodes.shape
        )

    def simplex_stresses(self) -> Floats:
        return self.kind.stresses(self.rows)

    def zone_stresses(self, volumes: Floats) -> Floats:
        """The mean over each zone, given the volumes of its simplices."""
        return zone_means(self.simplex_stresses(), volumes)

    def scale_rates(self, factor: float) -> None:
        """Speed up all that counts by the step."""
        self.velocity *= factor
        self.straining *= factor
        self.blocks.reshape(len(self.blocks), -1, blocks.LANES)[:, self.kind.TRADED] *= factor

    def is_finite(self) -> bool:
        return bool(np.isfinite(self.blocks.sum() + self.velocity.sum()))

    def copy(self) -> "State":
        stresses = blocks.aligned(self.blocks.shape)
        stresses[:] = self.blocks
        return State(self.zones, stresses, self.velocity.copy(), self.straining.copy(), self.displacement.copy())

    def transferred(self, transfer: Transfer, volumes: Floats) -> "State":
        """A warm start on another grid: the same stresses and velocities, and no displacement."""
        state = State.at_rest(transfer.grid, self.zone_stresses(volumes)[transfer.source_zone])
        state.velocity[:] = state.straining[:] = transfer.interpolation @ self.velocity
        return state
