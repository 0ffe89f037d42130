//! Skipping-frame sessions, after Wong, *Adaptive Continuous Collision Detection for Cloth Models using
//! a Skipping Frame Session*.
//!
//! A session extends each vertex's motion over the next frames, pads that path with an allowance, and
//! searches it once. The pairs that pass the filters are cached with the frames in which they can be
//! close. A vertex that leaves its allowance is *dangling*: it gets a new path, and only its pairs are
//! searched again. Every true position is inside a searched path, so contacts do not change.
//!
//! A query about one instant, such as that for near pairs, is checked against the paths at that instant and served from the same
//! cache. Queries about whole primitives have a second cache, which catches up with the paths when one is asked. Any other query
//! is searched plainly, and the session goes on after it.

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
use policy::{Policy, Subject};
use untunnel_kernels::internal::math::Window;

use untunnel_jobs::{Context, Stopped};

#[derive(Default)]
pub(super) struct Session {
    /// The place in the session of the last query that it served, or `None` if there is no session.
    forecast: Option<Forecast>,
    /// How many vertices left their paths in that query.
    dangling: usize,
    /// Whether it serves this query.
    is_serving: bool,
    /// Whether the trees bound the predicted paths. That is not so after a plain query, nor once the session has been loaded.
    is_bounded: bool,
    paths: Paths,
    /// False from the plan of a query to its conclusion. A session that was cut short is not continued.
    is_intact: bool,
    /// How many steps were committed since the last query that it served, and since the last about a step's motion.
    commits: u32,
    unobserved_commits: u32,
    features: Cache,
    primitives: Cache,
    /// Whether this query's cache had been filled before.
    was_filled: bool,
    policy: Policy,
    line: LineSearch,
}

impl Session {
    pub(super) fn commit(&mut self) {
        self.commits = self.commits.saturating_add(1);
        self.unobserved_commits = self.unobserved_commits.saturating_add(1);
    }

    /// Decides whether this query goes on with the session, starts one, or does without. `can_fill` says whether the broad phase
    /// can fill a cache.
    pub(super) fn plan(
        &mut self,
        packed: &PackedWorld,
        world: &World,
        can_fill: bool,
        is_broken: bool,
    ) {
        let (settings, view) = (&packed.settings, &packed.view);
        // What the normal test drops holds for one step only, and so do a static body's bounds if it moves.
        let is_possible = settings.skip_frames != SkipFrames::Off
            && can_fill
            && !settings.approximate_normal_test
            && (settings.skip_frames == SkipFrames::On || Policy::is_worthwhile(packed))
            && !packed.busy().any(|(_, body)| body.is_static() && body.stamps.is_moving());
        if !std::mem::take(&mut self.is_intact) || !is_possible || is_broken {
            self.abandon();
        }
        self.is_serving = false;
        if !is_possible || view.until() < 1.0 || view.descends.is_some() {
            return;
        }
        if view.motion == Motion::Swept {
            self.plan_step(packed, world, is_broken);
        } else if let Some(last) = self
            .forecast
            .filter(|last| last.reach.is_none() && view.distance <= Some(2.0 * last.margin))
        {
            // Only a step shows where the vertices are going, so this query starts no session.
            match last.next(self.commits, self.dangling > 0) {
                Some(next) => self.serve(next),
                None => self.abandon(),
            }
        }
    }

    fn plan_step(&mut self, packed: &PackedWorld, world: &World, is_broken: bool) {
        let commits = std::mem::take(&mut self.unobserved_commits);
        self.policy.observe(packed, world, commits);
        let is_on_line =
            self.line.observe(&self.policy.motion, commits == 0, self.policy.edge_length());
        let next = self.forecast.and_then(|last| last.next(self.commits, self.dangling > 0));
        let next = next.and_then(|next| match next.reach {
            Some(_) => {
                Some(Forecast { reach: Some(self.line.reach().filter(|_| is_on_line)?), ..next })
            }
            None => {
                (self.policy.goes_on(packed, &next) && !self.line.is_expected()).then_some(next)
            }
        });
        let forecast = next.or_else(|| {
            self.abandon();
            let along_line = if is_broken { None } else { self.line.propose() };
            along_line.or_else(|| self.policy.propose(packed, is_broken))
        });
        forecast.into_iter().for_each(|forecast| self.serve(forecast));
    }

    fn serve(&mut self, forecast: Forecast) {
        self.forecast = Some(forecast);
        self.is_serving = true;
        self.commits = 0;
        self.dangling = 0;
    }

    /// Ends the session, if there is one.
    pub(super) fn abandon(&mut self) {
        if self.forecast.take().is_some_and(|forecast| forecast.reach.is_none()) {
            self.policy.settle();
        }
        self.is_serving = false;
        self.features.clear();
        self.primitives.clear();
    }

    /// This query's place in the session, if the session serves it.
    fn served(&self) -> Option<Forecast> {
        self.forecast.filter(|_| self.is_serving)
    }

    /// Ends a query whose search is complete. One that `is_amended` says nothing of what a plain search costs.
    pub(super) fn conclude(&mut self, packed: &PackedWorld, is_amended: bool, stats: &mut Stats) {
        self.is_intact = true;
        let (served, view) = (self.served(), &packed.view);
        let is_line_search = served.is_some_and(|forecast| forecast.reach.is_some());
        if !is_line_search && !is_amended && view.until() == 1.0 && view.descends.is_none() {
            let work = work::reckon(stats, Paths::count(packed), served.is_some());
            self.policy.charge(Subject::of(view), served, work);
        }
        let (features, primitives) = (self.features.size(), self.primitives.size());
        stats.cache_bytes = features.1 + primitives.1;
        if served.is_some() {
            stats.skipped = self.was_filled;
            stats.cached_pairs = if view.is_of_primitives { primitives.0 } else { features.0 };
            stats.dangling_vertices = self.dangling;
        }
    }

    /// The part of the time that the moving bodies' bounds are about which this step takes.
    pub(super) fn window(&self) -> Window {
        self.served().map_or(Window::WHOLE, |forecast| forecast.window())
    }

    pub(super) fn is_running(&self) -> bool {
        self.forecast.is_some()
    }

    pub(super) fn is_serving(&self) -> bool {
        self.is_serving
    }

    /// The last search that this query's cache covers, and the number of the newest paths.
    fn coverage(&self, packed: &PackedWorld, forecast: Forecast) -> (Option<u8>, u8) {
        let cache = if packed.view.is_of_primitives { &self.primitives } else { &self.features };
        (cache.covers, forecast.search - u8::from(!forecast.is_first() && self.dangling == 0))
    }

    /// False if the cache holds every pair, so that the broad phase has nothing to do.
    pub(super) fn needs_search(&self, packed: &PackedWorld) -> bool {
        self.served()
            .map(|forecast| self.coverage(packed, forecast))
            .is_none_or(|(covers, newest)| covers != Some(newest))
    }

    /// Refits the trees: around this query's points or, if the session needs a search, around its predicted paths. Those then stand
    /// in for the points until [`fill`](Self::fill) is done. The flags say whether the moving bodies have trees, and whether the
    /// fixed bodies are being opened.
    pub(super) fn refit(
        &mut self,
        packed: &mut PackedWorld,
        world: &World,
        [has_trees, opens_fixed]: [bool; 2],
        context: &Context<'_>,
    ) -> Result<(), Stopped> {
        let Some(forecast) = self.served() else {
            self.is_bounded = false;
            return packed.refit(world, context);
        };
        self.dangling = self.paths.predict(packed, forecast, context)?;
        let needs_search = self.needs_search(packed);
        let uses_trees = packed.has_turns || packed.view.needs_static_trees;
        if !needs_search && !opens_fixed && (self.is_bounded || !uses_trees) {
            self.paths.marks.cover(packed);
            return packed.refit_turning(context);
        }
        packed.exchange_points(&mut self.paths.predicted);
        packed.refit(world, context)?;
        self.is_bounded = true;
        let (covers, _) = self.coverage(packed, forecast);
        self.paths.mark_vertices(packed, covers.map_or(0, |covers| covers.saturating_add(1)));
        if !needs_search {
            packed.exchange_points(&mut self.paths.predicted);
        } else if covers.is_some() && has_trees {
            self.paths.marks.mark_nodes(packed, packed.dynamic().map(|(_, body)| body));
            self.paths.marks.mark_moving_tree(packed);
        }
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
        let Some(forecast) = self.served() else { return Ok(()) };
        let (covers, newest) = self.coverage(packed, forecast);
        self.was_filled = covers.is_some();
        if covers == Some(newest) {
            return Ok(());
        }
        let cache =
            if packed.view.is_of_primitives { &mut self.primitives } else { &mut self.features };
        cache.covers = Some(newest);
        let consumer = &cache.filler(packed, Forecast { search: newest, ..forecast });
        let marks = covers.map(|_| &self.paths.marks);
        source.search(
            &Search { marks, is_of_paths: true, ..Search::new(packed, consumer, pipelines) },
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
        let Some(forecast) = self.served() else { return source.search(search, stats, context) };
        let cache = if search.packed.view.is_of_primitives {
            &mut self.primitives
        } else {
            &mut self.features
        };
        cache.search(search, forecast, &self.paths.marks.vertices, context)
    }
}
