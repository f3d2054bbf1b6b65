"""Check values of the closed-form bounds and fits, and their order."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fdsim
from fdsim import Ground, Heading, Heading3D, Layer, Tresca, Tunnel
from fdsim import analytical as hand
from fdsim.analytical import cones
from fdsim.analytical.search import greatest
from validation.published import rows, trusted_cases
from validation.real_ground import soil

CLAY, approx = Tresca(1, 0), pytest.approx


@pytest.mark.parametrize(
    ("cover", "sides", "static"),
    [(0.5, 1.699, 1.386), (1, 2.561, 2.197), (2, 3.784, 3.219), (3, 4.714, 3.892), (4, 5.493, 4.394)],
)
def test_davis_circle(cover, sides, static):
    tunnel = Tunnel(1, cover, CLAY)
    assert -hand.davis_kinematic(tunnel).value == approx(sides, abs=2e-3)
    assert -hand.davis_static(tunnel).value == approx(static, abs=1e-3)
    assert hand.davis_roof(tunnel, blowout=True).value == approx(2 * math.sqrt(cover * (cover + 1)))
    assert hand.muhlhaus(tunnel).value == approx(hand.davis_static(tunnel).value)


def test_davis_faces():
    assert [-method(Heading(1, 3, CLAY)).value for method in (hand.davis_static, hand.davis_kinematic)] == approx(
        [4.77, 7.21], abs=0.005
    )
    assert -hand.davis_static(Heading3D(1, 0.859, CLAY)).value == approx(4, abs=1e-3)  # where sphere and cylinder meet
    assert -hand.davis_static(Heading3D(1, 0.5, CLAY)).value == approx(2 + 2 * math.log(2))
    assert hand.broms_bennermark(Heading3D(6, 18, Tresca(45, 18), 20)).value == approx(20 + 378 - 270)


def test_weight_turns_a_weightless_field_into_an_estimate():
    assert hand.davis_static(Heading(6, 18, Tresca(45, 18))).kind == "estimate"
    assert hand.davis_static(Heading(6, 18, Tresca(45, 18), slurry_unit_weight=18)).kind == "safe bound"
    assert not hand.davis_static_with_weight(Heading(6, 18, Tresca(26, 18))).valid


def test_local_failure():
    angles = np.linspace(0.5, 1.5, 1001)
    assert hand.local_failure(Heading(6, 18, CLAY)).fails_beyond == approx(
        (6 * angles / np.sin(angles) ** 2).min(), abs=0.005
    )
    assert math.inf in [row.value for row in hand.compare(Heading3D(10, 20, Tresca(16, 18)))]
    assert math.inf not in [row.value for row in hand.compare(Heading3D(10, 20, Tresca(17, 18)))]


@pytest.mark.parametrize(
    ("friction", "static", "kinematic", "fit"),
    [(25, 0.486, 0.279, 0.6025), (30, 0.375, 0.198, 0.38), (35, 0.292, 0.143, 0.2595), (40, 0.228, 0.104, 0.1987)],
)
def test_a_tunnel_in_sand(friction, static, kinematic, fit):
    tunnel = Tunnel(1, 3, soil(0, friction, 1))
    methods = hand.atkinson_potts_static, hand.atkinson_potts_kinematic, hand.vermeer
    assert [method(tunnel).value for method in methods] == approx([static, kinematic, fit], abs=6e-4)
    assert hand.atkinson_potts_static(tunnel).basis == "recalled"


def test_muhlhaus_unlined_length():
    length = hand.muhlhaus_unlined_length(Heading3D(1, 1, soil(10, 30, 0), 100)).value
    assert length == approx(1.568, abs=1e-3)
    assert hand.muhlhaus(Heading3D(1, 1, soil(10, 30, 0), 100, unlined=length)).value == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("friction", "expected", "dips"),
    [
        (20, (0.2045, 0.2112, 10.69, 0.9806), (39.4, 36.4, 48.7)),
        (25, (0.1506, 0.1517, 18.01, 0.8117), (36.9, 35.6, 49.2)),
        (30, (0.1135, 0.1129, 33.24, 0.6667), (34.3, 33.8, 49.2)),
        (35, (0.0865, 0.0855, 74.84, 0.5420), (31.5, 31.5, 48.6)),
        (40, (0.0660, 0.0651, 289.1, 0.4349), (28.7, 28.8, 47.2)),
    ],
)
def test_leca_dormieux_weight_factors(friction, expected, dips):
    face = Heading3D(1, 1, soil(0, friction, 1))
    found = [hand.leca_dormieux_kinematic(face, name) for name in ("MI", "MII", "MIII")]
    assert [row.value for row in (*found, hand.leca_dormieux_static(face))] == approx(expected, rel=1e-3)
    assert [row.details["dip"] for row in found] == approx(dips, abs=0.06)


def test_leca_dormieux_example_and_outcrop():
    face = Heading3D(10, 4, soil(5, 20, 18), 50)
    values = [hand.leca_dormieux_kinematic(face, name).value for name in ("MI", "MII", "MIII")]
    values += [hand.leca_dormieux_static(face, blowout).value for blowout in (False, True)]
    assert values == approx([23.08, 25.10, 1227.9, 126.8, 308.5], rel=4e-4)
    for factors, expected in ((cones.one_cone, 0.0021882), (cones.two_cones, 0.063561)):
        best = greatest(lambda dip, factors=factors: factors(dip, math.radians(20), 0.25)[1], (1e-3, 1.2))[0]
        assert best == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("cover", "ground", "static", "kinematic"),
    [(4, (2.3, 35.2, 15.3), 29.64, 1.98), (8, (1.1, 38.3, 16.1), 43.96, 3.27)],
)
def test_leca_dormieux_for_the_centrifuge(cover, ground, static, kinematic):
    face = Heading3D(4, cover, soil(*ground))
    assert hand.leca_dormieux_static(face).value == approx(static, abs=0.01)
    assert hand.leca_dormieux_kinematic(face, "MI").value == approx(kinematic, abs=0.01)


@pytest.mark.parametrize(
    ("friction", "factors", "diameter"),
    [
        (20, (0.2553, 0.2883, 0.3561), 10.76),
        (25, (0.1883, 0.2006, 0.2397), 11.39),
        (30, (0.1425, 0.1469, 0.1686), 12.16),
        (35, (0.1087, 0.1102, 0.1216), 13.14),
        (40, (0.0824, 0.0829, 0.0885), 14.46),
    ],
)
def test_vermeers_table(friction, factors, diameter):
    found = [hand.vermeer(Heading3D(1, 3, soil(0, friction, 1), unlined=length)) for length in (0, 0.3, 0.5)]
    assert [row.value for row in found] == approx(factors, abs=6e-5) and all(row.valid for row in found)
    assert hand.vermeer_largest_diameter(Heading3D(1, 30, soil(1, friction, 1))).value == approx(diameter, abs=0.006)


def test_vermeers_examples():
    face = Heading3D(8, 16, soil(10, 30, 20), support=15, unlined=2)
    assert (hand.vermeer(face).value, hand.vermeer_factor_of_safety(face).value) == approx((5.85, 1.267), abs=5e-3)
    rennsteig = [hand.vermeer_factor_of_safety(Heading3D(7.5, 9, soil(19.2, 29, 20), unlined=d)) for d in (0, 1.5)]
    assert [row.value for row in rennsteig] == approx([1.401, 1.361], abs=1e-3)
    assert not hand.vermeer_factor_of_safety(Heading3D(8, 16, soil(60, 30, 20))).valid  # little friction is mobilised
    wet = Heading3D(8, 16, Ground([Layer(1, soil(0, 30, 20))], 0, 10))
    assert hand.vermeer(wet).value == approx(200 + 0.1425 * 80, abs=0.01)


def test_al_asadis_equations_follow_his_tables_as_well_as_is_known():
    allowed = {("heading", "Nc"): 0.03, ("tunnel", "Nc"): 0.05, ("heading", "Fc"): 0.1, ("tunnel", "Fc"): 0.11}
    allowed |= {("heading", "Fgamma"): 0.19, ("tunnel", "Fgamma"): 0.19}
    checked = 0
    for case in trusted_cases():
        if (case.geometry, case.quantity) in allowed and case.parameter > 0:
            problem, _, sign = case.pose()
            if (row := hand.al_asadi(problem)).valid:
                assert sign * row.value == approx(case.lower, rel=allowed[case.geometry, case.quantity]), str(case)
                checked += 1
    assert checked > 300
    for case in rows("bounds_3d.csv"):
        if not case["spacing"] and not float(case["unlined"]):
            weighs, friction = case["quantity"] == "Fgamma", float(case["friction"])
            row = hand.al_asadi(Heading3D(1, float(case["cover"]), soil(1 - weighs, friction, int(weighs))))
            assert abs(row.value) == approx(float(case["lower"]), rel=0.17 if weighs else 0.055), case
    factors = hand.al_asadi(Tunnel(1, 3, soil(1, 22))).details
    assert (factors["cohesion_factor"], factors["weight_factor"]) == approx((2.201, 0.713), abs=1e-3)
    assert [hand.al_asadi_spacing(shape(1, 5, CLAY)).value for shape in (Tunnel, Heading3D)] == approx(
        [13.5, 10.4], abs=0.06
    )
    assert hand.al_asadi_extent(Tunnel(2, 6, CLAY)).value == approx(2 * 10.8, rel=0.035)


@st.composite
def problems(draw, shapes=(Heading, Tunnel, Heading3D)):
    friction = draw(st.sampled_from([0, 0, 3, 12, 20, 30, 42]))
    cohesion, weight = (
        draw(st.sampled_from([0, 5, 40] if friction else [15, 40, 90])),
        draw(st.sampled_from([0, 20, 20])),
    )
    material = soil(cohesion, friction, weight) if friction else Tresca(cohesion, weight)
    table = draw(st.sampled_from([None, None, -2, 1])) if weight else None
    shape = draw(st.sampled_from(shapes))
    extra = {"unlined": draw(st.sampled_from([0, 0, 3]))} if shape is Heading3D else {}
    loads = {"surcharge": draw(st.sampled_from([10, 150])), "slurry_unit_weight": draw(st.sampled_from([0, 0, 10, 20]))}
    return shape(6, draw(st.floats(1.2, 40)), Ground([Layer(1, material)], table, 10), **loads, **extra)


def true_bounds(problem, blowout):
    """Signed so that the safe side is the higher."""
    table, sign = hand.compare(problem, blowout), -1 if blowout else 1
    return (
        [sign * row.value for row in table if row.valid and row.kind == kind] for kind in ("safe bound", "unsafe bound")
    )


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(problems(), st.booleans())
def test_each_safe_bound_is_on_the_safe_side_of_each_unsafe_bound(problem, blowout):
    safe, unsafe = true_bounds(problem, blowout)
    assert min(safe, default=math.inf) >= max(unsafe, default=-math.inf) - 1e-9


@pytest.mark.parametrize("blowout", [False, True])
@pytest.mark.parametrize(
    "problem",
    [
        Tunnel(6, 3, Tresca(25, 20)),
        Tunnel(6, 12, Tresca(40, 20), slurry_unit_weight=12),
        Heading(6, 9, Tresca(40, 20), 30),
        Tunnel(6, 9, soil(5, 25, 0), 50),
        Heading(6, 6, soil(5, 25), 20),
    ],
)
def test_the_bounds_hold_against_limit_analysis(problem, blowout):
    bounds = (fdsim.fela.blowout_pressure if blowout else fdsim.fela.collapse_pressure)(problem, gap=0.05)
    (safe, unsafe), sign = true_bounds(problem, blowout), -1 if blowout else 1
    assert safe or unsafe
    assert all(value >= sign * bounds.unsafe for value in safe) and all(value <= sign * bounds.safe for value in unsafe)


def test_what_leaves_a_bound_standing():
    loose = {
        row.kind: row for row in hand.compare(Heading3D(6, 12, fdsim.MohrCoulomb(5, 30, 18))) if "Leca" in row.method
    }
    assert loose["unsafe bound"].valid and "associated flow" in loose["safe bound"].note
    assert not any(row.valid for row in hand.compare(fdsim.TwinTunnels(6, 12, Tresca(40, 18), spacing=9)))
    layered = Heading3D(6, 12, Ground([Layer(5, Tresca(40, 18)), Layer(1, soil(5, 30))]))
    assert {row.kind for row in hand.compare(layered)} == {"estimate"}
    assert hand.compare(fdsim.Slope(5, 45, CLAY)) == []
    with pytest.raises(fdsim.InputError, match="uniform ground"):
        hand.vermeer(layered)
