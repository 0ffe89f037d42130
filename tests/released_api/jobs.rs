//! The crate `untunnel-jobs`. This file is only ever added to.

use crate::{Plain, is};
use std::borrow::Cow;
use std::fmt::Debug;
use std::hash::Hash;
use std::io;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;
use untunnel_jobs::{
    Canceller, Context, Error, Executor, Graph, JobId, Pool, Running, Serial, Span, Stopped, Task,
    Worker,
};

implements!([Graph<'static>]: Send + Sync + Unpin + Debug + Default);
implements!([JobId]: Plain + Copy + Debug + Eq + Hash);
implements!([Span]: Plain + Clone + Debug);
implements!([Canceller]: Plain + Clone + Debug);
implements!([Task]: Plain + Debug);
implements!([Pool]: Send + Sync + Unpin + Debug + Executor + 'static);
implements!([Serial]: Plain + Copy + Debug + Default + Executor);
implements!([Stopped]: Plain + Copy + Eq + std::error::Error);
implements!([Error]: Plain + Clone + Eq + std::error::Error);
implements!([Worker<'static>, Running<'static>, &dyn Executor]: Send + Sync + Unpin);
implements!([Context<'static>]: Unpin);

/// Names `'env` and `'run`, so that neither can be narrowed to `'static`.
fn signatures_for<'env, 'next, 'run>(_: &'env (), _: &'next (), _: &'run ()) {
    let _: fn() -> Graph<'env> = Graph::new;
    let _: fn(&mut Graph<'env>, JobId, JobId) = Graph::order;
    let _: for<'a> fn(&'a Graph<'env>, JobId) -> &'a str = Graph::name;
    let _: fn(&Graph<'env>) -> Canceller = Graph::canceller;
    let _: fn(&mut Graph<'env>, bool) = Graph::set_tracing;
    let _: fn(&mut Graph<'env>) -> Vec<Span> = Graph::take_trace;
    let _: fn(&mut Graph<'env>, &dyn Executor) -> Result<(), Error> = Graph::run;
    let _: fn(Graph<'env>) -> Graph<'next> = Graph::recycle::<'next>;

    let _: fn(&Context<'run>) -> usize = Context::threads;
    let _: fn(&Context<'run>) -> Result<(), Stopped> = Context::proceed;
    let _: fn(&Context<'run>) -> bool = Context::help;
    let _: fn(&Worker<'run>) -> usize = Worker::index;
    let _: fn(&Worker<'run>) -> Result<(), Stopped> = Worker::proceed;
    let _: fn(&Running<'run>) -> bool = Running::is_finished;
    let _: fn(&Running<'run>) = Running::cancel;
}

#[test]
fn signatures() {
    signatures_for(&(), &(), &());
    let _: fn(&Canceller) = Canceller::cancel;
    let _: fn(Task) = Task::run;
    let _: fn(usize) -> io::Result<Pool> = Pool::new;
    let _: fn() -> io::Result<Pool> = Pool::for_all_cores;
    let _: fn(&Pool) -> usize = <Pool as Executor>::workers;
    let _: fn(&Pool, Task) = <Pool as Executor>::spawn;
}

// These four ask for no more than the generic methods did when they were released.

fn add<'env>(
    graph: &mut Graph<'env>,
    name: impl Into<Cow<'static, str>>,
    job: impl FnOnce(&Context<'_>) + Send + 'env,
) -> JobId {
    graph.add(name, job)
}

fn run_while<R>(
    graph: &mut Graph<'_>,
    executor: &dyn Executor,
    meanwhile: impl FnOnce(&Running<'_>) -> R,
) -> Result<R, Error> {
    graph.run_while::<R>(executor, meanwhile)
}

fn spread(
    context: &Context<'_>,
    threads: usize,
    work: impl Fn(&Worker<'_>) + Sync,
) -> Result<(), Stopped> {
    context.spread(threads, work)
}

fn for_each<I: Iterator + Send>(
    context: &Context<'_>,
    items: I,
    work: impl Fn(I::Item, &Worker<'_>) + Sync,
) -> Result<(), Stopped> {
    context.for_each::<I>(items, work)
}

/// A host's own executor, with only the methods that the release required.
struct Threads;

impl Executor for Threads {
    fn workers(&self) -> usize {
        1
    }

    fn spawn(&self, task: Task) {
        std::thread::spawn(|| task.run());
    }
}

#[test]
fn a_graph_is_described_run_and_traced() {
    let log = Mutex::new(Vec::new());
    let mut graph = Graph::default();
    let second = add(&mut graph, String::from("second"), |_| log.lock().unwrap().push(2));
    let first = add(&mut graph, "first", |_| log.lock().unwrap().push(1));
    // The list of jobs does not borrow the graph.
    let jobs = graph.jobs();
    graph.order(first, second);
    is::<Vec<JobId>>(jobs.collect(), vec![second, first]);
    is::<Vec<JobId>>(graph.successors(first).collect(), vec![second]);
    assert_eq!(graph.name(first), "first");

    graph.set_tracing(true);
    assert_eq!(graph.run(&Serial), Ok(()));
    let mut graph: Graph<'static> = graph.recycle();
    assert_eq!(log.into_inner().unwrap(), [1, 2]);
    let Span { job, worker, start, end, .. } = graph.take_trace().remove(0);
    is::<(Cow<'static, str>, usize)>((job, worker), ("first".into(), 0));
    let times: [Instant; 2] = [start, end];
    assert!(times.is_sorted());
}

#[test]
fn work_is_shared_on_any_executor() {
    let pool = Pool::new(2).unwrap();
    for (executor, threads) in [(&Serial as &dyn Executor, 1), (&Threads, 2), (&pool, 3)] {
        let (sum, calls) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let mut graph = Graph::new();
        graph.add("share", |context| {
            assert_eq!((context.threads(), context.proceed()), (threads, Ok(())));
            let work = |item, worker: &Worker<'_>| {
                assert!(worker.index() < threads && worker.proceed().is_ok());
                sum.fetch_add(item, Relaxed);
            };
            assert_eq!(for_each(context, 1..=4, work), Ok(()));
            assert_eq!(spread(context, 1, |_| _ = calls.fetch_add(1, Relaxed)), Ok(()));
            assert!(!context.help());
        });
        assert_eq!(run_while(&mut graph, executor, |_| "done"), Ok("done"));
        assert_eq!(
            [sum.load(Relaxed), calls.load(Relaxed), executor.workers()],
            [10, 1, threads - 1]
        );
    }
}

#[test]
fn a_run_is_cancelled() {
    let mut graph = Graph::new();
    let canceller = graph.canceller();
    graph.add("cancel", move |context| {
        canceller.cancel();
        assert!(matches!(context.proceed(), Err(Stopped { .. })));
    });
    assert_eq!(graph.run(&Serial), Err(Error::Cancelled));

    graph.add("dropped", |_| ());
    let cancel = |running: &Running<'_>| {
        assert!(!running.is_finished());
        running.cancel();
    };
    assert_eq!(graph.run_while(&Serial, cancel), Err(Error::Cancelled));
}

#[test]
fn errors_name_the_jobs() {
    let mut graph = Graph::new();
    let [a, b] = ["a", "b"].map(|name| graph.add(name, |_| ()));
    graph.order(a, b);
    graph.order(b, a);
    let Err(Error::Cycle { mut jobs, .. }) = graph.run(&Serial) else { panic!("no cycle") };
    jobs.sort();
    is::<Vec<String>>(jobs, vec!["a".into(), "b".into()]);

    graph.add("faulty", |_| panic!("on purpose"));
    let Err(Error::Panicked { job, message, .. }) = graph.run(&Serial) else { panic!("no panic") };
    is::<[String; 2]>([job, message], ["faulty".into(), "on purpose".into()]);
}
