import json
from dataclasses import replace
from pathlib import Path

import pytest

import fdsim
from fdsim.cli import main

QUICK = {"gap": 0.06, "accuracy": "draft"}


@pytest.fixture(scope="module")
def circle():
    return fdsim.verify(fdsim.Tunnel(1, 3, fdsim.Tresca(1, 0)), bounds=(-4.079, -4.144), **QUICK)


def test_agreement_with_own_and_published_bounds(circle, tmp_path):
    assert circle.passed
    assert circle.verdict.startswith("Verified.")
    circle.save(tmp_path / "a.h5")
    assert str(fdsim.load(tmp_path / "a.h5")) == str(circle)
    assert {"Simulator", "Kinematic bound"} <= {axes.get_title() for axes in circle.plot(tmp_path / "a.png").axes}


def test_the_published_flac_value_would_not_pass(circle):
    wrong = replace(circle, simulation=replace(circle.simulation, value=-4.25))
    assert not wrong.passed
    assert "on the unsafe side" in wrong.verdict


def test_given_bounds_for_another_problem_are_called_out(circle):
    assert "wrong or for another problem" in replace(circle, given=[-6.271, -5.947]).verdict


def test_dilation_below_friction_says_what_is_proved():
    result = fdsim.verify(fdsim.Tunnel(6, 12, fdsim.MohrCoulomb(5, 25, 18)), **QUICK)
    assert result.cautious.safe > result.bounds.safe
    assert "do not prove" in result.verdict
    assert result.passed


def test_the_command(capsys):
    case = str(Path(__file__).parents[1] / "scripts" / "heading.toml")
    assert main(["verify", case, "--gap", "0.1", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["bounds"]["low"] < answer["value"] < answer["bounds"]["high"]
    assert main(["verify", case, "--gap", "0.1", "--bounds", "1.23", "1.26"]) == 1
    assert "NOT VERIFIED" in capsys.readouterr().out
