//! Decides the feature pairs that passed the filters, and hands in the contacts.

use super::findings::Found;
use super::{Search, Sink};
use crate::Stage;
use crate::scene::Scene;
use crate::state::Goal;
use crate::stats::Stopwatch;
use untunnel_kernels::internal::filters::Shapes;
use untunnel_kernels::internal::math::{Kind, Track};
use untunnel_kernels::internal::mesh::Primitive;
use untunnel_kernels::internal::narrow::{Hit, decide};

/// Pairs wait until there are this many, so that lanes are full.
const BATCH: usize = 48;
const ROOM: usize = BATCH + Shapes::CAPACITY;

pub(super) struct Narrow {
    /// For each kind: the four vertices of each pair, and the primitive of its second feature.
    corners: [Vec<[u32; 4]>; 2],
    primitives: [Vec<u32>; 2],
    hits: Vec<Option<Hit>>,
    found: Vec<Found>,
}

impl Narrow {
    pub(super) fn new() -> Self {
        Self {
            corners: [(); 2].map(|()| Vec::with_capacity(ROOM)),
            primitives: [(); 2].map(|()| Vec::with_capacity(ROOM)),
            hits: vec![None; ROOM],
            found: Vec::with_capacity(ROOM),
        }
    }

    pub(super) fn reset(&mut self) {
        self.corners.iter_mut().for_each(Vec::clear);
        self.primitives.iter_mut().for_each(Vec::clear);
        self.found.clear();
    }

    /// Queues a pair. Its vertices are put in the order of the result first, so that it is rounded the
    /// same way whichever broad phase found it.
    #[inline]
    pub(super) fn push(&mut self, scene: &Scene, kind: Kind, pair: [u32; 2]) {
        self.corners[kind as usize].push(ordered_corners(scene, kind, pair));
        self.primitives[kind as usize].push(pair[1] / 4);
    }

    pub(super) fn decide_if_full(
        &mut self,
        search: &Search<'_>,
        kind: Kind,
        watch: &mut Stopwatch,
    ) {
        // The sooner a time is known, the more it prunes.
        if self.corners[kind as usize].len() >= BATCH
            || matches!(search.sink, Sink::Answer(Goal::Earliest))
        {
            self.decide(search, kind, watch);
        } else {
            watch.lap(Stage::Bsc, 0, 0);
        }
    }

    pub(super) fn decide(&mut self, search: &Search<'_>, kind: Kind, watch: &mut Stopwatch) {
        let (scene, corners, primitives) =
            (search.scene, &mut self.corners[kind as usize], &mut self.primitives[kind as usize]);
        let hits = &mut self.hits[..corners.len()];
        decide(
            scene.isa(),
            kind,
            !search.scene.settings.approximate_bsc,
            &scene.vertices.tracks,
            corners,
            hits,
        );
        for ((&corners, &primitive), hit) in corners.iter().zip(&*primitives).zip(hits) {
            if let Some(hit) = *hit {
                self.found.extend(accept(search, kind, corners, primitive, hit));
            }
        }
        let (tested, found) = (corners.len(), self.found.len());
        corners.clear();
        primitives.clear();
        self.hand_in(search);
        watch.lap(Stage::Bsc, tested, found);
    }

    #[cfg(feature = "gpu")]
    pub(super) fn take_verdict(
        &mut self,
        search: &Search<'_>,
        kind: Kind,
        pair: [u32; 2],
        mut hit: Hit,
    ) {
        let (given, ordered) = (
            Primitive::corners(&search.scene.primitives, kind, pair),
            ordered_corners(search.scene, kind, pair),
        );
        // Reversing an edge exchanges the sides of the plane. Exchanging the edges does not.
        for start in [given[0], given[2]].into_iter().filter(|_| kind == Kind::EdgeEdge) {
            hit.side *= if start == ordered[0] || start == ordered[2] { 1 } else { -1 };
        }
        self.found.extend(accept(search, kind, ordered, pair[1] / 4, hit));
        if self.found.len() >= BATCH {
            self.hand_in(search);
        }
    }

    fn hand_in(&mut self, search: &Search<'_>) {
        search
            .findings
            .add_contacts(&self.found, matches!(search.sink, Sink::Answer(Goal::Earliest)));
        self.found.clear();
    }
}

#[inline]
fn ordered_corners(scene: &Scene, kind: Kind, pair: [u32; 2]) -> [u32; 4] {
    let [a, b, c, d] = Primitive::corners(&scene.primitives, kind, pair);
    if kind == Kind::VertexFace {
        return [a, b, c, d];
    }
    // Each vertex with its rank in the high half, so that plain minima and maxima sort them.
    let ranked = |ends: [u32; 2]| {
        let [one, other] =
            ends.map(|vertex| u64::from(scene.rank(vertex)) << 32 | u64::from(vertex));
        [one.min(other), one.max(other)]
    };
    let (one, other) = (ranked([a, b]), ranked([c, d]));
    let (first, second) =
        std::hint::select_unpredictable(one[0] < other[0], (one, other), (other, one));
    [first[0], first[1], second[0], second[1]].map(|ranked| ranked as u32)
}

/// The contact, unless the body's rest positions or the host's filter excuse it.
#[inline]
fn accept(
    search: &Search<'_>,
    kind: Kind,
    corners: [u32; 4],
    primitive: u32,
    hit: Hit,
) -> Option<Found> {
    let scene = search.scene;
    let found = Found::new(scene, kind, corners, primitive, hit);
    let [first, second] = found.bodies(scene);
    if first == second
        && scene.bodies[first].collider.ignore_rest_contacts
        && touch_at_rest(scene, kind, corners)
    {
        return None;
    }
    if search.pair_filter.is_some_and(|keep| !keep(&found.pair(scene))) {
        search.findings.add_veto(found.pair(scene));
        return None;
    }
    Some(found)
}

fn touch_at_rest(scene: &Scene, kind: Kind, corners: [u32; 4]) -> bool {
    let tracks = corners.map(|vertex| {
        let track = &scene.vertices.tracks[vertex as usize];
        let [body, index] = track.labels();
        let rest = scene.bodies[body as usize].rest[index as usize].to_array();
        Track::new(rest, rest, track.radius())
    });
    let mut hit = [None];
    decide(scene.isa(), kind, true, &tracks, &[[0, 1, 2, 3]], &mut hit);
    hit[0].is_some()
}
