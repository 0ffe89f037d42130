"""What queries return. `bodies` holds values of `Body.id`."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray


class Kind(IntEnum):
    """The two primitives that touch."""

    VERTEX_FACE = 0
    EDGE_EDGE = 1
    VERTEX_VERTEX = 2
    VERTEX_EDGE = 3


@dataclass(frozen=True, eq=False)
class Pairs:
    """Columns with one row for each pair of primitives."""

    kind: NDArray[np.uint8]
    bodies: NDArray[np.uint64]
    vertices: NDArray[np.uint32]
    weights: NDArray[np.float64]
    point: NDArray[np.float64]
    normal: NDArray[np.float64]
    distance: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Contacts(Pairs):
    """Pairs that touch during the step."""

    time: NDArray[np.float64]
    is_new: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Intersections:
    """Pairs of triangles that cross."""

    bodies: NDArray[np.uint64]
    triangles: NDArray[np.uint32]
