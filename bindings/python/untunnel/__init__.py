"""Exact continuous collision detection for deforming triangle meshes."""

from ._one_shot import contacts, earliest, intersections, near, safe_step
from ._results import Contacts, Intersections, Kind, Pairs
from ._scene import Body, Scene

__all__ = [
    "Body",
    "Contacts",
    "Intersections",
    "Kind",
    "Pairs",
    "Scene",
    "contacts",
    "earliest",
    "intersections",
    "near",
    "safe_step",
]
