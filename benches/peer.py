"""Times untunnel and ipctk side by side, on two threads each. Start it with `benches/peer`.

Give two frames, or folders that each hold 0.ply and 1.ply. Every time is a median.
"""

import argparse
import json
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import ipctk
import meshio
import numpy as np

THREADS = 2
RUNS = 9
LATER_STEPS = 6


@dataclass
class Scene:
    name: str
    start: Path
    end: Path


@dataclass
class Row:
    """A scene's times in milliseconds: the peer's, and ours by column."""

    name: str
    peer: float
    ours: dict[str, float]


def timed(call: Callable[[], object]) -> float:
    """Repeats a call for about three seconds after one to warm up, and at least three times."""
    call()
    times: list[float] = []
    while len(times) < 3 or (sum(times) < 3000 and len(times) < 50):
        began = time.perf_counter()
        call()
        times.append(1e3 * (time.perf_counter() - began))
    return median(times)


class Peer:
    def __init__(self, scene: Scene) -> None:
        first, second = meshio.read(scene.start), meshio.read(scene.end)
        self.start = np.asfortranarray(first.points[:, :3], dtype=np.float64)
        self.end = np.asfortranarray(second.points[:, :3], dtype=np.float64)
        faces = np.asfortranarray(first.get_cells_type("triangle"), dtype=np.int32)
        self.mesh = ipctk.CollisionMesh(self.start, ipctk.edges(faces), faces)

    def step(self) -> object:
        return ipctk.compute_collision_free_stepsize(
            self.mesh, self.start, self.end, 0.0, ipctk.LBVH(), ipctk.AdditiveCCD()
        )

    def hash_grid(self) -> object:
        return ipctk.Candidates().build(self.mesh, self.start, self.end, 0.0, ipctk.HashGrid())

    def intersect(self) -> object:
        return ipctk.has_intersections(self.mesh, self.start, ipctk.LBVH())


class Ours:
    def __init__(self, binary: Path, scene: Scene) -> None:
        self.binary, self.scene = binary, scene

    def run(self, *arguments: object) -> list[dict[str, Any]]:
        command = [str(self.binary), *map(str, arguments), "--json", "--threads", str(THREADS)]
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        return [json.loads(line) for line in output.splitlines()]

    def steps(self, *options: str, runs: int = RUNS) -> tuple[float, float]:
        """The first step and the later ones. The frames alternate; only forward steps count."""
        frames = [self.scene.start, self.scene.end] * (LATER_STEPS + 1)
        logs = [self.run("detect", *frames, "--skip-frames", "off", *options) for _ in range(runs)]
        later = [step["ms"] for steps in logs for step in steps[2::2]]
        return median(steps[0]["ms"] for steps in logs), median(later)

    def intersect(self) -> float:
        runs = (self.run("intersect", self.scene.start) for _ in range(3 * RUNS))
        return median(float(run[0]["ms"]) for run in runs)


def measure(what: str, binary: Path, scene: Scene) -> Row:
    peer, ours = Peer(scene), Ours(binary, scene)
    if what == "hash":
        later = ours.steps("--broad-phase", "hash")[1]
        return Row(scene.name, timed(peer.hash_grid), {"whole step with the hash": later})
    if what == "intersect":
        return Row(scene.name, timed(peer.intersect), {"intersect, tree built": ours.intersect()})
    (first, later), earliest = ours.steps(), ours.steps("--earliest")[1]
    columns = {"first step": first, "later steps": later, "earliest only": earliest}
    return Row(scene.name, timed(peer.step), columns)


def print_table(rows: list[Row]) -> None:
    columns = list(rows[0].ours)
    print("| scene | ipctk, ms | " + " | ".join(f"{name}, ms | ratio" for name in columns) + " |")
    print("|---" * (2 + 2 * len(columns)) + "|")
    for row in rows:
        cells = (f"{row.ours[name]:.2f} | {row.peer / row.ours[name]:.1f}" for name in columns)
        print(f"| {row.name} | {row.peer:.1f} | " + " | ".join(cells) + " |")
    means = (geometric_mean(row.peer / row.ours[name] for row in rows) for name in columns)
    print("| geometric mean | | " + " | ".join(f"| {mean:.1f}" for mean in means) + " |")


def plot(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots()
    series = {"ipctk": [row.peer for row in rows]}
    series |= {f"untunnel, {name}": [row.ours[name] for row in rows] for name in rows[0].ours}
    for index, (name, times) in enumerate(series.items()):
        places = [at + (index + 0.5) * 0.8 / len(series) - 0.4 for at in range(len(rows))]
        bars = axes.bar(places, times, 0.8 / len(series), label=name)
        axes.bar_label(bars, [f"{ms:.0f}" if ms >= 10 else f"{ms:.1f}" for ms in times], fontsize=8)
    axes.set_xticks(range(len(rows)), [row.name for row in rows])
    axes.set(yscale="log", ylabel="ms a step, two threads")
    axes.legend(frameon=False, fontsize=9)
    figure.savefig(path, dpi=100)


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


def compare_builds(binaries: list[Path], scenes: list[Scene]) -> None:
    print("| scene | this build, ms | the other, ms | ratio |\n|---|---|---|---|")
    for scene in scenes:
        rounds = [[Ours(binary, scene).steps(runs=1)[1] for binary in binaries] for _ in range(15)]
        this, other = (median(times) for times in zip(*rounds, strict=True))
        print(f"| {scene.name} | {this:.2f} | {other:.2f} | {this / other:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/peer", description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
    parser.add_argument("--what", choices=["step", "hash", "intersect", "queries"], default="step")
    parser.add_argument("--plot", type=Path, help="also draw the times to this image")
    parser.add_argument("--against", type=Path, help="time another build of untunnel, not ipctk")
    parser.add_argument("--untunnel", type=Path, required=True, help="the binary to time")
    args = parser.parse_args()
    ipctk.set_num_threads(THREADS)
    ipctk.set_logger_level(ipctk.LoggerLevel.off)
    if args.what == "queries":
        return tight_inclusion(args.paths[0])

    folders = [path for path in args.paths if path.is_dir()]
    scenes = [Scene(folder.name, folder / "0.ply", folder / "1.ply") for folder in folders]
    if not scenes:
        if len(args.paths) != 2:
            parser.error("give two frames, or folders of them")
        scenes = [Scene(args.paths[0].name, *args.paths)]
    if args.against:
        return compare_builds([args.untunnel, args.against], scenes)
    rows = [measure(args.what, args.untunnel, scene) for scene in scenes]
    print_table(rows)
    if args.plot:
        plot(rows, args.plot)
    return None


if __name__ == "__main__":
    main()
