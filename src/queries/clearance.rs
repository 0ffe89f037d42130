//! For each vertex, the least distance of any pair that it is part of.

use super::narrow::{CHUNK, in_chunks};
use super::{Asked, Query};
use crate::error::Halt;
use crate::history::History;
use crate::packed::{PackedWorld, View};
use crate::search::{Consumer, Features, Wants};
use crate::stats::Stopwatch;
use crate::threading::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use crate::{Answer, Clearances, Error, Proximity, Settings, Stage};
use untunnel_jobs::Context;
use untunnel_kernels::internal::narrow::least_distances;

#[derive(Default)]
pub(crate) struct Clearance {
    pub(crate) proximity: Proximity,
    pub(crate) result: Clearances,
    /// For each vertex of the packed world, the bits of the least distance so far. They sort as the distances do.
    least: Vec<AtomicU64>,
    /// How many pairs are nearer than the cap. Their number is limited, although they are not listed, so that a
    /// cap that takes in every pair of the packed world is refused.
    pairs: AtomicUsize,
    pub(super) limit: usize,
}

impl Clearance {
    /// Fills the result from the pairs that it has taken.
    pub(super) fn collect(&mut self, packed: &PackedWorld) {
        let Clearances { values, bodies } = &mut self.result;
        values.resize(packed.roster.vertex_count as usize, 0.0);
        bodies.clear();
        for member in &packed.roster.members {
            let (first, vertices) =
                (member.first_rank as usize, packed.body_of(member.entity).vertices.clone());
            bodies.push((member.entity, first));
            for (&index, least) in
                packed.vertices.order[vertices.clone()].iter().zip(&self.least[vertices])
            {
                values[first + index as usize] = f64::from_bits(least.load(Relaxed));
            }
        }
    }
}

impl Consumer for Clearance {
    fn wants(&self) -> Wants {
        Wants::Features
    }

    fn is_satisfied(&self) -> bool {
        self.pairs.load(Relaxed) > self.limit
    }

    fn take_features(
        &self,
        packed: &PackedWorld,
        Features { kind, candidates, .. }: Features<'_>,
        watch: &mut Stopwatch,
    ) {
        let (cap, mut distances, mut count) = (self.proximity.distance, [0.0; CHUNK], 0);
        in_chunks(packed, kind, candidates, |chunk, corners| {
            least_distances(
                packed.isa(),
                kind,
                &packed.vertices.tracks,
                corners,
                cap,
                &mut distances,
            );
            for ((candidate, &corners), &distance) in chunk.iter().zip(corners).zip(&distances) {
                if distance < cap && packed.passes_filters(kind, corners, candidate.pair[1] / 4) {
                    count += 1;
                    for least in corners.map(|vertex| &self.least[vertex as usize]) {
                        if distance.to_bits() < least.load(Relaxed) {
                            least.fetch_min(distance.to_bits(), Relaxed);
                        }
                    }
                }
            }
        });
        self.pairs.fetch_add(count, Relaxed);
        watch.lap(Stage::Bsc, candidates.len(), count);
    }
}

impl Query for Clearance {
    fn begin(&mut self, _: &Settings) -> Result<View, Error> {
        self.proximity.view()
    }

    fn reset(&mut self, packed: &PackedWorld) {
        // Adding zero turns -0 into 0.
        let cap = (self.proximity.distance + 0.0).to_bits();
        self.least.clear();
        self.least.resize_with(packed.vertices.order.len(), || AtomicU64::new(cap));
        (self.pairs, self.limit) = (AtomicUsize::new(0), packed.settings.max_contacts);
    }

    fn finish(
        &mut self,
        packed: &PackedWorld,
        _: &mut History,
        _: &Context<'_>,
    ) -> Result<Option<usize>, Halt> {
        if self.is_satisfied() {
            return Err(Error::TooManyContacts { limit: self.limit }.into());
        }
        self.collect(packed);
        Ok(None)
    }

    fn answer(&self) -> Option<(Asked, Answer<'_>)> {
        Some((Asked::Clearance(self.proximity), Answer::Clearance(&self.result)))
    }
}
