//! The BVH broad phase: a parallel descent of the trees against themselves and each other.
//!
//! Each thread follows its own stack. One that runs dry says so, and the next to finish a batch gives
//! away half of its stack.

use super::search::{Desk, STACK};
use super::{Search, Sink};
use crate::Stage;
use crate::state::lock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use untunnel_jobs::{Context, Stopped, Worker};
use untunnel_kernels::internal::broad::Tree;

/// Fewer primitives than this for each thread are not worth waking it for.
const PRIMITIVES_PER_THREAD: usize = 256;

pub(crate) fn traverse(search: &Search<'_>, context: &Context<'_>) -> Result<(), Stopped> {
    let scene = search.scene;
    let (moving, fixed) = (
        scene.body_trees.moving_root as u32,
        scene.body_trees.static_slots.as_ref().expect("the refit built it").start,
    );
    let mut offered = lock(&search.workshop.offered);
    offered.clear();
    offered.reserve(STACK);
    offered.extend([[moving, fixed as u32], [moving, moving]]);
    drop(offered);

    let only_dangling =
        matches!(search.sink, Sink::Cache(session) if session.mode().renewal().is_some());
    let tree = Tree { marks: only_dangling.then_some(&scene.marks), ..scene.forest().tree };
    let team = Team { search, busy: AtomicUsize::new(0), waiting: AtomicUsize::new(0) };
    search.at_desks(scene.primitives.len() / PRIMITIVES_PER_THREAD, context, |desk, worker| {
        while team.take_work(&mut desk.stack, worker) {
            desk.pipeline.watch.resume();
            while !desk.stack.is_empty() && search.is_open(worker) {
                descend_a_batch(search, &tree, desk);
                team.offer_work(&mut desk.stack);
            }
            team.busy.fetch_sub(1, Relaxed);
        }
    })
}

fn descend_a_batch(search: &Search<'_>, tree: &Tree<'_>, desk: &mut Desk) {
    let (scene, isa) = (search.scene, search.scene.isa());
    let Desk { pipeline, stack, leaves, bodies, primitives, .. } = desk;
    let mut tests = 0;
    // Small bodies give few leaves each, so a batch can take many rounds.
    for _ in 0..32 {
        tests += tree.descend(isa, search.window(), stack, leaves, bodies);
        let allowed = bodies
            .iter()
            .filter(|&[first, second]| scene.pairs_bodies(first as usize, second as usize));
        stack.extend(
            allowed.map(|pair| pair.map(|body| scene.bodies[body as usize].slots.start as u32)),
        );
        bodies.clear();
        if leaves.len() >= Tree::BATCH || stack.is_empty() {
            break;
        }
    }
    pipeline.watch.lap(Stage::Traversal, tests, leaves.len());
    pipeline.take_clusters(search, leaves, primitives);
}

/// The counters only hint at when to look; the work itself changes hands under a lock.
struct Team<'a> {
    search: &'a Search<'a>,
    /// Threads with a stack of their own. It rises only under the lock.
    busy: AtomicUsize,
    waiting: AtomicUsize,
}

impl Team<'_> {
    /// Waits for a pair of slots, for no longer than a busy thread takes over a batch. Returns false
    /// when there will be no more.
    fn take_work(&self, stack: &mut Vec<[u32; 2]>, worker: &Worker<'_>) -> bool {
        self.waiting.fetch_add(1, Relaxed);
        let found = loop {
            let mut offered = lock(&self.search.workshop.offered);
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
            let mut offered = lock(&self.search.workshop.offered);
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
