"""A body and its edits."""

import weakref
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ._arrays import rows

if TYPE_CHECKING:
    from ._scene import Scene


class Body:
    """A body, made by `Scene.add`. Edit it between queries."""

    def __init__(self, scene: "Scene", id: int, count: int) -> None:
        # With no cycle between a scene and its bodies, its threads end as soon as it is dropped.
        self._scene = weakref.ref(scene)
        self._native, self._id, self._count = scene._native, id, count

    def __repr__(self) -> str:
        return f"<untunnel.Body {self._id} of {self._count} vertices>"

    @property
    def id(self) -> int:
        """What results call this body. A scene counts from 0 and never uses a number again."""
        return self._id

    def _place(self, name: str, vertices: ArrayLike, teleport: bool) -> None:
        positions = rows(name, vertices)
        if len(positions) != self._count:
            raise ValueError(f"{name} has {len(positions)} rows, not {self._count}")
        self._native.place(self._id, positions, teleport)

    def move_to(self, vertices: ArrayLike) -> None:
        """Sets the positions at the end of the step."""
        self._place("vertices", vertices, False)

    def teleport(self, vertices: ArrayLike) -> None:
        """Puts the body somewhere without sweeping the way there."""
        self._place("vertices", vertices, True)

    def configure(self, **options: float) -> None:
        """Sets collider options, and leaves the others as they are.

        thickness (0): two features touch at the mean of their bodies' thicknesses.
        is_static (False): it is not tested against itself or other static bodies.
        self_collision (True): its features are tested against each other.
        ignore_rest_contacts (False): its own pairs that touch at rest are never reported.
        shrink_at_rest (False): its own pairs are no thicker than half their distance at rest.
        particle_contacts (False): its particles meet strands, and particles that have this too.
        ignore_loose_vertices (False): its vertices in no triangle or strand meet nothing.
        groups, mask (all 32 bits): two bodies meet if each has a group in the other's mask.
        """
        self._native.configure_body(self._id, options)

    def remove(self) -> None:
        """Takes the body out of its scene. Using it afterwards raises `ValueError`."""
        self._native.remove(self._id)
        if (scene := self._scene()) is not None:
            del scene._bodies[self._id]
