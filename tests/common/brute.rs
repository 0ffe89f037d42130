//! Every pair of features, tested one by one.

use std::collections::{BTreeMap, BTreeSet};
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::kernels::{Test, vertex_face};
use untunnel::{Collider, Contact, Kind, Topology, Vertices};

struct Body {
    id: u32,
    vertices: Vertices,
    topology: Topology,
    collider: Collider,
}

/// The pairs of bodies that are tested, the lower id first.
fn each_pair_of_bodies(world: &World, mut visit: impl FnMut(&Body, &Body)) {
    let mut query = world.query::<(Entity, &Vertices, Option<&Topology>, Option<&Collider>)>();
    let mut bodies: Vec<_> = (query.iter())
        .map(|(entity, vertices, topology, collider)| Body {
            id: entity.id(),
            vertices: vertices.clone(),
            topology: topology.cloned().unwrap_or_default(),
            collider: collider.copied().unwrap_or_default(),
        })
        .collect();
    bodies.sort_by_key(|body| body.id);
    for (index, one) in bodies.iter().enumerate() {
        for other in &bodies[index..] {
            let (a, b) = (one.collider, other.collider);
            let is_wanted = if one.id == other.id {
                a.self_collision
            } else {
                a.groups & b.mask != 0 && b.groups & a.mask != 0
            };
            if is_wanted && !(a.is_static && b.is_static) {
                visit(one, other);
            }
        }
    }
}

fn edges(topology: &Topology) -> BTreeSet<[u32; 2]> {
    let sides = topology.triangles().iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    sides
        .chain(topology.strands().iter().copied())
        .filter(|[a, b]| a != b)
        .map(|[a, b]| [a.min(b), a.max(b)])
        .collect()
}

/// A contact's bodies, kind, vertices and triangle.
pub type Key = ([u32; 2], Kind, [u32; 4], Option<u32>);

pub fn key(contact: &Contact) -> Key {
    let pair = contact.pair;
    (pair.entities.map(Entity::id), pair.kind, pair.vertices, pair.triangle)
}

pub fn times(contacts: &[Contact]) -> BTreeMap<Key, f64> {
    let times: BTreeMap<_, _> =
        contacts.iter().map(|contact| (key(contact), contact.time)).collect();
    assert_eq!(times.len(), contacts.len(), "a contact is listed twice");
    times
}

pub fn contacts(world: &World) -> BTreeMap<Key, f64> {
    let mut found = BTreeMap::new();
    let mut test = |bodies: [&Body; 2], kind, indices: [u32; 4], triangle| {
        let (split, is_own) =
            (if kind == Kind::VertexFace { 1 } else { 2 }, bodies[0].id == bodies[1].id);
        if is_own && indices[..split].iter().any(|index| indices[split..].contains(index)) {
            return;
        }
        let points = |column: fn(&Vertices) -> &[DVec3]| {
            [0, 1, 2, 3].map(|k| {
                column(&bodies[usize::from(k >= split)].vertices)[indices[k] as usize].to_array()
            })
        };
        let test = Test::new().with_thickness(
            bodies[0].collider.thickness / 2.0 + bodies[1].collider.thickness / 2.0,
        );
        let time = |start, end| {
            if split == 1 { test.vertex_face(start, end) } else { test.edge_edge(start, end) }
                .unwrap()
        };
        let is_excused = || {
            is_own
                && bodies[0].collider.ignore_rest_contacts
                && time(points(Vertices::rest), points(Vertices::rest)).is_some()
        };
        if let Some(time) =
            time(points(Vertices::start), points(Vertices::end)).filter(|_| !is_excused())
        {
            found.insert((bodies.map(|body| body.id), kind, indices, triangle), time);
        }
    };
    each_pair_of_bodies(world, |one, other| {
        for [first, second] in
            [[one, other], [other, one]].into_iter().take(if one.id == other.id { 1 } else { 2 })
        {
            let mut seen = BTreeSet::new();
            for (index, &[a, b, c]) in (0..).zip(second.topology.triangles()) {
                let mut sorted = [a, b, c];
                sorted.sort_unstable();
                if seen.insert(sorted) {
                    (0..first.vertices.start().len() as u32).for_each(|vertex| {
                        test([first, second], Kind::VertexFace, [vertex, a, b, c], Some(index))
                    });
                }
            }
        }
        let others = edges(&other.topology);
        for [a, b] in edges(&one.topology) {
            let later = others.iter().filter(|&&edge| one.id != other.id || edge > [a, b]);
            later.for_each(|&[c, d]| test([one, other], Kind::EdgeEdge, [a, b, c, d], None));
        }
    });
    found
}

/// Each as (body, triangle, body, triangle), in order.
pub fn intersections(world: &World) -> Vec<[u32; 4]> {
    let mut found = Vec::new();
    each_pair_of_bodies(world, |one, other| {
        let pierces = |owner: &Body, [a, b, c]: [u32; 3], target: &Body, face: [u32; 3]| {
            let points = |end: u32| {
                let [x, y, z] = face.map(|corner| target.vertices.start()[corner as usize]);
                [owner.vertices.start()[end as usize], x, y, z].map(|point| point.to_array())
            };
            let is_free = |end| owner.id != target.id || !face.contains(&end);
            [(a, b), (b, c), (c, a)].into_iter().any(|(from, to)| {
                from != to
                    && is_free(from)
                    && is_free(to)
                    && vertex_face(points(from), points(to)).unwrap().is_some()
            })
        };
        for (i, &first) in (0..).zip(one.topology.triangles()) {
            for (j, &second) in
                (0..).zip(other.topology.triangles()).filter(|&(j, _)| one.id != other.id || j > i)
            {
                if pierces(one, first, other, second) || pierces(other, second, one, first) {
                    found.push([one.id, i, other.id, j]);
                }
            }
        }
    });
    found.sort_unstable();
    found
}

pub fn assert_same(contacts: &[Contact], expected: &BTreeMap<Key, f64>, place: &str) {
    let found = times(contacts);
    let odd = found.keys().chain(expected.keys()).find(|key| found.get(key) != expected.get(key));
    assert_eq!(
        odd.map(|key| (key, found.get(key), expected.get(key))),
        None,
        "{place}: pair, found, expected"
    );
}
