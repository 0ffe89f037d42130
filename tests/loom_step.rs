//! Loom's models of a real step. `docs/embedding.md` says how to run them.
#![cfg(loom)]

use loom::sync::Mutex;
use std::sync::Arc;
use untunnel::hecs::World;
use untunnel::jobs::{Executor, Task};
use untunnel::{Detector, Topology, Vertices};

/// Loom's own stacks are too small for a step.
fn spawn(work: impl FnOnce() + Send + 'static) -> loom::thread::JoinHandle<()> {
    loom::thread::Builder::new().stack_size(1 << 17).spawn(work).unwrap()
}

fn model(body: fn()) {
    let mut builder = loom::model::Builder::new();
    (builder.preemption_bound, builder.max_branches) = (Some(1), 10_000);
    builder.check(move || spawn(body).join().unwrap());
}

/// Two particles that fall through a triangle, at times 1/4 and 1/2.
fn falling_particles() -> World {
    let mut world = World::new();
    let mut vertices = Vertices::new([
        [0.0, 0.0, 0.0],
        [4.0, 0.0, 0.0],
        [0.0, 4.0, 0.0],
        [1.0, 1.0, 1.0],
        [2.0, 1.0, 2.0],
    ]);
    vertices.end_mut()[3..].iter_mut().for_each(|end| end.z -= 4.0);
    world.spawn((vertices, Topology::new([[0, 1, 2]])));
    world
}

/// An executor whose tasks wait until somebody runs them.
#[derive(Clone, Default)]
struct Delayed(Arc<Mutex<Vec<Task>>>);

impl Delayed {
    fn run_one(&self) {
        let task = self.0.lock().unwrap().pop();
        task.map(Task::run);
    }
}

impl Executor for Delayed {
    fn workers(&self) -> usize {
        1
    }

    fn spawn(&self, task: Task) {
        self.0.lock().unwrap().push(task);
    }
}

#[test]
fn a_task_can_run_at_any_moment_on_any_thread() {
    model(|| {
        let (executor, mut detector) = (Delayed::default(), Detector::new());
        let (in_filter, elsewhere) = (executor.clone(), executor.clone());
        // The filter runs a task itself, or waits for the thread that has.
        let other = std::sync::Mutex::new(Some(spawn(move || elsewhere.run_one())));
        detector.set_pair_filter(move |_| {
            in_filter.run_one();
            let me = loom::thread::current().id();
            let other = other.lock().unwrap().take_if(|other| other.thread().id() != me);
            other.into_iter().for_each(|other| other.join().unwrap());
            true
        });
        // The earliest time calls the filter in the midst of the traversal.
        assert_eq!(detector.earliest(&crowd(), &executor), Ok(Some(0.25)));
        executor.0.lock().unwrap().clear();
    });
}

/// So many that the filters run before the traversal has ended.
fn crowd() -> World {
    let mut world = falling_particles();
    let mut vertices = Vertices::new((0..70).map(|k| [1.0 + f64::from(k) / 128.0, 1.0, 3.0]));
    vertices.end_mut().iter_mut().for_each(|end| end.z -= 4.0);
    world.spawn((vertices,));
    world
}
