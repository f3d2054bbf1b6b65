"""The simulator, the bounds, the hand methods and the centrifuge tests for a 3D face, together."""

from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure

import fdsim
from validation.published import rows

STYLES = {"safe bound": "--", "unsafe bound": "-.", "estimate": ":"}


def draw_hand_methods(axes, places, problem_at, measure):
    """Each curve is drawn only where its method is valid."""
    curves = defaultdict(lambda: np.full(len(places), np.nan))
    for index, place in enumerate(places):
        problem = problem_at(place)
        for row in fdsim.analytical.compare(problem):
            if row.valid:
                curves[row.method, row.kind][index] = measure(problem, row.value)
    for (method, kind), values in sorted(curves.items(), key=lambda curve: curve[0][::-1]):
        axes.plot(places, values, STYLES[kind], label=f"{method} ({kind})")


def draw_cases(axes, cases, key):
    places = [float(case[key]) for case in cases]
    lower, upper, value, error = (
        np.array([float(case[name]) for case in cases]) for name in ("lower", "upper", "value", "error")
    )
    axes.vlines(places, lower, upper, color="0.75", linewidth=9, label="published limit analysis")
    axes.errorbar(places, value, error, fmt="ko", markersize=4, capsize=3, label="fdsim")


def finish(figure, path):
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.legend(
            fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=len(figure.axes) % 2 + 1, frameon=False
        )
    figure.savefig(path, dpi=110)


def clay_figure(cases, path):
    figure = Figure(figsize=(12, 7), layout="constrained")
    by_cover, by_length = figure.subplots(1, 2, sharey=True)
    cases = [case for case in cases if case["quantity"] == "Nc" and not case["spacing"]]
    clay = fdsim.Tresca(1, 0)

    def number(problem, pressure):
        return 100 - pressure

    draw_hand_methods(by_cover, np.linspace(0.5, 10, 39), lambda cover: fdsim.Heading3D(1, cover, clay, 100), number)
    draw_cases(by_cover, [case for case in cases if not float(case["unlined"])], "cover")
    draw_hand_methods(
        by_length, np.linspace(0.02, 3, 30), lambda length: fdsim.Heading3D(1, 3, clay, 100, unlined=length), number
    )
    draw_cases(by_length, [case for case in cases if float(case["cover"]) == 3], "unlined")
    tests = np.array([[float(value) for value in test.values()] for test in rows("centrifuge_clay.csv")])
    for axes, places, numbers in ((by_cover, tests[:1, 0], tests[:1, 2]), (by_length, tests[:, 1], tests[:, 2])):
        axes.plot(places, numbers, "r^", label="centrifuge, Kimura & Mair (1981)")
    by_cover.set(xlabel="C/D", ylabel="N at collapse", title="Weightless clay, lined up to the face", ylim=(0, 18))
    by_length.set(xlabel="unlined length / D", title="C/D = 3")
    finish(figure, path)


def sand_figure(cases, path):
    figure = Figure(figsize=(9, 7), layout="constrained")
    axes = figure.subplots()

    def face(friction):
        return fdsim.Heading3D(1, 3, fdsim.MohrCoulomb(0, friction, 1, dilation=friction))

    draw_hand_methods(axes, np.arange(15, 43), face, lambda problem, pressure: pressure)
    draw_cases(
        axes, [case for case in cases if case["quantity"] == "Fgamma" and float(case["friction"]) >= 15], "friction"
    )
    tests = rows("centrifuge.csv")
    factors = [float(test["pressure"]) / float(test["unit_weight"]) / float(test["diameter"]) for test in tests]
    label = "centrifuge, Chambon & Corte (1994): c up to 5 kPa"
    axes.errorbar([40] * len(tests), factors, xerr=2, fmt="r^", markersize=4, linewidth=0.4, label=label)
    axes.set(
        xlabel="friction (degrees)",
        ylabel="collapse pressure / (unit weight x D)",
        yscale="log",
        title="Dry sand, C/D = 3",
    )
    finish(figure, path)
