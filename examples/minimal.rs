//! A particle falls through a triangle.

use untunnel::glam::Vec3;
use untunnel::hecs::World;
use untunnel::jobs::Pool;
use untunnel::{Detector, Topology, Vertices};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut world = World::new();
    let floor =
        world.spawn((Vertices::new([Vec3::ZERO, Vec3::Z, Vec3::X]), Topology::new([[0, 1, 2]])));
    let drop = world.spawn((Vertices::new([Vec3::new(0.25, 1.0, 0.25)]),));
    let (pool, mut detector) = (Pool::for_all_cores()?, Detector::new());

    world.get::<&mut Vertices>(drop)?.move_to([Vec3::new(0.25, -3.0, 0.25)]);
    let report = detector.step(&mut world, &pool)?;

    let [contact] = report.contacts() else { panic!("there is exactly one contact") };
    println!("{contact:#?}");
    assert_eq!(contact.pair.entities, [drop, floor]);
    assert_eq!((contact.time, contact.normal.as_vec3()), (0.25, Vec3::Y));
    Ok(())
}
