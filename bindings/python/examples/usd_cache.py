"""Finds where the meshes of a USD stage pass through themselves or each other.

python usd_cache.py STAGE.usd, after `pip install usd-core`. With no stage, it makes a small one.
"""

import math
import sys

import numpy as np
from numpy.typing import NDArray
from pxr import Usd, UsdGeom

import untunnel


def positions(mesh: UsdGeom.Mesh, frame: float) -> NDArray[np.float64]:
    """In world space. USD's matrices multiply from the right."""
    matrix = np.array(mesh.ComputeLocalToWorldTransform(frame))
    points = np.array(mesh.GetPointsAttr().Get(frame), dtype=np.float64)
    return np.asarray(points @ matrix[:3, :3] + matrix[3, :3])


def triangles(mesh: UsdGeom.Mesh, frame: float) -> list[list[int]]:
    """Each face as a fan, which suits convex ones."""
    ends = np.cumsum(mesh.GetFaceVertexCountsAttr().Get(frame))
    faces = np.split(np.array(mesh.GetFaceVertexIndicesAttr().Get(frame)), ends[:-1])
    return [[face[0], face[k], face[k + 1]] for face in faces for k in range(1, len(face) - 1)]


def check(stage: Usd.Stage) -> int:
    first, last = math.ceil(stage.GetStartTimeCode()), math.floor(stage.GetEndTimeCode())
    prims = stage.Traverse(Usd.TraverseInstanceProxies())
    meshes = [UsdGeom.Mesh(prim) for prim in prims if prim.IsA(UsdGeom.Mesh)]
    scene, total = untunnel.Scene(), 0
    bodies = [scene.add(positions(mesh, first), triangles(mesh, first)) for mesh in meshes]
    for frame in range(first + 1, last + 1):
        for body, mesh in zip(bodies, meshes, strict=True):
            body.move_to(positions(mesh, frame))
        pairs, counts = np.unique(np.sort(scene.step().bodies), axis=0, return_counts=True)
        for (one, other), count in zip(pairs, counts, strict=True):
            names = f"{meshes[one].GetPath()} and {meshes[other].GetPath()}"
            print(f"frames {frame - 1} to {frame}: {count} contacts between {names}")
        total += int(counts.sum())
    return total


def sample() -> Usd.Stage:
    """A small square falls through a large one, between frames 3 and 4."""
    stage = Usd.Stage.CreateInMemory()
    stage.SetEndTimeCode(8)
    for name, size in [("/floor", 4.0), ("/cloth", 1.0)]:
        mesh = UsdGeom.Mesh.Define(stage, name)
        mesh.CreatePointsAttr([(-size, 0, 0), (0, 0, size), (size, 0, 0), (0, 0, -size)])
        mesh.CreateFaceVertexCountsAttr([4])
        mesh.CreateFaceVertexIndicesAttr([0, 1, 2, 3])
    fall = mesh.AddTranslateOp()
    fall.Set((0, 3.5, 2), 0)
    fall.Set((0, -4.5, 2), 8)
    return stage


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(check(Usd.Stage.Open(sys.argv[1])), "contacts in all")
    else:
        assert check(sample()) == 4
