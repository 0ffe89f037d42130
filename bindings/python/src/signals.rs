//! Runs Python's signal handlers during a query, so that Ctrl-C stops the query.
//!
//! Python runs handlers only on its main thread, and only while that thread holds the interpreter lock. So a query that
//! was asked on the main thread takes the lock now and then, between two batches of its work.

use crate::filter::Raised;
use pyo3::prelude::*;
use std::cell::Cell;
use std::panic::RefUnwindSafe;
use std::process;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;
use untunnel::jobs::{Executor, Pool, Task};

/// The time between two checks. Taking the lock from a busy Python thread costs 5 ms.
const INTERVAL_MS: u64 = 50;

type Check<'a> = dyn Fn() -> bool + Sync + RefUnwindSafe + 'a;

/// A pool whose runs are cancelled when a check returns true.
pub struct Interruptible<'a> {
    pub pool: &'a Pool,
    pub check: Option<&'a Check<'a>>,
}

impl Executor for Interruptible<'_> {
    fn workers(&self) -> usize {
        self.pool.workers()
    }

    fn spawn(&self, task: Task) {
        self.pool.spawn(task);
    }

    fn interrupt(&self) -> Option<&Check<'_>> {
        self.check
    }
}

/// A check for one query. It runs the pending handlers if that is due, and returns true if a handler raised an exception.
pub fn check(raised: &Raised) -> impl Fn() -> bool + Sync + RefUnwindSafe {
    let began = Instant::now();
    let elapsed_ms = move || began.elapsed().as_millis() as u64;
    let due_ms = AtomicU64::new(INTERVAL_MS);
    move || {
        if elapsed_ms() < due_ms.load(Relaxed) {
            return false;
        }
        let has_raised =
            Python::attach(|py| py.check_signals().map_err(|error| raised.set(error)).is_err());
        due_ms.store(elapsed_ms() + INTERVAL_MS, Relaxed);
        has_raised
    }
}

#[derive(Clone, Copy)]
enum Role {
    Unknown,
    Main,
    /// A thread that forks is the child's main thread, so this holds only in one process.
    Other {
        process: u32,
    },
}

/// Whether this is the thread on which Python runs signal handlers.
pub fn is_main_thread(py: Python) -> PyResult<bool> {
    thread_local!(static ROLE: Cell<Role> = const { Cell::new(Role::Unknown) });
    match ROLE.get() {
        Role::Main => return Ok(true),
        Role::Other { process } if process == process::id() => return Ok(false),
        _ => {}
    }
    let threading = py.import("threading")?;
    let main = threading.call_method0("main_thread")?.getattr("ident")?;
    let is_main = main.eq(threading.call_method0("get_ident")?)?;
    ROLE.set(if is_main { Role::Main } else { Role::Other { process: process::id() } });
    Ok(is_main)
}
