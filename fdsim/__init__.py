"""fdsim: an explicit finite-difference simulator for the stability of tunnels.

The names here are the public ones. Modules below this level are private, and may change.
"""

from fdsim import analytical, fela
from fdsim._version import __version__
from fdsim.analyses.construction import construct
from fdsim.analyses.factors import stability_factors
from fdsim.analyses.limits import blowout_pressure, collapse_pressure, factor_of_safety, gravity_factor
from fdsim.analyses.relaxation import relax
from fdsim.analyses.window import pressure_window
from fdsim.engine.model import Model
from fdsim.errors import InputError, NotConverged
from fdsim.grid.grid import Grid
from fdsim.io.loading import load
from fdsim.io.meshes import read_grid
from fdsim.materials.elastic import Elastic
from fdsim.materials.lining import Lining
from fdsim.materials.mohr_coulomb import MohrCoulomb
from fdsim.materials.tresca import Tresca
from fdsim.problems.footing import Footing
from fdsim.problems.ground import Ground
from fdsim.problems.heading import Heading
from fdsim.problems.heading_3d import Heading3D, TwinHeadings3D
from fdsim.problems.layer import Layer
from fdsim.problems.sections import Horseshoe, Polygon, Rectangle
from fdsim.problems.slope import Slope
from fdsim.problems.strip import Strip
from fdsim.problems.trapdoor import Trapdoor
from fdsim.problems.tunnel import Tunnel, TwinTunnels
from fdsim.results.limit import LimitResult
from fdsim.studies.sweep import sweep
from fdsim.verification import verify

__all__ = [
    "Elastic",
    "Footing",
    "Grid",
    "Ground",
    "Heading",
    "Heading3D",
    "Horseshoe",
    "InputError",
    "Layer",
    "LimitResult",
    "Lining",
    "Model",
    "MohrCoulomb",
    "NotConverged",
    "Polygon",
    "Rectangle",
    "Slope",
    "Strip",
    "Trapdoor",
    "Tresca",
    "Tunnel",
    "TwinHeadings3D",
    "TwinTunnels",
    "__version__",
    "analytical",
    "blowout_pressure",
    "collapse_pressure",
    "construct",
    "factor_of_safety",
    "fela",
    "gravity_factor",
    "load",
    "pressure_window",
    "read_grid",
    "relax",
    "stability_factors",
    "sweep",
    "verify",
]
