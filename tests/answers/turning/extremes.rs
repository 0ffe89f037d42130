//! Gaps, sizes and angles at the ends of their ranges.

use super::closed_forms::{about_z, contacts, strand, triangle, turning};
use super::random_worlds::pairs;
use crate::common::turning::turn_some;
use crate::common::{Playground, brute, cpu_settings};
use untunnel::glam::DVec3;
use untunnel::hecs::World;
use untunnel::jobs::Serial;
use untunnel::{Collider, Contact, Detector, Settings, Side, Topology, Turn, Vertices};

/// The ends of both rods swing through the plane between them, so by a fixed plane this takes some 10⁸ jumps.
#[test]
fn rods_that_pivot_about_their_crossing_meet_when_the_gap_closes() {
    for (end, expected) in [(1e-8, None), (-1e-8, Some(0.5))] {
        let (mut world, turn) = (World::new(), about_z(1.0).with_tolerance(0.0));
        let at = |height: f64| [[-1.0, 0.0, height - 0.1], [1.0, 0.0, height + 0.1]];
        let mut upper = Vertices::new(at(1e-8));
        upper.move_to(at(end));
        world.spawn((upper, strand()));
        let lower = [[0.0, -1.0, -0.5], [0.0, 1.0, 0.5]];
        world.spawn((turning(&lower, turn), strand()));
        // The distance is over 2/3 of the height, and the tolerance is 1.2e-9.
        let time = contacts(&world).first().map(|contact| contact.time);
        assert!(time <= expected && time >= expected.map(|time| time - 0.08), "{time:?}");
        let limit = Detector::new().safe_step(&world, &Serial).unwrap().limit.map(|limit| limit.1);
        assert!(limit <= expected && limit >= expected.map(|time| time - 0.01), "{limit:?}");
    }
}

#[test]
fn a_face_that_rocks_just_over_a_spinning_tip_allows_the_whole_step() {
    let at = |slope: f64| {
        [[-1.0, -1.0], [2.0, -1.0], [-1.0, 2.0]].map(|[x, y]| [x, y, 1e-10 + slope * x])
    };
    let (mut world, mut face) = (World::new(), Vertices::new(at(-0.5)));
    face.move_to(at(0.5));
    world.spawn((face, triangle()));
    world.spawn((turning(&[[0.0; 3]], Turn::new(DVec3::Z, DVec3::NEG_Z)),));
    assert_eq!(Detector::new().safe_step(&world, &Serial).unwrap().step, 1.0);
}

/// The face is so large that the particle starts within the rounding of it, though outside its bounds.
#[test]
fn skipping_agrees_about_a_pair_that_is_within_the_rounding_of_a_huge_face() {
    let counts = cpu_settings().into_iter().map(|settings| {
        let (mut world, mut detector) = (World::new(), Detector::with_settings(settings));
        let at = |x: f64| [[x, 0.0, 0.0], [1e10, 1e10, 0.0], [1e10, -1e10, 0.0]];
        let face = world.spawn((Vertices::new(at(1.2)), triangle()));
        let ring = world.spawn((Vertices::new([
            [1.0, 0.0, 0.0],
            [-1.0, 0.0, 0.0],
            [0.0, 1.0, 0.0],
            [0.0, -1.0, 0.0],
        ]),));
        [1, 2, 3, 4].map(|step| {
            world.get::<&mut Vertices>(face).unwrap().move_to(at(1.2 + 0.01 * f64::from(step)));
            world.get::<&mut Vertices>(ring).unwrap().turn(about_z(100.0));
            detector.step(&mut world, &Serial).unwrap().contacts().len()
        })
    });
    let counts: Vec<_> = counts.collect();
    assert!(counts.iter().all(|count| *count == counts[0]), "{counts:?}");
}

#[test]
fn empty_and_minute_bodies_turn_beside_others() {
    for settings in cpu_settings() {
        let (mut world, mut detector) = (World::new(), Detector::with_settings(settings));
        world.spawn((turning(&[], about_z(1.0)),));
        assert!(detector.contacts(&world, &Serial).unwrap().contacts().is_empty());
        world.spawn((turning(&[[1e-200, 0.0, 0.0]], about_z(Turn::MAX_ANGLE)),));
        let mut face = Vertices::new([[-1.0, -1.0, 1.0], [2.0, -1.0, 1.0], [-1.0, 2.0, 1.0]]);
        face.move_to([[-1.0, -1.0, -1.0], [2.0, -1.0, -1.0], [-1.0, 2.0, -1.0]]);
        world.spawn((face, triangle()));
        world.spawn((turning(&[], about_z(1.0)),));
        let report = detector.contacts(&world, &Serial).unwrap();
        let [contact] = report.contacts() else { panic!("{:?}", report.contacts()) };
        assert!(
            (0.5 - 1e-8..=0.5).contains(&contact.time) && contact.normal == DVec3::NEG_Z,
            "{contact:?}"
        );
    }
}

/// Pairs that take many jumps: two edges, or a face and a vertex, that pivot about points close to each other.
#[test]
fn pairs_that_pivot_about_a_narrow_gap_are_neither_missed_nor_late() {
    let (mut rng, mut met) = (fastrand::Rng::with_seed(5), 0);
    for round in 0..400 {
        let mut vector = || DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 2.0 - 1.0;
        let (mut world, collider) =
            (World::new(), Collider::new().with_thickness([0.0, 2e-3][round / 2 % 2]));
        let [a, b, c, gap] = [vector(), vector(), vector(), vector() * 0.02];
        let features = match round % 2 {
            0 => [(vec![-a, a], strand()), (vec![gap - b, gap + b], strand())],
            _ => [(vec![a, b, -a - b], triangle()), (vec![gap], Topology::default())],
        };
        for (body, (points, topology)) in features.into_iter().enumerate() {
            let mut vertices = Vertices::new(&points);
            if round / 4 % 3 == body {
                vertices.move_to(points.iter().map(|point| *point + c.cross(*point)));
            } else {
                vertices
                    .turn(Turn::new(vector() * 2.0, vector() * 0.01).with_shift(vector() * 0.01));
            }
            world.spawn((vertices, topology, collider));
        }
        let found = contacts(&world);
        for pair in pairs(&world) {
            let Ok(Some(time)) = pair.sampled_time(pair.pair.thickness) else { continue };
            let contact = found.iter().find(|contact| brute::key(&contact.pair) == pair.pair.key());
            assert!(contact.is_some_and(|contact| contact.time <= time + 1e-9), "{round}");
        }
        for contact in found {
            assert!(contact.time == 0.0 || contact.distance > collider.thickness, "{round}");
            met += 1;
        }
    }
    assert!(met > 100, "{met}");
}

#[test]
fn worlds_of_any_size_have_the_same_pairs_in_contact() {
    let mut met = 0;
    for seed in 0..6 {
        let keys = [0, -60, -400, 48].map(|power| {
            let (mut world, size) = (Playground::new(seed).world, 2_f64.powi(power));
            turn_some(&mut world, seed, 0);
            for vertices in world.query_mut::<&mut Vertices>() {
                let turn = vertices.turning();
                *vertices = Vertices::new(vertices.start().iter().map(|&start| start * size));
                if let Some(Turn { rotation, pivot, shift, .. }) = turn {
                    vertices.turn(Turn::new(rotation, pivot * size).with_shift(shift * size));
                }
            }
            let mut detector = Detector::with_settings(Settings::new().with_thickness_scale(0.0));
            let report = detector.contacts(&world, &Serial).unwrap();
            assert!(report.contacts().iter().all(|contact| contact.normal.is_normalized()));
            let key = |contact: &Contact| (brute::key(&contact.pair), contact.time);
            report.contacts().iter().map(key).collect::<Vec<_>>()
        });
        assert!(keys.iter().all(|own| *own == keys[0]), "{seed}");
        met += keys[0].len();
    }
    assert!(met > 50, "{met}");
}

#[test]
fn a_gap_that_is_finer_than_the_coordinates_has_the_right_side() {
    for place in [1e10, 1e12] {
        for step in 0..50 {
            let at = |point: [f64; 3]| (DVec3::from(point) + place).to_array();
            let (mut world, turn) = (World::new(), Turn::new(DVec3::Z * 1.5, DVec3::splat(place)));
            let paddle = [[0.0, 0.0, -1.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]].map(at);
            let particle = at([0.5, 0.1 + 0.01 * f64::from(step), 0.0]);
            world.spawn((turning(&paddle, turn), triangle()));
            world.spawn((Vertices::new([particle]),));
            let [contact] = contacts(&world)[..] else { panic!("{place} {step}") };
            assert!(contact.side == Side::Front && contact.distance > 0.0, "{contact:?}");
            assert!(contact.point.distance(particle.into()) < 1e-3, "{contact:?}");
        }
    }
}
