"""The stepper for large strain."""

import numpy as np

from fdsim._types import Floats
from fdsim.engine import blocks, large_strain, quad_layout
from fdsim.engine.motion import Controls
from fdsim.engine.setup import Setup
from fdsim.engine.state import State
from fdsim.engine.stepper import Stepper
from fdsim.grid import geometry


class MovingStepper(Stepper):
    """Pressures count among the zone forces here, because they change with the grid."""

    def __init__(self, setup: Setup, state: State, damping: Controls, sized_at: Floats) -> None:
        super().__init__(setup, state, damping)
        self.resize_masses(sized_at)

    def resize_masses(self, displacement: Floats) -> None:
        self.size_masses(self.setup.corners(displacement))

    def apply_loads(self) -> None:
        self.load[:] = self.setup.gravity * self.weight + self.extra_load

    def run_until_inverted(self, steps: int) -> tuple[int, int]:
        """Returns the steps taken, and the zone that stopped them or -1."""
        sides = np.vstack([np.zeros((0, 2), np.int64), *self.loaded.values()])
        pressures = np.repeat(list(self.setup.pressures.values()), [len(each) for each in self.loaded.values()])
        origins = self.setup.grid.nodes.ravel()
        return large_strain.advance(
            self.zones, self.nodes, self.damping, origins, sides, pressures.astype(float), steps
        )

    def zone_forces(self, state: State | None = None) -> Floats:
        corners = self.setup.corners(self.state.displacement)
        volumes = geometry.simplex_volumes(corners, self.setup.grid._shape)
        self.zones.geometry[:] = blocks.pack(quad_layout.geometry_rows(corners, volumes))
        return super().zone_forces(state) + self.pressure_forces(self.setup.grid.nodes + self.state.displacement)
