//! Skipping-frame sessions, after Wong, *Adaptive Continuous Collision Detection for Cloth Models using
//! a Skipping Frame Session*.
//!
//! A session extends each vertex's motion over the next frames, pads that path with an allowance, and
//! searches it once. The pairs that pass the filters are cached with the frames in which they can be
//! close. A vertex that leaves its allowance is *dangling*: it gets a new path, and only its pairs are
//! searched again. Every true position is inside a searched path, so contacts do not change.

mod forecast;
mod policy;

pub(crate) use forecast::{Forecast, Mode};

use crate::scene::Scene;
use crate::stages::Search;
use crate::state::Goal;
use crate::{BroadPhase, Settings, SkipFrames, Stage, Stats};
use hecs::World;
use policy::Policy;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{PoisonError, RwLock};
use std::time::Duration;
use untunnel_jobs::{Context, Stopped};
use untunnel_kernels::internal::math::{Kind, Pairs, Window};
use untunnel_kernels::internal::mesh::Primitive;

/// A session with more pairs than this for each primitive is given up.
const PAIRS_PER_PRIMITIVE: usize = 48;

#[derive(Clone, Copy)]
pub(crate) struct Cached {
    pair: [u32; 2],
    kind: Kind,
    /// The distance heuristic: before the first frame and after the last, a gap along some axis is more
    /// than the two paths and their allowances can close.
    frames: [u8; 2],
    /// The search that found it. It is void once one of its vertices is renewed by a later one.
    search: u8,
}

#[derive(Default)]
pub(crate) struct Session {
    mode: Mode,
    /// False from the plan of a query to its conclusion. A session that was cut short is not continued.
    is_intact: bool,
    /// How many steps were committed since the last query.
    commits: u32,
    dangling: usize,
    pairs: RwLock<Vec<Cached>>,
    limit: usize,
    is_overfull: AtomicBool,
    policy: Policy,
}

impl Session {
    pub(crate) fn mode(&self) -> Mode {
        self.mode
    }

    pub(crate) fn commit(&mut self) {
        self.commits = self.commits.saturating_add(1);
    }

    /// Decides whether this query goes on with the session, starts one, or does without.
    pub(crate) fn plan(
        &mut self,
        scene: &Scene,
        world: &World,
        settings: &Settings,
        goal: Goal,
        is_broken: bool,
    ) {
        let (commits, is_intact) =
            (std::mem::take(&mut self.commits), std::mem::take(&mut self.is_intact));
        // What the normal test drops holds for one step only, and so do a static body's bounds if it moves.
        let is_possible = settings.skip_frames != SkipFrames::Off
            && scene.broad_phase != BroadPhase::Gpu
            && !settings.approximate_normal_test
            && goal != Goal::Intersections
            && !scene.bodies.iter().any(|body| body.is_static() && body.stamps.is_moving());
        let is_forced = settings.skip_frames == SkipFrames::On;
        let next = match self.mode {
            Mode::Skipping(last) if is_possible && is_intact && !is_broken => {
                last.next(commits, self.dangling > 0)
            }
            _ => None,
        };
        if is_possible {
            self.policy.observe(scene, world, commits);
        }
        (self.dangling, self.is_overfull) = (0, false.into());
        if let Some(next) = next.filter(|next| is_forced || self.policy.still_pays(next)) {
            self.mode = Mode::Skipping(next);
            return;
        }
        self.abandon();
        if is_possible && let Some(first) = self.policy.propose(scene, is_forced, is_broken) {
            self.limit = PAIRS_PER_PRIMITIVE * scene.primitives.len().max(Pairs::CAPACITY);
            self.mode = Mode::Skipping(first);
        }
    }

    /// Ends the session, if there is one.
    pub(crate) fn abandon(&mut self) {
        if std::mem::take(&mut self.mode) != Mode::Plain {
            self.policy.settle();
        }
        self.pairs.get_mut().unwrap_or_else(PoisonError::into_inner).clear();
    }

    pub(crate) fn note_dangling(&mut self, dangling: usize) {
        self.dangling = dangling;
    }

    /// Whether a broad phase has to run.
    pub(crate) fn needs_search(&self) -> bool {
        self.mode.renewal().is_none() || self.dangling > 0
    }

    /// What is left of the session.
    pub(crate) fn window(&self) -> Window {
        let from = self
            .mode
            .forecast()
            .map_or(0.0, |forecast| forecast.frame as f32 / forecast.frames as f32);
        Window { from, to: 1.0 }
    }

    pub(crate) fn entry(&self, kind: Kind, pair: [u32; 2], window: Window) -> Cached {
        let Forecast { frames, search, .. } =
            self.mode.forecast().expect("pairs are cached in a session");
        // A time on the boundary of two frames belongs to both.
        let (from, to) = (window.from * frames as f32, window.to * frames as f32);
        Cached { pair, kind, frames: [(from - 0.001) as u8, to as u8], search }
    }

    pub(crate) fn keep(&self, found: &[Cached]) {
        let mut pairs = self.pairs.write().unwrap_or_else(PoisonError::into_inner);
        if pairs.len() + found.len() > self.limit {
            self.is_overfull.store(true, Relaxed);
        } else {
            pairs.extend_from_slice(found);
        }
    }

    pub(crate) fn is_overfull(&self) -> bool {
        self.is_overfull.load(Relaxed)
    }

    /// Sends the cached pairs that can be close in this frame through the filters and the exact test.
    pub(crate) fn test_due_pairs(
        &self,
        search: &Search<'_>,
        context: &Context<'_>,
    ) -> Result<(), Stopped> {
        let (scene, pairs) =
            (search.scene, self.pairs.read().unwrap_or_else(PoisonError::into_inner));
        let forecast = self.mode.forecast().expect("pairs are cached in a session");
        let (frame, newest) =
            (forecast.frame as u8, forecast.search - u8::from(!self.needs_search()));
        let is_current = |cached: &Cached| {
            let corners = || Primitive::corners(&scene.primitives, cached.kind, cached.pair);
            cached.search == newest
                || corners()
                    .iter()
                    .all(|&vertex| scene.vertices.renewed[vertex as usize] <= cached.search)
        };
        search.in_chunks((0..pairs.len(), Pairs::CAPACITY / 2), context, |chunk, desk, _| {
            let mut due = 0;
            for cached in &pairs[chunk.clone()] {
                if (cached.frames[0] <= frame) & (frame <= cached.frames[1]) && is_current(cached) {
                    desk.pipeline.take_features(cached.kind, cached.pair);
                    due += 1;
                }
            }
            desk.pipeline.watch.lap(Stage::Cache, chunk.len(), due);
            desk.pipeline.filter_full_batches(search);
        })
    }

    /// Ends a query whose search took this long.
    pub(crate) fn conclude(&mut self, time: Duration, stats: &mut Stats) {
        self.is_intact = true;
        self.policy.charge(self.mode, time, stats.rebuilt_bodies > 0);
        let pairs = self.pairs.get_mut().unwrap_or_else(PoisonError::into_inner);
        stats.skipped = self.mode.renewal().is_some();
        stats.dangling_vertices = self.dangling;
        (stats.cached_pairs, stats.cache_bytes) =
            (pairs.len(), pairs.capacity() * size_of::<Cached>());
    }
}
