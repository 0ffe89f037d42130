//! A host's own jobs around the step: skinning before it, a response after it, and other work on the
//! main thread meanwhile.

use untunnel::glam::{DAffine3, DVec3};
use untunnel::hecs::World;
use untunnel::jobs::{Graph, Pool};
use untunnel::{Detector, Topology, Vertices};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut world = World::new();
    let triangle = Topology::new([[0, 1, 2]]);
    world.spawn((
        Vertices::new([[-9.0, 0.0, -9.0], [0.0, 0.0, 9.0], [9.0, 0.0, -9.0]]),
        triangle.clone(),
    ));
    let hand =
        world.spawn((Vertices::new([[0.0, 1.0, 0.0], [1.0, 2.0, 0.0], [0.0, 2.0, 1.0]]), triangle));
    let (pool, mut detector, mut spare) = (Pool::new(2)?, Detector::new(), Graph::new());
    let (mut touches, mut sounds_mixed) = (Vec::new(), 0);

    for frame in 1..=4 {
        let bone = DAffine3::from_translation(DVec3::Y * -0.4 * f64::from(frame));
        let mut graph = spare.recycle();
        let step = detector.schedule(&mut graph, &world);
        let skin =
            graph.add("skin", |_| world.get::<&mut Vertices>(hand).unwrap().move_rigidly(bone));
        let (world_now, touches) = (&world, &mut touches);
        let respond = graph.add("respond", move |_| {
            // Stops the hand at half the way to its first contact.
            let Some(time) = step.report().expect("the input is valid").earliest() else { return };
            let mut vertices = world_now.get::<&mut Vertices>(hand).unwrap();
            let stopped: Vec<_> = vertices
                .start()
                .iter()
                .zip(vertices.end())
                .map(|(from, &to)| from.lerp(to, 0.5 * time))
                .collect();
            vertices.move_to(stopped);
            touches.push(frame);
        });
        graph.order(skin, step.first_job());
        graph.order(step.last_job(), respond);
        if frame == 1 {
            println!("{graph:?}");
        }

        graph.run_while(&pool, |_| sounds_mixed += 1)?;
        spare = graph.recycle();
        detector.commit(&mut world);
    }

    assert_eq!((touches, sounds_mixed), (vec![3, 4], 4));
    assert!(world.get::<&Vertices>(hand)?.start().iter().all(|position| position.y > 0.0));
    Ok(())
}
