//! The scheduler on real threads.
#![cfg(not(loom))]

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Barrier, Mutex};
use untunnel_jobs::{Error, Executor, Graph, Pool, Serial, Task};

fn quiet_panic() {
    resume_unwind(Box::new("boom"));
}

/// Runs a random graph whose jobs spread work, nest graphs, cancel and panic.
fn random_graph(seed: u64, spare: Graph<'static>, pool: &Pool) -> Graph<'static> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let count = rng.usize(1..60);
    let mut rank: Vec<usize> = (0..count).collect();
    rng.shuffle(&mut rank);
    let mut needs = vec![Vec::new(); count];
    for later in 1..count {
        needs[rank[later]] = (0..rng.usize(0..4)).map(|_| rank[rng.usize(..later)]).collect();
    }
    let fault = (rng.u8(..4) == 0).then(|| (rng.usize(..count), rng.bool()));
    let runs: Vec<_> = (0..count).map(|_| AtomicUsize::new(0)).collect();

    let canceller = spare.canceller();
    let mut graph = spare.recycle();
    let mut add = |job: usize| {
        let (runs, needs, canceller, style) = (&runs, &needs, &canceller, rng.u8(..6));
        graph.add(job.to_string(), move |context| {
            assert!(needs[job].iter().all(|&need| runs[need].load(Relaxed) == 1));
            match fault {
                Some((at, true)) if at == job => return canceller.cancel(),
                Some((at, false)) if at == job => quiet_panic(),
                _ => {}
            }
            let sum = AtomicUsize::new(0);
            if style == 0 {
                if context.for_each(1..=20, |item, _| _ = sum.fetch_add(item, Relaxed)).is_err() {
                    return;
                }
                assert_eq!(sum.load(Relaxed), 210);
            } else if style == 1 {
                let mut inner = Graph::new();
                (0..4).for_each(|_| _ = inner.add("inner", |_| _ = sum.fetch_add(1, Relaxed)));
                inner.run(pool).unwrap();
                assert_eq!(sum.load(Relaxed), 4);
            } else if style == 2 {
                context.help();
            }
            runs[job].fetch_add(1, Relaxed);
        })
    };
    let ids: Vec<_> = (0..count).map(&mut add).collect();
    for (job, needs) in needs.iter().enumerate() {
        needs.iter().for_each(|&need| graph.order(ids[need], ids[job]));
    }
    match (graph.run_while(pool, |_| ()), fault) {
        (Ok(()), None) => assert!(runs.iter().all(|runs| runs.load(Relaxed) == 1)),
        (Err(Error::Cancelled), Some((_, true))) => {}
        (Err(Error::Panicked { job, message, .. }), Some((at, false))) => {
            assert_eq!((job, message.as_str()), (at.to_string(), "boom"));
        }
        other => panic!("seed {seed}: {other:?}"),
    }
    graph.recycle()
}

#[test]
fn random_graphs_share_a_pool_with_more_threads_than_cores() {
    let pool = Pool::new(2 * std::thread::available_parallelism().unwrap().get() + 3).unwrap();
    std::thread::scope(|scope| {
        for host in 0..3 {
            let pool = &pool;
            let seeds = host * 1000..host * 1000 + 500;
            scope.spawn(move || {
                seeds.fold(Graph::new(), |graph, seed| random_graph(seed, graph, pool))
            });
        }
    });
}

#[test]
fn a_cycle_names_its_jobs_and_runs_nothing() {
    let mut graph = Graph::new();
    let [entry, a, b, c] = ["entry", "a", "b", "c"].map(|name| graph.add(name, |_| unreachable!()));
    for (before, after) in [(entry, a), (a, b), (b, c), (c, a)] {
        graph.order(before, after);
    }
    let error = graph.run(&Serial).unwrap_err();
    assert_eq!(error.to_string(), "jobs depend on each other in a cycle: a -> b -> c -> a");
}

#[test]
fn every_thread_takes_a_share_under_its_own_index() {
    let (barrier, seen) = (Barrier::new(4), Mutex::new(Vec::new()));
    let mut graph = Graph::new();
    graph.set_tracing(true);
    graph.add("meet", |context| {
        let meet = |_, worker: &untunnel_jobs::Worker| {
            barrier.wait();
            seen.lock().unwrap().push(worker.index());
        };
        context.for_each(0..4, meet).unwrap();
    });
    graph.run(&Pool::new(3).unwrap()).unwrap();
    seen.lock().unwrap().sort_unstable();
    assert_eq!(*seen.lock().unwrap(), [0, 1, 2, 3]);
    assert_eq!(graph.take_trace().iter().filter(|span| span.job == "meet").count(), 4);
}

#[test]
fn closures_of_any_size_are_dropped_once_whether_or_not_they_run() {
    let token = Arc::new(());
    let mut graph = Graph::new();
    for cancelled in [true, false] {
        let (small, large) = (token.clone(), [(); 9].map(|()| token.clone()));
        graph.add("small", move |_| drop(small));
        graph.add("large", move |_| drop(large));
        if cancelled {
            graph.canceller().cancel();
        }
        assert_eq!(graph.run(&Serial).is_err(), cancelled);
        assert_eq!(Arc::strong_count(&token), 1);
    }
}

#[test]
fn executors_that_drop_run_in_place_or_panic_do_not_hang_a_graph() {
    struct Odd(fn(Task));
    impl Executor for Odd {
        fn workers(&self) -> usize {
            3
        }
        fn spawn(&self, task: Task) {
            self.0(task);
        }
    }
    for (odd, whole) in [(Odd(drop), true), (Odd(Task::run), true), (Odd(|_| quiet_panic()), false)]
    {
        let runs = AtomicUsize::new(0);
        let mut graph = Graph::new();
        (0..9).for_each(|_| _ = graph.add("job", |_| _ = runs.fetch_add(1, Relaxed)));
        assert_eq!(graph.run(&odd).is_ok(), whole);
        assert_eq!(runs.load(Relaxed) == 9, whole);
    }
}

#[test]
fn a_panic_of_the_host_waits_for_running_jobs() {
    let (started, ended) = (Barrier::new(2), AtomicUsize::new(0));
    let pool = Pool::new(1).unwrap();
    let mut graph = Graph::new();
    graph.add("until cancelled", |context| {
        started.wait();
        while context.proceed().is_ok() {
            std::thread::yield_now();
        }
        ended.store(1, Relaxed);
    });
    let host = || graph.run_while(&pool, |_| (started.wait(), quiet_panic()));
    assert!(catch_unwind(AssertUnwindSafe(host)).is_err());
    assert_eq!(ended.load(Relaxed), 1);
}

#[test]
fn a_cancellation_ends_with_a_refused_or_failed_run() {
    struct CancelOnDrop(untunnel_jobs::Canceller);
    impl Drop for CancelOnDrop {
        fn drop(&mut self) {
            self.0.cancel();
        }
    }
    let mut graph = Graph::new();
    for cyclic in [true, false] {
        let guard = CancelOnDrop(graph.canceller());
        let first = graph.add("bad", |_| quiet_panic());
        let second = graph.add("skipped", move |_| drop(guard));
        graph.order(if cyclic { second } else { first }, second);
        assert!(graph.run(&Serial).is_err());
        assert_eq!(graph.run(&Serial), Ok(()));
    }
}

#[test]
fn a_panic_in_shared_work_is_an_error_on_one_thread_too() {
    let mut told = false;
    let mut graph = Graph::new();
    graph.add("spread", |context| told = context.for_each(0..2, |_, _| quiet_panic()).is_err());
    assert!(graph.run(&Serial).is_err());
    drop(graph);
    assert!(told);
}
