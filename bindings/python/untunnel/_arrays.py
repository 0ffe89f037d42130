"""Checks and converts arguments."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def rows(name: str, value: ArrayLike, count: int | None = None, width: int = 3) -> NDArray[Any]:
    """Converts positions, or indices into `count` vertices."""
    array = np.asarray(value)
    if array.shape == (0,):
        array = array.reshape(0, width)
    if array.dtype.kind not in "fiu" or array.ndim != 2 or array.shape[1] != width:
        raise ValueError(f"{name} must be real and n x {width}, not {array.dtype} {array.shape}")
    good = np.isfinite(array)
    if count is not None and good.all():
        good = (array >= 0) & (array < count) & (array % 1 == 0)
    if not good.all():
        row, column = np.argwhere(~good)[0]
        raise ValueError(f"{name}[{row}, {column}] cannot be {array[row, column]}")
    return np.require(array, np.float64 if count is None else np.uint32, ["C", "A"])


def topology(
    triangles: ArrayLike | None, strands: ArrayLike | None, count: int
) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """Converts the triangles and strands of a body of `count` vertices."""
    return (
        rows("triangles", [] if triangles is None else triangles, count),
        rows("strands", [] if strands is None else strands, count, 2),
    )
