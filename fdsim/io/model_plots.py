"""Figures of a model built by hand. They know it only by its fields."""

import numpy as np
from matplotlib.figure import Figure

from fdsim._checks import choice
from fdsim._types import Floats
from fdsim.grid.grid import Grid
from fdsim.io.cuts import displacement_field, draw_cuts, zone_field
from fdsim.io.drawing import Section, finish, new_figure
from fdsim.io.files import FilePath


def model_figure(
    grid: Grid,
    fields: dict[str, Floats],
    history: dict[str, Floats],
    kind: str,
    units: tuple[str, str],
    path: FilePath | None,
) -> Figure:
    choice("plot", kind, ("displacement", "plastic", "stress", "convergence"))
    window = np.array([grid.nodes.min(axis=0), grid.nodes.max(axis=0)])
    if grid.nodes.shape[1] == 3 and kind != "convergence":
        figure = new_figure(path, (14, 5))
        if kind == "displacement":
            field = displacement_field(fields["displacement"], 1, units[0])
        else:
            field = zone_field(kind, fields["stress"], fields["utilisation"], units)
        draw_cuts(figure, grid, ~fields["excavated"], False, window, field, units)
        return finish(figure, path)
    figure = new_figure(path, (8.5, 6))
    axes = figure.subplots()
    if kind == "convergence":
        axes.plot(history["step"], np.maximum(history["force_ratio"], 1e-16))
        axes.set(xlabel="step", ylabel="force ratio", yscale="log")
        return finish(figure, path)
    section = Section(axes, grid, ~fields["excavated"], False, window, units)
    if kind == "displacement":
        section.contours(np.linalg.norm(fields["displacement"], axis=1), f"displacement ({units[0]})")
        section.arrows(fields["displacement"])
    elif kind == "plastic":
        section.plastic_state(fields["utilisation"], fields["plastic_strain"] > 0)
    else:
        section.principal_stresses(fields["stress"])
    return finish(figure, path)
