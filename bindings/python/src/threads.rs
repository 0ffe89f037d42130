//! Thread pools that start again after a fork.

use pyo3::Python;
use std::sync::{Arc, Mutex, PoisonError};
use std::{io, mem, process};
use untunnel::jobs::Pool;

/// The pool of every scene that has no thread count of its own. It is locked only while the
/// interpreter lock is held, so Python cannot fork while it is locked.
static SHARED: Mutex<LazyPool> = Mutex::new(LazyPool(None));

/// The threads that a scene works on.
pub enum Threads {
    /// One for each core, shared with other scenes.
    Shared,
    /// This many, counting the one that asks the query.
    Own(usize, LazyPool),
}

impl Threads {
    /// Starts no thread yet.
    pub fn new(count: Option<usize>) -> Self {
        count.map_or(Self::Shared, |count| Self::Own(count, LazyPool(None)))
    }

    /// A pool whose threads live in this process.
    pub fn pool(&mut self, _attached: Python) -> io::Result<Arc<Pool>> {
        match self {
            Self::Shared => {
                let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
                shared.get_or_start(Pool::for_all_cores)
            }
            Self::Own(count, pool) => pool.get_or_start(|| Pool::new(count.saturating_sub(1))),
        }
    }
}

/// Once it is started, a pool and the id of the process that has its threads.
pub struct LazyPool(Option<(u32, Arc<Pool>)>);

impl LazyPool {
    fn get_or_start(&mut self, start: impl FnOnce() -> io::Result<Pool>) -> io::Result<Arc<Pool>> {
        self.abandon_inherited();
        let (_, pool) = match &mut self.0 {
            Some(started) => started,
            empty => empty.insert((process::id(), Arc::new(start()?))),
        };
        Ok(pool.clone())
    }

    /// Dropping the parent's pool would wait for threads that the child does not have.
    fn abandon_inherited(&mut self) {
        mem::forget(self.0.take_if(|(owner, _)| *owner != process::id()));
    }
}

impl Drop for LazyPool {
    fn drop(&mut self) {
        self.abandon_inherited();
    }
}
