"""What a program written against release 0.1.0 relies on. Add to these tables; change nothing."""

import dataclasses
import inspect
import operator

import numpy as np
import pytest

import untunnel

FLOOR = [[0, 0, 0], [0, 0, 4], [4, 0, 0]]

SIGNATURES = {
    "contacts": "(v0, v1, triangles, thickness=0.0)",
    "earliest": "(v0, v1, triangles, thickness=0.0)",
    "safe_step": "(v0, v1, triangles, thickness=0.0)",
    "near": "(vertices, triangles, distance, thickness=0.0, *, local_minima=False)",
    "intersections": "(vertices, triangles)",
    "overlaps": "(vertices, triangles, strands=None)",
    "Scene": "(threads=None)",
    "Scene.add": "(self, vertices, triangles=None, strands=None, thickness=0.0, **options)",
    "Scene.body": "(self, id)",
    "Scene.contacts": "(self)",
    "Scene.step": "(self)",
    "Scene.commit": "(self)",
    "Scene.earliest": "(self)",
    "Scene.safe_step": "(self)",
    "Scene.near": "(self, distance, *, at_end=False, local_minima=False)",
    "Scene.clearance": "(self, distance, *, at_end=False)",
    "Scene.closest": "(self, one, other)",
    "Scene.intersections": "(self)",
    "Scene.overlaps": "(self)",
    "Scene.set_pair_filter": "(self, keep)",
    "Scene.cancel": "(self)",
    "Scene.configure": "(self, **settings)",
    "Scene.stats": "(self)",
    "Scene.record": "(self, path)",
    "Scene.finish_recording": "(self)",
    "Body.move_to": "(self, vertices)",
    "Body.teleport": "(self, vertices)",
    "Body.move_rigidly": "(self, transform)",
    "Body.teleport_rigidly": "(self, transform)",
    "Body.turn": "(self, rotation_vector, about=(0, 0, 0), shift=(0, 0, 0), tolerance=None)",
    "Body.turn_between": "(self, start, end, tolerance=None)",
    "Body.set_topology": "(self, triangles=None, strands=None, *, vertices=None)",
    "Body.set_vertex_thickness": "(self, thickness)",
    "Body.configure": "(self, **options)",
    "Body.remove": "(self)",
    "Pair": "(kind, bodies, vertices, triangle)",
    "Pairs.closest_points": "(self)",
    "Pairs.stencil": "(self)",
}
CLASSES = "Body Cancelled Contacts Intersections Overlaps Pairs SafeStep".split()
CONSTANTS = {
    "Kind": {"VERTEX_FACE": 0, "EDGE_EDGE": 1, "VERTEX_VERTEX": 2, "VERTEX_EDGE": 3},
    "Side": {"BACK": -1, "NEITHER": 0, "FRONT": 1},
    "OverlapKind": {"STRAND_TRIANGLE": 0, "STRAND_STRAND": 1, "FOLDED": 2, "REPEATED": 3},
}
SETTINGS = {
    "broad_phase": ["auto", "bvh", "hash"],
    "skip_frames": ["auto", "on", "off"],
    "simd": ["auto", "avx2", "portable"],
    "thickness_scale": [2.0],
    "max_contacts": [7],
    "safe_share": [0.5],
    "approximate_bsc": [True],
    "approximate_normal_test": [True],
}
COLLIDER_OPTIONS = {
    "thickness": 0.0,
    "is_static": False,
    "self_collision": True,
    "ignore_rest_contacts": False,
    "shrink_at_rest": False,
    "particle_contacts": False,
    "ignore_loose_vertices": False,
    "groups": 2**32 - 1,
    "mask": 2**32 - 1,
}
# Each column's name, its type and the shape of one row.
PAIR_COLUMNS = [
    ("kind", "uint8", ()),
    ("bodies", "uint32", (2,)),
    ("vertices", "uint32", (4,)),
    ("triangle", "int32", ()),
    ("weights", "float64", (4,)),
    ("point", "float64", (3,)),
    ("normal", "float64", (3,)),
    ("distance", "float64", ()),
]
CONTACT_COLUMNS = [
    *PAIR_COLUMNS,
    ("time", "float64", ()),
    ("side", "int8", ()),
    ("is_new", "bool", ()),
]
INTERSECTION_COLUMNS = [("bodies", "uint32", (2,)), ("triangles", "uint32", (2,))]
OVERLAP_COLUMNS = [("kind", "uint8", ()), ("bodies", "uint32", (2,)), ("indices", "uint32", (2,))]
STATS = {
    "seconds": float,
    "broad_phase": str,
    "stages": dict,
    "simd": str,
    "rebuilt_bodies": int,
    "skipped": bool,
    "dangling_vertices": int,
    "cached_pairs": int,
    "cache_bytes": int,
}


def fall(**options):
    scene = untunnel.Scene(threads=1)
    scene.add(FLOOR, [[0, 1, 2]])
    scene.add([[1, 1, 1]], **options).move_to([[1, -3, 1]])
    return scene


def test_every_name_is_exported():
    names = {name.split(".")[0] for name in [*SIGNATURES, *CLASSES, *CONSTANTS]}
    assert len(names) == 18 and names <= set(untunnel.__all__) & set(vars(untunnel))
    assert issubclass(untunnel.Cancelled, Exception)
    assert issubclass(untunnel.Contacts, untunnel.Pairs)


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_order_kinds_and_defaults(name):
    parameters = inspect.signature(operator.attrgetter(name)(untunnel)).parameters.values()
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
    # Further keywords at the end break no call.
    assert SIGNATURES[name] in {
        str(inspect.Signature(bare)),
        str(inspect.Signature([each for each in bare if each.kind != each.VAR_KEYWORD])),
    }


@pytest.mark.parametrize("name", CONSTANTS)
def test_constants_keep_their_values(name):
    assert CONSTANTS[name].items() <= getattr(untunnel, name).__members__.items()


def test_a_body_keeps_its_properties():
    floor, drop = fall().bodies
    assert (floor.id, drop.id) == (0, 1)
    assert drop.rest.tolist() == drop.start.tolist() == [[1, 1, 1]]
    assert drop.end.tolist() == [[1, -3, 1]] and drop.end.dtype == np.float64
    assert floor.triangles.tolist() == [[0, 1, 2]] and floor.strands.shape == (0, 2)
    assert floor.triangles.dtype == floor.strands.dtype == np.uint32


@pytest.mark.parametrize("key", SETTINGS)
def test_every_setting_is_accepted(key):
    for value in SETTINGS[key]:
        scene = fall()
        scene.configure(**{key: value})
        assert len(scene.contacts()) == 1


def test_every_collider_option_is_accepted():
    scene = fall(**COLLIDER_OPTIONS)
    scene.body(0).configure(**COLLIDER_OPTIONS)
    assert scene.earliest() == 0.25


@pytest.mark.parametrize(
    ("ask", "result", "columns"),
    [
        (lambda scene: scene.contacts(), "Contacts", CONTACT_COLUMNS),
        (lambda scene: scene.step(), "Contacts", CONTACT_COLUMNS),
        (lambda scene: scene.near(2), "Pairs", PAIR_COLUMNS),
        (lambda scene: scene.closest(*scene.bodies), "Pairs", PAIR_COLUMNS),
        (lambda scene: scene.intersections(), "Intersections", INTERSECTION_COLUMNS),
        (lambda scene: scene.overlaps(), "Overlaps", OVERLAP_COLUMNS),
    ],
)
def test_results_keep_their_columns(ask, result, columns):
    found = ask(fall())
    assert type(found) is getattr(untunnel, result)
    arrays = [(field.name, getattr(found, field.name)) for field in dataclasses.fields(found)]
    described = [(name, array.dtype.name, array.shape[1:]) for name, array in arrays]
    assert described[: len(columns)] == columns
    assert all(len(array) == len(found) for _, array in arrays)


def test_other_results_keep_their_form():
    scene = fall()
    step = scene.safe_step()
    assert isinstance(step, untunnel.SafeStep) and (step, step.time) == (0.2, 0.25)
    assert step.pair == untunnel.Pair(untunnel.Kind.VERTEX_FACE, (1, 0), (0, 0, 1, 2), 0)
    clearances = {id: values.tolist() for id, values in scene.clearance(0.5).items()}
    assert clearances == {0: [0.5] * 3, 1: [0.5]}


def test_stats_keep_their_keys():
    scene = fall()
    scene.step()
    stats = scene.stats()
    assert {key: type(stats[key]) for key in STATS} == STATS
    assert {"sync", "refit"} <= set(stats["stages"])
    assert all(list(map(type, row)) == [int, int, float] for row in stats["stages"].values())
