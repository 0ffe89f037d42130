//! Rollback netcode: a late input sends the world ten frames back, and frames that it does not change come out the
//! same again.

use std::collections::VecDeque;
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Pool;
use untunnel::{Checkpoint, Collider, Contact, Detector, Topology, Vertices};

const WINDOW: usize = 10;

/// Sinks the rain a little further into the floor, and returns the frame's contacts.
fn advance(
    world: &mut World,
    rain: Entity,
    detector: &mut Detector,
    pool: &Pool,
) -> Result<Vec<Contact>, untunnel::Error> {
    let vertices = world.query_one_mut::<&mut Vertices>(rain).expect("the rain is a body");
    vertices.end_mut().iter_mut().for_each(|end| *end += DVec3::new(0.001, -0.01, 0.0));
    Ok(detector.step(world, pool)?.contacts().to_vec())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut world, mut detector, pool) = (World::new(), Detector::new(), Pool::for_all_cores()?);
    let floor = Vertices::new([[-9.0, 0.0, -9.0], [0.0, 0.0, 9.0], [9.0, 0.0, -9.0]]);
    world.spawn((floor, Topology::new([[0, 1, 2]]), Collider::new().with_static(true)));
    let drops = (0..1000).map(f64::from).map(|k| [k.sin(), 0.0004 * k, k.cos()]);
    let rain = world.spawn((Vertices::new(drops), Collider::new().with_thickness(0.05)));

    // For each of the last frames: the checkpoint from before it, and its contacts.
    let mut past: VecDeque<(Checkpoint, Vec<Contact>)> = VecDeque::new();
    for _ in 0..30 {
        if past.len() == WINDOW {
            past.pop_front();
        }
        let checkpoint = detector.checkpoint(&world);
        past.push_back((checkpoint, advance(&mut world, rain, &mut detector, &pool)?));
    }

    detector.rewind(&mut world, &past[0].0)?;
    for (_, contacts) in &past {
        assert!(
            contacts.iter().any(|contact| contact.is_new)
                && contacts.iter().any(|contact| !contact.is_new)
        );
        assert!(advance(&mut world, rain, &mut detector, &pool)? == *contacts);
    }
    println!("{WINDOW} frames came out the same again");
    Ok(())
}
