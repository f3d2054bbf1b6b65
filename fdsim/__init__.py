"""fdsim: an explicit finite-difference simulator for the stability of tunnels.

The names here are the public ones. Modules below this level are private, and may change.
"""

from fdsim import fela
from fdsim._version import __version__
from fdsim.analyses.factors import stability_factors
from fdsim.analyses.limits import blowout_pressure, collapse_pressure, factor_of_safety, gravity_factor
from fdsim.analyses.relaxation import relax
from fdsim.engine.model import Model
from fdsim.errors import InputError, NotConverged
from fdsim.grid.grid import Grid
from fdsim.io.loading import load
from fdsim.io.meshes import read_grid
from fdsim.materials.elastic import Elastic
from fdsim.materials.mohr_coulomb import MohrCoulomb
from fdsim.materials.tresca import Tresca
from fdsim.problems.heading import Heading
from fdsim.problems.heading_3d import Heading3D
from fdsim.problems.tunnel import Tunnel
from fdsim.problems.twin_headings_3d import TwinHeadings3D
from fdsim.problems.twin_tunnels import TwinTunnels
from fdsim.results.limit import LimitResult
from fdsim.verification import verify

__all__ = [
    "Elastic",
    "Grid",
    "Heading",
    "Heading3D",
    "InputError",
    "LimitResult",
    "Model",
    "MohrCoulomb",
    "NotConverged",
    "Tresca",
    "Tunnel",
    "TwinHeadings3D",
    "TwinTunnels",
    "__version__",
    "blowout_pressure",
    "collapse_pressure",
    "factor_of_safety",
    "fela",
    "gravity_factor",
    "load",
    "read_grid",
    "relax",
    "stability_factors",
    "verify",
]
