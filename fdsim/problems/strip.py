"""A load on part of the surface."""

from dataclasses import dataclass

from fdsim._checks import number_field
from fdsim._records import stored


@stored("strip")
@dataclass(frozen=True)
class Strip:
    """A flexible load on top of the surcharge, from `start` to `end`: in x, or along the tunnel for a 3D face."""

    pressure: float
    start: float
    end: float

    def __post_init__(self) -> None:
        number_field(self, "pressure", least=0, why="a pressure is positive when it pushes")
        number_field(self, "start")
        number_field(self, "end", above=self.start, why="it is a position, beyond the start")
