"""Runs a build of untunnel, and reads the times that it prints."""

import json
import subprocess
from pathlib import Path

THREADS = 2


def times(binary: Path, *arguments: object) -> list[float]:
    """The milliseconds of each step or frame."""
    command = [str(binary), *map(str, arguments), "--json", "--threads", str(THREADS)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return [float(json.loads(line)["ms"]) for line in output.splitlines()]
