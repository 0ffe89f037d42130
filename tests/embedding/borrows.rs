//! Loans of components, and what a failure leaves in the world.

use std::panic::{AssertUnwindSafe, catch_unwind};
use untunnel::hecs::{Entity, World};
use untunnel::jobs::{Graph, Serial};
use untunnel::{AccessError, Contacts, Detector, ParallelAccess, Topology, Vertices};

/// A drop that falls through a floor, and has had its contact listed. The two are in different archetypes.
fn fallen() -> (World, Detector, Entity) {
    let (mut world, mut detector) = (World::new(), Detector::new());
    let floor = [[-9.0, 0.0, -9.0], [9.0, 0.0, -9.0], [0.0, 0.0, 9.0]];
    world.spawn((Vertices::new(floor), Topology::new([[0, 1, 2]]), Contacts::new()));
    let drop = world.spawn((Vertices::new([[0.0, 1.0, 0.0]]), Contacts::new()));
    world.get::<&mut Vertices>(drop).unwrap().move_to([[0.0, -1.0, 0.0]]);
    detector.contacts(&world, &Serial).unwrap();
    assert_eq!(listed(&world), 2);
    (world, detector, drop)
}

fn listed(world: &World) -> usize {
    world.query::<&Contacts>().iter().map(Contacts::len).sum()
}

#[test]
fn any_failed_query_empties_the_contacts() {
    let failures: [fn(&World, &mut Detector, Entity) -> bool; 5] = [
        |world, detector, drop| {
            world.get::<&mut Vertices>(drop).unwrap().end_mut()[0].x = f64::NAN;
            detector.contacts(world, &Serial).is_err()
        },
        |world, detector, _| {
            detector.settings_mut().max_contacts = 0;
            detector.contacts(world, &Serial).is_err()
        },
        |world, detector, _| {
            detector.canceller().cancel();
            detector.contacts(world, &Serial).is_err()
        },
        |world, detector, _| {
            detector.set_pair_filter(|_| panic!("the filter fails"));
            detector.contacts(world, &Serial).is_err()
        },
        |world, detector, _| detector.near(world, -1.0, &Serial).is_err(),
    ];
    for (index, fails) in failures.into_iter().enumerate() {
        let (world, mut detector, drop) = fallen();
        assert!(fails(&world, &mut detector, drop));
        assert_eq!(listed(&world), 0, "failure {index}");
    }
}

#[test]
fn a_failed_substep_has_no_contacts_and_the_one_before_stays_committed() {
    let (world, mut detector, drop) = fallen();
    let (mut graph, mut scheduler) = (Graph::new(), detector.scheduler(&world));
    scheduler.contacts(&mut graph);
    let commit = scheduler.commit(&mut graph);
    let second = scheduler.contacts(&mut graph);
    scheduler.commit(&mut graph);
    let spoil =
        graph.add("spoil", |_| world.get::<&mut Vertices>(drop).unwrap().end_mut()[0].x = f64::NAN);
    let respond = graph.add("respond", |_| assert_eq!(listed(&world), 0));
    graph.order(commit, spoil);
    graph.order(spoil, second.first_job());
    graph.order(second.last_job(), respond);
    graph.run(&Serial).unwrap();
    assert!(second.result().is_err());
    assert_eq!(world.get::<&Vertices>(drop).unwrap().start()[0].to_array(), [0.0, -1.0, 0.0]);
}

#[test]
fn a_refused_borrow_leaves_the_world_free() {
    let (world, mut detector, drop) = fallen();
    let access = ParallelAccess::<Vertices>::new(&world);
    {
        let _held = world.get::<&mut Vertices>(drop).unwrap();
        assert!(catch_unwind(AssertUnwindSafe(|| access.get_mut(drop).is_ok())).is_err());
        assert!(detector.contacts(&world, &Serial).is_err());
    }
    {
        let _held = world.get::<&Vertices>(drop).unwrap();
        let (mut graph, mut scheduler) = (Graph::new(), detector.scheduler(&world));
        scheduler.commit(&mut graph);
        assert!(graph.run(&Serial).is_err());
    }
    assert_eq!(world.query::<&mut Vertices>().iter().count(), 2);
    assert!(access.get_mut(drop).is_ok());
    assert_eq!(detector.contacts(&world, &Serial).unwrap().contacts().len(), 1);
}

#[test]
fn two_capes_read_one_character_while_each_is_written() {
    let mut world = World::new();
    let [character, capes @ ..] = [1.0, 2.0, 3.0].map(|x| world.spawn((Vertices::new([[x; 3]]),)));
    let access = ParallelAccess::<Vertices>::new(&world);
    let [one, other] = capes.map(|_| access.get(character).unwrap());
    let mut cape = access.get_mut(capes[0]).unwrap();
    cape.move_to(one.start());
    access.get_mut(capes[1]).unwrap().move_to(other.start());
    assert!(matches!(access.get(capes[0]), Err(AccessError::InUse { .. })));
    drop((one, cape));
    assert!(matches!(access.get_mut(character), Err(AccessError::InUse { .. })));
    drop(other);
    assert!(access.get_mut(character).is_ok());
    assert!(world.query::<&mut Vertices>().iter().all(|body| body.end()[0].x == 1.0));
}
