"""The shape of the package."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import fdsim

PACKAGE = Path(fdsim.__file__).parent
ORDER = ["errors", "grid", "materials", "io", "engine", "problems", "results", "analyses", "fela", "analytical"]
ORDER += ["verification", "studies", "cli"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("fdsim"):
            yield from (f"{node.module}.{each.name}".split(".")[1] for each in node.names)


def test_imports_point_one_way():
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if own in ORDER:
            later = set(ORDER[ORDER.index(own) + 1 :]) & set(imported(path))
            assert not later, f"{path} imports {later}"


def test_heavy_libraries_load_on_first_use():
    heavy = "'matplotlib', 'h5py', 'meshio', 'clarabel', 'openpyxl', 'distributed', 'loky', 'rich'"
    script = f"import sys, fdsim; print(*(name for name in ({heavy}) if name in sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.strip() == ""
    )


def test_the_manual_lists_every_public_name():
    docs = Path(__file__).parents[1] / "docs"
    words = {page.stem: set(re.findall(r"\w+", page.read_text("utf-8"))) for page in docs.glob("*.md")}
    assert set(fdsim.__all__) <= words["api"]
    assert set(fdsim.analytical.__all__) <= words["hand-methods"]
    assert {name for cls in (fdsim.Model, fdsim.Grid) for name in dir(cls) if name[0] != "_"} <= words["models"]
