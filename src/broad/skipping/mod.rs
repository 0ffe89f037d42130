//! Skipping-frame sessions, after Wong, *Adaptive Continuous Collision Detection for Cloth Models using
//! a Skipping Frame Session*.
//!
//! A session extends each vertex's motion over the next frames, pads that path with an allowance, and
//! searches it once. The pairs that pass the filters are cached with the frames in which they can be
//! close. A vertex that leaves its allowance is *dangling*: it gets a new path, and only its pairs are
//! searched again. Every true position is inside a searched path, so contacts do not change.

mod cache;
mod line_search;
mod policy;
#[cfg(feature = "record")]
pub(super) mod saved;
mod work;

use crate::packed::{Forecast, Motion, PackedWorld};
use crate::search::{Incomplete, Search, Source};
use crate::{BroadPhase, SkipFrames, Stats};
use cache::Cache;
use hecs::World;
use line_search::LineSearch;
use policy::Policy;

use untunnel_jobs::{Context, Stopped};

#[derive(Default)]
pub(super) struct Session {
    /// This query's place in the session, or `None` if it is a plain query.
    pub(super) forecast: Option<Forecast>,
    pub(super) dangling: usize,
    /// False from the plan of a query to its conclusion. A session that was cut short is not continued.
    is_intact: bool,
    /// How many steps were committed since the last query.
    commits: u32,
    cache: Cache,
    policy: Policy,
    line: LineSearch,
}

impl Session {
    pub(super) fn commit(&mut self) {
        self.commits = self.commits.saturating_add(1);
    }

    /// Decides whether this query goes on with the session, starts one, or does without.
    pub(super) fn plan(&mut self, packed: &PackedWorld, world: &World, is_broken: bool) {
        let (commits, is_intact) =
            (std::mem::take(&mut self.commits), std::mem::take(&mut self.is_intact));
        let is_forced = packed.settings.skip_frames == SkipFrames::On;
        // What the normal test drops holds for one step only, and so do a static body's bounds if it moves.
        let is_possible = packed.settings.skip_frames != SkipFrames::Off
            && packed.broad_phase != BroadPhase::Gpu
            && !packed.settings.approximate_normal_test
            && packed.view.motion == Motion::Swept
            && (is_forced || Policy::is_worthwhile(packed))
            && !packed.bodies.iter().any(|body| body.is_static() && body.stamps.is_moving());
        let last = self.forecast.filter(|_| is_possible && is_intact && !is_broken);
        let mut is_on_line = false;
        if is_possible {
            self.policy.observe(packed, world, commits);
            is_on_line =
                self.line.observe(&self.policy.motion, commits == 0, self.policy.edge_length());
        }
        let line = (is_possible && !is_broken).then_some(&mut self.line);
        let next = last.and_then(|last| {
            let next = last.next(commits, self.dangling > 0)?;
            match last.reach {
                Some(_) => Some(Forecast {
                    reach: Some(line.as_ref()?.reach().filter(|_| is_on_line)?),
                    ..next
                }),
                None => (is_forced || self.policy.still_pays(&next))
                    .then_some(next)
                    .filter(|_| !line.as_ref().is_some_and(|line| line.is_expected())),
            }
        });
        self.dangling = 0;
        if next.is_some() {
            self.forecast = next;
            return;
        }
        let along_line = line.and_then(LineSearch::propose);
        self.abandon();
        if is_possible {
            self.forecast =
                along_line.or_else(|| self.policy.propose(packed, is_forced, is_broken));
        }
    }

    /// Ends the session, if there is one.
    pub(super) fn abandon(&mut self) {
        if self.forecast.take().is_some_and(|forecast| forecast.reach.is_none()) {
            self.policy.settle();
        }
        self.cache.clear();
    }

    /// Ends a query whose search is complete.
    pub(super) fn conclude(&mut self, packed: &PackedWorld, stats: &mut Stats) {
        self.is_intact = true;
        let is_line_search = self.forecast.is_some_and(|forecast| forecast.reach.is_some());
        if packed.view.motion == Motion::Swept && !is_line_search {
            let moving = packed.bodies.iter().filter(|body| body.is_dynamic());
            let vertices = moving.map(|body| body.vertices.len()).sum();
            self.policy
                .charge(self.forecast, work::reckon(stats, vertices, self.forecast.is_some()));
        }
        let (pairs, bytes) = self.cache.size();
        stats.cache_bytes += bytes;
        if let Some(forecast) = self.forecast {
            (stats.skipped, stats.cached_pairs) = (!forecast.is_first(), pairs);
            stats.dangling_vertices = self.dangling;
        }
    }
}

/// A session as a source of pairs. It fills its cache from another source.
pub(super) struct Skipping<'a> {
    pub(super) session: &'a mut Session,
    pub(super) forecast: Forecast,
    pub(super) inner: &'a mut dyn Source,
}

impl Skipping<'_> {
    fn needs_search(&self) -> bool {
        self.forecast.is_first() || self.session.dangling > 0
    }
}

impl Source for Skipping<'_> {
    fn build(
        &mut self,
        packed: &PackedWorld,
        stats: &mut Stats,
        context: &Context<'_>,
    ) -> Result<(), Stopped> {
        if self.needs_search() { self.inner.build(packed, stats, context) } else { Ok(()) }
    }

    fn search(
        &mut self,
        search: &Search<'_>,
        stats: &mut Stats,
        context: &Context<'_>,
    ) -> Result<(), Incomplete> {
        let (forecast, needs_search) = (self.forecast, self.needs_search());
        let cache = &mut self.session.cache;
        if needs_search {
            let consumer = &cache.filler(search.packed, forecast);
            self.inner.search(
                &Search { consumer, forecast: Some(forecast), ..*search },
                stats,
                context,
            )?;
        }
        cache.search(search, forecast, forecast.search - u8::from(!needs_search), context)
    }
}
