"""Times a step from Python against the command's, on two threads.

python step.py UNTUNNEL SEQUENCE_FOLDER, where the folder has mesh.ply and frames.pc2.
"""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

import meshio
import numpy as np

import untunnel

PC2_HEADER = 32
ROUNDS = 7


def from_command(binary: str, folder: Path) -> float:
    line = [binary, "detect", str(folder / "mesh.ply"), "--cache", str(folder / "frames.pc2")]
    steps = subprocess.check_output([*line, "--threads", "2", "--json"], text=True).splitlines()
    return statistics.mean(float(json.loads(step)["ms"]) for step in steps[1:])


def from_python(folder: Path) -> float:
    mesh = meshio.read(folder / "mesh.ply")
    frames = np.fromfile(folder / "frames.pc2", "<f4", offset=PC2_HEADER)
    frames = frames.reshape(-1, len(mesh.points), 3)
    scene = untunnel.Scene(threads=2)
    body = scene.add(frames[0], mesh.cells_dict["triangle"])
    times = []
    for frame in frames[1:]:
        began = time.perf_counter()
        body.move_to(frame)
        scene.step()
        times.append(1000 * (time.perf_counter() - began))
    return statistics.mean(times[1:])


if __name__ == "__main__":
    binary, folder = sys.argv[1], Path(sys.argv[2])
    rounds = [(from_command(binary, folder), from_python(folder)) for _ in range(ROUNDS)]
    rust, python = np.median(rounds, axis=0)
    print(f"command {rust:.2f} ms, Python {python:.2f} ms, ratio {python / rust:.2f}")
