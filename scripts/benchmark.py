"""Speed on this machine. Run it from a clone, with nothing else busy: python scripts/benchmark.py [part ...]"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numba
import numpy as np

import fdsim

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from hex_oracle import NumpyHexStepper  # noqa: E402
from oracle import NumpyStepper  # noqa: E402

CLAY_HEADING = fdsim.Heading(diameter=6, cover=18, ground=fdsim.Tresca(su=45, unit_weight=18), support=153)


def timings(work, repeats):
    """The best and the median time, after a run that warms the caches."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times), float(np.median(times))


def step():
    model = fdsim.Model(fdsim.Grid.rectangle(np.arange(101), np.arange(101)), history_interval=1000)
    model.assign(fdsim.MohrCoulomb(10, 30, 18, dilation=10, tension=5, young=1e5, poisson=0.3))
    model.fix("bottom")
    model.gravity()  # the block slumps, so many zones yield
    model.step(1000)
    zones = len(model.grid.zones)
    best, median = (1000 * zones / seconds / 1e6 for seconds in timings(lambda: model.step(1000), 11))
    oracle = NumpyStepper(model)
    plain = 10 * zones / timings(lambda: oracle.step(10), 5)[0] / 1e6
    print(f"Mohr-Coulomb step, {zones:,} zones: {best:.1f} M zone-steps/s at best, median {median:.1f} M")
    print(f"  NumPy version: {plain:.2f} M, so the kernel is {best / plain:.0f} times faster")


def answers():
    for analysis in (fdsim.collapse_pressure, fdsim.factor_of_safety):
        best, median = timings(lambda analysis=analysis: analysis(CLAY_HEADING, progress=False), 5)
        print(f"{analysis.__name__} of the heading in clay: {best:.2f} s at best, median {median:.2f} s")


def first_run():
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "fdsim", "run", str(ROOT / "scripts" / "heading.toml"), "--json"]
        for name in ("first", "second"):
            start = time.perf_counter()
            done = subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, capture_output=True, check=True)
            print(f"{name} `fdsim run`: {time.perf_counter() - start:.1f} s", done.stderr.decode().strip())


def bounds():
    heading = fdsim.Heading(diameter=1, cover=3, ground=fdsim.Tresca(su=1, unit_weight=0))
    for gap in (0.02, 0.01):
        start = time.perf_counter()
        result = fdsim.fela.collapse_pressure(heading, gap, progress=False)
        seconds = time.perf_counter() - start
        print(f"Nc from {-result.high:.3f} to {-result.low:.3f}, gap {result.gap:.2%}: {seconds:.1f} s")


def hex_step():
    model = fdsim.Model(fdsim.Grid.box(*[np.arange(23)] * 3), history_interval=1000)
    model.assign(fdsim.MohrCoulomb(10, 30, 18, dilation=10, tension=5, young=1e5, poisson=0.3))
    model.fix("bottom")
    model.gravity()
    zones = len(model.grid.zones)
    for threads in (1, numba.config.NUMBA_NUM_THREADS):
        with mock.patch("fdsim.engine.hex_sweeper.thread_count", return_value=threads):
            model.gravity()  # any change makes the model count its threads again
            best, median = (100 * zones / seconds / 1e6 for seconds in timings(lambda: model.step(100), 9))
        print(f"hexahedral step, {zones:,} zones, {threads} thread(s): {best:.1f} M/s at best, median {median:.1f} M")
    oracle = NumpyHexStepper(model)
    print(f"  NumPy version: {2 * zones / timings(lambda: oracle.step(2), 2)[0] / 1e6:.3f} M")


def face():
    heading = fdsim.Heading3D(diameter=1, cover=3, ground=fdsim.Tresca(su=1, unit_weight=0))
    for accuracy in ("draft", "normal"):
        start = time.perf_counter()
        result = fdsim.collapse_pressure(heading, accuracy=accuracy, progress=False)
        print(f"3D Nc, {accuracy}: {-result.value:.2f} +/- {result.error:.2f} in {time.perf_counter() - start:.1f} s")


PARTS = {part.__name__: part for part in (step, answers, first_run, bounds, hex_step, face)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
