//! Every pair of features, tested one by one.

use super::exact;
use std::collections::{BTreeMap, BTreeSet};
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::kernels::{Test, vertex_face};
use untunnel::{Collider, Contact, Kind, OverlapKind, Pair, Topology, VertexThickness, Vertices};
use untunnel_kernels::internal::{math, narrow, simd::Isa};

struct Body {
    id: u32,
    vertices: Vertices,
    topology: Topology,
    collider: Collider,
    thicknesses: Option<VertexThickness>,
}

impl Body {
    fn is_loose(&self, vertex: u32) -> bool {
        !self.topology.triangles().as_flattened().contains(&vertex)
            && !self.topology.strands().as_flattened().contains(&vertex)
    }

    /// Those that meet triangles.
    fn active_vertices(&self) -> impl Iterator<Item = u32> {
        (0..self.vertices.start().len() as u32)
            .filter(|&vertex| !(self.collider.ignore_loose_vertices && self.is_loose(vertex)))
    }

    /// Those that meet strands and each other.
    fn particles(&self) -> impl Iterator<Item = u32> {
        self.active_vertices()
            .filter(|&vertex| self.collider.particle_contacts && self.is_loose(vertex))
    }

    fn thickness(&self, feature: &[u32]) -> f64 {
        self.thicknesses.as_ref().map_or(self.collider.thickness, |own| {
            feature.iter().map(|&vertex| own.values()[vertex as usize]).fold(0.0, f64::max)
        })
    }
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
            thicknesses: world.get::<&VertexThickness>(entity).ok().map(|own| (*own).clone()),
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

/// The edges of triangles, and the strands that are not among them.
fn edges(topology: &Topology) -> [BTreeSet<[u32; 2]>; 2] {
    let ascending = |[a, b]: [u32; 2]| (a != b).then(|| [a.min(b), a.max(b)]);
    let sides = topology.triangles().iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let sides: BTreeSet<_> = sides.filter_map(ascending).collect();
    let strands =
        &topology.strands().iter().copied().filter_map(ascending).collect::<BTreeSet<_>>() - &sides;
    [sides, strands]
}

/// A contact's bodies, kind, vertices and triangle.
pub type Key = ([u32; 2], Kind, [u32; 4], Option<u32>);

pub fn key(pair: &Pair) -> Key {
    (pair.entities.map(Entity::id), pair.kind, pair.vertices, pair.triangle)
}

pub fn times(contacts: &[Contact]) -> BTreeMap<Key, f64> {
    let times: BTreeMap<_, _> =
        contacts.iter().map(|contact| (key(&contact.pair), contact.time)).collect();
    assert_eq!(times.len(), contacts.len(), "a contact is listed twice");
    times
}

/// Two features as a test takes them: a vertex and a face, or two edges, of which a particle is one of no length.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    pub bodies: [u32; 2],
    pub indices: [u32; 4],
    pub triangle: Option<u32>,
    pub start: [DVec3; 4],
    pub end: [DVec3; 4],
    pub thickness: f64,
}

impl Features {
    /// How many of the points are the first feature's.
    pub fn split(&self) -> usize {
        if self.triangle.is_some() { 1 } else { 2 }
    }

    pub fn key(&self) -> Key {
        let (kind, vertices) = match self.indices {
            all if self.triangle.is_some() => (Kind::VertexFace, all),
            [a, b, c, d] if a == b && c == d => (Kind::VertexVertex, [a, c, c, c]),
            [a, b, c, d] if a == b => (Kind::VertexEdge, [a, c, d, d]),
            all => (Kind::EdgeEdge, all),
        };
        (self.bodies, kind, vertices, self.triangle)
    }

    pub fn time(&self) -> Option<f64> {
        let test = Test::new().with_thickness(self.thickness);
        let [start, end] = [self.start, self.end].map(|points| points.map(Into::<[f64; 3]>::into));
        if self.split() == 1 { test.vertex_face(start, end) } else { test.edge_edge(start, end) }
            .unwrap()
    }

    /// The time at which it reaches its floor, as the safe step's kernel finds it.
    pub fn floor_time(&self) -> Option<f64> {
        let (mut hit, kind) = ([None], math::Kind::BOTH[self.split() - 1]);
        narrow::reach_floors(Isa::best(), kind, &self.tracks(), &[[0, 1, 2, 3]], &mut hit);
        hit[0].map(|hit| hit.time)
    }

    fn distance(&self) -> f64 {
        let (mut distance, kind) = ([0.0], math::Kind::BOTH[self.split() - 1]);
        narrow::distances(Isa::best(), kind, &self.tracks(), &[[0, 1, 2, 3]], &mut distance);
        distance[0]
    }

    fn tracks(&self) -> [math::Track; 4] {
        let radius = 0.5 * self.thickness;
        [0, 1, 2, 3].map(|k| math::Track::new(self.start[k].into(), self.end[k].into(), radius))
    }
}

/// Every pair of features that the colliders ask for.
pub fn features(world: &World) -> Vec<Features> {
    let mut found = Vec::new();
    let mut add = |bodies: [&Body; 2], indices: [u32; 4], triangle: Option<u32>| {
        let (split, is_own) =
            (if triangle.is_some() { 1 } else { 2 }, bodies[0].id == bodies[1].id);
        let (first, second) = indices.split_at(split);
        if is_own && first.iter().any(|index| second.contains(index)) {
            return;
        }
        let [rest, start, end] = [Vertices::rest, Vertices::start, Vertices::end].map(|column| {
            [0, 1, 2, 3]
                .map(|k| column(&bodies[usize::from(k >= split)].vertices)[indices[k] as usize])
        });
        let thickness = bodies[0].thickness(first) / 2.0 + bodies[1].thickness(second) / 2.0;
        let ids = bodies.map(|body| body.id);
        let mut pair = Features { bodies: ids, indices, triangle, start, end, thickness };
        let mut at_rest = Features { start: rest, end: rest, ..pair };
        if is_own && bodies[0].collider.shrink_at_rest {
            (pair.thickness, at_rest.thickness) = (thickness.min(at_rest.distance() / 2.0), 0.0);
        }
        if !(is_own && bodies[0].collider.ignore_rest_contacts && at_rest.time().is_some()) {
            found.push(pair);
        }
    };
    each_pair_of_bodies(world, |one, other| {
        let is_own = one.id == other.id;
        for [first, second] in
            [[one, other], [other, one]].into_iter().take(2 - usize::from(is_own))
        {
            let (mut seen, vertices) = (BTreeSet::new(), Vec::from_iter(first.active_vertices()));
            for (index, &[a, b, c]) in (0..).zip(second.topology.triangles()) {
                let mut sorted = [a, b, c];
                sorted.sort_unstable();
                if seen.insert(sorted) {
                    vertices
                        .iter()
                        .for_each(|&at| add([first, second], [at, a, b, c], Some(index)));
                }
            }
            for &[c, d] in &edges(&second.topology)[1] {
                first.particles().for_each(|at| add([first, second], [at, at, c, d], None));
            }
        }
        let all_edges =
            [one, other].map(|body| Vec::from_iter(edges(&body.topology).into_iter().flatten()));
        let particles = [one, other].map(|body| Vec::from_iter(body.particles().map(|at| [at; 2])));
        for [firsts, seconds] in [all_edges, particles] {
            for [a, b] in firsts {
                let later = seconds.iter().filter(|&&edge| !is_own || edge > [a, b]);
                later.for_each(|&[c, d]| add([one, other], [a, b, c, d], None));
            }
        }
    });
    found
}

pub fn contacts(world: &World) -> BTreeMap<Key, f64> {
    features(world).iter().filter_map(|pair| Some((pair.key(), pair.time()?))).collect()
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
