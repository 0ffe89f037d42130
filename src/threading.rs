//! The locks and atomics of a step: the standard library's or, under `cfg(loom)`, loom's.

#[cfg(loom)]
use loom as base;
#[cfg(not(loom))]
use std as base;

pub(crate) use base::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering};
pub(crate) use base::sync::{Mutex, MutexGuard, RwLock, RwLockReadGuard};

use std::sync::PoisonError;

/// Locks whether or not a holder panicked. The run reports the panic, and the next query resets or
/// rebuilds whatever it left.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The same, for a mutex that nobody else can hold.
pub(crate) fn get_mut<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}
