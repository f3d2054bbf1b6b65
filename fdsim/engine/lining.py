"""Elastic linings."""

import numpy as np
from scipy import sparse

from fdsim._types import Floats
from fdsim.engine.setup import Setup


def lining_springs(setup: Setup) -> tuple[sparse.csr_array, Floats]:
    """The linings exert `preload - stiffness @ displacement`, with an entry for each axis of each node."""
    size = setup.grid.nodes.size
    return sparse.csr_array((size, size)), np.zeros(size)
