//! The feature pairs that can come close during a session.

use super::forecast::Forecast;
use crate::Stage;
use crate::packed::PackedWorld;
use crate::search::{Candidate, Consumer, Features, Incomplete, Search, Wants};
use crate::stats::Stopwatch;
use crate::threading::{AtomicBool, Mutex, Ordering::Relaxed, get_mut, lock};
use untunnel_jobs::Context;
use untunnel_kernels::internal::math::{Kind, Pairs, Window};
use untunnel_kernels::internal::mesh::Primitive;

/// A session with more pairs than this for each primitive is given up.
const PAIRS_PER_PRIMITIVE: usize = 48;

/// Cached pairs that a thread takes at a time. A loom model has only a few.
const CHUNK: usize = if cfg!(loom) { 1 } else { Pairs::CAPACITY / 2 };

#[derive(Clone, Copy)]
pub(super) struct Cached {
    pub(super) pair: [u32; 2],
    pub(super) kind: Kind,
    /// Before the first of these frames and after the last, a gap along some axis is more than the two
    /// paths and their allowances can close.
    pub(super) frames: [u8; 2],
    /// The search that found it. It is void once one of its vertices is renewed by a later one.
    pub(super) search: u8,
}

#[derive(Default)]
pub(super) struct Cache {
    pub(super) pairs: Mutex<Vec<Cached>>,
    is_overfull: AtomicBool,
}

impl Cache {
    pub(super) fn clear(&mut self) {
        get_mut(&mut self.pairs).clear();
        self.is_overfull = AtomicBool::new(false);
    }

    /// The number of pairs, and the bytes reserved for them.
    pub(super) fn size(&mut self) -> (usize, usize) {
        let pairs = get_mut(&mut self.pairs);
        (pairs.len(), pairs.capacity() * size_of::<Cached>())
    }

    /// The consumer for a search of the predicted paths.
    pub(super) fn filler(
        &self,
        packed: &PackedWorld,
        forecast: Forecast,
    ) -> impl Consumer + use<'_> {
        let limit = PAIRS_PER_PRIMITIVE * packed.primitives.len().max(Pairs::CAPACITY);
        Filler { cache: self, forecast, limit }
    }

    /// Sends on the pairs that can be close in this frame. `renewed` has the search that set each vertex's path, and `newest` is the last search.
    pub(super) fn search(
        &mut self,
        search: &Search<'_>,
        forecast: Forecast,
        (renewed, newest): (&[u8], u8),
        context: &Context<'_>,
    ) -> Result<(), Incomplete> {
        if self.is_overfull.load(Relaxed) {
            return Err(Incomplete::GaveUp);
        }
        let (packed, pairs, Window { from, to }) =
            (search.packed, &*get_mut(&mut self.pairs), forecast.window());
        let last = || {
            if forecast.reach.is_some() {
                (to * search.consumer.window().to * forecast.frames as f32 + 0.001) as u8
            } else {
                forecast.frame as u8
            }
        };
        let first = (from * forecast.frames as f32) as u8;
        let is_current = |cached: &Cached| {
            let corners = || Primitive::corners(&packed.primitives, cached.kind, cached.pair);
            cached.search == newest
                || corners().iter().all(|&vertex| renewed[vertex as usize] <= cached.search)
        };
        Ok(search.in_chunks((0..pairs.len(), CHUNK), context, |chunk, pipeline, _| {
            pipeline.add_features(search, |features, watch| {
                let (mut due, last) = (0, last());
                for cached in &pairs[chunk.clone()] {
                    if (cached.frames[0] <= last) & (first <= cached.frames[1])
                        && is_current(cached)
                    {
                        features[cached.kind as usize].push(cached.pair);
                        due += 1;
                    }
                }
                watch.lap(Stage::Cache, chunk.len(), due);
                0
            });
        })?)
    }
}

struct Filler<'a> {
    cache: &'a Cache,
    forecast: Forecast,
    limit: usize,
}

impl Consumer for Filler<'_> {
    fn wants(&self) -> Wants {
        Wants::Features
    }

    /// What is left of the session.
    fn window(&self) -> Window {
        Window { from: self.forecast.frame as f32 / self.forecast.frames as f32, to: 1.0 }
    }

    fn stores_pairs(&self) -> bool {
        true
    }

    fn is_satisfied(&self) -> bool {
        self.cache.is_overfull.load(Relaxed)
    }

    fn take_features(
        &self,
        _: &PackedWorld,
        Features { kind, candidates, .. }: Features<'_>,
        watch: &mut Stopwatch,
    ) {
        let (Forecast { frames, search, .. }, mut pairs) = (self.forecast, lock(&self.cache.pairs));
        if pairs.len() + candidates.len() > self.limit {
            return self.cache.is_overfull.store(true, Relaxed);
        }
        pairs.extend(candidates.iter().map(|&Candidate { pair, window }| {
            // A time on the boundary of two frames belongs to both.
            let (from, to) = (window.from * frames as f32, window.to * frames as f32);
            Cached { pair, kind, frames: [(from - 0.001) as u8, to as u8], search }
        }));
        watch.lap(Stage::Cache, 0, 0);
    }
}
