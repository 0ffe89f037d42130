//! A host's own jobs around two substeps in one graph: a skinning job and a response for each body, and other work
//! on the main thread meanwhile.

use untunnel::glam::DVec3;
use untunnel::hecs::World;
use untunnel::jobs::{Graph, JobId, Pool};
use untunnel::{Contacts, Detector, ParallelAccess, Topology, Vertices};

/// A component of the host's.
struct Hand {
    velocity: DVec3,
    bounces: u32,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut world, triangle) = (World::new(), Topology::new([[0, 1, 2]]));
    world.spawn((
        Vertices::new([[-99.0, 0.0, -9.0], [0.0, 0.0, 99.0], [99.0, 0.0, -9.0]]),
        triangle.clone(),
    ));
    let entities = [1.0, 2.0, 3.0, 4.0].map(|k| {
        let vertices =
            Vertices::new([[3.0 * k, 1.0, 0.0], [3.0 * k + 1.0, 2.0, 0.0], [3.0 * k, 2.0, 1.0]]);
        let hand = Hand { velocity: DVec3::Y * -0.15 * k, bounces: 0 };
        world.spawn((vertices, triangle.clone(), hand, Contacts::new()))
    });
    let (pool, mut detector, mut spare) = (Pool::new(2)?, Detector::new(), Graph::new());
    let mut sounds_mixed = 0;

    for frame in 0..4 {
        let (bodies, hands) =
            (ParallelAccess::<Vertices>::new(&world), ParallelAccess::<Hand>::new(&world));
        let skin = &|entity| {
            let velocity = hands.get_mut(entity).unwrap().velocity;
            bodies.get_mut(entity).unwrap().end_mut().iter_mut().for_each(|end| *end += velocity);
        };
        // A hand that touches stays where it was, and turns round.
        let respond = &|entity| {
            if !world.get::<&Contacts>(entity).unwrap().is_empty() {
                let (mut hand, mut vertices) =
                    (hands.get_mut(entity).unwrap(), bodies.get_mut(entity).unwrap());
                vertices.end_mut().iter_mut().for_each(|end| *end -= hand.velocity);
                *hand = Hand { velocity: -hand.velocity, bounces: hand.bounces + 1 };
            }
        };

        let (mut graph, mut scheduler) = (spare.recycle(), detector.scheduler(&world));
        let mut last_commit: Option<JobId> = None;
        let steps = [(); 2].map(|()| {
            let (step, commit) = (scheduler.contacts(&mut graph), scheduler.commit(&mut graph));
            for entity in entities {
                let skin = graph.add("skin", move |_| skin(entity));
                let respond = graph.add("respond", move |_| respond(entity));
                last_commit.into_iter().for_each(|commit| graph.order(commit, skin));
                graph.order(skin, step.first_job());
                graph.order(step.last_job(), respond);
                graph.order(respond, commit);
            }
            last_commit = Some(commit);
            step
        });
        graph.run_while(&pool, |_| sounds_mixed += 1)?;
        println!(
            "frame {frame}: {} and {} contacts",
            steps[0].result()?.contacts().len(),
            steps[1].result()?.contacts().len()
        );
        spare = graph.recycle();
    }

    for (hand, vertices) in world.query_mut::<(&Hand, &Vertices)>() {
        assert!(hand.bounces == 1 && vertices.start().iter().all(|position| position.y > 0.0));
    }
    assert_eq!(sounds_mixed, 4);
    Ok(())
}
