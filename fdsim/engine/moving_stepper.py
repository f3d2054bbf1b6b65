"""The stepper for large strain."""

import numpy as np

from fdsim._types import Floats
from fdsim.engine.motion import Controls
from fdsim.engine.setup import Setup
from fdsim.engine.state import State
from fdsim.engine.stepper import Stepper
from fdsim.errors import InputError


class MovingStepper(Stepper):
    """Pressures count among the zone forces here, because they change with the grid."""

    def __init__(self, setup: Setup, state: State, damping: Controls, sized_at: Floats) -> None:
        if setup.grid._axisymmetric:
            raise InputError("axisymmetry works only in small strain: build the model without large_strain")
        super().__init__(setup, state, damping)
        self.resize_masses(sized_at)

    def resize_masses(self, displacement: Floats) -> None:
        self.size_masses(self.setup.corners(displacement))

    def apply_loads(self) -> None:
        self.load[:] = self.dead_load

    def run_until_inverted(self, steps: int) -> tuple[int, int]:
        """Returns the steps taken, and the zone that stopped them or -1."""
        sides = np.vstack([np.zeros((0, self.setup.grid._shape.sides.shape[1]), np.int64), *self.loaded.values()])
        pressures = np.repeat([*self.setup.pressures.values(), 0.0], [*map(len, self.loaded.values()), 0])
        return self.sweeper.advance_moving(
            self.material, self.state.blocks, self.nodes, self.damping, sides, pressures, steps
        )

    def zone_forces(self, state: State | None = None) -> Floats:
        displacement = self.state.displacement
        return self._forces(state, displacement) + self.pressure_forces(self.setup.grid.nodes + displacement)
