"""Queries of one mesh, in one call."""

from numpy.typing import ArrayLike

from ._results import Contacts, Intersections, Overlaps, Pairs, SafeStep
from ._scene import Scene


def _mesh(v0: ArrayLike, v1: ArrayLike, triangles: ArrayLike, thickness: float) -> Scene:
    scene = Scene()
    scene._add("v0", v0, triangles, None, thickness=thickness)._move_to("v1", v1)
    return scene


def contacts(
    v0: ArrayLike, v1: ArrayLike, triangles: ArrayLike, thickness: float = 0.0
) -> Contacts:
    """Every contact of a mesh that moves from `v0` to `v1`."""
    return _mesh(v0, v1, triangles, thickness).contacts()


def earliest(
    v0: ArrayLike, v1: ArrayLike, triangles: ArrayLike, thickness: float = 0.0
) -> float | None:
    """The time of the first contact, if there is one."""
    return _mesh(v0, v1, triangles, thickness).earliest()


def safe_step(
    v0: ArrayLike,
    v1: ArrayLike,
    triangles: ArrayLike,
    thickness: float = 0.0,
    **settings: float | str,
) -> SafeStep:
    """A fraction of the move that is safe to take.

    The settings are those of `Scene.configure`, such as `safe_share` and `safe_floor`.
    """
    scene = _mesh(v0, v1, triangles, thickness)
    scene.configure(**settings)
    return scene.safe_step()


def near(
    vertices: ArrayLike,
    triangles: ArrayLike,
    distance: float,
    thickness: float = 0.0,
    *,
    local_minima: bool = False,
) -> Pairs:
    """The pairs within `distance`, as from `Scene.near`.

    It cannot see an edge that passes through a face, which `intersections` does.
    """
    scene = Scene()
    scene.add(vertices, triangles, thickness=thickness)
    return scene.near(distance, local_minima=local_minima)


def intersections(vertices: ArrayLike, triangles: ArrayLike) -> Intersections:
    """The triangles that cross."""
    scene = Scene()
    scene.add(vertices, triangles)
    return scene.intersections()


def overlaps(
    vertices: ArrayLike, triangles: ArrayLike | None, strands: ArrayLike | None = None
) -> Overlaps:
    """Strands through triangles or strands, flat folds and repeated triangles."""
    scene = Scene()
    scene.add(vertices, triangles, strands)
    return scene.overlaps()
