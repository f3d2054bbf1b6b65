import math
import warnings

import pytest

from fdsim import Elastic, InputError, MohrCoulomb, Tresca

SAND = {"cohesion": 10, "friction": 30, "unit_weight": 18}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"friction": 90}, "friction must be below 90, not 90.*degrees"),
        ({"friction": -5}, "friction must be at least 0, not -5"),
        ({"dilation": 35}, "dilation 35 is above friction 30"),
        ({"dilation": -1}, "dilation .* not -1"),
        ({"poisson": 0.5}, r"poisson must be below 0\.5, not 0\.5.*0\.49"),
        ({"young": 0}, "young must be above 0, not 0"),
        ({"cohesion": -2}, "cohesion .* not -2"),
        ({"cohesion": math.nan}, "cohesion must be finite"),
        ({"cohesion": "10"}, "cohesion must be a number, not '10'"),
        ({"unit_weight": -18}, "unit_weight .* not -18"),
        ({"tension": -5}, "tension .* not -5"),
        ({"k0": -0.5}, r"k0 .* not -0\.5"),
    ],
)
def test_refusal_names_the_value(change, message):
    with pytest.raises(InputError, match=message):
        MohrCoulomb(**SAND | change)


def test_other_materials_name_their_own_parameters():
    with pytest.raises(InputError, match="su must be at least 0, not -30"):
        Tresca(-30, 18)
    with pytest.raises(InputError, match=r"poisson must be below 0\.5"):
        Elastic(young=1e5, poisson=0.5)


def test_friction_in_radians_warns_at_the_callers_line():
    with pytest.warns(UserWarning, match=r"0\.349.*radians.*20\.0") as caught:
        soil = MohrCoulomb(10, 0.349, 18)
    assert soil.friction == 0.349
    assert caught[0].filename == __file__


@pytest.mark.parametrize("friction", [0, 5, 89])
def test_friction_in_degrees_is_quiet(friction):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        MohrCoulomb(10, friction, 18, dilation=friction)


def test_davis_without_dilation():
    # On a slip line without dilation, the shear stress is c cos(phi) + sigma sin(phi).
    reduced = MohrCoulomb(**SAND, tension=2, young=1e5).davis()
    assert reduced.cohesion == pytest.approx(10 * math.sqrt(3) / 2)
    assert math.tan(math.radians(reduced.friction)) == pytest.approx(0.5)
    assert reduced.dilation == reduced.friction
    assert (reduced.unit_weight, reduced.tension, reduced.young) == (18, 2, 1e5)


def test_davis_line_passes_through_the_stress_on_a_slip_line():
    phi, psi, centre = math.radians(40), math.radians(15), 100
    radius = 10 * math.cos(phi) + centre * math.sin(phi)
    normal, shear = centre - radius * math.sin(psi), radius * math.cos(psi)
    reduced = MohrCoulomb(10, 40, 18, dilation=15).davis()
    assert reduced.cohesion + normal * math.tan(math.radians(reduced.friction)) == pytest.approx(shear)


def test_davis_leaves_associated_ground_alone():
    reduced = MohrCoulomb(**SAND, dilation=30).davis()
    assert (reduced.cohesion, reduced.friction, reduced.dilation) == pytest.approx((10, 30, 30))
