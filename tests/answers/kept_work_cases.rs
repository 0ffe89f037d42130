//! Sequences in which kept work goes out of date, and which random games seldom reach.

use crate::common::sheet;
use untunnel::glam::{DAffine3, DVec3};
use untunnel::hecs::World;
use untunnel::jobs::Serial;
use untunnel::{BroadPhase, Collider, Detector, Proximity, Settings, SkipFrames, Vertices};

/// The hash has every body read whole, lets none rest, and amends nothing.
const PLAIN: Settings =
    Settings::new().with_broad_phase(BroadPhase::Hash).with_skip_frames(SkipFrames::Off);

const PROP: Collider = Collider::new().with_self_collision(false);

/// Holds a detector's contacts to those of a plain one, and returns their number.
fn count_contacts(detector: &mut Detector, world: &World) -> usize {
    let mut plain = Detector::with_settings(PLAIN);
    let [found, expected] = [detector, &mut plain].map(|detector| {
        let contacts = detector.contacts(world, &Serial).unwrap().contacts();
        contacts.iter().map(|contact| (contact.pair, contact.time)).collect::<Vec<_>>()
    });
    assert!(found == expected, "{} contacts in place of {}", found.len(), expected.len());
    found.len()
}

#[test]
fn resting_copies_that_cross_go_on_intersecting() {
    let (mut world, mut detector) = (World::new(), Detector::new());
    for slope in [0.0, 0.3] {
        let (vertices, topology) =
            sheet(8, |u, v| DVec3::new(u + 0.1 * slope, slope * (u - 0.45), v + 0.17 * slope));
        world.spawn((vertices, topology, PROP));
    }
    let expected = Detector::with_settings(PLAIN).intersections(&world, &Serial).unwrap().to_vec();
    assert!(!expected.is_empty());
    for query in 0..100 {
        assert!(detector.intersections(&world, &Serial).unwrap() == expected, "query {query}");
    }
}

#[test]
fn a_static_body_that_is_fixed_during_a_session_meets_a_resting_body_once() {
    let mut world = World::new();
    let mut detector = Detector::with_settings(Settings::new().with_skip_frames(SkipFrames::On));
    let add_plate = |world: &mut World, height: f64, collider: Collider| {
        let (vertices, topology) = sheet(2, |u, v| DVec3::new(u + height, height, v));
        world.spawn((vertices, topology, collider.with_thickness(0.02)))
    };
    add_plate(&mut world, 0.01, PROP);
    let mover = add_plate(&mut world, 5.0, PROP);
    for frame in 0..60 {
        match frame {
            8 => _ = add_plate(&mut world, 0.0, PROP.with_static(true)),
            // An edit starts a new session, so that no session starts just as the static body is fixed.
            21 => world.insert_one(mover, PROP).unwrap(),
            _ => {}
        }
        world
            .get::<&mut Vertices>(mover)
            .unwrap()
            .end_mut()
            .iter_mut()
            .for_each(|end| end.y += 1e-3);
        assert_eq!(count_contacts(&mut detector, &world) > 0, frame >= 8);
        detector.commit(&mut world);
    }
}

#[test]
fn new_rest_positions_change_the_contacts_of_the_same_step() {
    let (mut world, mut detector) = (World::new(), Detector::new());
    let folded =
        |gap: f64| sheet(4, |u, v| DVec3::new((u - 0.5).abs(), if u > 0.5 { gap } else { 0.0 }, v));
    let (close, topology) = folded(0.01);
    let collider = Collider::new().with_thickness(0.02).with_ignore_rest_contacts(true);
    let body = world.spawn((close.clone(), topology, collider));
    assert_eq!(count_contacts(&mut detector, &world), 0);

    let mut open = folded(1.0).0;
    open.teleport(close.start());
    world.insert_one(body, open).unwrap();
    assert!(count_contacts(&mut detector, &world) > 0);
}

#[test]
fn a_tiny_mesh_under_a_huge_transform_is_met() {
    let (mut world, mut detector) = (World::new(), Detector::new());
    for height in [0.0, 1e-3, 2e-3] {
        let (mut vertices, topology) = sheet(8, |u, v| DVec3::new(u, 0.0, v) * 1e-310);
        let pose = |height: f64| {
            DAffine3::from_translation(DVec3::Y * height)
                * DAffine3::from_scale(DVec3::splat(1e307))
        };
        vertices.teleport_rigidly(pose(height));
        vertices.move_rigidly(pose(-height));
        world.spawn((vertices, topology, PROP));
    }
    for place in 1..12 {
        let (vertices, topology) =
            sheet(8, |u, v| DVec3::new(u + f64::from(2 * place), 0.0, v) * 1e-3);
        world.spawn((vertices, topology, PROP));
    }
    assert!(count_contacts(&mut detector, &world) > 0);
}

#[test]
fn a_seam_under_a_resting_body_is_known_when_the_space_overflows() {
    const UNIT: f64 = 1.0 / (1_u64 << 60) as f64;
    let (mut world, mut detector) = (World::new(), Detector::new());
    for x in [0.0, 1.0] {
        let (vertices, topology) = sheet(8, |u, v| DVec3::new(x + u, 0.0, v) * UNIT);
        world.spawn((vertices, topology, PROP.with_static(true)));
    }
    let (vertices, topology) =
        sheet(2, |u, v| DVec3::new(1.01 + 0.5 * u, 0.02, 0.21 + 0.5 * v) * UNIT);
    world.spawn((vertices, topology, PROP));
    let bullet = world.spawn((Vertices::new([DVec3::Y * UNIT]),));
    let near = Proximity::new(0.05 * UNIT).with_at_end(true).with_local_minima(true);
    for query in 0..42 {
        let height = if query == 40 { 1e17 } else { f64::from(query + 2) * UNIT };
        world.get::<&mut Vertices>(bullet).unwrap().move_to([DVec3::Y * height]);
        let mut plain = Detector::with_settings(PLAIN);
        let expected = plain.near(&world, near, &Serial).unwrap();
        assert!(!expected.is_empty());
        assert!(detector.near(&world, near, &Serial).unwrap() == expected, "query {query}");
    }
}

#[test]
#[cfg(feature = "record")]
fn the_stored_ends_of_a_turn_are_not_taken_on_trust() {
    use crate::common::{chunks, reseal};
    let mut world = World::new();
    let [_, body] = [0.0, 0.01].map(|height| {
        let (vertices, topology) = sheet(8, |u, v| DVec3::new(u, height, v));
        world.spawn((vertices, topology, PROP))
    });
    let mut vertices = world.get::<&mut Vertices>(body).unwrap();
    vertices.turn(untunnel::Turn::new(DVec3::Y * 0.1, DVec3::ZERO));
    let end = vertices.end()[40].x.to_le_bytes();
    drop(vertices);
    let mut bytes = Vec::new();
    Detector::new().save(&world, &mut bytes).unwrap();
    let at = bytes.windows(8).position(|window| window == end).unwrap();
    let chunk = chunks(&bytes).into_iter().find(|chunk| chunk.contains(&at)).unwrap();
    bytes[at..][..8].copy_from_slice(&f64::NAN.to_le_bytes());
    reseal(&mut bytes, chunk);

    let mut detector = Detector::new();
    detector.restore(&mut world, &bytes).unwrap();
    let outcome = detector.near(&world, Proximity::new(0.05).with_at_end(true), &Serial);
    assert!(matches!(outcome, Err(untunnel::Error::Coordinate { vertex: 40, .. })));
}
