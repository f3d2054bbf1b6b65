import numpy as np
import pytest
from engine.test_lining import GROUND, RADIUS, STIFF, VERTICAL, einstein_schwartz

import fdsim
from fdsim import Heading3D, Tunnel, construct

CLAY = fdsim.Tresca(60, 18, young=4e4, poisson=0.3)


def test_a_deep_tunnel_matches_einstein_and_schwartz():
    ground = fdsim.Elastic(young=GROUND.young, poisson=GROUND.poisson, k0=0.5)
    result = construct(Tunnel(2 * RADIUS, 120, ground, surcharge=VERTICAL), STIFF, 0.4, bedrock=250)
    x, y = result.lining.points.T
    thrust, moment = einstein_schwartz(STIFF, 0.4, np.arctan2(y + 120 + RADIUS, x))
    assert result.lining.thrust == pytest.approx(thrust, rel=0.03)
    assert result.lining.moment == pytest.approx(moment, abs=0.05 * moment.max())
    assert abs(abs(result.stages[-1].moment) - moment.max()) < result.errors["moment"]


def test_without_a_load_on_the_lining_it_is_relax(tmp_path):
    tunnel = Tunnel(6, 9, CLAY, support=120, slurry_unit_weight=12, strips=[fdsim.Strip(60, 1, 7)])
    built = construct(tunnel, STIFF, 1, accuracy="draft", checkpoint=tmp_path / "built.h5")
    assert built.trough.largest == pytest.approx(fdsim.relax(tunnel, 1, accuracy="draft")[-1].trough.largest, rel=0.02)
    assert built.stages[-1].thrust == pytest.approx(0, abs=1e-6)
    assert str(fdsim.load(tmp_path / "built.h5")) == str(built)
    for kind in ("lining", "trough", "plastic"):
        assert built.plot(tmp_path / "built.png", kind).axes


def test_a_strip_was_there_before_the_tunnel():
    """In elastic ground the tunnel feels it, but the settlement under it is not counted."""
    ground = fdsim.Elastic(young=4e4, poisson=0.3, k0=0.3 / 0.7)
    broad, even = (
        fdsim.relax(Tunnel(6, 9, ground, **load), 1, accuracy="draft")[-1]
        for load in ({"strips": [fdsim.Strip(100, -500, 500)]}, {"surcharge": 100})
    )
    assert broad.trough.largest == pytest.approx(even.trough.largest, rel=0.01)


def test_a_face_advances_and_its_rings_take_up_load():
    result = construct(Heading3D(6, 6, CLAY), STIFF, rounds=2, round_length=3, accuracy="draft", bedrock=15)
    along, thrust = result.lining.points[:, 1], result.lining.thrust
    assert (along.min(), along.max()) == pytest.approx((-5.25, -0.75))
    assert 0.1 < thrust[along < -3].mean() / (18 * 9 * 3) < 1  # of the whole overburden's
    assert thrust[along > -3] == pytest.approx(0, abs=1e-6)  # the last ring has had no round to load it


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (Tunnel(6, 9, CLAY), {}, "needs relaxation"),
        (Tunnel(6, 9, CLAY), {"relaxation": 40}, "write 0.4"),
        (Tunnel(6, 9, CLAY), {"relaxation": 0.4, "rounds": 3}, "dug at once"),
        (Tunnel(6, 30, CLAY), {"relaxation": 1}, "cannot stand until it is lined"),
        (Tunnel(6, 9, fdsim.Tresca(60, 18)), {"relaxation": 0.4}, "has no young"),
        (Heading3D(6, 9, CLAY), {}, "needs round_length"),
        (fdsim.Heading(6, 9, CLAY), {}, "needs a Tunnel"),
    ],
)
def test_refusals(problem, options, message):
    with pytest.raises(fdsim.InputError, match=message):
        construct(problem, STIFF, **options)
