//! One thread's way from primitive pairs to answers. Batches stay in cache, and no stage stores all
//! its pairs.

use super::intersect::Piercer;
use super::narrow::Narrow;
use super::{Search, Sink};
use crate::skipping::Cached;
use crate::state::Goal;
use crate::stats::Stopwatch;
use crate::{BroadPhase, Stage};
use untunnel_kernels::internal::{
    Kind, Pairs, Primitive, Shapes, clip_primitives, cull_features_26, cull_flat_neighbours,
    cull_primitives_26, feature_pairs, linear_filter,
};

/// Primitive pairs turned into feature pairs at a time. Nine for each must fit behind a waiting batch.
const EXPANDED: usize = 384;
const _: () = assert!(9 * EXPANDED + Shapes::CAPACITY <= Pairs::CAPACITY);

pub(crate) struct Pipeline {
    pub(crate) watch: Stopwatch,
    /// For each kind, the feature pairs that wait for the filters.
    features: [Box<Pairs>; 2],
    shapes: Shapes,
    narrow: Narrow,
    piercer: Piercer,
    cached: Vec<Cached>,
}

impl Pipeline {
    pub(super) fn new() -> Self {
        Self {
            watch: Stopwatch::new(),
            features: [Pairs::new(), Pairs::new()],
            shapes: Shapes::default(),
            narrow: Narrow::new(),
            piercer: Piercer::new(),
            cached: Vec::with_capacity(Shapes::CAPACITY),
        }
    }

    pub(super) fn reset(&mut self) {
        self.features.iter_mut().for_each(|pairs| pairs.clear());
        self.narrow.reset();
        self.watch.resume();
    }

    /// Takes pairs from the hash table, which knows nothing of bodies.
    pub(super) fn take_voxel_pairs(&mut self, search: &Search<'_>, pairs: &mut Pairs) {
        let (scene, body) =
            (search.scene, |index: u32| search.scene.primitives[index as usize].body());
        self.watch.lap(Stage::Voxels, 0, pairs.len());
        let before = pairs.len();
        pairs.retain_from(0, |[first, second]| scene.pairs_bodies(body(first), body(second)));
        self.watch.lap(Stage::PrimitiveCull, before - pairs.len(), 0);
        self.take_voxel_primitives(search, pairs);
    }

    /// The first level of inner-voxel culling, then the rest.
    pub(super) fn take_voxel_primitives(&mut self, search: &Search<'_>, pairs: &mut Pairs) {
        let (scene, before) = (search.scene, pairs.len());
        cull_primitives_26(scene.isa(), &scene.primitives, &scene.vertices.dops_26, pairs);
        clip_primitives(
            scene.isa(),
            &scene.primitives,
            &scene.vertices.dops,
            search.window(),
            pairs,
        );
        self.watch.lap(Stage::PrimitiveCull, before, pairs.len());
        self.take_primitives(search, pairs);
    }

    /// Takes a batch of primitive pairs, and leaves it empty.
    pub(crate) fn take_primitives(&mut self, search: &Search<'_>, pairs: &mut Pairs) {
        let (scene, isa) = (search.scene, search.scene.isa());
        let (primitives, columns) = (&scene.primitives[..], &scene.vertices);
        if let Sink::Answer(Goal::Intersections) = search.sink {
            self.piercer.test(search, pairs, &mut self.watch);
            return pairs.clear();
        }
        if search.settings.approximate_normal_test {
            let before = pairs.len();
            cull_flat_neighbours(primitives, &columns.points, pairs);
            self.watch.lap(Stage::NormalTest, before, pairs.len());
        }
        let renewal = if let Sink::Cache(session) = search.sink { session.renewal() } else { None };
        let is_renewed = |vertex: &u32| Some(columns.renewed[*vertex as usize]) == renewal;
        if renewal.is_some() {
            pairs.retain_from(0, |pair| {
                pair.iter()
                    .any(|&index| primitives[index as usize].vertices().iter().any(is_renewed))
            });
        }

        for first in (0..pairs.len()).step_by(EXPANDED) {
            let (range, waiting) = (
                first..pairs.len().min(first + EXPANDED),
                self.features.each_ref().map(|pairs| pairs.len()),
            );
            let added = |features: &[Box<Pairs>; 2]| {
                features[0].len() + features[1].len() - waiting[0] - waiting[1]
            };
            feature_pairs(
                isa,
                primitives,
                pairs,
                range.clone(),
                self.features.each_mut().map(Box::as_mut),
            );
            let mut count = added(&self.features);
            self.watch.lap(Stage::Features, range.len(), count);
            if scene.broad_phase == BroadPhase::Hash {
                for (kind, features) in Kind::BOTH.into_iter().zip(&mut self.features) {
                    cull_features_26(
                        isa,
                        kind,
                        primitives,
                        &columns.dops_26,
                        waiting[kind as usize],
                        features,
                    );
                }
                let before = std::mem::replace(&mut count, added(&self.features));
                self.watch.lap(Stage::ElementCull, before, count);
            }
            for (kind, features) in Kind::BOTH.into_iter().zip(&mut self.features) {
                linear_filter(
                    isa,
                    kind,
                    primitives,
                    &columns.dops,
                    waiting[kind as usize],
                    features,
                );
                if renewal.is_some() {
                    features.retain_from(waiting[kind as usize], |pair| {
                        Primitive::corners(primitives, kind, pair).iter().any(is_renewed)
                    });
                }
            }
            // The survivors are counted when the linear filter clips them.
            self.watch.lap(Stage::Linear, count - added(&self.features), 0);
            self.filter_full_batches(search);
        }
        pairs.clear();
    }

    /// Takes a feature pair for the filters. At most [`Pairs::CAPACITY`] / 2 may come between two calls
    /// of [`filter_full_batches`](Self::filter_full_batches).
    #[inline]
    pub(crate) fn take_features(&mut self, kind: Kind, pair: [u32; 2]) {
        self.features[kind as usize].push(pair);
    }

    pub(crate) fn filter_full_batches(&mut self, search: &Search<'_>) {
        for kind in Kind::BOTH {
            while self.features[kind as usize].len() >= Shapes::CAPACITY {
                self.filter(search, kind);
            }
        }
    }

    pub(super) fn flush(&mut self, search: &Search<'_>) {
        for kind in Kind::BOTH {
            while !self.features[kind as usize].is_empty() {
                self.filter(search, kind);
            }
            self.narrow.decide(search, kind, &mut self.watch);
        }
    }

    /// Filters the last batch of waiting pairs.
    fn filter(&mut self, search: &Search<'_>, kind: Kind) {
        let Self { watch, features, shapes, narrow, cached, .. } = self;
        let (scene, isa, pairs) = (search.scene, search.scene.isa(), &mut features[kind as usize]);
        let range = pairs.len().saturating_sub(Shapes::CAPACITY)..pairs.len();
        let points = if let Sink::Cache(_) = search.sink {
            &scene.vertices.predicted
        } else {
            &scene.vertices.points
        };
        let clipped = shapes.load(
            isa,
            kind,
            (&scene.primitives, points),
            (pairs, range.clone()),
            search.window(),
        );
        watch.lap(Stage::Linear, range.len(), clipped);
        let uncut = shapes.planar_filter(isa);
        watch.lap(Stage::Planar, clipped, uncut);
        let left = shapes.coplanarity_cull(isa);
        watch.lap(Stage::Coplanarity, uncut, left);
        if let Sink::Cache(session) = search.sink {
            cached.clear();
            shapes.survivors(|index, window| {
                cached.push(session.entry(kind, pairs.get(index), window))
            });
            session.keep(cached);
            watch.lap(Stage::Cache, 0, 0);
        } else {
            shapes.survivors(|index, _| narrow.push(scene, kind, pairs.get(index)));
            narrow.decide_if_full(search, kind, watch);
        }
        pairs.truncate(range.start);
    }
}
