use super::pairs::{self, distance_at, moving, small};
use crate::common::brute;
use fastrand::Rng;
use untunnel::glam::DVec3;
use untunnel::hecs::World;
use untunnel::jobs::Serial;
use untunnel::{Collider, Detector, Kind, Topology, VertexThickness, Vertices};

/// The only contact of a world is of this kind, at a time or just before.
#[track_caller]
fn assert_one_contact(world: &World, kind: Kind, time: f64) {
    let contacts = Detector::new().contacts(world, &Serial).unwrap().contacts().to_vec();
    assert!(
        matches!(contacts[..], [one] if one.pair.kind == kind && (time - 1e-4..=time).contains(&one.time)),
        "{contacts:?}"
    );
}

fn count(world: &World) -> usize {
    Detector::new().contacts(world, &Serial).unwrap().contacts().len()
}

#[test]
fn a_neighbour_that_leaves_and_returns_is_caught_at_half_its_rest_distance() {
    let thick = Collider::new().with_thickness(0.03);
    let shrinking = thick.with_shrink_at_rest(true);
    for collider in [shrinking, shrinking.with_ignore_rest_contacts(true)] {
        let (mut world, body) = pairs::speck_over_a_triangle(0.02, collider);
        pairs::move_speck(&world, body, 2.0);
        assert_eq!(Detector::new().step(&mut world, &Serial).unwrap().contacts(), []);
        pairs::move_speck(&world, body, -2.0);
        assert_one_contact(&world, Kind::VertexFace, 1.99 / 4.0);
    }
}

#[test]
fn a_rope_thicker_than_its_links_bends_freely_and_still_meets_other_bodies() {
    let line = Vec::from_iter((0..16).map(|at| DVec3::X * 0.05 * f64::from(at)));
    let bent = Vec::from_iter(line.iter().map(|point| point.with_y(0.2 * point.x * point.x) * 0.8));
    let topology = Topology::default().with_strands((0..15).map(|at| [at, at + 1]));
    let (mut world, thick) = (World::new(), Collider::new().with_thickness(0.045));
    let rope = world.spawn((moving(&line, &bent), topology, thick.with_ignore_rest_contacts(true)));
    assert!(count(&world) > 5);
    world.insert_one(rope, thick.with_shrink_at_rest(true)).unwrap();
    assert_eq!(count(&world), 0);
    let bead = thick.with_shrink_at_rest(true).with_particle_contacts(true);
    world.spawn((Vertices::new([[-0.04, 0.0, 0.0]]), bead));
    assert_one_contact(&world, Kind::VertexEdge, 0.0);
}

#[test]
fn a_shrunk_thickness_is_half_the_exact_distance_at_rest() {
    let (mut rng, mut detector) = (Rng::with_seed(10), Detector::new());
    for round in 0..600 {
        let (gap, mut world) = (small(&mut rng, 6), World::new());
        let mut pair = pairs::stacked(&mut rng, round % 2, gap);
        // The first feature goes through the second's vertex at the origin.
        let (by, split) = (pair.start[0] * -2.0, pair.split());
        pair.end[..split].iter_mut().for_each(|point| *point += by);
        pair.thickness = gap * [0.1, 0.6, 50.0][round % 3];
        let pair = pairs::placed(&mut rng, pair);
        let topology =
            [Topology::new([[1, 2, 3]]), Topology::default().with_strands([[0, 1], [2, 3]])];
        let collider = Collider::new().with_thickness(pair.thickness).with_shrink_at_rest(true);
        world.spawn((moving(&pair.start, &pair.end), topology[round % 2].clone(), collider));
        let time = detector.earliest(&world, &Serial).unwrap().unwrap();
        let share = distance_at(&pair, time) / pair.thickness.min(distance_at(&pair, 0.0) / 2.0);
        assert!((1.0..=1.001).contains(&share), "{share}: {pair:?}");
    }
}

#[test]
fn a_feature_takes_the_largest_thickness_of_its_vertices() {
    let (mut world, body) = pairs::speck_over_a_triangle(1.0, Collider::new().with_thickness(0.9));
    pairs::move_speck(&world, body, 0.0);
    world.insert_one(body, VertexThickness::new([0.0, 0.5, 0.1, 0.25])).unwrap();
    assert_one_contact(&world, Kind::VertexFace, 0.625);
    world.insert_one(body, VertexThickness::new([0.0; 4])).unwrap();
    assert_one_contact(&world, Kind::VertexFace, 1.0);
}

#[test]
fn particles_meet_each_other_and_strands_only_if_asked_to() {
    let (plain, asked) =
        (Collider::new().with_thickness(0.2), Collider::new().with_particle_contacts(true));
    let (mut world, [a, b]) = (World::new(), [DVec3::Z * 2.0, DVec3::Z * -2.0]);
    let body = world.spawn((moving(&[a, b], &[b, a]), plain));
    assert_eq!(count(&world), 0);
    for (thickness, time) in [(0.2, 0.475), (0.0, 0.5)] {
        world.insert_one(body, asked.with_thickness(thickness)).unwrap();
        assert_one_contact(&world, Kind::VertexVertex, time);
    }
    world.insert(body, (moving(&[a], &[b]), plain)).unwrap();
    let strand = Topology::default().with_strands([[0, 1]]);
    world.spawn((Vertices::new([DVec3::NEG_Y, DVec3::Y]), strand, plain));
    assert_eq!(count(&world), 0);
    world.insert_one(body, asked.with_thickness(0.6)).unwrap();
    assert_one_contact(&world, Kind::VertexEdge, 0.4);
}

/// Each pair meets at a multiple of an eighth, or misses by a hair there.
#[test]
fn particles_with_no_thickness_meet_exactly() {
    let (mut rng, mut detector, mut hits) = (Rng::with_seed(11), Detector::new(), 0);
    for round in 0..1500 {
        let mut lattice = || (pairs::vector(&mut rng) * 4.0).round();
        let (from, along, speeds) = (lattice(), lattice(), [(); 4].map(|()| lattice()));
        let (kind, time) = (2 + round % 2, f64::from(rng.u8(..=8)) / 8.0);
        let share = if kind == 2 { f64::from(rng.u8(..=4)) / 4.0 } else { 0.0 };
        let miss = pairs::vector(&mut rng).round() * [0.0, 2_f64.powi(-48)][round / 2 % 2];
        let met = [from + along * share + miss, DVec3::ZERO, from, from + along];
        let ends = [-time, 1.0 - time].map(|by| [0, 1, 2, 3].map(|k| met[k] + speeds[k] * by));
        let pair = pairs::features(kind, ends, 0.0);
        let contacts = detector.contacts(&pairs::world_of(&pair).0, &Serial).unwrap().contacts();
        if distance_at(&pair, time) == 0.0 {
            hits += 1;
            assert_eq!(brute::key(&contacts[0].pair), pair.key());
            assert!(
                contacts[0].time <= time && distance_at(&pair, contacts[0].time) < 1e-7,
                "{pair:?}"
            );
        } else if kind == 3 && miss.cross(speeds[0] - speeds[2]) != DVec3::ZERO {
            assert_eq!(contacts, [], "{pair:?}");
        } else if miss.dot(along.cross(speeds[0] - speeds[2].lerp(speeds[3], share))) != 0.0 {
            assert!(contacts.iter().all(|contact| (contact.time - time).abs() > 1e-6), "{pair:?}");
        }
    }
    assert!((700..1000).contains(&hits), "{hits}");
}

#[test]
fn thick_particles_keep_the_thickness_contract() {
    let (mut rng, mut detector, mut hits) = (Rng::with_seed(12), Detector::new(), 0);
    for round in 0..600 {
        let ends = [(); 2].map(|()| [(); 4].map(|()| pairs::vector(&mut rng)));
        let pair = pairs::features(2 + round % 2, ends, 0.6 * rng.f64());
        let time = detector.earliest(&pairs::world_of(&pair).0, &Serial).unwrap();
        let earlier = (0..=16).map(|at| f64::from(at) / 16.0 * time.unwrap_or(1.0));
        assert!(
            time == Some(0.0)
                || earlier.into_iter().all(|at| distance_at(&pair, at) >= pair.thickness)
        );
        assert!(time.is_none_or(|time| distance_at(&pair, time) <= 1.001 * pair.thickness));
        hits += usize::from(time > Some(0.0));
    }
    assert!(hits > 50, "{hits}");
}

#[test]
fn ignored_loose_vertices_are_in_no_query() {
    let collider = Collider::new().with_particle_contacts(true).with_ignore_loose_vertices(true);
    let ((mut world, body), mut detector) =
        (pairs::speck_over_a_triangle(0.25, collider), Detector::new());
    pairs::move_speck(&world, body, -0.25);
    for is_ignored in [true, false, true] {
        world.insert_one(body, collider.with_ignore_loose_vertices(is_ignored)).unwrap();
        assert_eq!(detector.contacts(&world, &Serial).unwrap().contacts().is_empty(), is_ignored);
        assert_eq!(detector.safe_step(&world, &Serial).unwrap().step == 1.0, is_ignored);
        assert_eq!(detector.near(&world, 1.0, &Serial).unwrap().is_empty(), is_ignored);
        let clearances = detector.clearance(&world, 1.0, &Serial).unwrap();
        assert_eq!(clearances.of(body) == Some(&[1.0; 4]), is_ignored);
    }
}

#[test]
fn the_pair_filter_has_a_say_in_each_query_of_pairs() {
    let ((world, body), mut detector) =
        (pairs::speck_over_a_triangle(0.25, Collider::new()), Detector::new());
    pairs::move_speck(&world, body, -0.25);
    detector.set_pair_filter(|pair| pair.vertices != [3, 0, 1, 2]);
    assert_eq!(detector.safe_step(&world, &Serial).unwrap().step, 1.0);
    assert_eq!(detector.near(&world, 1.0, &Serial).unwrap(), []);
    assert_eq!(detector.clearance(&world, 1.0, &Serial).unwrap().of(body), Some(&[1.0; 4][..]));
}
