"""Laboratory tests on one zone."""

import contextlib
import math

import numpy as np
import pytest

from fdsim import Elastic, Grid, Model, MohrCoulomb

STIFFNESS = {"young": 1e5, "poisson": 0.3}


def sample(material, cell=0):
    model = Model(Grid.rectangle([0, 1], [0, 1]))
    model.assign(material)
    model.set_stress(xx=-cell, yy=-cell, zz=-cell)
    model.fix("left", "x")
    model.fix("bottom", "y")
    return model


def flow_number(degrees):
    return math.tan(math.radians(45 + degrees / 2)) ** 2


def test_hooke():
    model = sample(Elastic(**STIFFNESS))
    model.fix("right", "x")
    model.move("top", y=-1e-6)
    model.step(100)
    axial = -1e-4 * 1e5 * 0.7 / (1.3 * 0.4)
    np.testing.assert_allclose(model.stress[0], np.array([3 / 7, 1, 3 / 7, 0]) * axial, atol=1e-10)


@pytest.mark.parametrize("dilation", [0, 10, 30])
def test_triaxial_peak_and_dilation(dilation):
    # In plane strain, only a Poisson's ratio of 0 keeps the out-of-plane stress at the cell pressure.
    model = sample(MohrCoulomb(10, 30, 0, dilation, young=1e5, poisson=0), cell=100)
    model.load("right", 100)
    model.move("top", y=-5e-8)
    model.step(80_000)
    before = model.displacement[3]
    model.step(20_000)
    peak = 100 * flow_number(30) + 2 * 10 * math.sqrt(flow_number(30))
    np.testing.assert_allclose(model.stress[0], [-100, -peak, -100, 0], atol=1e-3 * 100)
    assert model.reaction("top")[1] == pytest.approx(-peak, rel=1e-3)
    lateral, axial = model.displacement[3] - before
    assert -lateral / axial == pytest.approx(flow_number(dilation), rel=1e-3)


def test_oedometer_flows_on_the_triaxial_edge():
    model = sample(MohrCoulomb(10, 30, 0, young=1e5, poisson=0.1), cell=100)
    model.fix("right", "x")
    model.move("top", y=-1e-5)
    model.step(2000)
    # Without dilation the mean stress stays elastic, and the edge fixes the rest.
    mean = 100 + 0.02 * 1e5 / (3 * 0.8)
    lateral = (3 * mean - 20 * math.sqrt(3)) / 5
    np.testing.assert_allclose(-model.stress[0], [lateral, 3 * mean - 2 * lateral, lateral, 0], atol=1e-8)


@pytest.mark.parametrize("friction", [0, 1e-9, 1e-3])
def test_unconfined_strength_as_friction_vanishes(friction):
    with pytest.warns(UserWarning, match="radians") if friction else contextlib.nullcontext():
        model = sample(MohrCoulomb(50, friction, 0, **STIFFNESS))
    model.move("top", y=-1e-7)
    model.step(30_000)
    assert model.stress[0, :2] == pytest.approx([0, -100], abs=0.05)


def test_tension_cut_off():
    model = sample(MohrCoulomb(100, 30, 0, tension=5, **STIFFNESS))
    model.fix("right", "x")
    model.move("top", y=1e-6)
    model.step(500)
    lateral = 5 * 0.3 / 0.7
    np.testing.assert_allclose(model.stress[0], [lateral, 5, lateral, 0], atol=1e-10)


def test_stretching_all_round_ends_at_the_apex():
    model = sample(MohrCoulomb(10, 30, 0, 30, **STIFFNESS))
    model.move("right", x=1e-5)
    model.move("top", y=1e-5)
    model.step(2000)
    apex = 10 / math.tan(math.radians(30))
    np.testing.assert_allclose(model.stress[0, :2], apex, rtol=1e-9)


@pytest.mark.parametrize("cell", [0, 100])
def test_pure_shear(cell):
    model = sample(MohrCoulomb(0, 30, 0, **STIFFNESS), cell)
    model.release("left")
    model.fix("bottom")
    model.move("top", x=1e-5, y=0)
    model.step(1000)
    strength = cell * math.sin(math.radians(30))
    np.testing.assert_allclose(model.stress[0], [-cell, -cell, -cell, strength], atol=1e-9)
    assert model.plastic_strain[0] == pytest.approx(0.01 - strength / (1e5 / 2.6))
