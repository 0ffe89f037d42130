//! Intersections in one frame. An edge meets a triangle exactly when a vertex that moves along the
//! edge touches it, so the vertex-face test decides them.

use super::{Findings, Search};
use crate::scene::{Body, Scene};
use crate::stats::Stopwatch;
use crate::{Error, Intersection, Stage};
use untunnel_kernels::internal::math::{Kind, Pairs, Track};
use untunnel_kernels::internal::mesh::Primitive;
use untunnel_kernels::internal::narrow::{Hit, decide, piercings};

/// Pairs of triangles taken at a time.
const BATCH: usize = Pairs::CAPACITY / 6;

/// Pairs of an edge and a triangle decided at a time.
const TESTS: usize = 64;

pub(super) struct Piercer {
    edges: Box<Pairs>,
    tracks: Vec<Track>,
    crossings: Vec<[u32; 2]>,
}

impl Piercer {
    pub(super) fn new() -> Self {
        Self {
            edges: Pairs::new(),
            tracks: Vec::with_capacity(4 * TESTS),
            crossings: Vec::with_capacity(Pairs::CAPACITY),
        }
    }

    pub(super) fn test(&mut self, search: &Search<'_>, pairs: &Pairs, watch: &mut Stopwatch) {
        let (scene, Self { edges, tracks, crossings }) = (search.scene, self);
        let corners: [[u32; 4]; TESTS] =
            std::array::from_fn(|test| [0, 1, 2, 3].map(|k| 4 * test as u32 + k));
        let position = |vertex: u32| scene.vertices.tracks[vertex as usize].start();
        let ends = |test| {
            let [from, to, ..] = Primitive::corners(&scene.primitives, Kind::EdgeEdge, test);
            [from, to]
        };
        let triangles = |[edge, face]: [u32; 2]| [edge.min(face) / 4, edge.max(face) / 4];
        for first in (0..pairs.len()).step_by(BATCH) {
            let range = first..pairs.len().min(first + BATCH);
            edges.clear();
            crossings.clear();
            piercings(
                scene.isa(),
                (&scene.primitives, &scene.vertices.tracks, &scene.vertices.dops),
                pairs,
                range.clone(),
                edges,
            );
            let tested = edges.len();
            watch.lap(Stage::Features, range.len(), tested);
            // An edge that ends on a corner of the face, as along the seams of a soup, needs no test.
            edges.retain_from(0, |[edge, face]| {
                let (ends, corners) =
                    (ends([edge, face]), scene.primitives[face as usize / 4].vertices());
                let bits = |vertex: u32| position(vertex).map(f64::to_bits);
                let is_welded =
                    ends.iter().any(|&end| corners.iter().any(|&corner| bits(end) == bits(corner)));
                crossings.extend(is_welded.then_some(triangles([edge, face])));
                !is_welded
            });
            for first in (0..edges.len()).step_by(TESTS) {
                let tests = (first..edges.len().min(first + TESTS)).map(|index| edges.get(index));
                tracks.clear();
                for [edge, face] in tests.clone() {
                    let [from, to] = ends([edge, face]);
                    tracks.push(Track::new(position(from), position(to), 0.0));
                    let face = scene.primitives[face as usize / 4].vertices().map(position);
                    tracks.extend(face.map(|corner| Track::new(corner, corner, 0.0)));
                }
                let mut hits: [Option<Hit>; TESTS] = [None; TESTS];
                decide(
                    scene.isa(),
                    Kind::VertexFace,
                    true,
                    tracks,
                    &corners[..tests.len()],
                    &mut hits[..tests.len()],
                );
                crossings
                    .extend(tests.zip(hits).filter_map(|(test, hit)| hit.map(|_| triangles(test))));
            }
            crossings.sort_unstable();
            crossings.dedup();
            search.findings.add_crossings(crossings);
            watch.lap(Stage::Bsc, tested, crossings.len());
        }
    }
}

/// A triangle and those that repeat it.
fn copies(body: &Body, triangle: u32) -> impl Iterator<Item = (hecs::Entity, u32)> {
    let from = body.repeats.partition_point(|&[first, _]| first < triangle);
    let repeats = body.repeats[from..].iter().take_while(move |&&[first, _]| first == triangle);
    std::iter::once(triangle)
        .chain(repeats.map(|&[_, repeat]| repeat))
        .map(|triangle| (body.entity, triangle))
}

pub(crate) fn list(
    scene: &Scene,
    findings: &mut Findings,
    list: &mut Vec<Intersection>,
) -> Result<(), Error> {
    let limit = findings.limit;
    let copies = |primitive: u32| {
        copies(
            &scene.bodies[scene.primitives[primitive as usize].body()],
            scene.triangles[primitive as usize],
        )
    };
    list.clear();
    for &[first, second] in &*findings.crossings() {
        for mut pair in copies(first).flat_map(|one| copies(second).map(move |other| [one, other]))
        {
            if list.len() == limit {
                return Err(Error::TooManyContacts { limit });
            }
            pair.sort_unstable_by_key(|(entity, triangle)| (entity.id(), *triangle));
            list.push(Intersection {
                entities: pair.map(|side| side.0),
                triangles: pair.map(|side| side.1),
            });
        }
    }
    list.sort_unstable_by_key(|pair| {
        [0, 1].map(|side| (pair.entities[side].id(), pair.triangles[side]))
    });
    Ok(())
}
