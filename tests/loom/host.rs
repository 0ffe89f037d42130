//! A worked model of a host's own jobs around the real step, as `docs/loom.md` describes it.

use loom::sync::atomic::{AtomicU32, Ordering::Relaxed};
use untunnel::hecs::World;
use untunnel::jobs::{Graph, Pool};
use untunnel::{Detector, Topology, Vertices};

/// Two jobs each work out a part of a particle's fall, and skinning applies their sum. The step finds where it meets
/// the floor, and a response reads that. The accesses are relaxed, so only the graph's edges order them.
fn frame(skinning_comes_first: bool) -> Option<f64> {
    let (mut world, mut detector, pool) = (World::new(), Detector::new(), Pool::new(1).unwrap());
    let floor = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]];
    world.spawn((Vertices::new(floor), Topology::new([[0, 1, 2]])));
    let particle = world.spawn((Vertices::new([[1.0, 1.0, 1.0]]),));
    let (pose, sag, mut time) = (AtomicU32::new(0), AtomicU32::new(0), None);

    let mut graph = Graph::new();
    let animate = graph.add("animate", |_| pose.store(3, Relaxed));
    let simulate = graph.add("simulate", |_| sag.store(1, Relaxed));
    let skin = graph.add("skin", |_| {
        let fall = f64::from(pose.load(Relaxed) + sag.load(Relaxed));
        world.get::<&mut Vertices>(particle).unwrap().move_to([[1.0, 1.0, 1.0 - fall]]);
    });
    let (step, seen) = (detector.schedule(&mut graph, &world), &mut time);
    let respond = graph.add("respond", move |_| *seen = step.report().unwrap().earliest());
    graph.order(animate, skin);
    graph.order(simulate, skin);
    if skinning_comes_first {
        graph.order(skin, step.first_job());
    }
    graph.order(step.last_job(), respond);
    let ran = graph.run(&pool);
    drop(graph);
    ran.ok().and(time)
}

fn model(skinning_comes_first: bool) {
    let mut builder = loom::model::Builder::new();
    (builder.preemption_bound, builder.max_branches) = (Some(2), 10_000);
    builder.check(move || {
        // The stack of the model's own thread is too small for a step.
        let thread = loom::thread::Builder::new().stack_size(1 << 17);
        let time = thread.spawn(move || frame(skinning_comes_first)).unwrap().join().unwrap();
        assert_eq!(time, Some(0.25), "the step missed the pose");
    });
}

#[test]
fn the_step_sees_the_pose() {
    model(true);
}

#[test]
#[should_panic(expected = "missed the pose")]
fn loom_finds_a_forgotten_edge() {
    model(false);
}
