#![cfg(not(all(doctest, loom)))]
//! A graph of named jobs, run by work stealing on any thread pool.
//!
//! ```
//! use std::sync::Mutex;
//! use untunnel_jobs::{Graph, Pool};
//!
//! let pool = Pool::new(1).unwrap();
//! let log = Mutex::new(Vec::new());
//! let mut graph = Graph::new();
//! let draw = graph.add("draw", |_| log.lock().unwrap().push("draw"));
//! let skin = graph.add("skin", |_| log.lock().unwrap().push("skin"));
//! graph.order(skin, draw);
//! graph.run(&pool).unwrap();
//! assert_eq!(*log.lock().unwrap(), ["skin", "draw"]);
//! ```
//!
//! The thread that runs a [`Graph`] always works on it. An [`Executor`] lends it more threads, but
//! the graph never waits for a task that has not started. So graphs can nest, share an executor, or
//! meet one that is busy, without deadlock.
//!
//! With `RUSTFLAGS="--cfg loom"` every lock, atomic and thread here is loom's. Only the queues
//! differ: crossbeam's cannot run under loom, and a locked `VecDeque` takes their place.

mod context;
mod error;
mod executor;
mod graph;
mod plan;
mod pool;
mod queue;
mod run;
mod span;
mod sync;
mod work;

pub use context::{Context, Stopped, Worker};
pub use error::Error;
pub use executor::{Executor, Serial, Task};
pub use graph::{Canceller, Graph, JobId, Running};
pub use pool::Pool;
pub use span::Span;
