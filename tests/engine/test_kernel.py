"""The compiled step against the NumPy one."""

import numpy as np
import pytest
from oracle import NumpyStepper

from fdsim import Elastic, Grid, Model, MohrCoulomb, Tresca


def rough_model(material):
    """117 zones, which leaves the last block part full, all of different shape and stiffness."""
    rng = np.random.default_rng(3)
    regular = Grid.rectangle(np.arange(14), np.arange(10))
    nodes = regular.nodes + rng.uniform(-0.2, 0.2, regular.nodes.shape)
    grid = Grid(nodes, rng.permutation(regular.zones))
    for name in regular.groups:
        grid.name_boundary(name, regular.nodes_of(name))
    grid.name_zones("hole", lambda x, y: np.hypot(x - 6, y - 4) < 1.5)
    grid.name_nodes("punch", lambda x, y: (y > 8.5) & (x > 9.5))

    model, zones = Model(grid), len(grid.zones)
    model.assign(material)
    model.vary("young", rng.uniform(2e4, 2e5, zones))
    model.vary("poisson", rng.uniform(0, 0.45, zones))
    if not isinstance(material, Elastic):
        model.vary("cohesion", rng.uniform(5, 25, zones))
    if isinstance(material, MohrCoulomb):
        friction = rng.uniform(5, 45, zones)
        model.vary("friction", friction)
        model.vary("dilation", friction * rng.choice([0, 0.5, 1], zones))
    model.set_stress(**{name: rng.uniform(-60, -5, zones) for name in ("xx", "yy", "zz")}, xy=7)
    model.gravity()
    model.fix("bottom")
    model.roller("left")
    model.move("punch", x=2e-5, y=4e-5)
    model.load("right", 15)
    model.excavate("hole")
    model.relax("hole", 0.7)
    return model


def assert_same(model, oracle):
    for name in ("velocity", "displacement", "stress"):
        expected = getattr(oracle, name)
        np.testing.assert_allclose(getattr(model, name), expected, rtol=0, atol=1e-9 * abs(expected).max())


STIFFNESS = {"young": 1e5, "poisson": 0.3}
MATERIALS = {
    "elastic": Elastic(18, **STIFFNESS),
    "tresca": Tresca(10, 18, **STIFFNESS),
    "tresca with cut-off": Tresca(10, 18, tension=2, **STIFFNESS),
    "mohr-coulomb": MohrCoulomb(10, 30, 18, **STIFFNESS),
    "mohr-coulomb with cut-off": MohrCoulomb(10, 30, 18, tension=2, **STIFFNESS),
}


@pytest.mark.parametrize("name", MATERIALS)
def test_kernel_follows_the_oracle(name):
    model = rough_model(MATERIALS[name])
    oracle = NumpyStepper(model)
    for steps in (1, 1, 8, 90):
        model.step(steps)
        oracle.step(steps)
        assert_same(model, oracle)
    assert name == "elastic" or (model.plastic_strain > 1e-9).mean() > 0.5


def test_plastic_strain_is_exactly_zero_without_yield():
    model = rough_model(MATERIALS["elastic"])
    model.step(100)
    assert not model.plastic_strain.any()


def test_kernel_follows_the_oracle_from_the_middle_of_plastic_flow():
    model = rough_model(MATERIALS["mohr-coulomb with cut-off"])
    model.step(1000)
    oracle = NumpyStepper(model)
    model.step(50)
    oracle.step(50)
    assert_same(model, oracle)
