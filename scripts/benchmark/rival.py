"""The same slope by xslope, a finite element program that also reduces strength."""

import contextlib
import io

import numpy as np
from xslope.fem import build_fem_data, solve_ssrm

HEIGHT, FOUNDATION, IN_FRONT, BEHIND = 7, 2, 3, 14  # in elements, from the toe
SIZE = 10 / HEIGHT  # of an element, in metres
SOIL = {"name": "soil", "option": "mc", "c": 12.38, "phi": 20, "gamma": 20, "E": 1e5, "nu": 0.3}
QUAD8 = np.array([(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)])  # in half elements


def _mesh() -> dict[str, np.ndarray]:
    """Eight-node quadrilaterals, the best in xslope's own comparison. Finer ones are slower, and fall below 0.99."""
    columns, rows = range(-IN_FRONT, BEHIND), range(-FOUNDATION, HEIGHT)
    corners = np.array([(column, row) for column in columns for row in rows if row < 0 or column >= 0])
    places, elements = np.unique((2 * corners[:, None] + QUAD8).reshape(-1, 2), axis=0, return_inverse=True)
    x, y = places.T / 2
    x = x + np.maximum(y, 0) * (1 - x / BEHIND)  # leans the face back to 45 degrees
    return {
        "nodes": SIZE * np.column_stack([x, y]),
        "elements": np.pad(elements.reshape(-1, 8), ((0, 0), (0, 1))),
        "element_types": np.full(len(corners), 8),
        "element_materials": np.ones(len(corners), int),
    }


def dawson_by_xslope() -> float:
    """The limit analysis gives 1.00 with associated flow. xslope has no dilation, which lowers its answer."""
    with contextlib.redirect_stdout(io.StringIO()):
        model = build_fem_data({"materials": [SOIL], "gamma_water": 9.81}, _mesh())
        # The solver's defaults, less a last solution that serves only to draw the mechanism.
        return float(solve_ssrm(model, F_min=0.8, F_max=1.4, tolerance=0.005, capture_failure_state=False)["FS"])
