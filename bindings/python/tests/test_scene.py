"""Scenes, bad input and forks."""

import multiprocessing
import pickle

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


def test_options_take_effect_and_figures_show_them() -> None:
    scene = untunnel.Scene()
    floor, drop = scene.add(FLOOR, [[0, 1, 2]]), scene.add([[1, 1, 1]])
    drop.move_to([[1, -3, 1]])
    assert scene.closest(floor, drop).distance.tolist() == [1]
    scene.configure(broad_phase="hash", simd="portable", safe_share=0.5)
    assert scene.safe_step() == pytest.approx(0.125, rel=0.01)
    assert (scene.stats()["broad_phase"], scene.stats()["simd"]) == ("hash", "portable")
    drop.configure(mask=0)
    assert scene.earliest() is None
    with pytest.raises(ValueError, match="skip_frames"):
        scene.configure(skip_frames="often")
    with pytest.raises(TypeError, match="colour"):
        drop.configure(colour=1)


def test_ids_count_up_and_lead_back_to_bodies(tmp_path) -> None:
    scene = untunnel.Scene()
    scene.record(tmp_path / "run.untunnel")
    first, floor = scene.add([[9, 9, 9]]), scene.add(FLOOR, [[0, 1, 2]])
    scene.step()
    first.remove()
    drop = scene.add([[1, 1, 1]])
    drop.move_to([[1, -3, 1]])
    found = scene.step()
    scene.finish_recording()
    assert found.bodies.tolist() == [[drop.id, floor.id]] == [[2, 1]]
    assert [scene.body(id) for id in found.bodies[0]] == [drop, floor]
    assert scene.bodies == [floor, drop] and list(scene.clearance(1)) == [1, 2]
    with pytest.raises(KeyError):
        scene.body(first.id)
    with pytest.raises(ValueError, match="removed"):
        first.remove()
    drop.configure(thickness=-1)
    with pytest.raises(ValueError, match="body 2: the thickness"):
        scene.contacts()


def test_add_takes_every_collider_option() -> None:
    def meet(**options):
        scene = untunnel.Scene()
        scene.add(FLOOR, [[0, 1, 2]], is_static=True, groups=1)
        scene.add([[1, 1, 1]], **options).move_to([[1, -3, 1]])
        return len(scene.contacts()) == 1

    assert meet(mask=1, shrink_at_rest=True, ignore_rest_contacts=True, particle_contacts=True)
    assert not (meet(is_static=True) or meet(mask=2) or meet(ignore_loose_vertices=True))
    with pytest.raises(TypeError, match="static"):
        meet(static=True)


def test_a_stencil_gives_the_vector_between_the_closest_points() -> None:
    positions = np.random.default_rng(2).random((2, 12, 3))
    scene = untunnel.Scene()
    for vertices in positions:
        scene.add(vertices, np.arange(12).reshape(-1, 3))
    found = scene.near(0.5)
    assert set(found.kind) == set(untunnel.Kind)
    bodies, vertices, weights = found.stencil()
    first, second = found.closest_points()
    assert np.allclose((weights[..., None] * positions[bodies, vertices]).sum(1), first - second)


def test_a_safe_step_is_a_float_that_names_its_pair() -> None:
    start = [*FLOOR, [1, 1, 1]]
    step = pickle.loads(pickle.dumps(untunnel.safe_step(start, [*FLOOR, [1, -3, 1]], [[0, 1, 2]])))
    assert isinstance(step, float) and (step, step.time) == (0.2, 0.25)
    assert step.pair == untunnel.Pair(untunnel.Kind.VERTEX_FACE, (0, 0), (3, 0, 1, 2), 0)
    free = untunnel.safe_step(start, start, [[0, 1, 2]])
    assert (free, free.pair, free.time) == (1, None, None)


def test_the_distance_of_bodies_that_cross_is_0():
    scene = untunnel.Scene()
    floor, pin = scene.add(FLOOR, [[0, 1, 2]]), scene.add([[1, 2, 1], [1, 5, 1]], strands=[[0, 1]])
    assert scene.distance(floor, pin) == 2 and scene.distance(floor, scene.add([])) is None
    pin.teleport([[1, -2, 1], [1, 5, 1]])
    assert scene.distance(floor, pin) == 0 < scene.closest(floor, pin).distance[0]
    with pytest.raises(ValueError, match="this scene"):
        scene.distance(floor, untunnel.Scene().add(FLOOR))


def test_a_floor_by_clearance_lets_a_grain_slide():
    tiles, triangles = [[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0]], [[0, 1, 2], [0, 2, 3]]
    v0, v1 = ([*tiles, [x, 1, 0.03]] for x in (0.25, 1.75))
    assert untunnel.safe_step(v0, v1, triangles, 0.05) < 0.5
    assert untunnel.safe_step(v0, v1, triangles, 0.05, safe_floor="clearance") == 1
    scene = untunnel.Scene(safe_floor="clearance")
    scene.add(v0, triangles, thickness=0.05).move_to(v1)
    assert scene.safe_step() == 1
    scene.configure(safe_floor="thickness")
    assert scene.safe_step() < 0.5
    with pytest.raises(ValueError, match="safe_floor"):
        scene.configure(safe_floor="none")
