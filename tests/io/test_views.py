"""Plots, VTU files and `fdsim show`."""

import meshio
import numpy as np
import pytest
from matplotlib.image import imread

import fdsim
from fdsim.cli import main

TUNNEL = fdsim.Tunnel(6, 12, fdsim.Tresca(45, 18, young=2e4, poisson=0.3), support=150)


@pytest.fixture(scope="module")
def results():
    model = fdsim.Model(fdsim.Grid.rectangle(np.arange(5), np.arange(4)))
    model.assign(TUNNEL.ground)
    model.fix("bottom")
    model.gravity()
    model.solve()
    limit, study = fdsim.collapse_pressure(TUNNEL, accuracy="draft"), fdsim.relax(TUNNEL, 2, accuracy="draft")
    return {"limit": limit, "study": study, "model": model}


@pytest.mark.parametrize(
    ("name", "kind"),
    [("limit", kind) for kind in ("mechanism", "shear-rate", "plastic", "stress", "convergence")]
    + [("study", kind) for kind in ("summary", "displacement", "plastic", "stress", "ground-reaction", "trough")]
    + [("model", kind) for kind in ("displacement", "plastic", "stress", "convergence")],
)
def test_show_draws_each_kind(results, tmp_path, capsys, name, kind):
    results[name].save(tmp_path / "saved.h5")
    assert main(["show", f"{tmp_path}/saved.h5", "--plot", f"{tmp_path}/a.png", "--kind", kind]) == 0
    assert capsys.readouterr().out.strip() == str(results[name]).strip()
    assert imread(tmp_path / "a.png").std() > 0.03


def test_sections_are_mirrored_and_carry_units(results, tmp_path):
    axes = results["limit"].plot(tmp_path / "a.svg", units=("ft", "psf")).axes[0]
    assert axes.get_xlim()[0] == -axes.get_xlim()[1]
    assert (axes.get_xlabel(), axes.get_title()[-3:]) == ("x (ft)", "psf")


def test_vtu_holds_the_fields(results, tmp_path):
    study = results["study"]
    study.export(tmp_path / "a.vtu")
    mesh = meshio.read(tmp_path / "a.vtu")
    assert np.array_equal(mesh.cells_dict["quad"], study.grid.zones)
    assert np.array_equal(mesh.point_data["displacement"][:, :2], study[-1].displacement)
    assert np.array_equal(mesh.cell_data["stress"][0][:, :4], study[-1].stress)
    for name in ("limit", "model"):
        results[name].export(tmp_path / "a.vtu")
        assert "velocity" in meshio.read(tmp_path / "a.vtu").point_data
