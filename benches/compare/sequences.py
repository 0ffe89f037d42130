"""Whole simulations. A run's first step is left out, and a figure is the median of the rounds."""

import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import fmean, median

import meshio
import numpy as np
from numpy.typing import NDArray

from . import embree
from .command import times
from .table import Cells, Ratio, print_table
from .toolkit import Toolkit, milliseconds, points

SKIPPING = ["auto", "on", "off"]


def read_cache(path: Path) -> NDArray[np.float32]:
    """The positions in a PC2 file, by frame and vertex."""
    _, vertices, _, _, frames = map(int, np.fromfile(path, "<i4", 5, offset=12))
    values = np.fromfile(path, "<f4", 3 * vertices * frames, offset=32)
    return values.reshape(frames, vertices, 3)


class Sequence:
    """A folder with mesh.ply and frames.pc2. The thickness is also the distance of near pairs."""

    def __init__(self, folder: Path, thickness: float, scratch: Path) -> None:
        self.name, self.thickness = folder.resolve().name, thickness
        self.mesh, self.cache = folder / "mesh.ply", folder / "frames.pc2"
        self.triangles = meshio.read(self.mesh).get_cells_type("triangle").astype("<i4")
        self.frames = read_cache(self.cache)
        self.scratch = scratch / self.name
        self.scratch.mkdir(exist_ok=True)

    def run(self, binary: Path, command: str, *options: object) -> list[float]:
        return times(binary, command, self.mesh, "--cache", self.cache, *options)

    def write_triangles(self) -> Path:
        path = self.scratch / "triangles"
        self.triangles.tofile(path)
        return path

    def write_frames(self) -> Path:
        """A folder with a PLY file for each frame."""
        folder = self.scratch / "frames"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        faces = np.empty(len(self.triangles), [("count", "u1"), ("corners", "<i4", 3)])
        faces["count"], faces["corners"] = 3, self.triangles
        header = (
            f"ply\nformat binary_little_endian 1.0\nelement vertex {self.frames.shape[1]}\n"
            "property float x\nproperty float y\nproperty float z\n"
            f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
        ).encode()
        for index, frame in enumerate(self.frames):
            (folder / f"{index}.ply").write_bytes(header + frame.tobytes() + faces.tobytes())
        return folder


@dataclass
class Figures:
    mean: float
    p99: float


def take_turns(runs: dict[str, Callable[[], list[float]]], rounds: int) -> dict[str, Figures]:
    """Goes round the runs, so that a machine that drifts treats them all alike."""
    logs = [{name: run()[1:] for name, run in runs.items()} for _ in range(rounds)]
    return {
        name: Figures(
            median(fmean(log[name]) for log in logs),
            median(float(np.percentile(log[name], 99)) for log in logs),
        )
        for name in runs
    }


def toolkit_means(sequence: Sequence, every: int) -> Cells:
    """ipctk's mean times, on the middle frame of each stretch of `every`."""
    peer = Toolkit(points(sequence.frames[0]), sequence.triangles)

    def measure(frame: int) -> Cells:
        start, end = map(points, sequence.frames[frame : frame + 2])
        return {
            "step": milliseconds(peer.step, start, end),
            "near pairs": milliseconds(peer.near, start, sequence.thickness),
            "clearance": milliseconds(peer.clearance, start, sequence.thickness),
            "intersections": milliseconds(peer.intersect, start),
        }

    measure(0)  # To warm up.
    steps = len(sequence.frames) - 1
    samples = [measure(frame) for frame in range(min(every, steps) // 2, steps, every)]
    return {name: fmean(sample[name] for sample in samples) for name in samples[0]}


def measure(
    binary: Path, program: Path | None, sequence: Sequence, rounds: int, every: int
) -> tuple[Cells, Cells]:
    """A sequence's row in the table of steps, and in that of frames."""
    run, thickness = partial(sequence.run, binary), sequence.thickness
    runs: dict[str, Callable[[], list[float]]] = {
        "step": partial(run, "detect"),
        "thick": partial(run, "detect", "--thickness", thickness),
        "near pairs": partial(run, "near", "--distance", thickness),
        "clearance": partial(run, "near", "--distance", thickness, "--clearance", os.devnull),
        "intersections": partial(run, "intersect"),
    }
    if program:
        runs["Embree"] = partial(embree.times, program, sequence.write_triangles(), sequence.cache)
    found, toolkit = take_turns(runs, rounds), toolkit_means(sequence, every)

    steps = {"mean": found["step"].mean, "p99": found["step"].p99}
    steps |= {"thick, mean": found["thick"].mean, "thick, p99": found["thick"].p99}
    peers = {"ipctk": toolkit["step"]} | ({"Embree": found["Embree"].mean} if program else {})
    for name, ms in peers.items():
        steps |= {name: ms, f"{name}, ratio": Ratio(ms / found["step"].mean)}
    frames: Cells = {}
    for name in ["near pairs", "clearance", "intersections"]:
        ours, theirs = found[name].mean, toolkit[name]
        frames |= {name: ours, f"{name}, ipctk": theirs, f"{name}, ratio": Ratio(theirs / ours)}
    return steps, frames


def beside_peers(
    binary: Path, sequences: list[Sequence], scratch: Path, rounds: int, every: int
) -> None:
    program = embree.build(scratch)
    rows = [(each.name, measure(binary, program, each, rounds, every)) for each in sequences]
    print_table("Sequences, ms a step", [(name, cells[0]) for name, cells in rows])
    print_table("Sequences, mean ms a frame", [(name, cells[1]) for name, cells in rows])


def compare(binaries: list[Path], frames: Path, thickness: float, rounds: int) -> dict[str, Cells]:
    """A row for each skipping mode."""
    options = ["detect", frames, "--thickness", thickness, "--skip-frames"]
    runs: dict[str, Callable[[], list[float]]] = {
        f"{mode} {build}": partial(times, binary, *options, mode)
        for mode in SKIPPING
        for build, binary in enumerate(binaries)
    }
    found = take_turns(runs, rounds)

    def cells(this: Figures, other: Figures) -> Cells:
        return {
            "mean": this.mean,
            "mean, other": other.mean,
            "mean, speed-up": Ratio(other.mean / this.mean),
            "p99": this.p99,
            "p99, other": other.p99,
            "p99, speed-up": Ratio(other.p99 / this.p99),
            "mean over that of off": Ratio(this.mean / found["off 0"].mean),
        }

    return {mode: cells(found[f"{mode} 0"], found[f"{mode} 1"]) for mode in SKIPPING}


def beside_build(binaries: list[Path], sequences: list[Sequence], rounds: int) -> None:
    """Both builds read PLY files: an older one may know no point cache, and what is read between
    two steps decides how warm the second starts."""
    rows = []
    for sequence in sequences:
        frames = sequence.write_frames()
        for thickness in [0.0, sequence.thickness]:
            name = f"{sequence.name}, thickness {thickness:g}"
            rows.append((name, compare(binaries, frames, thickness, rounds)))
        shutil.rmtree(frames)
    for mode in SKIPPING:
        title = f"Sequences with --skip-frames {mode}, against the other build, ms a step"
        print_table(title, [(name, cells[mode]) for name, cells in rows])
