"""Boundary value problems with exact answers. Run with -s to see the errors."""

import functools
import math

import numpy as np
import pytest

from fdsim import Elastic, Grid, Model, MohrCoulomb, Tresca

SHEAR, BULK = 2800.0, 3900.0  # MPa
POISSON = (3 * BULK - 2 * SHEAR) / (6 * BULK + 2 * SHEAR)
ROCK = {"young": 2 * SHEAR * (1 + POISSON), "poisson": POISSON}


def ring(material, outer, radial, around):
    model = Model(Grid.quarter_ring(1, outer, radial, around))
    model.assign(material)
    model.roller("left")
    model.roller("bottom")
    return model


def polar_stress(model):
    """Radius, angle, and the radial, hoop and shear stress of each zone, with compression positive."""
    x, y = model.grid.centres.T
    angle, (xx, yy, _, xy) = np.arctan2(y, x), -model.stress.T
    cos, sin = np.cos(2 * angle), np.sin(2 * angle)
    deviator = (xx - yy) / 2 * cos + xy * sin
    return np.hypot(x, y), angle, (xx + yy) / 2 + deviator, (xx + yy) / 2 - deviator, xy * cos - (xx - yy) / 2 * sin


@functools.cache
def kirsch(around):
    model = ring(Elastic(**ROCK), 100, 3 * around, around)
    model.set_stress(xx=-15, yy=-30, zz=-15)
    model.fix("outer")
    model.solve(1e-7)
    return model


def kirsch_errors(around):
    """The errors in stress and in wall displacement, against the far stress and the largest movement."""
    model, mean, half = kirsch(around), (15 + 30) / 2, (15 - 30) / 2
    r, angle, *stress = polar_stress(model)
    exact = (
        mean * (1 - r**-2) + half * (1 - 4 * r**-2 + 3 * r**-4) * np.cos(2 * angle),
        mean * (1 + r**-2) - half * (1 + 3 * r**-4) * np.cos(2 * angle),
        -half * (1 + 2 * r**-2 - 3 * r**-4) * np.sin(2 * angle),
    )
    wall = model.grid.nodes_of("inner")
    moved = -model.grid.nodes[wall] * (mean + np.array([half, -half]) * (3 - 4 * POISSON)) / (2 * SHEAR)
    return np.subtract(stress, exact) / 30, (model.displacement[wall] - moved) / abs(moved).max()


def test_kirsch():
    stress, displacement = (abs(errors).max() for errors in kirsch_errors(32))
    r, _, _, hoop, _ = (each.reshape(32, -1) for each in polar_stress(kirsch(32)))
    # Zone stresses belong to the centres, so extrapolate to the wall.
    side, crown = (np.polyval(np.polyfit(r[ray, :3], hoop[ray, :3], 2), 1) for ray in (0, -1))
    print(f"Kirsch: stress {stress:.2%}, displacement {displacement:.2%}, wall {side:.2f} and {crown:.2f}")
    assert stress < 0.01
    assert displacement < 0.01
    assert (side, crown) == pytest.approx((3 * 30 - 15, 3 * 15 - 30), abs=0.01 * 30)


def test_kirsch_converges_at_second_order():
    # The largest error would not do: it lies in the first zone, whose centre moves as the grid is refined.
    coarse, fine = ([np.sqrt(np.mean(errors**2)) for errors in kirsch_errors(around)] for around in (8, 16))
    orders = np.log2(np.divide(coarse, fine))
    print(f"Kirsch: orders {orders}")
    assert orders == pytest.approx([2, 2], abs=0.3)


class Salencon:
    """An open hole of radius 1, with compression and inward movement positive."""

    far, cohesion, n_phi = 30.0, 3.45, 3.0
    attraction = 2 * cohesion * math.sqrt(n_phi) / (n_phi - 1)
    at_front = 2 * (far + attraction) / (n_phi + 1) - attraction
    front = (1 + at_front / attraction) ** (1 / (n_phi - 1))

    def stress(self, r):
        plastic = self.attraction * r ** (self.n_phi - 1)
        change = (self.far - self.at_front) * (self.front / r) ** 2
        return (
            np.where(r < self.front, plastic - self.attraction, self.far - change),
            np.where(r < self.front, self.n_phi * plastic - self.attraction, self.far + change),
        )

    def displacement(self, r, n_psi):
        """Integrates u' + n_psi u / r = (elastic radial strain) + n_psi (elastic hoop strain) from the front."""
        radial, hoop = 1 - POISSON - n_psi * POISSON, n_psi * (1 - POISSON) - POISSON

        def integral(r):
            power = self.n_phi + n_psi
            rising = self.attraction * (radial + self.n_phi * hoop) * r**power / power
            return rising - (self.far + self.attraction) * (radial + hoop) * r ** (n_psi + 1) / (n_psi + 1)

        elastic = (self.far - self.at_front) * self.front**2
        plastic = (elastic * self.front ** (n_psi - 1) + integral(r) - integral(self.front)) / r**n_psi
        return np.where(r < self.front, plastic, elastic / r) / (2 * SHEAR)


@pytest.mark.parametrize("dilation", [0, 30])
def test_salencon(dilation):
    exact, outer, radial = Salencon(), 5.0, 64
    model = ring(MohrCoulomb(exact.cohesion, 30, 0, dilation, **ROCK), outer, radial, 24)
    model.set_stress(xx=-30, yy=-30, zz=-30)
    # Plastic strain remembers any overshoot, so unload gently. The outer load stands for the ground beyond.
    for share in 1 - np.linspace(1, 0, 401) ** 2:
        model.load("inner", 30 * (1 - share))
        model.load("outer", 30 + share * (float(exact.stress(outer)[0]) - 30))
        model.step(100)
    model.solve()

    r, _, *stress, _ = polar_stress(model)
    stress_error = abs(np.subtract(stress, exact.stress(r))).max() / 30
    cell = outer ** (1 / radial)
    front = r[model.plastic_strain > 1e-9].max() * math.sqrt(cell)
    at_front = np.interp(exact.front, r[:radial], stress[0][:radial])
    radii = np.linalg.norm(model.grid.nodes, axis=1)
    inward = -(model.displacement * model.grid.nodes).sum(axis=1) / radii
    error = abs(inward / exact.displacement(radii, math.tan(math.radians(45 + dilation / 2)) ** 2) - 1).max()
    print(f"Salencon: stress {stress_error:.2%}, front {front:.3f} at {at_front:.2f}, displacement {error:.2%}")
    assert stress_error < 0.02
    assert exact.front / cell < front < exact.front * cell
    assert at_front == pytest.approx(exact.at_front, rel=0.01)
    assert error < 0.02


def bearing_factor(zones):
    """Half of a rough strip footing, with `zones` zones under it."""
    grid = Grid.rectangle(np.linspace(0, 4, 4 * zones + 1), np.linspace(-2, 0, 2 * zones + 1))
    grid.name_boundary("footing", lambda x, y: (y == 0) & (x < 1 + 1e-9))
    model = Model(grid)
    model.assign(Tresca(100, 0, young=2.5e5, poisson=0.3))
    model.roller("left")
    model.fix("right")
    model.fix("bottom")
    model.move("footing", x=0, y=-8e-6 / zones)
    model.step(4000 * zones)
    earlier = model.reaction("footing")[1]
    model.step(1000 * zones)
    assert model.reaction("footing")[1] == pytest.approx(earlier, rel=2e-3), "the load must have levelled off"
    return -model.reaction("footing")[1] / 100


def test_prandtl_converges_at_first_order_from_above():
    factors = np.array([bearing_factor(zones) for zones in (4, 8, 16)])
    errors = factors / (2 + math.pi) - 1
    orders, extrapolated = np.log2(errors[:-1] / errors[1:]), 2 * errors[2] - errors[1]
    print(f"Prandtl: {factors}, errors {errors}, orders {orders}, extrapolated {extrapolated:.2%}")
    # The footing's edge is smeared over the next zone, so that it acts up to a zone too wide.
    assert 0 < errors[2] < 1 / 16
    assert orders == pytest.approx([1, 1], abs=0.2)
    assert abs(extrapolated) < 0.01
