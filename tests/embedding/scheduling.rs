//! Every query and the commit as jobs of a host's graph, with a job for each body around them.

use crate::common::{Playground, cpu_settings, crossing_sheets};
use std::sync::Barrier;
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::jobs::{Graph, Pool, Serial};
use untunnel::{AccessError, Detector, Error, ParallelAccess, Vertices};

#[test]
fn two_substeps_of_every_query_in_one_graph_give_what_direct_calls_give() {
    let pool = Pool::new(2).unwrap();
    let drift = |world: &World| {
        for (entity, vertices) in world.query::<(Entity, &mut Vertices)>().iter() {
            vertices
                .end_mut()
                .iter_mut()
                .for_each(|end| *end += DVec3::AXES[entity.id() as usize % 3] * 0.125);
        }
    };
    for (seed, settings) in (0..10).zip(cpu_settings().into_iter().cycle()) {
        let (mut direct, world) = (Playground::new(seed).world, Playground::new(seed).world);
        let two = [0, 1]
            .map(|id| world.iter().map(|body| body.entity()).find(|body| body.id() == id).unwrap());
        let (mut reference, mut detector) =
            (Detector::with_settings(settings), Detector::with_settings(settings));
        let (mut graph, mut scheduler, mut before) =
            (Graph::new(), detector.scheduler(&world), None);
        macro_rules! substep {
            ($($query:ident($($argument:expr)?)),+) => {{
                drift(&direct);
                let expected = [$(format!("{:?}", reference.$query(&direct, $($argument,)? &Serial).unwrap())),+];
                let contacts = reference.step(&mut direct, &Serial).unwrap().contacts().to_vec();

                let skin = graph.add("skin", |_| drift(&world));
                let ($($query,)+) = ($(scheduler.$query(&mut graph, $($argument)?),)+);
                let step = scheduler.contacts(&mut graph);
                graph.order(skin, [$($query.first_job()),+][0]);
                if let Some(commit) = before.replace(scheduler.commit(&mut graph)) {
                    graph.order(commit, skin);
                }
                move || {
                    assert_eq!([$(format!("{:?}", &*$query.result().unwrap())),+], expected);
                    assert!(step.result().unwrap().contacts() == contacts);
                }
            }};
        }
        let checks = [(); 2].map(|()| {
            substep!(
                earliest(),
                safe_step(),
                near(0.125),
                clearance(0.25),
                closest(two),
                intersections(),
                overlaps()
            )
        });
        graph.run(&pool).unwrap();
        checks.iter().for_each(|check| check());
        let starts = |world: &World| world.get::<&Vertices>(two[0]).unwrap().start().to_vec();
        assert_eq!(starts(&world), starts(&direct));
    }
}

#[test]
fn after_a_query_fails_nothing_is_committed_or_asked() {
    let ((world, upper), mut detector) = (crossing_sheets(6), Detector::new());
    let (mut graph, mut scheduler) = (Graph::new(), detector.scheduler(&world));
    let good = scheduler.earliest(&mut graph);
    scheduler.settings_mut().max_contacts = 1;
    let (bad, _, later) = (
        scheduler.contacts(&mut graph),
        scheduler.commit(&mut graph),
        scheduler.earliest(&mut graph),
    );
    assert_eq!(good.result().err(), Some(Error::Unfinished));
    graph.run(&Serial).unwrap();
    assert!(good.result().unwrap().is_some());
    assert!(matches!(bad.result().err(), Some(Error::TooManyContacts { limit: 1, .. })));
    assert_eq!(later.result().err(), Some(Error::Unfinished));
    drop(graph);
    assert!(!detector.contacts(&world, &Serial).unwrap().contacts().is_empty());
    let vertices = world.get::<&Vertices>(upper).unwrap();
    assert!(vertices.start() != vertices.end());
}

#[test]
fn a_result_can_be_held_while_the_next_query_runs() {
    let both = &Barrier::new(2);
    let ((world, _), mut detector) = (crossing_sheets(6), Detector::new());
    let (mut graph, mut scheduler) = (Graph::new(), detector.scheduler(&world));
    let (first, second) = (scheduler.contacts(&mut graph), scheduler.contacts(&mut graph));
    let pool = Pool::new(1).unwrap();
    let done = graph.add("done", |_| _ = both.wait());
    let hold = graph.add("hold", move |_| {
        let held = first.result().unwrap();
        both.wait();
        assert!(held.contacts() == second.result().unwrap().contacts());
    });
    graph.order(first.last_job(), hold);
    graph.order(second.last_job(), done);
    graph.run(&pool).unwrap();
}

#[test]
fn loans_of_different_bodies_overlap_and_the_column_is_free_afterwards() {
    let mut world = World::new();
    let bodies: Vec<_> = (0..100).map(|_| world.spawn((Vertices::new([[0.0; 3]]),))).collect();
    let (bare, both) = (world.spawn(()), Barrier::new(2));
    let access = ParallelAccess::<Vertices>::new(&world);
    std::thread::scope(|scope| {
        for half in bodies.chunks(50) {
            scope.spawn(|| {
                let mut loans: Vec<_> =
                    half.iter().map(|&body| access.get_mut(body).unwrap()).collect();
                both.wait();
                loans.iter_mut().for_each(|vertices| vertices.move_to([[1.0; 3]]));
                assert!(
                    bodies.iter().all(|&body| matches!(
                        access.get_mut(body),
                        Err(AccessError::InUse { .. })
                    ))
                );
                both.wait();
            });
        }
    });
    assert!(matches!(access.get_mut(bare), Err(AccessError::Missing(_))));
    assert!(world.query::<&Vertices>().iter().all(|vertices| vertices.end() == [DVec3::ONE]));

    let _loan = access.get_mut(bodies[0]).unwrap();
    let read = std::panic::AssertUnwindSafe(|| world.get::<&Vertices>(bodies[1]).map(drop));
    assert!(std::panic::catch_unwind(read).is_err());
}

#[test]
fn a_query_that_never_ran_leaves_no_earlier_contacts_to_commit() {
    let ((mut world, upper), mut detector) = (crossing_sheets(2), Detector::new());
    let start = world.get::<&Vertices>(upper).unwrap().start().to_vec();
    assert!(!detector.contacts(&world, &Serial).unwrap().contacts().is_empty());
    let mut graph = Graph::new();
    detector.scheduler(&world).contacts(&mut graph);
    graph.canceller().cancel();
    assert!(graph.run(&Serial).is_err());
    drop(graph);
    detector.commit(&mut world);

    world.get::<&mut Vertices>(upper).unwrap().move_to(start);
    let contacts = detector.contacts(&world, &Serial).unwrap().contacts();
    assert!(!contacts.is_empty() && contacts.iter().all(|contact| contact.is_new));
}

#[test]
fn a_graph_takes_twenty_thousand_queries_and_little_stack() {
    let (mut world, mut detector) = (World::new(), Detector::new());
    world.spawn((Vertices::new([[0.0; 3]]),));
    let (mut graph, mut scheduler) = (Graph::new(), detector.scheduler(&world));
    let asked: Vec<_> = (0..10_000)
        .map(|k| {
            let distance = if k < 9_999 { 1.0 } else { -1.0 };
            (scheduler.earliest(&mut graph), scheduler.near(&mut graph, distance))
        })
        .collect();
    graph.run(&Serial).unwrap();
    assert!(asked.iter().all(|(earliest, _)| earliest.result().unwrap().is_none()));
    assert_eq!(asked.iter().position(|(_, near)| near.result().is_err()), Some(9_999));
    drop(graph);
    let thread = std::thread::Builder::new().stack_size(128 << 10);
    thread.spawn(move || drop(detector)).unwrap().join().unwrap();
}
