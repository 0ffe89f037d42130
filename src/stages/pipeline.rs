//! One thread's way from primitive pairs to answers. Batches stay in cache, and no stage stores all
//! its pairs.

use super::intersect::Piercer;
use super::narrow::Narrow;
use super::{Search, Sink};
use crate::Stage;
use crate::skipping::Cached;
use crate::state::Goal;
use crate::stats::Stopwatch;
use std::ops::Range;
use std::time::Duration;
use untunnel_kernels::internal::broad::{
    clip_primitives, cluster_faces, cluster_features, cull_flat_neighbours, cull_primitives_26,
    feature_pairs,
};
use untunnel_kernels::internal::filters::{Shapes, cull_features_26, linear_filter};
use untunnel_kernels::internal::math::{Kind, Pairs};
use untunnel_kernels::internal::mesh::Primitive;

/// Primitive pairs turned into feature pairs at a time. Nine for each must fit behind a waiting batch.
const EXPANDED: usize = 384;
const _: () = assert!(9 * EXPANDED + WAITING <= Pairs::CAPACITY);

/// Feature pairs wait until there are this many. Few enough that the work on them is done while other
/// threads can still take over the rest.
const WAITING: usize = 64;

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

    /// Takes pairs of leaves from the trees, and leaves the batch empty. `spare` is an empty batch.
    pub(super) fn take_clusters(
        &mut self,
        search: &Search<'_>,
        leaves: &mut Pairs,
        spare: &mut Pairs,
    ) {
        let (isa, forest) = (search.scene.isa(), search.scene.forest());
        while !leaves.is_empty() {
            if let Sink::Answer(Goal::Intersections) = search.sink {
                cluster_faces(isa, &forest, leaves, spare);
                self.take_faces(search, spare);
                continue;
            }
            let waiting = self.waiting();
            let covered =
                cluster_features(isa, &forest, leaves, self.features.each_mut().map(Box::as_mut));
            self.watch.totals.add(
                Stage::Features,
                covered.primitive_pairs,
                covered.feature_pairs,
                Duration::ZERO,
            );
            self.pass_on(search, waiting, covered.feature_pairs);
        }
    }

    /// Takes pairs of primitives to test for intersection, and leaves the batch empty.
    pub(crate) fn take_faces(&mut self, search: &Search<'_>, pairs: &mut Pairs) {
        self.piercer.test(search, pairs, &mut self.watch);
        pairs.clear();
    }

    fn waiting(&self) -> [usize; 2] {
        self.features.each_ref().map(|pairs| pairs.len())
    }

    fn added_since(&self, waiting: [usize; 2]) -> usize {
        self.waiting().iter().sum::<usize>() - waiting[0] - waiting[1]
    }

    /// Sends on what the first half of the linear filter has just left of `tested` pairs.
    fn pass_on(&mut self, search: &Search<'_>, waiting: [usize; 2], tested: usize) {
        if let Sink::Cache(session) = search.sink
            && let Some(renewal) = session.mode().renewal()
        {
            let is_renewed =
                |vertex: &u32| search.scene.vertices.renewed[*vertex as usize] == renewal;
            for (kind, features) in Kind::BOTH.into_iter().zip(&mut self.features) {
                let corners = |pair| Primitive::corners(&search.scene.primitives, kind, pair);
                features.retain_from(waiting[kind as usize], |pair| {
                    corners(pair).iter().any(is_renewed)
                });
            }
        }
        // The survivors are counted when the second half clips them.
        self.watch.lap(Stage::Linear, tested.saturating_sub(self.added_since(waiting)), 0);
        self.filter_full_batches(search);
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
        if let Sink::Answer(Goal::Intersections) = search.sink {
            return self.take_faces(search, pairs);
        }
        if search.scene.settings.approximate_normal_test {
            let before = pairs.len();
            cull_flat_neighbours(&scene.primitives, &scene.normals, pairs);
            self.watch.lap(Stage::NormalTest, before, pairs.len());
        }
        for first in (0..pairs.len()).step_by(EXPANDED) {
            self.expand(search, pairs, first..pairs.len().min(first + EXPANDED));
        }
        pairs.clear();
    }

    /// From primitives to their features, and the second level of inner-voxel culling.
    fn expand(&mut self, search: &Search<'_>, pairs: &Pairs, range: Range<usize>) {
        let (isa, primitives, columns) =
            (search.scene.isa(), &search.scene.primitives, &search.scene.vertices);
        let waiting = self.waiting();
        feature_pairs(
            isa,
            primitives,
            pairs,
            range.clone(),
            self.features.each_mut().map(Box::as_mut),
        );
        let assigned = self.added_since(waiting);
        self.watch.lap(Stage::Features, range.len(), assigned);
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
        let left = self.added_since(waiting);
        self.watch.lap(Stage::ElementCull, assigned, left);
        for (kind, features) in Kind::BOTH.into_iter().zip(&mut self.features) {
            linear_filter(isa, kind, primitives, &columns.dops, waiting[kind as usize], features);
        }
        self.pass_on(search, waiting, left);
    }

    /// Takes a feature pair for the filters. At most [`Pairs::CAPACITY`] / 2 may come between two calls
    /// of [`filter_full_batches`](Self::filter_full_batches).
    #[inline]
    pub(crate) fn take_features(&mut self, kind: Kind, pair: [u32; 2]) {
        self.features[kind as usize].push(pair);
    }

    /// Takes a contact that the GPU has decided.
    #[cfg(feature = "gpu")]
    pub(crate) fn take_verdict(
        &mut self,
        search: &Search<'_>,
        kind: Kind,
        pair: [u32; 2],
        hit: untunnel_kernels::internal::narrow::Hit,
    ) {
        self.narrow.take_verdict(search, kind, pair, hit);
    }

    pub(crate) fn filter_full_batches(&mut self, search: &Search<'_>) {
        for kind in Kind::BOTH {
            while self.features[kind as usize].len() >= WAITING {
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
            Some(search.window()),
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
