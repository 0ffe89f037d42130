//! The BVH broad phase: a parallel descent of the trees against themselves and each other.

use super::work_sharing::WorkSharing;
use crate::search::{Incomplete, PerThread, Pipeline, Search, Source, Wants};
use crate::{Stage, Stats};
use std::time::Duration;
use untunnel_jobs::Context;
use untunnel_kernels::internal::broad::{Tree, cluster_features, cluster_primitives};
use untunnel_kernels::internal::math::Pairs;

/// Fewer primitives than this for each thread are not worth waking it for. A loom model has only a few.
const PRIMITIVES_PER_THREAD: usize = if cfg!(loom) { 1 } else { 256 };

/// Room for a descent through two of the deepest trees, with 16 pairs waiting on each level.
const STACK: usize = 4096;

#[derive(Default)]
pub(super) struct Traversal {
    scratch: PerThread<Scratch>,
    sharing: WorkSharing<[u32; 2]>,
}

struct Scratch {
    /// Pairs of slots that this thread has yet to descend.
    stack: Vec<[u32; 2]>,
    /// Pairs of leaves, of bodies and of primitives that meet.
    leaves: Box<Pairs>,
    bodies: Box<Pairs>,
    primitives: Box<Pairs>,
}

impl Default for Scratch {
    fn default() -> Self {
        let [leaves, bodies, primitives] = [(); 3].map(|()| Pairs::new());
        Self { stack: Vec::with_capacity(STACK), leaves, bodies, primitives }
    }
}

impl Source for Traversal {
    fn search(
        &mut self,
        search: &Search<'_>,
        _: &mut Stats,
        context: &Context<'_>,
    ) -> Result<(), Incomplete> {
        let (scene, trees) = (search.scene, &search.scene.body_trees);
        let (moving, fixed) = (trees.moving_root as u32, trees.static_root());
        self.sharing.begin([[moving, fixed], [moving, moving]], STACK);
        self.scratch.reserve(context);
        let tree =
            Tree { marks: search.renewal().map(|_| &scene.marks[..]), ..scene.forest().tree };
        while self.sharing.next_round() && !search.consumer.is_satisfied() {
            search.on_threads(
                scene.primitives.len() / PRIMITIVES_PER_THREAD,
                context,
                |pipeline, worker| {
                    let (scratch, is_open) =
                        (&mut *self.scratch.of(worker), || search.is_open(worker));
                    scratch.clear();
                    while self.sharing.take(&mut scratch.stack, is_open) {
                        pipeline.watch.resume();
                        while !scratch.stack.is_empty() && is_open() {
                            let tests = scratch.descend(search, &tree);
                            pipeline.watch.lap(Stage::Traversal, tests, scratch.leaves.len());
                            scratch.open_leaves(search, pipeline);
                            self.sharing.offer(&mut scratch.stack);
                        }
                        self.sharing.finish();
                    }
                },
            )?;
        }
        Ok(())
    }
}

impl Scratch {
    fn clear(&mut self) {
        self.stack.clear();
        [&mut self.leaves, &mut self.bodies, &mut self.primitives]
            .into_iter()
            .for_each(|pairs| pairs.clear());
    }

    /// Descends until there is a batch of leaves. Returns how many bounds it compared.
    fn descend(&mut self, search: &Search<'_>, tree: &Tree<'_>) -> usize {
        let (scene, window, mut tests) = (search.scene, search.consumer.window(), 0);
        let Self { stack, leaves, bodies, .. } = self;
        // Small bodies give few leaves each, so a batch can take many rounds.
        for _ in 0..32 {
            tests += tree.descend(scene.isa(), window, stack, leaves, bodies);
            let allowed = bodies
                .iter()
                .filter(|&[first, second]| scene.should_collide(first as usize, second as usize));
            stack.extend(
                allowed.map(|pair| pair.map(|body| scene.bodies[body as usize].slots.start as u32)),
            );
            bodies.clear();
            if leaves.len() >= Tree::BATCH || stack.is_empty() {
                break;
            }
        }
        tests
    }

    /// Turns every pair of leaves into the pairs that the consumer wants.
    fn open_leaves(&mut self, search: &Search<'_>, pipeline: &mut Pipeline) {
        let (isa, forest) = (search.scene.isa(), search.scene.forest());
        while !self.leaves.is_empty() {
            if search.consumer.wants() == Wants::Primitives {
                cluster_primitives(isa, &forest, &mut self.leaves, &mut self.primitives);
                pipeline.add_primitives(search, &mut self.primitives);
            } else {
                pipeline.add_features(search, |features, watch| {
                    let covered = cluster_features(isa, &forest, &mut self.leaves, features);
                    watch.totals.add(
                        Stage::Features,
                        covered.primitive_pairs,
                        covered.feature_pairs,
                        Duration::ZERO,
                    );
                    covered.feature_pairs
                });
            }
        }
    }
}
