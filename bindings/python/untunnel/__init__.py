"""Exact continuous collision detection for deforming triangle meshes."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._untunnel import Mesh as _Mesh

__all__ = ["Contacts", "Kind", "contacts", "earliest", "safe_step"]


class Kind(IntEnum):
    """The two primitives that touch."""

    VERTEX_FACE = 0
    EDGE_EDGE = 1
    VERTEX_VERTEX = 2
    VERTEX_EDGE = 3


@dataclass(frozen=True, eq=False)
class Contacts:
    """Columns with one row for each contact."""

    kind: NDArray[np.uint8]
    vertices: NDArray[np.uint32]
    time: NDArray[np.float64]
    weights: NDArray[np.float64]
    point: NDArray[np.float64]
    normal: NDArray[np.float64]
    distance: NDArray[np.float64]


def _rows(name: str, value: ArrayLike, count: int | None = None) -> NDArray[Any]:
    """Converts positions, or indices into `count` vertices."""
    array = np.asarray(value)
    if array.dtype.kind not in "fiu" or array.ndim != 2 or array.shape[1] != 3:
        raise ValueError(f"{name} must be real and n x 3, not {array.dtype} {array.shape}")
    good = np.isfinite(array)
    if count is not None and good.all():
        good = (array >= 0) & (array < count) & (array % 1 == 0)
    if not good.all():
        row, column = np.argwhere(~good)[0]
        raise ValueError(f"{name}[{row}, {column}] cannot be {array[row, column]}")
    return np.require(array, np.float64 if count is None else np.uint32, "CA")


def _mesh(v0: ArrayLike, v1: ArrayLike, triangles: ArrayLike, thickness: float) -> _Mesh:
    start, end = _rows("v0", v0), _rows("v1", v1)
    if len(start) != len(end):
        raise ValueError(f"v1 has {len(end)} rows, but v0 has {len(start)}")
    return _Mesh(start, end, _rows("triangles", triangles, len(start)), thickness)


def contacts(
    v0: ArrayLike, v1: ArrayLike, triangles: ArrayLike, thickness: float = 0.0
) -> Contacts:
    """Every contact of a mesh that moves from `v0` to `v1`."""
    return Contacts(**_mesh(v0, v1, triangles, thickness).contacts())


def earliest(
    v0: ArrayLike, v1: ArrayLike, triangles: ArrayLike, thickness: float = 0.0
) -> float | None:
    """The time of the first contact, if there is one."""
    return _mesh(v0, v1, triangles, thickness).earliest()


def safe_step(v0: ArrayLike, v1: ArrayLike, triangles: ArrayLike, thickness: float = 0.0) -> float:
    """A fraction of the move that is safe to take."""
    return _mesh(v0, v1, triangles, thickness).safe_step()
