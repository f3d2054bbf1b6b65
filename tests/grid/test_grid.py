import numpy as np
import pytest

from fdsim import Elastic, Grid, InputError, Model
from fdsim.grid.refine import refine

NODES = [[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1]]
ZONES = [[0, 1, 4, 3], [1, 2, 5, 4]]


def signed_areas(grid):
    x, y = grid.nodes[grid.zones].T
    return (x * np.roll(y, -1, axis=0) - y * np.roll(x, -1, axis=0)).sum(axis=0) / 2


def squeezed(grid):
    grid.name_boundary("base", lambda x, y: y == 0)
    grid.name_boundary("lid", lambda x, y: y == 1)
    grid.name_boundary("wall", lambda x, y: x == 0)
    model = Model(grid)
    model.assign(Elastic(young=1000, poisson=0.25))
    model.roller("base")
    model.roller("wall")
    model.load("lid", 10)
    model.solve(1e-9)
    return model


def test_clockwise_zones_are_turned_round():
    zones = np.array([ZONES[0], ZONES[1][::-1]])
    grid = Grid(NODES, zones)
    np.testing.assert_allclose(signed_areas(grid), 1)
    assert zones[1].tolist() == ZONES[1][::-1], "the caller's array must stay as it was"
    np.testing.assert_allclose(squeezed(grid).stress, [[0, -10, -2.5, 0]] * 2, atol=1e-6)


@pytest.mark.parametrize("zone", [[1, 2, 4, 5], [1, 2, 5, 5], [0, 1, 2, 4]], ids=["bow-tie", "repeat", "flat"])
def test_tangled_zone_is_refused_by_number(zone):
    with pytest.raises(InputError, match=r"zone 1, .*bow-tie"):
        Grid(NODES, [ZONES[0], zone])


def test_concave_zone_is_refused():
    with pytest.raises(InputError, match=r"zone 0, .*concave"):
        Grid([[0, 0], [2, 0], [0.5, 0.5], [0, 2]], [[0, 1, 2, 3]])


def test_unused_nodes_are_kept_and_never_move():
    nodes = np.insert(np.array(NODES), [0, 3, 6], [7, 7], axis=0)
    used = np.array([1, 2, 3, 5, 6, 7])
    model = squeezed(Grid(nodes, used[np.array(ZONES)]))
    assert not model.displacement[[0, 4, 8]].any()
    strain = 10 * (1 + 0.25) / 1000 * np.array([0.25, -0.75])
    np.testing.assert_allclose(model.displacement[used], strain * NODES, atol=1e-9)


@pytest.mark.parametrize("node", [6, -1, 2.5, 2**32 + 5])
def test_missing_node_is_refused(node):
    with pytest.raises(InputError, match=f"zone 1 names node {node}, which is missing"):
        Grid(NODES, [ZONES[0], [1, 2, node, 4]])


def test_malformed_arrays_are_refused():
    with pytest.raises(InputError, match="row 2 of nodes is not finite"):
        Grid([*NODES[:2], [np.nan, 0], *NODES[3:]], ZONES)
    with pytest.raises(InputError, match="zones must have rows of"):
        Grid(NODES, [[0, 1, 4]])
    with pytest.raises(InputError, match="rising order"):
        Grid.rectangle([0, 2, 1], [0, 1])


@pytest.fixture
def grid():
    grid = Grid.rectangle([0, 1, 2, 4], [0, 1, 3])
    grid.name_zones("clay", lambda x, y: y < 1)
    grid.name_nodes("pile", lambda x, y: (x == 1) & (y >= 1))
    grid.name_boundary("footing", lambda x, y: (y == 3) & (x <= 2))
    return grid


def places(grid, group):
    return sorted(map(tuple, grid.nodes[grid.nodes_of(group)].tolist()))


def test_groups(grid):
    assert grid.centres[grid.zones_of("clay")].tolist() == [[0.5, 0.5], [1.5, 0.5], [3, 0.5]]
    assert places(grid, "pile") == [(1, 1), (1, 3)]
    assert places(grid, "footing") == [(0, 3), (1, 3), (2, 3)]
    assert places(grid, "right") == [(4, 0), (4, 1), (4, 3)]
    grid.name_zones("chosen", [4, 1])
    assert grid.zones_of("chosen").tolist() == [1, 4]


def test_bad_groups_are_refused(grid):
    with pytest.raises(InputError, match="Did you mean 'footing'"):
        grid.nodes_of("foting")
    with pytest.raises(InputError, match="already has a group named 'top'"):
        grid.name_zones("top", [0])
    with pytest.raises(InputError, match="no zone 6"):
        grid.name_zones("far", [6])
    with pytest.raises(InputError, match="'inside' would be empty"):
        grid.name_boundary("inside", lambda x, y: x == 1)


def test_refinement_keeps_groups(grid):
    fine, parent, _ = refine(grid)
    assert (len(fine.zones), len(fine.nodes)) == (24, 7 * 5)
    np.testing.assert_allclose(signed_areas(fine), signed_areas(grid)[parent] / 4)
    assert fine.zones_of("clay").tolist() == np.flatnonzero(fine.centres[:, 1] < 1).tolist()
    assert places(fine, "pile") == [(1, 1), (1, 2), (1, 3)]
    assert places(fine, "footing") == [(x, 3) for x in (0, 0.5, 1, 1.5, 2)]


def test_refinement_puts_nodes_on_the_true_circle():
    fine = refine(refine(Grid.quarter_ring(2, 7, 3, 4)).grid).grid
    for name, radius in (("inner", 2), ("outer", 7)):
        x, y = fine.nodes[fine.nodes_of(name)].T
        np.testing.assert_allclose(np.hypot(x, y), radius, rtol=1e-13)
        np.testing.assert_allclose(np.sort(np.arctan2(y, x)), np.linspace(0, np.pi / 2, 17), atol=1e-13)
    assert signed_areas(fine).sum() == pytest.approx(16 * np.sin(np.pi / 32) * (7**2 - 2**2) / 2)
