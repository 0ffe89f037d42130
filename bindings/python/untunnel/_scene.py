"""Bodies that last from one query to the next."""

from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _untunnel
from ._arrays import rows
from ._results import Contacts, Intersections, Pairs


class Body:
    """A body, made by `Scene.add`. Results name it by `id`."""

    def __init__(self, native: _untunnel.Scene, id: int, count: int) -> None:
        self._native, self.id, self._count = native, id, count

    def _place(self, name: str, vertices: ArrayLike, teleport: bool) -> None:
        positions = rows(name, vertices)
        if len(positions) != self._count:
            raise ValueError(f"{name} has {len(positions)} rows, not {self._count}")
        self._native.place(self.id, positions, teleport)

    def move_to(self, vertices: ArrayLike) -> None:
        """Sets the positions at the end of the step."""
        self._place("vertices", vertices, False)

    def teleport(self, vertices: ArrayLike) -> None:
        """Puts the body somewhere without sweeping the way there."""
        self._place("vertices", vertices, True)

    def configure(self, **options: float) -> None:
        """Sets fields of the Rust `Collider` by name, such as `shrink_at_rest=True`."""
        self._native.configure_body(self.id, options)

    def remove(self) -> None:
        """Takes the body out of its scene."""
        self._native.remove(self.id)


class Scene:
    """Bodies and their queries, on `threads` threads or on all cores."""

    def __init__(self, threads: int | None = None) -> None:
        if threads is not None and threads < 1:
            raise ValueError(f"threads cannot be {threads}")
        self._native = _untunnel.Scene(threads)

    def add(
        self,
        vertices: ArrayLike,
        triangles: ArrayLike | None = None,
        strands: ArrayLike | None = None,
        thickness: float = 0.0,
        *,
        static: bool = False,
        self_collision: bool = True,
    ) -> Body:
        """Adds a body at rest."""
        v = rows("vertices", vertices)
        faces = rows("triangles", [] if triangles is None else triangles, len(v))
        edges = rows("strands", [] if strands is None else strands, len(v), 2)
        options = {"thickness": thickness, "is_static": static, "self_collision": self_collision}
        id = self._native.add(v, faces, edges, options)
        return Body(self._native, id, len(v))

    def contacts(self) -> Contacts:
        """Every contact between the start and the end of the step."""
        return Contacts(**self._native.contacts())

    def step(self) -> Contacts:
        """`contacts`, then `commit`."""
        return Contacts(**self._native.step())

    def commit(self) -> None:
        """Makes the end of this step the start of the next."""
        self._native.commit()

    def earliest(self) -> float | None:
        """The time of the first contact, if there is one."""
        return self._native.earliest()

    def safe_step(self) -> float:
        """A fraction of the step that is safe to take."""
        return self._native.safe_step()

    def near(self, distance: float) -> Pairs:
        """The pairs within `distance` at the start of the step."""
        return Pairs(**self._native.near(distance))

    def clearance(self, distance: float) -> dict[int, NDArray[np.float64]]:
        """The room around each vertex, up to `distance`, by `Body.id`."""
        return self._native.clearance(distance)

    def intersections(self) -> Intersections:
        """The triangles that cross."""
        return Intersections(**self._native.intersections())

    def closest(self, one: Body, other: Body) -> Pairs:
        """The closest pair of two bodies as one row, or no row if they have no pair."""
        if one._native is not self._native or other._native is not self._native:
            raise ValueError("both bodies must be in this scene")
        return Pairs(**self._native.closest(one.id, other.id))

    def configure(self, **settings: float | str) -> None:
        """Sets fields of the Rust `Settings` by name, such as `skip_frames="off"`."""
        self._native.configure(settings)

    def stats(self) -> dict[str, Any]:
        """The last query's figures. Each of its `stages` has pairs in, pairs out and seconds."""
        return self._native.stats()

    def record(self, path: str | PathLike[str]) -> None:
        """Records later queries to a file."""
        self._native.record(path)

    def finish_recording(self) -> None:
        """Completes and closes the recording."""
        self._native.finish_recording()
