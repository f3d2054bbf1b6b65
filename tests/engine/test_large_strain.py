import numpy as np
import pytest
from scipy.optimize import brentq

import fdsim


def test_a_stressed_block_turns_rigidly():
    grid = fdsim.Grid([[0, 0], [2, 0], [2.2, 1], [0, 1.3]], [[0, 1, 2, 3]])
    for node in range(4):
        grid.name_nodes(str(node), [node])
    model = fdsim.Model(grid, large_strain=True)
    model.assign(fdsim.Elastic(young=1e6, poisson=0.3))
    model.set_stress(xx=-100, yy=-30, zz=-50, xy=10)
    for quarter in (1, 2):
        for _ in range(15):
            moves = (model.positions @ [1, 1j]) * (np.exp(1j * np.radians(3)) - 1)
            for node, move in enumerate(moves):
                model.move(str(node), x=move.real, y=move.imag)
            model.step()
        expected = [-75, -55, -50, -35] if quarter == 1 else [-30, -100, -50, -10]
        assert model.stress[0] == pytest.approx(expected, abs=1e-6)


def contracting_cavity(large_strain):
    model = fdsim.Model(fdsim.Grid.quarter_ring(1, 20, 60, 12), large_strain=large_strain)
    model.assign(fdsim.Tresca(1, 0, young=2.998 * 25, poisson=0.499))
    model.roller("left")
    model.roller("bottom")
    model.set_stress(xx=-10, yy=-10, zz=-10)
    model.load("outer", 10)
    for pressure in np.linspace(10, 6, 41):
        model.load("inner", pressure)
        model.step(2000)
    model.solve()
    return 1 + model.displacement[0, 0]


def test_large_contraction_of_a_cavity_in_clay():
    # Incompressible ground keeps R^2 - r^2, so the logarithmic shear strain at r is ln(1 + lost / r^2).
    # Radial equilibrium then gives the pressure difference as the integral of 2 tau / r.
    def pressure_drop(radius):
        lost = 1 - radius**2
        r = np.geomspace(radius, np.sqrt(400 - lost), 4000)
        return np.trapezoid(2 * np.minimum(25 * np.log1p(lost / r**2), 1) / r, r)

    exact = brentq(lambda radius: pressure_drop(radius) - 4, 0.1, 0.99)
    assert exact < 0.8
    assert 1 - contracting_cavity(True) == pytest.approx(1 - exact, rel=0.02)
    assert 1 - contracting_cavity(False) > 1.3 * (1 - exact)


def squashed_block():
    model = fdsim.Model(fdsim.Grid.rectangle([0, 1, 2], [0, 1]), large_strain=True)
    model.assign(fdsim.Tresca(10, 0, young=1e3, poisson=0.3))
    model.fix("bottom")
    model.grid.name_nodes("corner", lambda x, y: (x == 2) & (y == 1))
    model.move("corner", x=0, y=-1e-3)
    model.load("left", 5)
    return model


def test_a_zone_about_to_invert_stops_the_run_and_keeps_a_good_state():
    model = squashed_block()
    with pytest.raises(fdsim.NotConverged, match=r"zone 1, near \(.*inside out"):
        model.step(2000)
    assert 300 < model.steps < 1000
    assert model.positions[5, 1] == pytest.approx(1 - 1e-3 * model.steps)
    assert np.isfinite(model.stress).all()
    fdsim.Grid(model.positions, model.grid.zones)  # refuses any inverted zone


def test_a_restart_is_identical(tmp_path):
    whole, broken = squashed_block(), squashed_block()
    whole.step(240)
    broken.step(130)
    broken.save(tmp_path / "model.h5")
    broken = fdsim.load(tmp_path / "model.h5")
    broken.step(110)
    assert np.array_equal(whole.positions, broken.positions)
    assert np.array_equal(whole.stress, broken.stress)
