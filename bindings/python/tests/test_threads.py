"""The interpreter lock, the shared pool and forks."""

import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import untunnel

RANDOM = np.random.default_rng(4)
V0 = RANDOM.random((300, 3))
V1 = V0 + RANDOM.normal(scale=0.01, size=V0.shape)
TRIANGLES = np.arange(len(V0)).reshape(-1, 3)


def contact_times(_=None):
    return untunnel.contacts(V0, V1, TRIANGLES).time.tolist()


def test_other_threads_run_during_a_query():
    scene = untunnel.Scene(threads=1)
    scene.add(V0, TRIANGLES).move_to(V1)
    scene.earliest()
    was_busy = False

    def ask():
        for _ in range(10_000):
            if not was_busy:
                scene.earliest()

    # The scene is busy only inside the native query, so only a released lock lets us see that.
    with ThreadPoolExecutor(1) as pool:
        asking = pool.submit(ask)
        while not (was_busy or asking.done()):
            try:
                scene.stats()
            except RuntimeError:
                was_busy = True
        asking.result()
    assert was_busy


def test_one_shot_calls_from_several_threads_agree():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(contact_times, range(16))) == [contact_times()] * 16


def test_one_shot_calls_work_after_a_fork():
    expected = contact_times()
    assert expected
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(contact_times).get(60) == expected
    assert contact_times() == expected


def threads_after_each_call():
    seen = [set(os.listdir("/proc/self/task"))]
    for _ in range(2):
        contact_times()
        seen.append(set(os.listdir("/proc/self/task")))
    return seen


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="it lists threads as Linux does")
def test_a_child_starts_one_pool_for_all_its_one_shot_calls():
    contact_times()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        before, first, second = pool.apply_async(threads_after_each_call).get(60)
    # The child has as many cores as we do, so it needs workers if we have any.
    has_workers = any(
        task.read_text().startswith("untunnel-") for task in Path("/proc/self/task").glob("*/comm")
    )
    assert first == second and (before < first or not has_workers)
