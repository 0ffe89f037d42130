"""Times single pairs on arcs beside ipctk's NonlinearCCD, both from Python.

A triangle turns about the z axis, and a point stands still. Our time is a whole query on a scene.
ipctk's includes its calls to the trajectories, which its package can only take as Python classes.
"""

import math
import statistics
import time
from collections.abc import Callable

import ipctk
import numpy as np
from numpy.typing import NDArray

import untunnel

PADDLE = [[0.0, 0.0, -1.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]
DISC = [[1.0, 0.0, 0.0], [-0.5, 0.9, 0.0], [-0.5, -0.9, 0.0]]

# The triangle, its angle, the point, and the true time.
CASES = {
    "a paddle, a quarter turn": (PADDLE, math.pi / 2, [0.6, 0.6, 0.0], 0.5),
    "ten turns, 1% out of reach": (PADDLE, 20 * math.pi, [0.0, 1.01, 0.0], None),
    "a disc spins 1e-4 under the point": (DISC, 2 * math.pi, [0.3, 0.0, 1e-4], None),
}


class Arc(ipctk.NonlinearTrajectory):  # type: ignore[misc]
    def __init__(self, start: list[float], angle: float) -> None:
        super().__init__()
        self.start, self.angle = start, angle

    def __call__(self, t: float) -> NDArray[np.float64]:
        (x, y, z), sine, cosine = self.start, math.sin(self.angle * t), math.cos(self.angle * t)
        return np.array([x * cosine - y * sine, x * sine + y * cosine, z])

    def max_distance_from_linear(self, t0: float, t1: float) -> float:
        return math.hypot(*self.start[:2]) * min(2.0, (self.angle * (t1 - t0)) ** 2 / 8)


def measure(query: Callable[[], float | None], rounds: int) -> str:
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        found = query()
        times.append(time.perf_counter() - began)
    return f"{1e6 * statistics.median(times):.0f} | {'none' if found is None else f'{found:.7f}'}"


def row(triangle: list[list[float]], angle: float, point: list[float]) -> str:
    scene = untunnel.Scene(threads=1)
    scene.add(triangle, [[0, 1, 2]]).turn([0, 0, angle])
    scene.add([point])
    arcs, ccd = [Arc(point, 0.0), *(Arc(at, angle) for at in triangle)], ipctk.NonlinearCCD()

    def theirs() -> float | None:
        is_hit, when = ccd.point_triangle_ccd(*arcs)
        return when if is_hit else None

    return f"{measure(scene.earliest, 201)} | {measure(theirs, 5)}"


def main() -> None:
    ipctk.set_logger_level(ipctk.LoggerLevel.off)
    print("| Pair | True time | untunnel, µs | Its time | ipctk, µs | Its time |")
    for name, (triangle, angle, point, truth) in CASES.items():
        print(f"| {name} | {truth or 'none'} | {row(triangle, angle, point)} |", flush=True)


if __name__ == "__main__":
    main()
