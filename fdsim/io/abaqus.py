"""The mesh in an Abaqus input file.

meshio 5.3.5 does not know the plane-strain elements, keeps only the last block of nodes, and drops surfaces.
"""

import re
from collections.abc import Iterator

import numpy as np

from fdsim.errors import InputError
from fdsim.grid.cells import KINDS, SIDES, Cells

_ELEMENT = re.compile(r"(C3D|CPEG|CPE|CPS|CAX|M3D|STRI|S|T2D|T3D)(\d+)")
_SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge", 8: "hexahedron", 20: "hexahedron"}
_PLANES = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}


def _blocks(text: str) -> Iterator[tuple[str, dict[str, str], list[list[str]]]]:
    """Each keyword, with its parameters and the values on its lines."""
    for block in re.split(r"^[ \t]*\*", re.sub(r"^[ \t]*\*\*.*", "", text, flags=re.M), flags=re.M)[1:]:
        (keyword, *settings), *lines = (
            [value.strip().strip('"') for value in line.rstrip(", \t").split(",")]
            for line in block.splitlines()
            if line.strip()
        )
        pairs = (setting.partition("=") for setting in settings)
        yield keyword.upper(), {key.strip().upper(): value.strip().strip('"') for key, _, value in pairs}, lines


class _Reader:
    def __init__(self) -> None:
        self.mesh = Cells(np.zeros((0, 3)))
        self.points: list[list[float]] = []
        self.nodes: dict[int, int] = {}
        self.elements: dict[int, int] = {}

    def read(self, keyword: str, settings: dict[str, str], lines: list[list[str]]) -> None:
        mesh = self.mesh
        if keyword == "INCLUDE" or "INPUT" in settings:
            raise InputError(f"its *{keyword} names another file: paste that file's lines in its place")
        if keyword in ("NGEN", "NFILL", "NCOPY", "ELGEN", "ELCOPY") or (keyword == "INSTANCE" and lines):
            raise InputError(f"its *{keyword} generates or moves cells: write the file without parts and assemblies")
        if keyword == "NODE":
            for label, *coordinates in lines:
                self._label(self.nodes, "node", int(label), len(self.points), mesh.node_sets, settings.get("NSET"))
                self.points.append([*(float(value or 0) for value in coordinates), 0.0, 0.0][:3])
        elif keyword == "ELEMENT":
            self._elements(settings, [int(value) for line in lines for value in line])
        elif keyword in ("NSET", "ELSET"):
            labels, sets = (self.nodes, mesh.node_sets) if keyword == "NSET" else (self.elements, mesh.cell_sets)
            values = [value for line in lines for value in line]
            if "GENERATE" in settings:
                spans = (range(int(line[0]), int(line[1]) + 1, int([*line, "1"][2])) for line in lines)
                values = [str(label) for span in spans for label in sorted(labels) if label in span]
            members = [member for value in values for member in self._members(value, labels, sets)]
            sets.setdefault(settings[keyword], []).extend(members)
        elif keyword == "SURFACE" and settings.get("TYPE", "ELEMENT").upper() == "ELEMENT":
            for line in (line for line in lines if len(line) == 2 and re.fullmatch(r"[Ss]\d", line[1])):
                for element in list(self._members(line[0], self.elements, mesh.cell_sets)):
                    kind, corners = mesh.cells[element]
                    side = tuple(corners[corner] for corner in SIDES[kind][int(line[1][1]) - 1])
                    mesh.cell_sets.setdefault(settings["NAME"], []).append(len(mesh.cells))
                    mesh.cells.append((("line", "triangle", "quad")[len(side) - 2], side))

    def _elements(self, settings: dict[str, str], values: list[int]) -> None:
        name = settings["TYPE"].upper()
        found = _ELEMENT.match(name)
        family, count = (found[1], int(found[2])) if found else ("", 0)
        kind = "line" if family.startswith("T") else (_SOLIDS if family == "C3D" else _PLANES).get(count)
        if kind is None:
            raise InputError(f"it has elements of type {name}, which are no ground: leave them out")
        if len(values) % (count + 1):
            raise InputError(f"each {name} element needs a number and {count} nodes")
        for label, *nodes in np.reshape(values, (-1, count + 1)).tolist():
            if missing := [node for node in nodes if node not in self.nodes]:
                raise InputError(f"element {label} names node {missing[0]}, which is missing")
            self._label(
                self.elements, "element", label, len(self.mesh.cells), self.mesh.cell_sets, settings.get("ELSET")
            )
            corners = (nodes[0], nodes[-1]) if kind == "line" else nodes[: KINDS[kind][1]]
            self.mesh.cells.append((kind, tuple(self.nodes[node] for node in corners)))

    @staticmethod
    def _label(
        labels: dict[int, int], what: str, label: int, number: int, sets: dict[str, list[int]], name: str | None
    ) -> None:
        if labels.setdefault(label, number) != number:
            raise InputError(f"{what} {label} is defined twice. For several parts, write the file without parts")
        if name:
            sets.setdefault(name, []).append(number)

    @staticmethod
    def _members(value: str, labels: dict[int, int], sets: dict[str, list[int]]) -> list[int]:
        if value.isdigit() and int(value) in labels:
            return [labels[int(value)]]
        for name, members in sets.items():
            if name.upper() in (value.upper(), value.upper().rpartition(".")[2]):
                return members
        raise InputError(f"a set or surface names {value!r}, which is not defined before it")


def read_abaqus(text: str) -> Cells:
    reader, instances = _Reader(), 0
    for keyword, settings, lines in _blocks(text):
        instances += keyword == "INSTANCE"
        if instances > 1:
            raise InputError("it has several instances: write the file without parts and assemblies")
        reader.read(keyword, settings, lines)
    reader.mesh.points = np.array(reader.points)
    return reader.mesh
