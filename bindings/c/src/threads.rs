//! The three sources of threads: the host's job system, our pool, or none.

use crate::SceneDef;
use crate::status::{Failure, Status, guard};
use std::ffi::c_void;
use untunnel::jobs::{self, Executor, Pool, Serial};

const MAX_THREADS: u32 = 1024;

/// An invitation to work on a query. Pass each once to utTask_Run or utTask_Discard, even after its scene has ended.
pub struct Task(jobs::Task);

/// Has some thread call utTask_Run. It is called during a query, by the thread that asked or by any that runs a
/// task, so several calls can overlap. A query never waits for a task that has not started.
pub type SpawnFn = Option<unsafe extern "C" fn(task: *mut Task, context: *mut c_void)>;

/// Works on the task's query until there is nothing to do, and frees the task. Any thread can call it at any time.
#[unsafe(no_mangle)]
pub extern "C" fn utTask_Run(task: Option<Box<Task>>) -> Status {
    guard(|| task.map(|task| task.0.run()).ok_or_else(|| Failure::null("task")))
}

/// Frees a task without running it, which costs only parallelism.
#[unsafe(no_mangle)]
pub extern "C" fn utTask_Discard(task: Option<Box<Task>>) -> Status {
    guard(|| task.map(drop).ok_or_else(|| Failure::null("task")))
}

/// A pointer of the host's, which we only hand back.
#[derive(Clone, Copy)]
pub(crate) struct HostPointer(pub(crate) *mut c_void);

// SAFETY: it is never dereferenced here, and each callback that receives it says which threads call it.
unsafe impl Send for HostPointer {}
// SAFETY: as above.
unsafe impl Sync for HostPointer {}

struct HostJobs {
    workers: usize,
    spawn: unsafe extern "C" fn(*mut Task, *mut c_void),
    context: HostPointer,
}

impl Executor for HostJobs {
    fn workers(&self) -> usize {
        self.workers
    }

    fn spawn(&self, task: jobs::Task) {
        // SAFETY: the host gave this function for this use.
        unsafe { (self.spawn)(Box::into_raw(Box::new(Task(task))), self.context.0) }
    }
}

pub(crate) fn executor(def: &SceneDef) -> Result<Box<dyn Executor + Send>, Failure> {
    let workers = match def.thread_count {
        0 => std::thread::available_parallelism().map_or(0, |cores| cores.get() - 1),
        count @ 1..=MAX_THREADS => count as usize - 1,
        count => {
            return Err(Failure::argument(format!("{count} threads are more than {MAX_THREADS}")));
        }
    };
    Ok(match def.spawn {
        _ if workers == 0 => Box::new(Serial),
        Some(spawn) => {
            Box::new(HostJobs { workers, spawn, context: HostPointer(def.spawn_context) })
        }
        None => Box::new(Pool::new(workers)?),
    })
}
