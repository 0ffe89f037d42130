//! A worked model of a host's own jobs against the scheduler.
#![cfg(loom)]

use loom::sync::atomic::{AtomicU32, Ordering::Relaxed};
use untunnel_jobs::{Graph, Pool};

/// Skinning writes a pose and a response job reads it. The accesses are relaxed, so only the
/// graph's edges order them. A job of your own stands in for the collision step.
fn frame(skinning_comes_first: bool) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(2);
    model.check(move || {
        let pool = Pool::new(1).unwrap();
        let (pose, seen) = (AtomicU32::new(0), AtomicU32::new(0));
        let mut graph = Graph::new();
        let skin = graph.add("skin", |_| pose.store(7, Relaxed));
        let collide = graph.add("collide", |_| ());
        let respond = graph.add("respond", |_| seen.store(pose.load(Relaxed), Relaxed));
        if skinning_comes_first {
            graph.order(skin, collide);
        }
        graph.order(collide, respond);
        graph.run_while(&pool, |_| ()).unwrap();
        drop((graph, pool));
        assert_eq!(seen.load(Relaxed), 7, "the response read a stale pose");
    });
}

#[test]
fn the_response_sees_the_pose() {
    frame(true);
}

#[test]
#[should_panic(expected = "stale pose")]
fn loom_finds_a_forgotten_edge() {
    frame(false);
}
