"""Scenes, bad input and forks."""

import multiprocessing

import numpy as np
import pytest

import untunnel

FLOOR = [[0, 0, 0], [0, 0, 4], [4, 0, 0]]


def test_queries_before_and_after_a_fork() -> None:
    scene = untunnel.Scene(threads=2)
    scene.add(FLOOR, [[0, 1, 2]])
    drop = scene.add([[1, 1, 1]])
    drop.move_to([[1, -3, 1]])
    assert scene.near(2).distance.min() == 1
    assert 0 < scene.clearance(2)[drop.id][0] <= 1
    assert scene.intersections().triangles.shape == (0, 2)
    child = multiprocessing.get_context("fork").Process(target=scene.contacts, daemon=True)
    child.start()
    child.join(5)
    assert child.exitcode == 0
    found = scene.step()
    assert scene.earliest() is None
    assert (found.time[0], found.bodies[0, 0]) == (0.25, drop.id)
    drop.remove()
    with pytest.raises(ValueError, match="removed"):
        drop.teleport([[0, 0, 0]])


@pytest.mark.parametrize("index", [-1, 3, 0.5, np.nan])
def test_a_bad_index_is_named(index: float) -> None:
    with pytest.raises(ValueError, match=r"triangles\[0, 2\]"):
        untunnel.contacts(FLOOR, FLOOR, [[0, 1, index]])
