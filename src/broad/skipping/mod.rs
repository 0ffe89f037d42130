//! Skipping-frame sessions, after Wong, *Adaptive Continuous Collision Detection for Cloth Models using
//! a Skipping Frame Session*.
//!
//! A session extends each vertex's motion over the next frames, pads that path with an allowance, and
//! searches it once. The pairs that pass the filters are cached with the frames in which they can be
//! close. A vertex that leaves its allowance is *dangling*: it gets a new path, and only its pairs are
//! searched again. Every true position is inside a searched path, so contacts do not change.

mod cache;
mod forecast;
mod line_search;
mod paths;
mod policy;
#[cfg(feature = "record")]
pub(super) mod saved;
mod work;

use crate::packed::{Motion, PackedWorld};
use crate::search::{Incomplete, PerThread, Pipeline, Search, Source};
use crate::{SkipFrames, Stats};
use cache::Cache;
use forecast::Forecast;
use hecs::World;
use line_search::LineSearch;
use paths::Paths;
use policy::Policy;
use untunnel_kernels::internal::math::Window;

use untunnel_jobs::{Context, Stopped};

#[derive(Default)]
pub(super) struct Session {
    /// This query's place in the session, or `None` if it is a plain query.
    forecast: Option<Forecast>,
    dangling: usize,
    /// Whether the trees bound the predicted paths. That is not so at the start of a session, nor once it has been loaded.
    is_bounded: bool,
    paths: Paths,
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

    /// Decides whether this query goes on with the session, starts one, or does without. `is_served` says whether the broad phase can fill a cache.
    pub(super) fn plan(
        &mut self,
        packed: &PackedWorld,
        world: &World,
        is_served: bool,
        is_broken: bool,
    ) {
        let (commits, is_intact) =
            (std::mem::take(&mut self.commits), std::mem::take(&mut self.is_intact));
        let is_forced = packed.settings.skip_frames == SkipFrames::On;
        // What the normal test drops holds for one step only, and so do a static body's bounds if it moves.
        let is_possible = packed.settings.skip_frames != SkipFrames::Off
            && is_served
            && !packed.settings.approximate_normal_test
            && packed.view.motion == Motion::Swept
            && packed.view.until() == 1.0
            && (is_forced || Policy::is_worthwhile(packed))
            && !packed.busy().any(|(_, body)| body.is_static() && body.stamps.is_moving());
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

    /// Ends a query whose search is complete. One that `is_amended` says nothing of what a plain search costs.
    pub(super) fn conclude(&mut self, packed: &PackedWorld, is_amended: bool, stats: &mut Stats) {
        self.is_intact = true;
        let is_line_search = self.forecast.is_some_and(|forecast| forecast.reach.is_some());
        if packed.view.motion == Motion::Swept && !is_line_search && !is_amended {
            let vertices = Paths::count(packed);
            self.policy
                .charge(self.forecast, work::reckon(stats, vertices, self.forecast.is_some()));
        }
        let (pairs, bytes) = self.cache.size();
        stats.cache_bytes = bytes;
        if let Some(forecast) = self.forecast {
            (stats.skipped, stats.cached_pairs) = (!forecast.is_first(), pairs);
            stats.dangling_vertices = self.dangling;
        }
    }

    /// The part of the time that the moving bodies' bounds are about which this step takes.
    pub(super) fn window(&self) -> Window {
        self.forecast.map_or(Window::WHOLE, |forecast| forecast.window())
    }

    pub(super) fn is_running(&self) -> bool {
        self.forecast.is_some()
    }

    /// False if the cache holds every pair, so that the broad phase has nothing to do.
    pub(super) fn needs_search(&self) -> bool {
        self.forecast.is_none_or(|forecast| forecast.is_first() || self.dangling > 0)
    }

    /// Refits the trees: around this step's motion or, if a session needs a search, around its predicted paths. Those then
    /// stand in for the points until [`fill`](Self::fill) is done. The flags say whether the moving bodies have trees, and whether another source
    /// needs the fixed ones.
    pub(super) fn refit(
        &mut self,
        packed: &mut PackedWorld,
        world: &World,
        [has_trees, needs_trees]: [bool; 2],
        context: &Context<'_>,
    ) -> Result<(), Stopped> {
        let Some(forecast) = self.forecast else { return packed.refit(world, context) };
        self.dangling = self.paths.predict(packed, forecast, context)?;
        if !self.needs_search() && self.is_bounded && !needs_trees {
            return packed.refit_turning(context);
        }
        packed.exchange_points(&mut self.paths.predicted);
        packed.refit(world, context)?;
        self.is_bounded = true;
        if !self.needs_search() {
            packed.exchange_points(&mut self.paths.predicted);
        } else if let Some(search) = forecast.renewal() {
            self.paths.mark_vertices(packed, search);
            if has_trees {
                self.paths.marks.mark_nodes(packed, packed.dynamic().map(|(_, body)| body));
                self.paths.marks.mark_moving_tree(packed);
            }
        }
        self.paths.marks.cover(packed);
        Ok(())
    }

    /// Has the broad phase add the pairs of any new paths to the cache.
    pub(super) fn fill(
        &mut self,
        packed: &mut PackedWorld,
        source: &mut dyn Source,
        (pipelines, stats): (&PerThread<Pipeline>, &mut Stats),
        context: &Context<'_>,
    ) -> Result<(), Incomplete> {
        let Some(forecast) = self.forecast.filter(|_| self.needs_search()) else { return Ok(()) };
        let consumer = &self.cache.filler(packed, forecast);
        let marks = forecast.renewal().map(|_| &self.paths.marks);
        source.search(
            &Search { marks, ..Search::new(packed, consumer, pipelines) },
            stats,
            context,
        )?;
        packed.exchange_points(&mut self.paths.predicted);
        Ok(())
    }

    /// Hands this query's pairs to its consumer: from the cache or, with no session, from the broad phase.
    pub(super) fn search(
        &mut self,
        search: &Search<'_>,
        source: &mut dyn Source,
        stats: &mut Stats,
        context: &Context<'_>,
    ) -> Result<(), Incomplete> {
        let Some(forecast) = self.forecast else { return source.search(search, stats, context) };
        let newest = forecast.search - u8::from(!self.needs_search());
        self.cache.search(search, forecast, (&self.paths.marks.vertices, newest), context)
    }
}
