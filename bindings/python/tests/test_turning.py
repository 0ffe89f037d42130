import numpy as np
import pytest

import untunnel


def paddle_and_particle():
    scene = untunnel.Scene()
    paddle = scene.add([[5, 0, -1], [5, 0, 1], [6, 0, 0]], [[0, 1, 2]])
    scene.add([[5.6, 0.6, 0]])
    return scene, paddle


def test_a_turn_hits_what_its_chords_pass():
    scene, paddle = paddle_and_particle()
    paddle.turn([0, 0, np.pi / 2], about=[5, 0, 0])
    (time,) = scene.contacts().time
    assert 0.5 - 1e-6 < time <= 0.5 and scene.earliest() == time
    assert scene.safe_step() == pytest.approx(0.4)
    paddle.move_to(paddle.end)
    assert scene.earliest() is None


def test_two_poses_give_the_same_turn():
    scene, paddle = paddle_and_particle()
    paddle.turn([0, 0, np.pi / 2], about=[5, 0, 0], shift=[0, 0, 0.25])
    end, time = paddle.end, scene.earliest()
    paddle.turn_between(
        [[1, 0, 0, 5], [0, 1, 0, 0], [0, 0, 1, 0]], [[0, -1, 0, 5], [1, 0, 0, 0], [0, 0, 1, 0.25]]
    )
    assert np.allclose(paddle.end, end) and scene.earliest() == pytest.approx(time)


@pytest.mark.parametrize("rotation", [[np.nan, 0, 0], [0, 1], [0, 0, 1001], "abc"])
def test_a_bad_rotation_is_refused(rotation):
    with pytest.raises(ValueError, match="rotation_vector"):
        paddle_and_particle()[1].turn(rotation)


@pytest.mark.parametrize("linear", [np.eye(3) * 1.5, np.diag([1, -1, 1]), np.tri(3)])
def test_poses_that_no_turn_joins_are_refused_at_once(linear):
    paddle = paddle_and_particle()[1]
    with pytest.raises(ValueError, match="no turn joins"):
        paddle.turn_between(np.eye(4), np.column_stack([linear, [0, 0, 1]]))
    assert (paddle.end == paddle.start).all()
