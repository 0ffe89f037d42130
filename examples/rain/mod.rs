//! The scene of the examples that bring their own thread pool.

use untunnel::hecs::World;
use untunnel::jobs::{Executor, Serial};
use untunnel::{Detector, Topology, Vertices};

/// Drops particles through a floor on an executor, and checks the contacts against no threads at all.
pub fn check_on(executor: &dyn Executor) {
    let drops = |height: f32| {
        (0..10_000_u16).map(move |at| [f32::from(at % 100), height, f32::from(at / 100)])
    };
    let mut world = World::new();
    world.spawn((
        Vertices::new([[-1.0, 0.0, -1.0], [-1.0, 0.0, 300.0], [300.0, 0.0, -1.0]]),
        Topology::new([[0, 1, 2]]),
    ));
    let mut rain = Vertices::new(drops(1.0));
    rain.move_to(drops(-2.0));
    world.spawn((rain,));

    let contacts =
        |executor| Detector::new().contacts(&world, executor).unwrap().contacts().to_vec();
    let found = contacts(executor);
    assert_eq!(found.len(), 10_000);
    assert!(found == contacts(&Serial));
    println!("{} contacts, with {} workers of the host's pool", found.len(), executor.workers());
}
