"""The worked examples of DAUB (2016), and the check values of the other design methods."""

import math

import numpy as np
import pytest

import fdsim
from fdsim import Ground, Heading3D, Layer, Lining, Tresca, Tunnel
from fdsim import analytical as hand
from fdsim.analytical.ellipsoid import block
from fdsim.analytical.idealised import Column
from validation.real_ground import soil

approx = pytest.approx


def wet(*layers):
    return Ground([Layer(*layer) for layer in layers], water_depth=2, water_unit_weight=10)


SLURRY = Heading3D(10, 15, wet((1, soil(0, 30, 18))), 10, slurry_unit_weight=12)
LIGHTEST = wet((1, soil(0, 30, 17)))


def test_daub_example_1():
    wedge = hand.sliding_wedge(SLURRY).details
    assert (wedge["dip"], wedge["earth_force"]) == approx((66.56, 4122.32), abs=0.005)
    assert [wedge[name] for name in ("weight", "prism", "flank_friction")] == approx([1734.3, 6503.7, 921.3], abs=0.05)
    window = hand.operating_window(SLURRY, lightest=LIGHTEST)
    assert window.earth_pressure * math.pi * 25 == approx(3237.7, abs=0.05)
    found = window.least, window.water_check, window.greatest, window.low, window.high
    assert found == approx((190.8, 136.5, 229.5, 200.8, 219.5), abs=0.05) and window.feasible
    cake = hand.slurry_penetration(SLURRY, d10=0.15e-3, yield_point=0.03)
    assert (cake.gradient, cake.efficiency, cake.needed) == approx((700, 1, window.least))


def test_daub_example_2():
    found = hand.slurry_penetration(SLURRY, d10=0.8e-3, yield_point=0.03)
    assert (found.at_crown, found.at_invert) == approx((0.4635, 0.6159), abs=1e-4)
    assert (found.gradient, found.inside_wedge, found.efficiency) == approx((131.25, 0.9217, 0.9807), abs=1e-4)
    assert found.needed == approx(196.4, abs=0.05)
    least = [hand.micro_stability(SLURRY, d10, 0.4, 28) for d10 in (0.15e-3, 0.8e-3)]
    assert least == approx([2.39e-3, 12.75e-3], abs=5e-6)


def test_daub_example_3():
    face = Heading3D(10, 15, wet((2, soil(0, 30, 18)), (1, Tresca(40, 19))), 10, slurry_unit_weight=14)
    ratio = hand.stability_ratio(face).details
    assert (ratio["number"], ratio["stress_at_axis"]) == approx((6.537, 388), abs=5e-4)
    window = hand.operating_window(face, "epb", lightest=wet((2, soil(0, 30, 17)), (1, Tresca(40, 18))))
    assert (window.least, window.greatest, window.low, window.high) == approx((143.7, 241.2, 173.7, 211.2), abs=0.05)


@pytest.mark.parametrize(
    ("options", "dip", "pressure"),
    [
        ({"flanks": "din-4126"}, 64.81, 47.02),
        ({"variant": "mayer"}, 60, 63.33),
        ({"silo": True}, 61.80, 15.89),
        ({"variant": "jancsecz-steiner", "silo": True}, 60.24, 25.77),
        ({"variant": "kirsch-kolymbas", "silo": True}, 63.06, 17.38),
        ({"silo": True, "silo_ratio": 0.5, "flank_ratio": 0.5}, 63.06, 17.38),
        ({"variant": "anagnostou-kovari"}, 59.90, 15.56),
    ],
)
def test_variants_of_the_wedge(options, dip, pressure):
    row = hand.sliding_wedge(SLURRY, **options)
    assert (row.details["dip"], row.value - 180) == approx((dip, pressure), abs=0.006)


def test_further_cases_of_the_wedge():
    assert hand.din_4085(SLURRY).details["earth_pressure"] == approx(57.24, abs=0.005)
    deep = [hand.sliding_wedge(Heading3D(1, 5, soil(0, angle, 1)), "anagnostou-kovari").value for angle in (20, 30, 40)]
    assert deep == approx([0.450, 0.194, 0.086], abs=6e-4)
    mixed = Heading3D(10, 15, wet((19, soil(0, 25)), (1, soil(5, 38))))
    weak, mean, strong = (hand.sliding_wedge(mixed, face=face).value for face in ("weakest", "mean", "strongest"))
    assert weak == approx(hand.sliding_wedge(Heading3D(10, 15, wet((1, soil(0, 25))))).value) and weak > mean > strong


def test_air_must_hold_the_water_at_the_invert():
    window = hand.operating_window(Heading3D(10, 15, SLURRY.ground), "air")
    assert window.water_check == approx(1.05 * 230) and not window.feasible


def test_the_simulator_can_give_the_earth_pressure():
    window = hand.operating_window(SLURRY, earth="simulator", accuracy="draft")
    assert hand.leca_dormieux_kinematic(SLURRY, "MI").value - 180 < window.earth_pressure < 15.56  # the leanest wedge
    assert window.least == approx(max(1.5 * window.earth_pressure + 189 - 60, 136.5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hand.slurry_penetration(SLURRY, 0.8, 0.03), "in metres"),
        (lambda: hand.slurry_penetration(SLURRY, 0.8e-3, 30), "in kPa"),
        (lambda: hand.operating_window(SLURRY, "air"), "must be 0 for air"),
        (lambda: hand.stability_ratio(SLURRY), "without friction"),
        (lambda: hand.sliding_wedge(SLURRY, "anagnostou"), "anagnostou-kovari"),
        (lambda: hand.volume_loss(SLURRY), "young and poisson"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(fdsim.InputError, match=message):
        call()


def readings(face):
    return [hand.quarter_ellipsoid(face, reading).value for reading in ("literal", "full-face", "wedge")]


def test_one_block_of_the_ellipsoid():
    angle = np.radians([60.0])
    part = block(Column(Heading3D(10, 10, soil(2.3, 30, 15))), angle, angle, True)
    assert np.ravel(part) == approx([51.013, 29.452, 147.26, 89.114, 0.75593, 42.113], rel=5e-5)


@pytest.mark.parametrize(
    ("face", "expected"),
    [
        (Heading3D(1, 20, soil(0, 20, 1)), (0.3967, 0.2561, 0.2748)),
        (Heading3D(1, 20, soil(0, 30, 1)), (0.2160, 0.1402, 0.1421)),
        (Heading3D(1, 20, soil(0, 40, 1)), (0.1250, 0.0811, 0.0783)),
        (Heading3D(10, 10, soil(2.3, 20, 15)), (49.99, 32.28, 32.26)),
        (Heading3D(10, 10, soil(2.3, 38, 15)), (15.87, 10.30, 8.50)),
        (Heading3D(10, 10, soil(10, 30, 15)), (5.86, 3.77, -2.66)),
    ],
)
def test_the_ellipsoid_under_a_pyramid(face, expected):
    assert readings(face) == approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("cover", "numbers"),
    [
        (5, (-0.16, 3.84, 4.62, 5.62, 7.07)),
        (10, (0.89, 4.89, 5.67, 7.06, 11.02)),
        (35, (4.39, 8.39, 9.19, 11.93, 29.33)),
    ],
)
def test_the_ellipsoid_under_an_open_cone(cover, numbers):
    cases = (10, "literal"), (30, "literal"), (50, "literal"), (30, "wedge"), (10, "full-face")
    found = [
        (18 * (cover + 5) - hand.quarter_ellipsoid(Heading3D(10, cover, Tresca(su, 18)), how).value) / su
        for su, how in cases
    ]
    assert found == approx(numbers, abs=0.011)


@pytest.mark.parametrize("material", [soil(2, 22, 19), Tresca(30, 19)])
def test_cutting_a_layer_changes_no_hand_method(material):
    whole, cut = (
        Heading3D(6, 15, wet(*layers), 20)
        for layers in ([(1, material)], [(11, material), (6, material), (1, material)])
    )
    assert [row.value for row in hand.compare(cut)] == approx([row.value for row in hand.compare(whole)], rel=1e-6)
    at_limit = Heading3D(6, 15, whole.ground, 20, hand.quarter_ellipsoid(whole).value)
    assert hand.quarter_ellipsoid(at_limit).details["factor_of_safety"] == approx(1, abs=1e-4)


def test_troughs():
    tunnel = Tunnel(6, 17, Tresca(50, 18))
    trough = hand.gaussian_trough(tunnel, 0.01)
    assert (trough.width, trough.largest, trough.volume) == approx(
        (10, 0.627 * 0.01 * 36 / 20, 0.09 * math.pi), rel=1e-3
    )
    assert hand.trough_width(tunnel, "clough-schmidt").value == approx(3 * (20 / 6) ** 0.8)
    assert [hand.trough_width(Tunnel(6, 17, ground)).value for ground in (soil(0, 30), LIGHTEST)] == [3, 9]
    with pytest.warns(UserWarning, match="interact"):
        assert hand.gaussian_trough(fdsim.TwinTunnels(6, 17, Tresca(50, 18), spacing=12), 0.01).volume == approx(
            2 * trough.volume
        )


def test_volume_loss():
    clay = Tresca(50, 20, young=2.98 * 50 / 0.004, poisson=0.49)
    losses = [hand.volume_loss(Tunnel(6, 7, clay, support=200 - 50 * number)).value for number in (0.5, 3)]
    assert losses == approx([0.002, 1 / (1 + 1 / (0.004 * math.e**2))])
    for friction, weight, stiffness, start, power in ((45, 21.2, 17600, 0.00221, 0.414), (30, 18.5, 1300, 0.0185, 1)):
        sand = fdsim.MohrCoulomb(0, friction, weight, young=10 * stiffness, poisson=0.3)
        loss = hand.volume_loss(
            Tunnel(6, 7, sand, support=(1 - math.sin(math.radians(friction))) * 10 * weight / 2)
        ).value
        assert loss / (1 - loss) == approx(start * 2**power, rel=3e-3)


SHOTCRETE = Lining(0.15, 1.5e7, 0.17)


def deep(k0, su=1e4, poisson=0.5 - 1e-9):
    return Tunnel(6.08, 12, Tresca(su, 0, young=6e4, poisson=poisson, k0=k0), 310)


def test_rings():
    for slip, wave in ((False, 117.5), (True, 2.67)):
        ring = hand.elastic_ring(deep(0.5), SHOTCRETE, 0, slip)
        assert (ring.thrust.mean(), np.ptp(ring.thrust) / 2, ring.moment[0]) == approx((671.6, wave, 8.118), rel=1.5e-3)
    natm = hand.leca_natm(deep(0.5), SHOTCRETE, 0)
    assert natm.value == approx(772, abs=0.5) and natm.valid
    settlement = hand.leca_natm(deep(0.5, poisson=1 / 3), SHOTCRETE, 0.5).details["settlement"]
    assert settlement == approx(0.472 * 0.5 * 310 * 6.08**2 / (6e4 * 15.04), rel=1e-3)


def test_convergence_confinement():
    row = hand.convergence_confinement(deep(1), SHOTCRETE, 0.4)
    assert (row.details["axial_ratio"], row.details["bending_ratio"]) == approx((19.05, 0.0348), rel=1e-3)
    assert row.details["thrust"] == approx(hand.elastic_ring(deep(1), SHOTCRETE, 0.4).thrust[0])
    tunnel = Tunnel(6, 90, Tresca(110, 0, young=6e4, poisson=0.45), 310)
    built = fdsim.construct(tunnel, SHOTCRETE, 0.6, bedrock=190, accuracy="draft")
    assert hand.convergence_confinement(tunnel, SHOTCRETE, 0.6).details["thrust"] == approx(
        built.lining.thrust.mean(), rel=0.03
    )
