"""Grids from other programs' files."""

from pathlib import Path
from typing import Any

import numpy as np

from fdsim._checks import choice
from fdsim.errors import InputError
from fdsim.grid.cells import KINDS, Cells, to_grid
from fdsim.grid.grid import Grid
from fdsim.io.abaqus import read_abaqus
from fdsim.io.files import FilePath, decode

_FORMATS = {".msh": "gmsh", ".inp": "abaqus", ".vtu": "vtu", ".f3grid": "flac3d"}


def read_grid(path: FilePath) -> Grid:
    """Read a Gmsh (.msh), Abaqus (.inp), VTU or FLAC3D (.f3grid) mesh, with its named groups."""
    try:
        file = Path(path).expanduser()
        kind = _FORMATS[choice("kind of mesh file", file.suffix.lower(), _FORMATS)]
        if not file.is_file():
            raise InputError("there is no such file")
        return to_grid(_read(file, kind))
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _read(file: Path, kind: str) -> Cells:
    import meshio

    try:
        if kind == "abaqus":
            return read_abaqus("\n".join(decode(file.read_bytes()).splitlines()))
        # Each format's own reader raises, where meshio.read would end the process.
        return _from_meshio(getattr(meshio, kind).read(str(file)), kind)
    except InputError:
        raise
    except Exception as error:  # a damaged file can break a reader in any way
        if "gmsh:physical" in str(error):
            raise InputError("some of its elements are in no physical group: save it with Mesh.SaveAll = 0") from None
        raise InputError(f"it is damaged, names a missing node, or is no {kind} file ({error!r})") from None


def _from_meshio(source: Any, kind: str) -> Cells:
    mesh, starts = Cells(np.asarray(source.points, float)), []
    for block in source.cells:
        name = block.type.rstrip("0123456789")
        if name not in KINDS:
            raise InputError(f"it has {len(block.data)} cells of the type {block.type}, which fdsim cannot use")
        starts.append(len(mesh.cells))
        mesh.cells += [(name, tuple(corners)) for corners in block.data[:, : KINDS[name][1]].tolist()]

    for name, by_block in source.cell_sets.items():
        if kind == "flac3d":  # these are named kind:name:slot, and count through all blocks
            plain = name.split(":", 1)[1].rsplit(":", 1)[0]
            name, offsets = name if plain in mesh.cell_sets else plain, [0] * len(starts)
        elif name.startswith("gmsh:"):
            continue
        else:
            offsets = starts
        parts = zip(offsets, by_block, strict=True)
        mesh.cell_sets[name] = [start + int(cell) for start, cells in parts if cells is not None for cell in cells]
    mesh.node_sets = {name: np.asarray(nodes).tolist() for name, nodes in source.point_sets.items()}

    dimensions = np.array([KINDS[name][0] for name, _ in mesh.cells])
    if kind == "gmsh" and "gmsh:physical" in source.cell_data:
        tags = np.concatenate(source.cell_data["gmsh:physical"])
        names = {(int(tag), int(dimension)): name for name, (tag, dimension) in source.field_data.items()}
        for tag, dimension in sorted(set(zip(tags.tolist(), dimensions.tolist(), strict=True))):
            name = names.get((tag, dimension), f"{('point', 'curve', 'surface', 'volume')[dimension]} {tag}")
            if tag and name not in mesh.cell_sets:
                mesh.cell_sets[name] = np.flatnonzero((tags == tag) & (dimensions == dimension)).tolist()
    elif kind == "vtu":
        for name, by_block in source.cell_data.items():
            tags = np.concatenate(by_block)
            if tags.dtype.kind in "iu" and tags.ndim == 1 and len(values := np.unique(tags)) <= 100:
                mesh.cell_sets |= {f"{name} {tag}": np.flatnonzero(tags == tag).tolist() for tag in values}
    return _without_repeats(mesh)


def _without_repeats(mesh: Cells) -> Cells:
    """Gmsh's format 2 writes a cell again for each group that holds it, which would double its strength."""
    numbers: dict[tuple[str, tuple[int, ...]], int] = {}
    kept = [numbers.setdefault(cell, len(numbers)) for cell in mesh.cells]
    sets = {name: [kept[member] for member in members] for name, members in mesh.cell_sets.items()}
    return Cells(mesh.points, list(numbers), sets, mesh.node_sets)
