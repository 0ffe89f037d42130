"""Checks a long animation by ranges of frames on a local Dask cluster, and again in one run."""

import numpy as np
from dask.distributed import Client, LocalCluster
from numpy.typing import NDArray

import untunnel

SIDE, STEPS, STEPS_A_TASK = 24, 240, 30


def frame(number: int) -> NDArray[np.float64]:
    """Two sheets whose waves pass through each other."""
    x, y = (axis.ravel() for axis in np.mgrid[:SIDE, :SIDE] / SIDE)
    lower = [x, y, 0.1 * np.sin(9 * x + 0.1 * number)]
    upper = [x + 0.013, y + 0.007, 0.15 + 0.1 * np.sin(7 * y - 0.07 * number)]
    return np.hstack([lower, upper]).T


def triangles() -> NDArray[np.int64]:
    corner = np.arange(2 * SIDE * SIDE).reshape(2, SIDE, SIDE)[:, :-1, :-1].reshape(-1, 1)
    return np.vstack([corner + [0, 1, SIDE], corner + [1, SIDE + 1, SIDE]])


def check(steps: range) -> NDArray[np.float64]:
    """A row for each contact: its step, kind, vertices and time.

    `is_new` is left out, because a range knows nothing of the step before it.
    """
    scene = untunnel.Scene(threads=1)
    body = scene.add(frame(steps.start), triangles())
    rows: list[NDArray[np.float64]] = []
    for step in steps:
        body.move_to(frame(step + 1))
        found = scene.step()
        rows.append(np.c_[np.full_like(found.time, step), found.kind, found.vertices, found.time])
    return np.vstack(rows)


if __name__ == "__main__":
    ranges = [range(first, first + STEPS_A_TASK) for first in range(0, STEPS, STEPS_A_TASK)]
    with (
        LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        contacts = np.vstack(client.gather(client.map(check, ranges)))
    assert len(contacts) > 0 and np.array_equal(contacts, check(range(STEPS)))
    print(f"{len(contacts)} contacts from {len(ranges)} ranges, the same as from one run")
