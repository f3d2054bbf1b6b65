import meshio
import numpy as np
import pytest

import fdsim

ABAQUS = """*Heading
A square with a triangle beside it, gaps in the numbers, and a node that nothing uses
*Node
10, 0, 0
20, 1, 0
30, 1, 2
** the rest follow
*Node, nset=More
45, 0, 2
50, 2, 0
99, 7, 7
*Element, type=CPE4, elset=Clay
3, 10, 45, 30, 20
*Element, type=CPE3, elset=Wedge
8, 20, 50, 30
*Elset, elset=All
Clay, 8
*Nset, nset=Base
10, 20, 50
*Nset, nset=Left, generate
10, 45, 35
*Surface, type=ELEMENT, name=Top
Clay, S2"""


def read(tmp_path, text, name="mesh.inp", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return fdsim.read_grid(tmp_path / name)


@pytest.mark.parametrize(("newline", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-16")])
def test_abaqus_with_plane_strain_elements(tmp_path, newline, encoding):
    grid = read(tmp_path, ABAQUS.replace("\n", newline), encoding=encoding)
    assert [grid._volumes()[grid.zones_of(name)].sum() for name in ("Clay", "Wedge", "All")] == pytest.approx([2, 1, 3])
    assert sorted(grid.nodes[grid.nodes_of("Base"), 0]) == [0, 0.5, 1, 1.5, 2]
    assert (grid.nodes[grid.nodes_of("Top"), 1] == 2).all()


def test_an_imported_grid_goes_through_an_analysis(tmp_path):
    square = ABAQUS.replace("*Element, type=CPE3, elset=Wedge\n8, 20, 50, 30\n", "").replace("Clay, 8", "Clay")
    model = fdsim.Model(read(tmp_path, square.replace("10, 20, 50", "10, 20")))
    model.assign(fdsim.Tresca(50, 0))
    model.roller("Base")
    model.roller("Left")
    model.load("Top", 40)
    assert fdsim.factor_of_safety(model).value == pytest.approx(2 * 50 / 40, rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("8, 20, 50, 30", "8, 20, 51, 30", "element 8 names node 51, which is missing"),
        ("10, 45, 30, 20", "10, 30, 45, 20", "bow-tie"),
        ("CPE3", "B21", "type B21"),
        ("99, 7, 7", "50, 7, 7", "node 50 is defined twice"),
        ("Clay, 8", "Sand, 8", "'Sand', which is not defined"),
        ("20, 1, 0", "20, one, 0", "damaged"),
        ("** the rest follow", "*Include, input=more.inp", "another file"),
    ],
)
def test_abaqus_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(fdsim.InputError, match=f"mesh.inp.*{message}"):
        read(tmp_path, ABAQUS.replace(old, new))


def test_gmsh_groups_and_a_cell_in_two_of_them(tmp_path):
    text = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n2\n1 1 "base"\n2 1 "ground"\n$EndPhysicalNames
$Nodes\n4\n1 0 0 0\n2 3 0 0\n4 3 1 0\n7 0 1 0\n$EndNodes
$Elements\n3\n1 1 2 1 1 1 2\n2 3 2 1 1 1 2 4 7\n3 3 2 5 1 1 2 4 7\n$EndElements\n"""
    grid = read(tmp_path, text, "mesh.msh")
    assert grid.nodes.shape == (4, 2) and grid._volumes() == pytest.approx([3])
    assert (set(grid._zone_groups), set(grid._boundaries)) == ({"ground", "surface 5"}, {"base"})


def test_tetrahedra_and_wedges_become_a_conforming_grid(tmp_path):
    points = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1], [0, 0, 2]], float)
    cells = [("wedge", [[0, 1, 2, 3, 4, 5]]), ("tetra", [[3, 4, 5, 6]])]
    meshio.Mesh(points, cells, cell_data={"material": [[1], [2]]}).write(tmp_path / "mesh.vtu")
    grid = fdsim.read_grid(tmp_path / "mesh.vtu")
    assert [grid._volumes()[grid.zones_of(f"material {tag}")].sum() for tag in (1, 2)] == pytest.approx([1 / 2, 1 / 6])
    assert len(grid._outer_sides(np.ones(10, bool))) == 3 * 4 + 4 * 3

    meshio.Mesh(points, [("pyramid", [[0, 1, 4, 3, 2]])]).write(tmp_path / "mesh.vtu")
    with pytest.raises(fdsim.InputError, match="1 pyramid"):
        fdsim.read_grid(tmp_path / "mesh.vtu")


def test_flac3d_bricks(tmp_path):
    corners = [(0, 0, 0), (2, 0, 0), (0, 1, 0), (0, 0, 3), (2, 1, 0), (0, 1, 3), (2, 0, 3), (2, 1, 3)]
    text = "".join(f"G {number} {x} {y} {z}\n" for number, (x, y, z) in enumerate(corners, 1))
    text += (
        'Z B8 1 1 2 3 4 5 6 7 8\nF Q4 1 4 7 8 6\nZGROUP "rock" SLOT "Default"\n 1\nFGROUP "top" SLOT "Default"\n 1\n'
    )
    grid = read(tmp_path, text, "mesh.f3grid")
    assert grid._volumes()[grid.zones_of("rock")] == pytest.approx([6])
    assert (grid.nodes[grid._side_nodes(grid._boundaries["top"]), 2] == 3).all()


@pytest.mark.parametrize("suffix", ["msh", "inp", "vtu", "f3grid", "stl"])
@pytest.mark.parametrize("text", ["", "not a mesh\n"])
def test_a_bad_file_never_ends_the_process(tmp_path, suffix, text):
    with pytest.raises(fdsim.InputError, match="cannot read"):
        read(tmp_path, text, f"mesh.{suffix}")
