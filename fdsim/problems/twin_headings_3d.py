"""The faces of two circular tunnels, side by side."""

from dataclasses import dataclass

from fdsim._records import stored
from fdsim.problems.heading_3d import Heading3D
from fdsim.problems.twin_tunnels import Twins


@stored("twin-headings-3d")
@dataclass(frozen=True)
class TwinHeadings3D(Twins, Heading3D):
    """Two faces like `Heading3D`, level with each other and with their centres `spacing` apart."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_ratio("spacing", 1.2, 1000)
