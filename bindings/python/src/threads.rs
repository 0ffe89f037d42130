//! A pool that starts again after a fork.

use std::{io, mem, process};
use untunnel::jobs::Pool;

pub struct Threads {
    count: Option<usize>,
    /// The pool, and the process in which its threads live.
    pool: Option<(u32, Pool)>,
}

impl Threads {
    pub fn new(count: Option<usize>) -> Self {
        Self { count, pool: None }
    }

    pub fn pool(&mut self) -> io::Result<&Pool> {
        self.abandon_inherited();
        let pool = match self.pool.take() {
            Some((_, pool)) => pool,
            None => {
                self.count.map_or_else(Pool::for_all_cores, |n| Pool::new(n.saturating_sub(1)))?
            }
        };
        Ok(&self.pool.insert((process::id(), pool)).1)
    }

    /// Dropping the parent's pool would wait for threads that the child does not have.
    fn abandon_inherited(&mut self) {
        mem::forget(self.pool.take_if(|(owner, _)| *owner != process::id()));
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.abandon_inherited();
    }
}
