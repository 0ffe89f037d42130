//! Every pair of features, tested one by one.

use super::exact;
use std::collections::{BTreeMap, BTreeSet};
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::kernels::{Test, vertex_face};
use untunnel::{Collider, Contact, Kind, OverlapKind, Topology, Vertices};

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

/// Each as its kind and (body, index, body, index), in order.
pub fn overlaps(world: &World) -> Vec<(OverlapKind, [u32; 4])> {
    let mut found = Vec::new();
    each_pair_of_bodies(world, |one, other| {
        let (is_own, at) =
            (one.id == other.id, |body: &Body, vertex: u32| body.vertices.start()[vertex as usize]);
        let strands = |body: &Body| {
            let all = (0..).zip(body.topology.strands()).map(|(index, &[a, b])| (index, [a, b, b]));
            all.filter(|(_, [a, b, _])| a != b).collect::<Vec<_>>()
        };
        let meets = |owner: &Body, [from, to, _]: [u32; 3], target: &Body, face: [u32; 3]| {
            let [a, b, c] = face.map(|corner| at(target, corner).to_array());
            let [start, end] = [from, to].map(|end| [at(owner, end).to_array(), a, b, c]);
            !(is_own && (face.contains(&from) || face.contains(&to)))
                && vertex_face(start, end).unwrap().is_some()
        };
        for [owner, target] in
            [[one, other], [other, one]].into_iter().take(if is_own { 1 } else { 2 })
        {
            for (i, strand) in strands(owner) {
                let faces = (0..)
                    .zip(target.topology.triangles())
                    .map(|(j, &face)| (OverlapKind::StrandTriangle, j, face));
                let later =
                    strands(target).into_iter().filter(|&(j, _)| (target.id, j) > (owner.id, i));
                let all = faces.chain(later.map(|(j, ends)| (OverlapKind::StrandStrand, j, ends)));
                found.extend(
                    all.filter(|&(.., face)| meets(owner, strand, target, face))
                        .map(|(kind, j, _)| (kind, [owner.id, i, target.id, j])),
                );
            }
        }
        let triangles = if is_own { one.topology.triangles() } else { &[] };
        let sorted = |mut corners: [u32; 3]| {
            corners.sort_unstable();
            corners
        };
        for (j, &second) in (0..).zip(triangles) {
            let original = (0..j).find(|&i| sorted(triangles[i as usize]) == sorted(second));
            found.extend(original.map(|i| (OverlapKind::Repeated, [one.id, i, one.id, j])));
            for (i, &first) in (0..j).zip(triangles) {
                let (shared, own): (Vec<u32>, Vec<u32>) =
                    first.iter().partition(|corner| second.contains(corner));
                let wing = second.into_iter().find(|corner| !first.contains(corner));
                if let (&[a, b], &[c], Some(d)) = (&shared[..], &own[..], wing)
                    && is_folded([a, b, c, d].map(|vertex| at(one, vertex)))
                {
                    found.push((OverlapKind::Folded, [one.id, i, one.id, j]));
                }
            }
        }
    });
    found.sort_unstable();
    found
}

fn is_folded(points: [DVec3; 4]) -> bool {
    let [a, b, c, d] = points.map(exact::point);
    let [edge, first, second] = [b, c, d].map(|point| exact::minus(&point, &a));
    let normals = [&first, &second].map(|wing| exact::cross(&edge, wing));
    exact::dot(&normals[0], &second) == exact::Ratio::ZERO
        && exact::dot(&normals[0], &normals[1]) > exact::Ratio::ZERO
}

pub fn overlap_keys(overlaps: &[untunnel::Overlap]) -> Vec<(OverlapKind, [u32; 4])> {
    let key = |pair: &untunnel::Overlap| {
        (
            pair.kind,
            [pair.entities[0].id(), pair.indices[0], pair.entities[1].id(), pair.indices[1]],
        )
    };
    overlaps.iter().map(key).collect()
}
