"""Numba's cache and process pools, each in a fresh interpreter."""

import multiprocessing
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fdsim

SHEAR_TEST = """
import fdsim

def strength(su):
    model = fdsim.Model(fdsim.Grid.rectangle([0, 1], [0, 1]))
    model.assign(fdsim.Tresca(su, 0, young=1e5, poisson=0.3))
    model.fix("bottom")
    model.move("top", x=1e-4, y=0)
    model.step(100)
    return model.stress[0, 3]
"""

POOL = """
import multiprocessing, sys

if __name__ == "__main__":
    first = strength(10)
    with multiprocessing.get_context(sys.argv[1]).Pool(2) as pool:
        print(first, *pool.map_async(strength, [20, 30, 40]).get(120))
"""


def run(folder, script, *arguments, **variables):
    (folder / "script.py").write_text(SHEAR_TEST + script)
    command = [sys.executable, str(folder / "script.py"), *arguments]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done


def strength_in(package, **variables):
    """The strength of clay with su = 50 by a copy of the package, and whether it had to compile."""
    script = "print(strength(50), fdsim.__file__)"
    done = run(package.parent, script, NUMBA_CACHE_DIR="", NUMBA_DISABLE_JIT="0", **variables)
    value, source = done.stdout.strip().split(maxsplit=1)
    assert Path(source).parent.samefile(package)
    return float(value), "compiling" in done.stderr


@pytest.fixture
def package(tmp_path):
    return shutil.copytree(Path(fdsim.__file__).parent, tmp_path / "fdsim")


def test_edit_to_the_yield_function_beats_the_cache(package):
    # The copy brings its cache along, if there is one, which saves a compilation.
    if strength_in(package)[1]:
        assert not strength_in(package)[1], "the kernel must be cached before the edit"
    source = package / "materials" / "stress_return.py"
    text = source.read_text()
    assert text.count("sin_friction) - diameter\n") == 1
    source.write_text(text.replace("sin_friction) - diameter\n", "sin_friction) - 0.5 * diameter\n"))
    assert strength_in(package)[0] == pytest.approx(25)


def test_solves_with_nowhere_to_cache(package, tmp_path):
    # Permissions do not stop root, but a file in the place of each folder does.
    for cache in list(package.rglob("__pycache__")):
        shutil.rmtree(cache)
    for module in list(package.rglob("__init__.py")):
        (module.parent / "__pycache__").touch()
    home = tmp_path / "home"
    home.touch()
    value, compiled = strength_in(package, HOME=str(home), XDG_CACHE_HOME=str(home / "cache"))
    assert value == pytest.approx(50)
    assert compiled
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_process_pool_after_a_solve(tmp_path, method):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system has no {method}")
    values = run(tmp_path, POOL, method).stdout.split()
    assert list(map(float, values)) == pytest.approx([10, 20, 30, 40])
