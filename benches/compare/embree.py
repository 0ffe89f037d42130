"""Builds and runs embree.c."""

import shutil
import subprocess
import sys
from pathlib import Path

from .command import THREADS


def build(folder: Path) -> Path | None:
    """The program, or None if there is no C compiler or no Embree."""
    program, source = folder / "embree", Path(__file__).with_suffix(".c")
    for library in ["-lembree4", "-lembree3"] if shutil.which("cc") else []:
        command = ["cc", "-O3", str(source), "-o", str(program), library]
        if subprocess.run(command, check=False, capture_output=True).returncode == 0:
            return program
    print("Embree is left out: it needs cc and libembree-dev.", file=sys.stderr)
    return None


def times(program: Path, triangles: Path, cache: Path) -> list[float]:
    """The milliseconds of each step."""
    command = [str(program), str(THREADS), str(triangles), str(cache)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return [float(line.split()[0]) for line in output.splitlines()]
