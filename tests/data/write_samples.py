"""Writes a small file of each kind, once for each new format version. Never rewrite a released version's files."""

import contextlib
from pathlib import Path
from unittest import mock

import fdsim
from fdsim.analyses.unloading import Unloading
from fdsim.io.hdf5 import FORMAT_VERSION
from fdsim.results.question import ACCURACIES, Effort

FOLDER = Path(__file__).parent / f"format-{FORMAT_VERSION}"
CLAY = fdsim.Tresca(45, 18, young=2e4, poisson=0.3)
TUNNEL = fdsim.Tunnel(6, 6, CLAY, support=100)
DRAFT = {"accuracy": "draft"}


def block(grid, **options):
    grid.name_zones("top/left", [len(grid.zones) - 1])
    model = fdsim.Model(grid, **options)
    model.assign(fdsim.MohrCoulomb(10, 30, 18, dilation=30, tension=5, young=2e4, poisson=0.3))
    model.fix("bottom")
    model.roller("left")
    model.load("top", 10)
    model.set_geostatic_stress()
    model.excavate("top/left")
    model.relax("top/left", 0.5)
    model.record("base", "reaction", "bottom")
    model.step(100)
    return model


def main():
    FOLDER.mkdir(exist_ok=True)
    ACCURACIES["draft"][2] = Effort(60, (1, 2), (1, 2), 2e-3)  # to keep the files small
    plane = block(fdsim.Grid.rectangle([0, 1, 2], [0, 1, 2]))
    samples = {
        "model": plane,
        "model-3d": block(fdsim.Grid.box([0, 1, 2], [0, 1], [0, 1, 2]), large_strain=True),
        "limit-result": fdsim.factor_of_safety(plane, load="top", **DRAFT),
        "stability-factors": fdsim.stability_factors(TUNNEL, **DRAFT),
        "relaxation": fdsim.relax(TUNNEL, 1, **DRAFT),
        "verification": fdsim.verify(TUNNEL, gap=0.5, bounds=(0, 100), **DRAFT),
    }
    for name, sample in samples.items():
        sample.save(FOLDER / f"{name}.h5")
    for name, analysis, problem in (
        ("servo", fdsim.collapse_pressure, fdsim.TwinTunnels(6, 6, CLAY, spacing=12)),
        ("bracket", fdsim.factor_of_safety, fdsim.Heading(6, 6, CLAY)),
    ):
        with contextlib.suppress(fdsim.NotConverged):
            analysis(problem, checkpoint=FOLDER / f"unfinished-{name}.h5", max_steps=300, **DRAFT)
    with mock.patch.object(Unloading, "go_to", side_effect=KeyboardInterrupt), contextlib.suppress(KeyboardInterrupt):
        fdsim.relax(TUNNEL, 1, checkpoint=FOLDER / "unfinished-relaxation.h5", **DRAFT)


if __name__ == "__main__":
    main()
