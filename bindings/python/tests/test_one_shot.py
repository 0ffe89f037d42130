"""The one-shot functions, on a point that falls through a triangle."""

import numpy as np

import untunnel


def test_a_falling_point_meets_the_floor() -> None:
    floor = [[0, 0, 0], [0, 0, 4], [4, 0, 0]]
    mesh = ([*floor, [1, 1, 1]], np.asfortranarray([*floor, [1, -3, 1]], "f4"), [[0, 1, 2]])
    found = untunnel.contacts(*mesh)
    assert found.kind.tolist() == [untunnel.Kind.VERTEX_FACE]
    assert found.vertices.tolist() == [[3, 0, 1, 2]]
    assert found.time.tolist() == [untunnel.earliest(*mesh)] == [0.25]
    assert 0 < untunnel.safe_step(*mesh) < 0.25
