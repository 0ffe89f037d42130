//! A Python callable as the pair filter.

use crate::columns::pair_fields;
use pyo3::prelude::*;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use untunnel::Scene;

/// Carries the first exception that the filter or a signal handler raised out of the query.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    /// Takes the exception, so that the next query starts without one.
    pub fn take(&self) -> Option<PyErr> {
        self.lock().take()
    }

    /// Keeps an exception, unless there is an earlier one.
    pub fn set(&self, error: PyErr) {
        // Dropping a later exception can run Python code, so it outlives the lock.
        let mut first = self.lock();
        if first.is_none() {
            *first = Some(error);
        }
    }

    fn lock(&self) -> MutexGuard<'_, Option<PyErr>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Has the scene call `keep` with each pair's fields, from any thread of a query.
///
/// An exception cancels the query, so that nothing is committed or recorded.
pub fn install(scene: &mut Scene, keep: Py<PyAny>, raised: Raised) {
    let canceller = scene.canceller();
    scene.set_pair_filter(move |pair| {
        if raised.lock().is_some() {
            return false;
        }
        Python::attach(|py| {
            let answer = keep.bind(py).call1(pair_fields(pair)).and_then(|kept| kept.is_truthy());
            answer.unwrap_or_else(|error| {
                canceller.cancel();
                raised.set(error);
                false
            })
        })
    });
}
