"""Edits of a body between queries."""

import numpy as np
import pytest

import untunnel

FLOOR = [[0, 0, 0], [0, 0, 4], [4, 0, 0]]


def floor_and_drop():
    scene = untunnel.Scene(threads=1)
    return scene, scene.add(FLOOR, [[0, 1, 2]]), scene.add([[1, 1, 1]])


def test_rigid_moves_transform_the_rest_positions():
    scene, floor, drop = floor_and_drop()
    floor.move_rigidly([[1, 0, 0, 0], [0, 1, 0, 4], [0, 0, 1, 0]])
    assert (floor.start.tolist(), floor.end[:, 1].tolist()) == (FLOOR, [4, 4, 4])
    assert scene.step().time.tolist() == [0.25]
    floor.teleport_rigidly([[0, 0, 1, 0], [0, 1, 0, -1], [-1, 0, 0, 4], [0, 0, 0, 1]])
    assert floor.start.tolist() == floor.end.tolist() == [[0, -1, 4], [4, -1, 4], [0, -1, 0]]
    assert floor.rest.tolist() == FLOOR and len(scene.step()) == 0
    with pytest.raises(ValueError, match="read-only"):
        drop.end[0, 1] = 0


@pytest.mark.parametrize("transform", [np.eye(3), np.ones((4, 4)), np.full((3, 4), np.nan)])
def test_a_bad_transform_is_refused(transform):
    with pytest.raises(ValueError, match="transform"):
        floor_and_drop()[1].move_rigidly(transform)


def test_a_tear_changes_what_is_hit():
    scene, floor, drop = floor_and_drop()
    drop.move_to([[1, -3, 1]])
    assert scene.earliest() == 0.25
    floor.set_topology(strands=[[0, 1]])
    assert (floor.triangles.shape, floor.strands.tolist()) == ((0, 3), [[0, 1]])
    assert scene.earliest() is None
    grown = np.array([[-9, 9, -9], *FLOOR])
    floor.set_topology([[0, 1, 2], [1, 2, 3]], vertices=grown)
    floor.move_to(grown)
    assert scene.contacts().triangle.tolist() == [1]
    with pytest.raises(ValueError, match=r"triangles\[0, 2\]"):
        floor.set_topology([[1, 2, 3]], vertices=FLOOR)
    assert len(floor.rest) == 4


def test_a_vertex_thickness_replaces_the_bodys():
    scene, floor, drop = floor_and_drop()
    drop.move_to([[1, -3, 1]])
    floor.set_vertex_thickness([0, 1, 0])
    assert scene.earliest() == pytest.approx(0.125, rel=0.01)
    for _ in range(2):
        floor.set_vertex_thickness(None)
        assert scene.earliest() == 0.25
    for bad, message in [([0, -1, 0], r"thickness\[1\]"), ([0, 0], "3 real numbers")]:
        with pytest.raises(ValueError, match=message):
            floor.set_vertex_thickness(bad)


def test_a_teleport_can_change_the_number_of_vertices():
    scene, floor, drop = floor_and_drop()
    drop.teleport([[1, 1, 1], [1, 2, 1]])
    assert drop.rest.tolist() == [[1, 1, 1], [1, 2, 1]]
    with pytest.raises(ValueError, match="1 rows, not 2"):
        drop.move_to([[1, -3, 1]])
    drop.move_to([[1, -3, 1], [1, -2, 1]])
    assert scene.contacts().time.tolist() == [0.25, 0.5]
    floor.teleport(FLOOR[:2])
    with pytest.raises(ValueError, match="body 0: triangle 0 uses vertex 2"):
        scene.contacts()
