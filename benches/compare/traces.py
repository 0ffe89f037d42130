"""A barrier solver's recorded queries, timed by the clock around each side's Python calls.

An iteration asks for the safe share of its Newton step, and then for the near pairs at each share
that its line search tried. Every side follows the recorded shares, and so sees the same positions.
"""

import csv
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from statistics import fmean, median

import ipctk
import meshio
import numpy as np
import untunnel

from .command import THREADS
from .sequences import read_cache
from .table import Cells, print_table
from .toolkit import Points, Toolkit, points

# A side runs this many iterations in a row: enough to keep its caches warm, and few enough that a
# machine that drifts treats all sides alike.
ITERATIONS_A_TURN = 25


@dataclass
class Iteration:
    start: Points
    target: Points
    trials: list[Points]


@dataclass
class Outcome:
    """An iteration's time and answers. The distance is at the last trial, and at most the reach."""

    seconds: float
    safe_share: float
    least_distance: float


class Trace:
    """A folder with mesh.ply, targets.pc2 and trials.csv. Near pairs are those within `reach`."""

    def __init__(self, folder: Path, reach: float) -> None:
        mesh = meshio.read(folder / "mesh.ply")
        self.name, self.reach = folder.resolve().name, reach
        self.rest: Points = np.array(mesh.points, dtype=np.float64)
        self.triangles = mesh.get_cells_type("triangle").astype("<i4")
        self.targets = read_cache(folder / "targets.pc2")[1:]
        with (folder / "trials.csv").open() as file:
            self.shares = [list(map(float, row["trials"].split())) for row in csv.DictReader(file)]

    def iterations(self, layout: Callable[[Points], Points]) -> Iterator[Iteration]:
        """Positions come in the layout that a side takes, so that no conversion is timed."""
        start = self.rest
        for stored, shares in zip(self.targets, self.shares, strict=True):
            target = stored.astype(np.float64)
            trials = [start + share * (target - start) for share in shares]
            yield Iteration(layout(start), layout(target), [layout(trial) for trial in trials])
            start = trials[-1]


def on_untunnel(trace: Trace) -> Iterator[Outcome]:
    scene = untunnel.Scene(threads=THREADS)
    body = scene.add(trace.rest, trace.triangles)
    for iteration in trace.iterations(np.ascontiguousarray):
        began = time.perf_counter()
        body.move_to(iteration.target)
        share = scene.safe_step()
        for trial in iteration.trials:
            body.move_to(trial)
            pairs = scene.near(trace.reach, at_end=True)
        scene.commit()
        seconds = time.perf_counter() - began
        yield Outcome(seconds, share, pairs.distance.min(initial=trace.reach))


def on_toolkit(trace: Trace, *, reuses_candidates: bool) -> Iterator[Outcome]:
    mesh = Toolkit(points(trace.rest), trace.triangles).mesh
    tree, ccd = ipctk.LBVH(), ipctk.AdditiveCCD()
    candidates, collisions = ipctk.Candidates(), ipctk.NormalCollisions()
    for iteration in trace.iterations(points):
        start, target = iteration.start, iteration.target
        began = time.perf_counter()
        if reuses_candidates:
            # Both boxes of a pair are inflated, so half the reach is enough.
            candidates.build(mesh, start, target, trace.reach / 2, tree)
            share = candidates.compute_collision_free_stepsize(mesh, start, target, 0.0, ccd)
            for trial in iteration.trials:
                collisions.build(candidates, mesh, trial, trace.reach)
        else:
            share = ipctk.compute_collision_free_stepsize(mesh, start, target, 0.0, tree, ccd)
            for trial in iteration.trials:
                collisions.build(mesh, trial, trace.reach, 0.0, tree)
        seconds = time.perf_counter() - began
        squared = collisions.compute_minimum_distance(mesh, iteration.trials[-1])
        yield Outcome(seconds, share, min(math.sqrt(squared), trace.reach))


def run_round(trace: Trace) -> dict[str, list[Outcome]]:
    """Replays the trace on every side, and fails unless all find the same least distances."""
    sides = {
        "untunnel": on_untunnel(trace),
        "ipctk, candidates once an iteration": on_toolkit(trace, reuses_candidates=True),
        "ipctk, a search in every call": on_toolkit(trace, reuses_candidates=False),
    }
    log: dict[str, list[Outcome]] = {name: [] for name in sides}
    for _ in range(0, len(trace.shares), ITERATIONS_A_TURN):
        for name, side in sides.items():
            log[name] += islice(side, ITERATIONS_A_TURN)
    for name, outcomes in log.items():
        for index, (theirs, ours) in enumerate(zip(outcomes, log["untunnel"], strict=True)):
            if not math.isclose(theirs.least_distance, ours.least_distance, rel_tol=1e-6):
                raise SystemExit(f"iteration {index}: {name} gives {theirs}, and untunnel {ours}")
    return log


def beside_peer(trace: Trace, rounds: int) -> None:
    """The first iteration's time is left out, and a figure is the median of the rounds."""
    logs = [run_round(trace) for _ in range(rounds)]

    def milliseconds(name: str) -> list[list[float]]:
        return [[1e3 * outcome.seconds for outcome in log[name][1:]] for log in logs]

    def cells(name: str) -> Cells:
        times, ours = milliseconds(name), milliseconds("untunnel")
        ratios = [fmean(one) / fmean(other) for one, other in zip(times, ours, strict=True)]
        return {
            "mean": median(map(fmean, times)),
            "median": median(map(median, times)),
            "p99": median(float(np.percentile(each, 99)) for each in times),
            "ratio": median(ratios),
            "least ratio": min(ratios),
            "greatest ratio": max(ratios),
            "mean safe share": fmean(outcome.safe_share for outcome in logs[0][name]),
        }

    print_table(f"Trace {trace.name}, ms an iteration", [(name, cells(name)) for name in logs[0]])
