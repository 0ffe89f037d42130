//! The BVH broad phase: a parallel descent of the trees against themselves and each other.
//!
//! Each thread has its own stack of pairs of slots (tree nodes). When one runs out of work, the next thread
//! to finish a batch gives away half of its stack.

use crate::search::{Incomplete, PerThread, Pipeline, Search, Source, Wants};
use crate::threading::{AtomicUsize, Mutex, Ordering::Relaxed, get_mut, lock};
use crate::{Stage, Stats};
use std::time::Duration;
use untunnel_jobs::{Context, Worker};
use untunnel_kernels::internal::broad::{Tree, cluster_faces, cluster_features};
use untunnel_kernels::internal::math::Pairs;

/// Fewer primitives than this for each thread are not worth waking it for.
const PRIMITIVES_PER_THREAD: usize = 256;

/// Room for a descent through two of the deepest trees, with 16 pairs waiting on each level.
const STACK: usize = 4096;

#[derive(Default)]
pub(super) struct Traversal {
    scratch: PerThread<Scratch>,
    /// Pairs of slots that any thread may take.
    offered: Mutex<Vec<[u32; 2]>>,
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
        let (scene, offered) = (search.scene, get_mut(&mut self.offered));
        let (moving, fixed) = (scene.body_trees.moving_root as u32, scene.body_trees.static_root());
        offered.clear();
        offered.reserve(STACK);
        offered.extend([[moving, fixed], [moving, moving]]);
        self.scratch.reserve(context);

        let tree =
            Tree { marks: search.renewal().map(|_| &scene.marks[..]), ..scene.forest().tree };
        let shared = SharedWork {
            search,
            offered: &self.offered,
            busy: AtomicUsize::new(0),
            waiting: AtomicUsize::new(0),
        };
        Ok(search.on_threads(
            scene.primitives.len() / PRIMITIVES_PER_THREAD,
            context,
            |pipeline, worker| {
                let scratch = &mut *self.scratch.of(worker);
                scratch.clear();
                while shared.take_work(&mut scratch.stack, worker) {
                    pipeline.watch.resume();
                    while !scratch.stack.is_empty() && search.is_open(worker) {
                        let tests = scratch.descend(search, &tree);
                        pipeline.watch.lap(Stage::Traversal, tests, scratch.leaves.len());
                        scratch.open_leaves(search, pipeline);
                        shared.offer_work(&mut scratch.stack);
                    }
                    shared.busy.fetch_sub(1, Relaxed);
                }
            },
        )?)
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
                cluster_faces(isa, &forest, &mut self.leaves, &mut self.primitives);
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

/// Shares work among the threads of a traversal. The counters only hint at when to look; the work itself
/// changes hands under a lock.
struct SharedWork<'a> {
    search: &'a Search<'a>,
    offered: &'a Mutex<Vec<[u32; 2]>>,
    /// Threads with a stack of their own. It rises only under the lock.
    busy: AtomicUsize,
    waiting: AtomicUsize,
}

impl SharedWork<'_> {
    /// Waits for a pair of slots, for no longer than a busy thread takes over a batch. Returns false
    /// when there will be no more.
    fn take_work(&self, stack: &mut Vec<[u32; 2]>, worker: &Worker<'_>) -> bool {
        self.waiting.fetch_add(1, Relaxed);
        let found = loop {
            let mut offered = lock(self.offered);
            if !self.search.is_open(worker) {
                break false;
            } else if !offered.is_empty() {
                let kept =
                    offered.len() - offered.len().div_ceil(self.waiting.load(Relaxed).max(1));
                stack.extend(offered.drain(kept..));
                self.busy.fetch_add(1, Relaxed);
                break true;
            } else if self.busy.load(Relaxed) == 0 {
                break false;
            }
            drop(offered);
            std::thread::yield_now();
        };
        self.waiting.fetch_sub(1, Relaxed);
        found
    }

    fn offer_work(&self, stack: &mut Vec<[u32; 2]>) {
        if stack.len() > 1 && self.waiting.load(Relaxed) > 0 {
            let mut offered = lock(self.offered);
            if offered.is_empty() {
                // Every other pair, so that both threads keep large and small ones.
                let mut gives = false;
                stack.retain(|&pair| {
                    gives = !gives;
                    offered.extend(gives.then_some(pair));
                    !gives
                });
            }
        }
    }
}
