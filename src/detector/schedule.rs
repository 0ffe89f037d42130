//! A query as jobs of a graph.

use super::state::State;
use crate::error::Halt;
use crate::queries::Contacts;
use crate::threading::{RwLock, RwLockReadGuard};
use crate::{Error, Report};
use hecs::World;
use std::ops::Deref;
use std::sync::{PoisonError, TryLockError};
use untunnel_jobs::{Context, Graph, JobId};

type Job = fn(&mut State, &World, &Context<'_>) -> Result<(), Halt>;

/// Each job needs the one before it, and spreads its own work over the threads. The names are visible to
/// hosts and must not change, although "hash" builds any broad phase and "contacts" finishes any query.
const JOBS: &[(&str, Job)] = &[
    ("sync", State::sync),
    ("refit", State::refit),
    ("hash", State::build_source),
    #[cfg(feature = "gpu")]
    ("gpu", State::search_on_gpu),
    ("search", State::search),
    ("contacts", State::finish),
];

/// A step whose jobs are in a host's graph.
///
/// Between [`first_job`](Self::first_job) and [`last_job`](Self::last_job) the step reads the bodies'
/// components. Host jobs that write them must be ordered before or after.
///
/// ```
/// use untunnel::jobs::{Graph, Serial};
/// use untunnel::{Detector, hecs::World};
///
/// let (mut world, mut detector, mut count) = (World::new(), Detector::new(), None);
/// let mut graph = Graph::new();
/// let step = detector.schedule(&mut graph, &world);
/// let count = &mut count;
/// let respond = graph.add("respond", move |_| *count = step.report().map(|r| r.contacts().len()).ok());
/// graph.order(step.last_job(), respond);
/// graph.run(&Serial)?;
/// # Ok::<(), untunnel::jobs::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct ScheduledStep<'env> {
    state: &'env RwLock<State>,
    first: JobId,
    last: JobId,
}

impl<'env> ScheduledStep<'env> {
    /// The job that all the step's others come after.
    pub fn first_job(self) -> JobId {
        self.first
    }

    /// The job after which the contacts are ready.
    pub fn last_job(self) -> JobId {
        self.last
    }

    /// The step's result, from any job after the last one, or once the graph has run. It never blocks.
    /// It is [`Error::Unfinished`] before then, and if the run was stopped before the step's end.
    pub fn report(self) -> Result<impl Deref<Target = Report> + 'env, Error> {
        let state = match self.state.try_read() {
            Ok(state) => state,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return Err(Error::Unfinished),
        };
        state.outcome.clone().map(|()| ReportGuard(state))
    }
}

impl std::fmt::Debug for ScheduledStep<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ScheduledStep")
            .field("first", &self.first)
            .field("last", &self.last)
            .finish()
    }
}

struct ReportGuard<'env>(RwLockReadGuard<'env, State>);

impl Deref for ReportGuard<'_> {
    type Target = Report;

    fn deref(&self) -> &Report {
        &self.0.queries.get::<Contacts>().report
    }
}

pub(super) fn add_jobs<'env>(
    state: &'env RwLock<State>,
    graph: &mut Graph<'env>,
    world: &'env World,
) -> ScheduledStep<'env> {
    let add = |graph: &mut Graph<'env>, &(name, job): &(&'static str, Job)| {
        graph.add(name, move |context| {
            let mut state = state.write().unwrap_or_else(PoisonError::into_inner);
            if state.outcome == Err(Error::Unfinished)
                && let Err(Halt::Failed(error)) = job(&mut state, world, context)
            {
                state.outcome = Err(error);
            }
        })
    };
    let first = add(graph, &JOBS[0]);
    let last = JOBS[1..].iter().fold(first, |before, job| {
        let after = add(graph, job);
        graph.order(before, after);
        after
    });
    ScheduledStep { state, first, last }
}
