"""Single steps between two frames, taken again and again. Every time is a median."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import meshio

from .command import times
from .table import Cells, Ratio, print_table
from .toolkit import Toolkit, milliseconds, points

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


def timed(call: Callable[..., object], *arguments: object) -> float:
    """Repeats a call for about three seconds after one to warm up, and at least three times."""
    call(*arguments)
    taken: list[float] = []
    while len(taken) < 3 or (sum(taken) < 3000 and len(taken) < 50):
        taken.append(milliseconds(call, *arguments))
    return median(taken)


def steps(binary: Path, scene: Scene, *options: str, runs: int = RUNS) -> tuple[float, float]:
    """The first step and the later ones. The frames alternate; only forward steps count."""
    frames = [scene.start, scene.end] * (LATER_STEPS + 1)
    logs = [times(binary, "detect", *frames, "--skip-frames", "off", *options) for _ in range(runs)]
    return median(log[0] for log in logs), median(ms for log in logs for ms in log[2::2])


def measure(what: str, binary: Path, scene: Scene) -> Row:
    meshes = meshio.read(scene.start), meshio.read(scene.end)
    start, end = (points(mesh.points) for mesh in meshes)
    peer = Toolkit(start, meshes[0].get_cells_type("triangle"))
    if what == "hash":
        columns = {"whole step with the hash": steps(binary, scene, "--broad-phase", "hash")[1]}
        return Row(scene.name, timed(peer.hash_grid, start, end), columns)
    if what == "intersect":
        ours = median(times(binary, "intersect", scene.start)[0] for _ in range(3 * RUNS))
        return Row(scene.name, timed(peer.intersect, start), {"intersect, tree built": ours})
    (first, later), earliest = steps(binary, scene), steps(binary, scene, "--earliest")[1]
    columns = {"first step": first, "later steps": later, "earliest only": earliest}
    return Row(scene.name, timed(peer.step, start, end), columns)


def beside_peer(what: str, binary: Path, scenes: list[Scene], image: Path | None) -> None:
    def cells(row: Row) -> Cells:
        found = {"ipctk, ms": row.peer}
        for name, ms in row.ours.items():
            found |= {f"{name}, ms": ms, f"{name}, ratio": Ratio(row.peer / ms)}
        return found

    rows = [measure(what, binary, scene) for scene in scenes]
    print_table("Scenes", [(row.name, cells(row)) for row in rows])
    if image:
        plot(rows, image)


def beside_build(binaries: list[Path], scenes: list[Scene], rounds: int) -> None:
    """The builds take turns."""

    def cells(scene: Scene) -> Cells:
        runs = [[steps(binary, scene, runs=1) for binary in binaries] for _ in range(rounds)]
        found: Cells = {}
        for which, name in enumerate(["first step", "later steps"]):
            this, other = (median(run[build][which] for run in runs) for build in (0, 1))
            found |= {f"{name}, ms": this, f"{name}, other": other}
            found[f"{name}, speed-up"] = Ratio(other / this)
        return found

    print_table("Scenes, against the other build", [(each.name, cells(each)) for each in scenes])


def plot(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots()
    series = {"ipctk": [row.peer for row in rows]}
    series |= {f"untunnel, {name}": [row.ours[name] for row in rows] for name in rows[0].ours}
    for index, (name, values) in enumerate(series.items()):
        places = [at + (index + 0.5) * 0.8 / len(series) - 0.4 for at in range(len(rows))]
        bars = axes.bar(places, values, 0.8 / len(series), label=name)
        axes.bar_label(
            bars, [f"{ms:.0f}" if ms >= 10 else f"{ms:.1f}" for ms in values], fontsize=8
        )
    axes.set_xticks(range(len(rows)), [row.name for row in rows])
    axes.set(yscale="log", ylabel="ms a step, two threads")
    axes.legend(frameon=False, fontsize=9)
    figure.savefig(path, dpi=100)
