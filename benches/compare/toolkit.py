"""The calls of IPC Toolkit that stand beside ours."""

import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import ipctk
import numpy as np
from numpy.typing import NDArray

from .command import THREADS

Points = NDArray[np.float64]


def set_up() -> None:
    ipctk.set_num_threads(THREADS)
    ipctk.set_logger_level(ipctk.LoggerLevel.off)


def points(positions: NDArray[np.floating]) -> Points:
    """Positions in the layout that ipctk takes without a copy."""
    return np.asfortranarray(positions[:, :3], dtype=np.float64)


def milliseconds(call: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    call(*arguments)
    return 1e3 * (time.perf_counter() - began)


class Toolkit:
    def __init__(self, rest: Points, triangles: NDArray[np.integer]) -> None:
        faces = np.asfortranarray(triangles, dtype=np.int32)
        self.mesh = ipctk.CollisionMesh(rest, ipctk.edges(faces), faces)

    def step(self, start: Points, end: Points) -> object:
        return ipctk.compute_collision_free_stepsize(
            self.mesh, start, end, 0.0, ipctk.LBVH(), ipctk.AdditiveCCD()
        )

    def hash_grid(self, start: Points, end: Points) -> object:
        return ipctk.Candidates().build(self.mesh, start, end, 0.0, ipctk.HashGrid())

    def intersect(self, positions: Points) -> object:
        return ipctk.has_intersections(self.mesh, positions, ipctk.LBVH())

    def near(self, positions: Points, distance: float) -> object:
        return ipctk.NormalCollisions().build(self.mesh, positions, distance, 0, ipctk.LBVH())

    def clearance(self, positions: Points, distance: float) -> object:
        """Both boxes of a pair are inflated, so half the distance finds the same pairs as ours."""
        candidates = ipctk.Candidates()
        candidates.build(self.mesh, positions, distance / 2, ipctk.LBVH())
        return candidates.compute_per_vertex_safe_distances(self.mesh, positions, distance / 2)


def tight_inclusion(folder: Path) -> None:
    """Prints the peer's mean time for a query, to set beside `cargo bench --bench queries`."""
    ccd, times = ipctk.TightInclusionCCD(max_iterations=1_000_000), []
    for path in sorted(folder.glob("*.csv")):
        rows = [[int(field) for field in line.split(",")] for line in path.read_text().split()]
        points = np.array([[float(Fraction(*row[k : k + 2])) for k in (0, 2, 4)] for row in rows])
        test = ccd.point_triangle_ccd if path.name.endswith(".vf.csv") else ccd.edge_edge_ccd
        for query in points.reshape(-1, 8, 3):
            began = time.perf_counter()
            test(*query)
            times.append(time.perf_counter() - began)
    print(f"Tight Inclusion: {1e6 * sum(times) / len(times):.0f} µs a query, over {len(times)}")
