//! What the threads of one search share, and what each keeps for itself.

use super::Findings;
use super::pipeline::Pipeline;
use crate::scene::Scene;
use crate::skipping::Session;
use crate::state::{Goal, PairFilter, get_mut, lock};
use crate::stats::StageTotals;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use untunnel_jobs::{Context, Stopped, Worker};
use untunnel_kernels::internal::math::{Pairs, Window};

/// Where the pairs that pass the filters go.
#[derive(Clone, Copy)]
pub(crate) enum Sink<'a> {
    /// To the exact test.
    Answer(Goal),
    /// Into a skipping session, whose predicted paths are searched in place of the step.
    Cache(&'a Session),
}

#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    pub(crate) scene: &'a Scene,
    pub(crate) pair_filter: Option<&'a PairFilter>,
    pub(crate) findings: &'a Findings,
    pub(crate) workshop: &'a Workshop,
    pub(crate) sink: Sink<'a>,
}

/// One thread's buffers. Their sizes are fixed, so it does not matter which thread gets which work.
pub(crate) struct Desk {
    pub(crate) pipeline: Pipeline,
    /// Pairs of slots, of leaves, of bodies and of primitives.
    pub(super) stack: Vec<[u32; 2]>,
    pub(super) leaves: Box<Pairs>,
    pub(super) bodies: Box<Pairs>,
    pub(crate) primitives: Box<Pairs>,
    /// The slots that one primitive has yet to be tested against.
    pub(super) slots: Vec<u32>,
}

/// Room for a descent through two of the deepest trees, with 16 pairs waiting on each level.
pub(super) const STACK: usize = 4096;

#[derive(Default)]
pub(crate) struct Workshop {
    desks: Vec<Mutex<Desk>>,
    /// Pairs of slots that any thread may take.
    pub(super) offered: Mutex<Vec<[u32; 2]>>,
}

impl Workshop {
    pub(crate) fn furnish(&mut self, threads: usize) {
        while self.desks.len() < threads {
            self.desks.push(Mutex::new(Desk {
                pipeline: Pipeline::new(),
                stack: Vec::with_capacity(STACK),
                leaves: Pairs::new(),
                bodies: Pairs::new(),
                primitives: Pairs::new(),
                slots: Vec::with_capacity(STACK),
            }));
        }
        // A search that was stopped leaves figures behind.
        self.hand_in(&mut StageTotals::default());
    }

    pub(crate) fn hand_in(&mut self, totals: &mut StageTotals) {
        for desk in &mut self.desks {
            totals.absorb(&mut get_mut(desk).pipeline.watch.totals);
        }
    }
}

impl Search<'_> {
    /// The times that still matter.
    pub(super) fn window(&self) -> Window {
        match self.sink {
            Sink::Cache(session) => session.window(),
            Sink::Answer(Goal::Earliest) => self.findings.window(),
            Sink::Answer(_) => Window::WHOLE,
        }
    }

    /// Whether to go on.
    pub(crate) fn is_open(&self, worker: &Worker<'_>) -> bool {
        worker.proceed().is_ok()
            && match self.sink {
                Sink::Cache(session) => !session.is_overfull(),
                Sink::Answer(_) => !self.findings.is_settled(),
            }
    }

    /// Has up to `threads` threads each work at a clean desk, and then finish the pairs left on it.
    pub(super) fn at_desks(
        &self,
        threads: usize,
        context: &Context<'_>,
        work: impl Fn(&mut Desk, &Worker<'_>) + Sync,
    ) -> Result<(), Stopped> {
        context.spread(threads, |worker| {
            let desk = &mut *lock(&self.workshop.desks[worker.index()]);
            desk.stack.clear();
            desk.slots.clear();
            [&mut desk.leaves, &mut desk.bodies, &mut desk.primitives]
                .into_iter()
                .for_each(|pairs| pairs.clear());
            desk.pipeline.reset();
            work(desk, worker);
            desk.pipeline.flush(self);
        })
    }

    /// Hands out a range in chunks, for as long as the search is open.
    pub(crate) fn in_chunks(
        &self,
        (range, chunk): (Range<usize>, usize),
        context: &Context<'_>,
        work: impl Fn(Range<usize>, &mut Desk, &Worker<'_>) + Sync,
    ) -> Result<(), Stopped> {
        let next = AtomicUsize::new(range.start);
        self.at_desks(range.len().div_ceil(chunk), context, |desk, worker| {
            while self.is_open(worker) {
                let first = next.fetch_add(chunk, Relaxed);
                if first >= range.end {
                    break;
                }
                work(first..range.end.min(first + chunk), desk, worker);
            }
        })
    }
}
