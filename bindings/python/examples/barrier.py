"""Drops a sheet on another with ipctk's barrier, limited by ipctk's step size and then by ours."""

import time

import ipctk
import numpy as np
from numpy.typing import NDArray

import untunnel

Array = NDArray[np.float64]

SIDE, FRAMES, ITERATIONS = 12, 30, 12
REACH, BARRIER, SPRING, FALL = 0.02, 1e4, 2.0, 0.002

x, y = (axis.ravel() for axis in np.mgrid[:SIDE, :SIDE] / SIDE)
bump = [x, y, 0.1 * np.sin(3 * x) * np.sin(3 * y)]
REST = np.hstack([bump, [0.8 * x + 0.113, 0.8 * y + 0.107, 0 * x + 0.15]]).T
IS_FREE = (np.arange(len(REST)) >= SIDE * SIDE)[:, None]
corner = np.arange(len(REST)).reshape(2, SIDE, SIDE)[:, :-1, :-1].reshape(-1, 1)
FACES = np.vstack([corner + [0, 1, SIDE], corner + [1, SIDE + 1, SIDE]])
EDGES = ipctk.edges(FACES)
LENGTHS = np.linalg.norm(REST[EDGES[:, 0]] - REST[EDGES[:, 1]], axis=1)
MESH = ipctk.CollisionMesh(REST, EDGES, FACES)
POTENTIAL = ipctk.BarrierPotential(REACH, BARRIER)


def energy(at: Array, target: Array) -> tuple[float, Array]:
    """Inertia, springs and the barrier, with their gradient."""
    near = ipctk.NormalCollisions()
    near.build(MESH, at, REACH)
    spans = at[EDGES[:, 0]] - at[EDGES[:, 1]]
    lengths = np.linalg.norm(spans, axis=1)
    pull = (SPRING * (1 - LENGTHS / lengths))[:, None] * spans
    gradient = at - target + POTENTIAL.gradient(near, MESH, at).reshape(-1, 3)
    np.add.at(gradient, EDGES[:, 0], pull)
    np.add.at(gradient, EDGES[:, 1], -pull)
    elastic = np.sum((at - target) ** 2) + SPRING * np.sum((lengths - LENGTHS) ** 2)
    return elastic / 2 + POTENTIAL(near, MESH, at), gradient * IS_FREE


def solve(name: str) -> None:
    scene = untunnel.Scene()
    body = scene.add(REST, FACES)
    at, before, seconds = REST, REST, 0.0
    for _ in range(FRAMES):
        target, before = 2 * at - before - IS_FREE * [0, 0, FALL], at
        for _ in range(ITERATIONS):
            value, gradient = energy(at, target)
            began = time.perf_counter()
            if name == "ipctk":
                step = ipctk.compute_collision_free_stepsize(MESH, at, at - gradient)
            else:
                body.move_to(at - gradient)
                step = scene.safe_step()
            seconds += time.perf_counter() - began
            while step > 1e-9 and energy(at - step * gradient, target)[0] > value:
                step /= 2
            at = at - step * gradient
            body.move_to(at)
            scene.commit()
    assert not ipctk.has_intersections(MESH, at) and len(scene.intersections().triangles) == 0
    assert len(scene.near(REACH).kind) > 0, "the sheet has not landed"
    print(f"{name}: {1000 * seconds:.0f} ms on step sizes, and no intersections")


if __name__ == "__main__":
    solve("ipctk")
    solve("untunnel")
