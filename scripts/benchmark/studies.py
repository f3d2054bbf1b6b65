"""Sweeps on one core and on two."""

import tempfile

import numpy as np
from timing import seconds

import fdsim


def timed(cases, workers):
    heading = fdsim.Heading(6, 18, fdsim.Tresca(45, 18))
    parameters = {"cover_ratio": [1, 2, 3, 4], "su": np.linspace(45, 90, cases // 4)}
    with tempfile.TemporaryDirectory() as folder:
        return seconds(
            lambda: fdsim.sweep(
                heading, "collapse-pressure", parameters, folder=folder, workers=workers, progress=False
            )
        )


def sweep():
    timed(4, 1)
    pairs = [(timed(40, 1), timed(40, 2)) for _ in range(2)]
    for one, two in pairs:
        print(f"40 cases: {one:.1f} s on one core and {two:.1f} s on two, {one / two:.2f} times as fast")
    print(f"a case on two cores: {np.mean(pairs, axis=0)[1] / 40:.3f} s of 40, {timed(400, 2) / 400:.3f} s of 400")
