//! The locks and atomics of a step: the standard library's or, under `cfg(loom)`, loom's.

#[cfg(loom)]
use loom as base;
#[cfg(not(loom))]
use std as base;

pub(crate) use base::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering};
pub(crate) use base::sync::{Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockWriteGuard};

use std::sync::PoisonError;
use untunnel_jobs::{Context, Stopped};

/// Locks whether or not a holder panicked. The run reports the panic, and the next query resets or
/// rebuilds whatever it left.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The same, for a mutex that nobody else can hold.
pub(crate) fn get_mut<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}

/// Calls `work` on the parts that `take` splits off something, in parallel. Every other thread takes them from the
/// back, which `take` is told. So from stage to stage and step to step a thread mostly meets the same data, and finds
/// it in its own cache.
pub(crate) fn from_both_ends<P>(
    context: &Context<'_>,
    parts: usize,
    take: impl FnMut(bool) -> Option<P> + Send,
    work: impl Fn(P) + Sync,
) -> Result<(), Stopped> {
    let take = Mutex::new(take);
    context.spread(parts, |worker| {
        while worker.proceed().is_ok() {
            let Some(part) = lock(&take)(worker.index() % 2 == 1) else { break };
            work(part);
        }
    })
}
