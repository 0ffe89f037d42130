//! A scene that is large and smooth enough for every way of skipping, with some vertices that stray and some edits.

use super::sheet;
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Executor;
use untunnel::{Collider, Detector, Stats, Topology, Vertices};

pub fn layers() -> World {
    let mut world = World::new();
    for layer in 0..4 {
        let height = f64::from(layer) * 0.02;
        let (vertices, topology) = sheet(12, |u, v| {
            DVec3::new(u + 0.3 * height, height + 0.01 * (7.0 * u + 5.0 * v).sin(), v - height)
        });
        world.spawn((
            vertices,
            topology,
            Collider::new().with_static(layer == 0).with_thickness(0.004),
        ));
    }
    world
}

/// What a query skipped.
pub fn figures(stats: &Stats) -> (bool, usize, usize) {
    (stats.skipped, stats.cached_pairs, stats.dangling_vertices)
}

/// Makes a frame's edits, which depend on its number alone. Frames from 24 to 35 are rough, and the others smooth.
pub fn edit(world: &mut World, frame: u32) {
    let bodies: Vec<Entity> = world.query_mut::<Entity>().into_iter().collect();
    if let (41, Some(&torn)) = (frame, bodies.iter().find(|body| body.id() == 1)) {
        let topology =
            Topology::new(world.get::<&Topology>(torn).unwrap().triangles()[9..].to_vec());
        world.insert_one(torn, topology).unwrap();
    }
    let swing = if (24..36).contains(&frame) { 0.004 * f64::from(frame).sin() } else { 0.0 };
    for (body, vertices) in
        world.query_mut::<(Entity, &mut Vertices)>().into_iter().filter(|(body, _)| body.id() > 0)
    {
        for (index, end) in (0..).zip(vertices.end_mut()) {
            let stray = if (7 * frame + index).is_multiple_of(97) { 0.002 } else { 0.0 };
            *end += DVec3::new(swing, stray - 0.001 * f64::from(body.id()), 0.0);
        }
    }
}

/// Asks a frame's queries, with a line search in some. Returns each one's answer and figures.
pub fn ask(
    world: &mut World,
    detector: &mut Detector,
    frame: u32,
    executor: &dyn Executor,
) -> Vec<(String, (bool, usize, usize))> {
    let mut answers = Vec::new();
    for _ in 0..if (50..54).contains(&frame) { 4 } else { 1 } {
        if !answers.is_empty() {
            for vertices in world.query_mut::<&mut Vertices>() {
                let halfway: Vec<_> = vertices
                    .start()
                    .iter()
                    .zip(vertices.end())
                    .map(|(start, &end)| start.lerp(end, 0.5))
                    .collect();
                vertices.move_to(halfway);
            }
        }
        let report = detector.contacts(world, executor).unwrap();
        let mut hash = crc32fast::Hasher::new();
        for contact in report.contacts() {
            let numbers = [
                contact.time,
                contact.normal.x,
                f64::from(contact.side as u8),
                contact.is_new.into(),
            ];
            numbers.iter().for_each(|number| hash.update(&number.to_le_bytes()));
        }
        answers.push((
            format!("{} {}", report.contacts().len(), hash.finalize()),
            figures(report.stats()),
        ));
    }
    answers
}
