"""The cross-section of one tunnel, or of two side by side."""

from dataclasses import dataclass

from fdsim._records import stored
from fdsim.problems.opening import Bore, Twins


@stored("tunnel")
@dataclass(frozen=True)
class Tunnel(Bore):
    """A long unlined tunnel at x = 0, in plane strain: a circle of the `diameter`, or else the `section`.

    `cover` is the ground over the crown. `support` pushes on the whole wall, and `surcharge` on the surface.
    """


@stored("twin-tunnels")
@dataclass(frozen=True)
class TwinTunnels(Twins):
    """Two tunnels like `Tunnel`, with the same support and with their centres `spacing` apart."""
