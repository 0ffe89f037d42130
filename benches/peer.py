"""Times untunnel beside ipctk and Embree, or beside another build, on two threads each.

Start it with `benches/peer`. Give sequences, which are folders with mesh.ply and frames.pc2, and
scenes, which are folders with 0.ply and 1.ply. Two frames alone are a scene too. Or give solvers'
traces, which are folders with mesh.ply, targets.pc2 and trials.csv.
"""

import argparse
from pathlib import Path

from compare import scenes, sequences, toolkit

SCRATCH = Path(__file__).resolve().parent.parent / "target" / "peer"

# A run of a scene has far fewer steps than one of a sequence, so it is repeated more.
SCENE_RUNS_A_ROUND = 3


def thicknesses(text: str) -> list[float]:
    return [float(value) for value in text.split(",")]


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def grammar() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="benches/peer", description=__doc__)
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH")
    add("--thickness", type=thicknesses, default=[], help="H,H,...: one for each sequence")
    add("--reach", type=float, default=0.002, help="the distance of a trace's near pairs")
    add("--every", type=positive, default=5, help="ipctk takes every so many frames of a sequence")
    add("--rounds", type=positive, default=3, help="how often the runs take turns")
    add("--what", choices=["step", "hash", "intersect", "queries"], default="step")
    add("--plot", type=Path, help="also draw the scenes' times to this image")
    add("--against", type=Path, help="time another build of untunnel, not the peers")
    add("--untunnel", type=Path, required=True, help="the binary to time")
    return parser


def main() -> None:
    parser = grammar()
    args = parser.parse_args()
    toolkit.set_up()
    if args.what == "queries":
        toolkit.tight_inclusion(args.paths[0])
        return
    if all((path / "trials.csv").is_file() for path in args.paths):
        if args.against:
            parser.error("--against takes no traces")
        # Only traces need the Python package, so `benches/peer` builds it only for them.
        from compare import traces

        for folder in args.paths:
            traces.beside_peer(traces.Trace(folder, args.reach), args.rounds)
        return

    cached = [path for path in args.paths if (path / "frames.pc2").is_file()]
    others = [path for path in args.paths if path not in cached]
    if all((path / "0.ply").is_file() for path in others):
        steps = [scenes.Scene(path.name, path / "0.ply", path / "1.ply") for path in others]
    elif len(others) == 2 and all(path.is_file() for path in others):
        steps = [scenes.Scene(others[0].name, *others)]
    else:
        parser.error("give sequences, scenes or two frames, or only traces")
    if len(args.thickness) != len(cached):
        parser.error(f"--thickness needs one value for each sequence, and there are {len(cached)}")
    SCRATCH.mkdir(parents=True, exist_ok=True)
    runs = [
        sequences.Sequence(folder, thickness, SCRATCH)
        for folder, thickness in zip(cached, args.thickness, strict=True)
    ]

    binaries = [args.untunnel, args.against]
    if runs and args.against:
        sequences.beside_build(binaries, runs, args.rounds)
    elif runs:
        sequences.beside_peers(args.untunnel, runs, SCRATCH, args.rounds, args.every)
    if steps and args.against:
        scenes.beside_build(binaries, steps, SCENE_RUNS_A_ROUND * args.rounds)
    elif steps:
        scenes.beside_peer(args.what, args.untunnel, steps, args.plot)


if __name__ == "__main__":
    main()
