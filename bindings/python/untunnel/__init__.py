"""Exact continuous collision detection for deforming triangle meshes."""

from ._body import Body
from ._one_shot import contacts, earliest, intersections, near, safe_step
from ._results import Contacts, Intersections, Kind, Pairs, Side
from ._scene import Scene

__all__ = [
    "Body",
    "Contacts",
    "Intersections",
    "Kind",
    "Pairs",
    "Scene",
    "Side",
    "contacts",
    "earliest",
    "intersections",
    "near",
    "safe_step",
]
