"""Pore pressure and fluid loads on a model built by hand."""

import numpy as np
import pytest

import fdsim


def specimen(material):
    model = fdsim.Model(fdsim.Grid.rectangle([0, 1e-3], [0, 1e-3]))
    model.assign(material)
    model.set_water_table(6, unit_weight=10)
    model.roller("left")
    model.roller("bottom")
    model.load("right", 160)
    model.load("top", 160)
    model.set_stress(xx=-160, yy=-160, zz=-160)
    return model


def test_sand_feels_the_pore_pressure_and_clay_does_not():
    sand = fdsim.MohrCoulomb(10, 30, 0, dilation=30)
    assert fdsim.blowout_pressure(specimen(sand), load="top").value == pytest.approx(60 + 334.64, rel=1e-3)
    assert fdsim.blowout_pressure(specimen(fdsim.Tresca(50, 0)), load="top").value == pytest.approx(260, rel=1e-3)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_fluid_as_heavy_as_the_ground_holds_it_at_rest(dimension):
    lines = [[0, 1, 3], [0, 2], [-5, -4, -1.5, 0]]
    model = fdsim.Model(fdsim.Grid.box(*lines) if dimension == 3 else fdsim.Grid.rectangle(*lines[::2]))
    model.assign(fdsim.Tresca(1, 12, young=1e4, poisson=0.3))
    for name in {"left", "bottom", "front", "back"} & set(model.grid.groups):
        model.roller(name)
    model.set_geostatic_stress()
    model.load("right", 24, unit_weight=12, level=-2)
    assert model.force_ratio < 1e-12
    assert model.reaction("left")[0] == pytest.approx(12 * 25 / 2 * (dimension - 1))
    model.load("right", 24)
    assert model.force_ratio > 0.1 and np.isfinite(model.force_ratio)
