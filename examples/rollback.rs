//! Rollback netcode: a late input sends the world ten frames back, and frames that it does not change come out the
//! same again.

use std::collections::VecDeque;
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Pool;
use untunnel::{Collider, Contact, Detector, Topology, Vertices};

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

    // For each of the last frames: the snapshot from before it, and its contacts.
    let mut past: VecDeque<(Vec<u8>, Vec<Contact>)> = VecDeque::new();
    for _ in 0..30 {
        // The oldest snapshot's buffer is used again.
        let (mut snapshot, _) =
            if past.len() == WINDOW { past.pop_front() } else { None }.unwrap_or_default();
        detector.save(&world, &mut snapshot)?;
        past.push_back((snapshot, advance(&mut world, rain, &mut detector, &pool)?));
    }

    detector.restore(&mut world, &past[0].0)?;
    for (_, contacts) in &past {
        assert!(
            contacts.iter().any(|contact| contact.is_new)
                && contacts.iter().any(|contact| !contact.is_new)
        );
        assert!(advance(&mut world, rain, &mut detector, &pool)? == *contacts);
    }
    println!(
        "{WINDOW} frames came out the same again, from a snapshot of {} bytes",
        past[0].0.len()
    );
    Ok(())
}
