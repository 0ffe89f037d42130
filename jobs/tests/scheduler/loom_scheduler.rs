//! Models of the scheduler itself. A lost wake-up shows as loom's deadlock report.
#![cfg(loom)]

use loom::cell::Cell;
use loom::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use loom::sync::{Condvar, Mutex};
use untunnel_jobs::{Error, Executor, Graph, Pool, Serial, Task};

fn model(preemptions: usize, body: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.check(body);
}

/// A value with no synchronisation of its own: loom fails any two accesses that are not ordered.
struct Plain(Cell<u32>);

// SAFETY: loom runs one thread at a time, and reports the races that this would allow.
unsafe impl Sync for Plain {}

impl Plain {
    fn new() -> Self {
        Self(Cell::new(0))
    }

    fn add(&self, amount: u32) {
        self.0.set(self.get() + amount);
    }

    fn get(&self) -> u32 {
        self.0.get()
    }
}

/// Blocks a thread until another one has run.
#[derive(Default)]
struct Latch(Mutex<bool>, Condvar);

impl Latch {
    fn open(&self) {
        *self.0.lock().unwrap() = true;
        self.1.notify_all();
    }

    fn wait(&self) {
        let mut open = self.0.lock().unwrap();
        while !*open {
            open = self.1.wait(open).unwrap();
        }
    }
}

fn quiet_panic() {
    std::panic::resume_unwind(Box::new("boom"));
}

#[test]
fn each_job_runs_once_and_sees_its_dependencies() {
    model(3, || {
        let pool = Pool::new(1).unwrap();
        let [top, left, right, bottom] = [(); 4].map(|()| Plain::new());
        let mut graph = Graph::new();
        let first = graph.add("top", |_| top.add(1));
        let last = graph.add("bottom", |_| bottom.add(left.get() + right.get()));
        for side in [&left, &right] {
            let side = graph.add("side", |_| side.add(top.get() + 1));
            graph.order(first, side);
            graph.order(side, last);
        }
        graph.run(&pool).unwrap();
        assert_eq!([top.get(), left.get(), right.get(), bottom.get()], [1, 2, 2, 4]);
    });
}

#[test]
fn a_join_of_three_threads_sees_all_their_writes() {
    model(2, || {
        let pool = Pool::new(2).unwrap();
        let (parts, sum) = ([(); 3].map(|()| Plain::new()), Plain::new());
        let mut graph = Graph::new();
        let last = graph.add("sum", |_| sum.add(parts.iter().map(Plain::get).sum()));
        for part in &parts {
            let part = graph.add("part", |_| part.add(1));
            graph.order(part, last);
        }
        graph.run(&pool).unwrap();
        assert_eq!(sum.get(), 3);
    });
}

#[test]
fn a_sleeping_worker_wakes_for_a_started_graph() {
    model(4, || {
        let pool = Pool::new(1).unwrap();
        let ran = Latch::default();
        let mut graph = Graph::new();
        graph.add("open", |_| ran.open());
        assert_eq!(graph.run_while(&pool, |_| ran.wait()), Ok(()));
    });
}

/// The two successors wait for each other, so whichever thread went idle must be called back.
#[test]
fn an_idle_thread_is_recruited_for_a_new_job() {
    model(3, || {
        let pool = Pool::new(1).unwrap();
        let latches = [Latch::default(), Latch::default()];
        let mut graph = Graph::new();
        let root = graph.add("root", |_| ());
        for (mine, other) in [(&latches[0], &latches[1]), (&latches[1], &latches[0])] {
            let job = graph.add("meet", |_| {
                mine.open();
                other.wait();
            });
            graph.order(root, job);
        }
        assert_eq!(graph.run_while(&pool, |_| ()), Ok(()));
    });
}

#[test]
fn the_waiter_returns_only_after_the_last_helper() {
    model(4, || {
        let pool = Pool::new(1).unwrap();
        let (started, value) = (Latch::default(), Plain::new());
        let mut graph = Graph::new();
        graph.add("slow", |_| {
            started.open();
            value.add(1);
        });
        graph.run_while(&pool, |_| started.wait()).unwrap();
        assert_eq!(value.get(), 1);
    });
}

#[test]
fn shared_work_is_done_once_before_its_job_goes_on() {
    model(3, || {
        let pool = Pool::new(1).unwrap();
        let items = [Plain::new(), Plain::new()];
        let mut graph = Graph::new();
        graph.add("spread", |context| {
            context.for_each(items.iter(), |item, _| item.add(1)).unwrap();
            assert_eq!([items[0].get(), items[1].get()], [1, 1]);
        });
        graph.run(&pool).unwrap();
    });
}

#[test]
fn a_job_cut_short_by_a_cancellation_has_no_successor() {
    model(3, || {
        let pool = Pool::new(1).unwrap();
        let (whole, used) = (AtomicBool::new(false), AtomicBool::new(false));
        let mut graph = Graph::new();
        let first = graph.add("first", |context| whole.store(context.proceed().is_ok(), Relaxed));
        let second = graph.add("second", |_| used.store(true, Relaxed));
        graph.order(first, second);
        assert_eq!(graph.run_while(&pool, |run| run.cancel()), Err(Error::Cancelled));
        assert!(whole.load(Relaxed) || !used.load(Relaxed));
        graph.add("next", |_| used.store(true, Relaxed));
        assert_eq!(graph.run(&pool), Ok(()));
        assert!(used.load(Relaxed));
    });
}

#[test]
fn a_panic_is_reported_and_stops_its_successors() {
    model(3, || {
        let pool = Pool::new(1).unwrap();
        let runs = AtomicUsize::new(0);
        let mut graph = Graph::new();
        let bad = graph.add("bad", |_| quiet_panic());
        let after = graph.add("after", |_| _ = runs.fetch_add(10, Relaxed));
        graph.order(bad, after);
        let result = graph.run_while(&pool, |_| ());
        assert!(matches!(result, Err(Error::Panicked { job, .. }) if job == "bad"));
        graph.add("next", |_| _ = runs.fetch_add(1, Relaxed));
        graph.run(&pool).unwrap();
        assert_eq!(runs.load(Relaxed), 1);
    });
}

#[test]
fn a_panic_in_shared_work_reaches_its_job() {
    model(3, || {
        let pool = Pool::new(1).unwrap();
        let told = AtomicBool::new(false);
        let mut graph = Graph::new();
        graph.add("spread", |context| {
            let result =
                context.for_each(0..2, |item, _| (item == 1).then(quiet_panic).unwrap_or(()));
            told.store(result.is_err(), Relaxed);
        });
        assert!(matches!(graph.run(&pool), Err(Error::Panicked { .. })));
        assert!(told.load(Relaxed));
    });
}

#[test]
fn dropping_the_pool_wakes_and_joins_every_worker() {
    model(4, || {
        let pool = Pool::new(2).unwrap();
        assert_eq!(pool.workers(), 2);
        drop(pool);
    });
}

/// Starts a thread for each task, and leaves it to come whenever loom likes.
struct Threads(usize);

impl Executor for Threads {
    fn workers(&self) -> usize {
        self.0
    }

    fn spawn(&self, task: Task) {
        loom::thread::spawn(|| task.run());
    }
}

#[test]
fn a_late_task_does_not_enter_the_next_run() {
    model(3, || {
        let value = Plain::new();
        let mut graph = Graph::new();
        for round in 1..=2 {
            graph.add("add", |_| value.add(1));
            graph.run_while(&Threads(1), |_| ()).unwrap();
            assert_eq!(value.get(), round);
        }
    });
}

/// The two calls wait for each other, so the offer must bring the other thread.
#[test]
fn an_idle_thread_is_recruited_for_shared_work() {
    model(3, || {
        let pool = Pool::new(1).unwrap();
        let latches = [Latch::default(), Latch::default()];
        let mut graph = Graph::new();
        graph.add("spread", |context| {
            let result = context.spread(2, |worker| {
                latches[worker.index()].open();
                latches[1 - worker.index()].wait();
            });
            result.unwrap();
        });
        graph.run(&pool).unwrap();
    });
}

/// Clearing its offers, `spread` pops the job below them. The helper may go idle just then.
#[test]
fn a_job_put_back_after_a_spread_finds_a_thread() {
    model(3, || {
        let pool = Pool::new(1).unwrap();
        let ran = Latch::default();
        let mut graph = Graph::new();
        graph.add("spread", |context| {
            context.spread(2, |_| ()).unwrap();
            ran.wait();
        });
        graph.add("below", |_| ran.open());
        graph.run(&pool).unwrap();
    });
}

/// Two jobs wait on one condition variable, each for its own guest, so a wake-up must reach both.
#[test]
fn two_spreading_jobs_both_wake() {
    model(1, || {
        let [joined, leaving] = [(); 2].map(|()| [Latch::default(), Latch::default()]);
        let mut graph = Graph::new();
        for (joined, mine) in joined.iter().zip(&leaving) {
            graph.add("spread", |context| {
                let owner = loom::thread::current().id();
                let result = context.spread(2, |_| {
                    if loom::thread::current().id() == owner {
                        joined.wait();
                        mine.open();
                    } else {
                        joined.open();
                        leaving.iter().for_each(Latch::wait);
                    }
                });
                result.unwrap();
            });
        }
        graph.run(&Threads(3)).unwrap();
    });
}

#[test]
fn a_cancellation_from_outside_ends_exactly_one_run() {
    model(3, || {
        let mut graph = Graph::new();
        let canceller = graph.canceller();
        let outside = loom::thread::spawn(move || canceller.cancel());
        graph.add("first", |_| ());
        let first = graph.run(&Serial);
        outside.join().unwrap();
        graph.add("second", |_| ());
        assert_ne!(first.is_err(), graph.run(&Serial).is_err());
    });
}

/// A thread may steal an offer during one spread and take it up only during the next.
#[test]
fn an_old_offer_does_not_widen_the_next_spread() {
    model(3, || {
        // Not loom's lock: it only keeps the tally, and adds no interleavings.
        let guests = std::sync::Mutex::new(std::collections::BTreeSet::new());
        let joined = Latch::default();
        let mut graph = Graph::new();
        graph.add("twice", |context| {
            context.spread(2, |_| ()).unwrap();
            let result = context.spread(2, |worker| {
                if worker.index() == 0 {
                    return joined.wait();
                }
                guests.lock().unwrap().insert(worker.index());
                joined.open();
            });
            result.unwrap();
        });
        graph.run(&Threads(2)).unwrap();
        assert_eq!(guests.lock().unwrap().len(), 1, "more threads than were asked for");
    });
}
