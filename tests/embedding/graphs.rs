//! A step inside a host's graph: ordering, cancellation, panics and shared pools.

use crate::common;
use crate::common::{cpu_settings, crossing_sheets};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use untunnel::hecs::World;
use untunnel::jobs::{self, Graph, Pool, Serial};
use untunnel::{Contact, Detector, Error, Vertices};

fn expected(world: &World) -> Vec<Contact> {
    Detector::new().contacts(world, &Serial).unwrap().contacts().to_vec()
}

#[test]
fn a_step_that_is_cancelled_or_panics_midway_commits_nothing_and_the_next_is_right() {
    let pool = Pool::new(3).unwrap();
    for (settings, panics) in
        cpu_settings().into_iter().flat_map(|settings| [(settings, false), (settings, true)])
    {
        let (mut world, upper) = crossing_sheets(30);
        let (mut detector, expected) = (Detector::with_settings(settings), expected(&world));
        let (canceller, calls) = (detector.canceller(), AtomicUsize::new(0));
        detector.set_pair_filter(move |_| {
            match calls.fetch_add(1, Relaxed) {
                500 if panics => std::panic::resume_unwind(Box::new("boom")),
                500 => canceller.cancel(),
                _ => {}
            }
            true
        });
        match detector.step(&mut world, &pool).unwrap_err() {
            Error::Jobs(jobs::Error::Panicked { job, .. }) if panics => assert_eq!(job, "search"),
            error => assert_eq!((error, panics), (Error::Jobs(jobs::Error::Cancelled), false)),
        }
        let is_moving = |vertices: &Vertices| vertices.start() != vertices.end();
        assert!(is_moving(&world.get::<&Vertices>(upper).unwrap()));
        assert!(detector.step(&mut world, &pool).unwrap().contacts() == expected);
    }
}

#[test]
fn a_step_stopped_after_any_of_its_jobs_gives_no_result_and_breaks_no_later_one() {
    for settings in cpu_settings() {
        let (world, upper) = crossing_sheets(10);
        let mut detector = Detector::with_settings(settings);
        for stop_after in 0..4 {
            detector.contacts(&world, &Serial).unwrap();
            common::shift(&world, upper, [0.02, 0.01, 0.0].into());
            let mut graph = Graph::new();
            let step = detector.schedule(&mut graph, &world);
            let (ours, canceller) = (graph.jobs().collect::<Vec<_>>(), graph.canceller());
            let stop = graph.add("stop", move |_| canceller.cancel());
            graph.order(ours[stop_after], stop);
            graph.order(stop, ours[stop_after + 1]);
            assert_eq!(graph.run(&Serial), Err(jobs::Error::Cancelled));
            assert_eq!(step.report().err(), Some(Error::Unfinished));
            drop(graph);
            assert!(detector.contacts(&world, &Serial).unwrap().contacts() == expected(&world));
        }
    }
}

#[test]
fn a_cycle_through_our_jobs_is_named() {
    let (world, mut detector) = (World::new(), Detector::new());
    let mut graph = Graph::new();
    let step = detector.schedule(&mut graph, &world);
    let host = graph.add("respond", |_| ());
    graph.order(step.last_job(), host);
    graph.order(host, step.first_job());
    let message = graph.run(&Serial).unwrap_err().to_string();
    assert!(
        message.contains("sync -> refit") && message.contains("contacts -> respond -> sync"),
        "{message}"
    );
}

#[test]
fn worlds_share_a_pool_from_inside_its_own_jobs() {
    let pool = Pool::new(1).unwrap();
    let worlds = [10, 14, 18, 22].map(|cells| crossing_sheets(cells).0);
    let (mut scheduled, checked) = (Detector::new(), AtomicUsize::new(0));
    let mut graph = Graph::new();
    let step = scheduled.schedule(&mut graph, &worlds[0]);
    for world in &worlds {
        graph.add("nested", |_| {
            assert!(Detector::new().contacts(world, &pool).unwrap().contacts() == expected(world));
            checked.fetch_add(1, Relaxed);
        });
    }
    graph.run(&pool).unwrap();
    assert!(step.report().unwrap().contacts() == expected(&worlds[0]));
    assert_eq!(checked.load(Relaxed), 4);
}

/// An executor whose tasks wait until somebody runs them.
#[derive(Clone, Default)]
struct Delayed(std::sync::Arc<std::sync::Mutex<Vec<jobs::Task>>>);

impl jobs::Executor for Delayed {
    fn workers(&self) -> usize {
        3
    }

    fn spawn(&self, task: jobs::Task) {
        self.0.lock().unwrap().push(task);
    }
}

#[test]
fn a_delayed_task_can_run_inside_the_pair_filter_or_while_it_waits() {
    let (world, _) = crossing_sheets(30);
    for (settings, on_this_thread) in
        cpu_settings().into_iter().flat_map(|settings| [(settings, true), (settings, false)])
    {
        let (executor, mut detector) = (Delayed::default(), Detector::with_settings(settings));
        let (queue, ran) = (executor.clone(), std::sync::Arc::new(AtomicUsize::new(0)));
        let count = ran.clone();
        detector.set_pair_filter(move |_| {
            let task = queue.0.lock().unwrap().pop();
            count.fetch_add(usize::from(task.is_some()), Relaxed);
            match task {
                Some(task) if on_this_thread => task.run(),
                Some(task) => std::thread::spawn(|| task.run()).join().unwrap(),
                None => {}
            }
            true
        });
        assert!(detector.contacts(&world, &executor).unwrap().contacts() == expected(&world));
        assert!(ran.load(Relaxed) > 0);
    }
}
