"""The scripts and the manual's examples run, and print what independent sources expect."""

import re
import runpy
from pathlib import Path
from unittest import mock

import pytest

import fdsim
from fdsim._records import TYPES
from fdsim.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = [
    pytest.param(language, code, id=f"{page.stem}-{index}")
    for page in PAGES
    for index, (language, code) in enumerate(re.findall(r"```(python|toml)\n(.*?)```", page.read_text("utf-8"), re.S))
]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with mock.patch.dict(TYPES):  # the examples of new kinds register them
        yield


def script(name):
    return runpy.run_path(str(ROOT / "scripts" / f"{name}.py"))


def test_by_hand():
    assert -script("by_hand")["model"].reaction("footing")[1] / 50 == pytest.approx(5.142, rel=0.02)


def test_safe_range():
    names = script("safe_range")
    for limit, bounded in (("low", fdsim.fela.collapse_pressure), ("high", fdsim.fela.blowout_pressure)):
        bounds = bounded(names["heading"], gap=0.05)
        assert bounds.low < names[limit].value < bounds.high


def test_settlement():
    study = script("settlement")["study"]
    assert study[-1].pressure == pytest.approx(250)
    assert not study.failed
    assert Path("settlement.png").stat().st_size and Path("settlement.vtu").stat().st_size


def test_rennsteig(monkeypatch):
    monkeypatch.setattr("sys.argv", ["rennsteig.py", "draft"])
    results = script("rennsteig")["results"]
    for unlined, published in ((0, 1.48), (1.5, 1.35)):
        assert abs(results[unlined].value - published) < results[unlined].error < 0.3


def test_the_manuals_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_resume(capsys):
    script("resume")
    unfinished, answer = capsys.readouterr().out.splitlines()[:2]
    assert unfinished.startswith("Unfinished collapse pressure")
    assert 140.3 < float(answer.split()[2]) < 153.4


@pytest.mark.parametrize(("language", "code"), BLOCKS)
def test_the_manual(language, code, capsys):
    if language == "python":
        exec(code, {"__name__": "__main__"})
    else:
        Path("case.toml").write_text(code)
        assert main(["run", "case.toml"]) == 0
    assert re.search(r"\d", capsys.readouterr().out)
