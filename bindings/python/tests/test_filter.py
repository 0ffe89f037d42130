"""The pair filter and cancellation."""

import gc
import weakref

import numpy as np
import pytest

import untunnel

RANDOM = np.random.default_rng(3)
V0 = RANDOM.random((600, 3))
V1 = V0 + RANDOM.normal(scale=0.01, size=V0.shape)


@pytest.fixture(params=[1, 3, None])
def scene(request):
    scene = untunnel.Scene(request.param)
    scene.add(V0, np.arange(len(V0)).reshape(-1, 3)).move_to(V1)
    return scene


def test_a_filter_has_the_last_word(scene):
    found = scene.contacts()
    wanted = found.vertices[found.triangle % 2 == 0]
    assert 0 < len(wanted) < len(found)
    scene.set_pair_filter(lambda pair: pair.triangle is not None and pair.triangle % 2 == 0)
    assert np.array_equal(scene.contacts().vertices, wanted)
    scene.set_pair_filter(None)
    assert len(scene.contacts()) == len(found)


def test_its_exception_comes_from_the_query_and_nothing_is_committed(scene):
    count = len(scene.contacts())
    scene.set_pair_filter(lambda pair: 1 / 0)
    for query in [scene.step, scene.earliest, scene.safe_step, lambda: scene.near(0.01)]:
        with pytest.raises(ZeroDivisionError):
            query()
    scene.set_pair_filter(lambda pair: scene.commit())
    with pytest.raises(RuntimeError):
        scene.step()
    scene.set_pair_filter(lambda pair: scene.body(pair.bodies[0]))
    assert len(scene.step()) == count


def test_a_cancelled_query_leaves_the_scene_usable(scene):
    count = len(scene.contacts())
    scene.cancel()
    with pytest.raises(untunnel.Cancelled):
        scene.step()
    scene.set_pair_filter(lambda pair: scene.cancel())
    with pytest.raises(untunnel.Cancelled):
        scene.step()
    scene.set_pair_filter(None)
    assert len(scene.step()) == count


def test_a_filter_that_refers_to_its_scene_does_not_keep_it_alive():
    def make():
        scene = untunnel.Scene()
        scene.set_pair_filter(lambda pair: scene)
        return weakref.ref(scene)

    dropped = make()
    gc.collect()
    assert dropped() is None
