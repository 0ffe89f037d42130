//! The narrow phase of the queries about contacts: the exact test, with a thickness the distance test, or for
//! turning bodies the test on arcs.

use crate::Stage;
use crate::history::Key;
use crate::packed::PackedWorld;
use crate::search::Candidate;
use crate::stats::Stopwatch;
use untunnel_kernels::internal::math::Kind;
use untunnel_kernels::internal::narrow::{Goal, Hit, advance_on_arcs, decide, reach_floors};

/// Pairs that are tested at a time.
pub(super) const CHUNK: usize = 64;

/// A contact as the narrow phase finds it, before it is sorted and given a point and a normal.
#[derive(Clone, Copy, Default)]
pub(super) struct Found {
    pub(super) key: Key,
    /// Its vertices in the packed world's columns.
    pub(super) corners: [u32; 4],
    pub(super) time: f64,
    /// The primitive of its second feature.
    pub(super) primitive: u32,
    pub(super) side: i8,
}

impl Found {
    #[inline(always)]
    pub(super) fn pair(&self, packed: &PackedWorld) -> crate::Pair {
        packed.public_pair(
            Kind::BOTH[usize::from(self.key.is_edge_edge())],
            self.corners,
            self.primitive,
        )
    }

    /// `None` if the pair is an ignored rest contact, or the host's filter refuses it.
    #[inline(always)]
    fn new(
        packed: &PackedWorld,
        kind: Kind,
        corners: [u32; 4],
        pair: [u32; 2],
        hit: Hit,
    ) -> Option<Self> {
        let primitive = pair[1] / 4;
        packed.passes_filters(kind, corners, primitive).then(|| {
            let [a, b, c, d] = corners;
            let key = Key::new(
                [packed.rank(a), packed.rank(b), packed.rank(c), packed.rank(d)],
                kind == Kind::EdgeEdge,
            );
            Self { key, corners, time: hit.time, primitive, side: hit.side }
        })
    }

    /// Converts a hit that the GPU found. `hit.side` is for the vertices in the GPU's order, and is
    /// corrected for their order in the result.
    #[cfg(feature = "gpu")]
    pub(super) fn decided(
        packed: &PackedWorld,
        kind: Kind,
        pair: [u32; 2],
        mut hit: Hit,
    ) -> Option<Self> {
        use untunnel_kernels::internal::mesh::Primitive;
        let (given, ordered) =
            (Primitive::corners(&packed.primitives, kind, pair), packed.pair_vertices(kind, pair));
        // Reversing an edge exchanges the sides of the plane. Exchanging the edges does not.
        for start in [given[0], given[2]].into_iter().filter(|_| kind == Kind::EdgeEdge) {
            hit.side *= if start == ordered[0] || start == ordered[2] { 1 } else { -1 };
        }
        packed.is_distinct(kind, pair).then(|| Self::new(packed, kind, ordered, pair, hit))?
    }
}

/// Visits the candidates a chunk at a time, with each pair's vertices in the order of the result.
#[inline]
pub(super) fn in_chunks(
    packed: &PackedWorld,
    kind: Kind,
    candidates: &[Candidate],
    mut visit: impl FnMut(&[Candidate], &[[u32; 4]]),
) {
    let mut corners = [[0; 4]; CHUNK];
    for chunk in candidates.chunks(CHUNK) {
        for (corners, candidate) in corners.iter_mut().zip(chunk) {
            *corners = packed.pair_vertices(kind, candidate.pair);
        }
        visit(chunk, &corners[..chunk.len()]);
    }
}

/// Tests the candidates, and passes those that reach the goal to `take` a few at a time.
pub(super) fn find(
    packed: &PackedWorld,
    (kind, goal): (Kind, Goal),
    candidates: &[Candidate],
    watch: &mut Stopwatch,
    mut take: impl FnMut(&[Found]),
) {
    let (isa, is_exact) = (packed.isa(), !packed.settings.approximate_bsc);
    let (mut hits, mut found, mut total) = ([None; CHUNK], [Found::default(); CHUNK], 0);
    in_chunks(packed, kind, candidates, |chunk, corners| {
        // Pairs on arcs come from a source of their own, so no batch is mixed.
        if packed.is_on_arcs(corners[0]) {
            let (pairs, hits) =
                ((&packed.vertices.tracks[..], corners), &mut hits[..corners.len()]);
            advance_on_arcs(isa, (kind, goal), pairs, &|track| packed.spin_of(track), hits);
        } else {
            packed.with_tracks(kind, corners, |first, tracks, corners| {
                let hits = &mut hits[first..][..corners.len()];
                match goal {
                    Goal::Thickness => decide(isa, kind, is_exact, tracks, corners, hits),
                    Goal::Floor => reach_floors(isa, kind, tracks, corners, hits),
                }
            });
        }
        let mut count = 0;
        for ((&corners, candidate), hit) in corners.iter().zip(chunk).zip(&hits) {
            if let Some(contact) =
                hit.and_then(|hit| Found::new(packed, kind, corners, candidate.pair, hit))
            {
                found[count] = contact;
                count += 1;
            }
        }
        take(&found[..count]);
        total += count;
    });
    watch.lap(Stage::Bsc, candidates.len(), total);
}
