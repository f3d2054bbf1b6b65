from fdsim.materials.tresca import Tresca
from fdsim.materials.mohr_coulomb import MohrCoulomb
from fdsim.problems.heading import Heading
from fdsim.problems.tunnel import Tunnel
from fdsim.problems.twin_tunnels import TwinTunnels
