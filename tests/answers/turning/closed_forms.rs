//! Cases whose answers are known.

use crate::common::{crossing_sheets, sheet};
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use untunnel::glam::{DAffine3, DQuat, DVec3};
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Serial;
use untunnel::{Collider, Contact, Detector, Error, Kind, Side, Stage, Topology, Turn, Vertices};

pub(crate) fn turning(points: &[[f64; 3]], turn: Turn) -> Vertices {
    let mut vertices = Vertices::new(points);
    vertices.turn(turn);
    vertices
}

pub(crate) fn about_z(angle: f64) -> Turn {
    Turn::new(DVec3::Z * angle, DVec3::ZERO)
}

pub(crate) fn contacts(world: &World) -> Vec<Contact> {
    Detector::new().contacts(world, &Serial).unwrap().contacts().to_vec()
}

pub(crate) fn triangle() -> Topology {
    Topology::new([[0, 1, 2]])
}

pub(crate) fn strand() -> Topology {
    Topology::default().with_strands([[0, 1]])
}

#[test]
fn a_paddle_meets_a_particle_that_its_chords_pass_at_any_size_and_place() {
    for (size, place) in [(1.0, 0.0), (1e-12, 0.0), (1e-100, 0.0), (1e15, 0.0), (1.0, 1e6)] {
        let at = |[x, y, z]: [f64; 3]| (DVec3::new(x, y, z) * size + place).to_array();
        let (mut world, out) = (World::new(), 0.9 * 0.5_f64.sqrt());
        let turn = Turn::new(DVec3::Z * FRAC_PI_2, DVec3::splat(place));
        world.spawn((
            turning(&[[0.0, 0.0, -1.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]].map(at), turn),
            triangle(),
        ));
        world.spawn((Vertices::new([at([out, out, 0.0])]),));
        let [contact] = contacts(&world)[..] else { panic!("{size} {place}") };
        assert!(
            (0.5 - 1e-6..=0.5).contains(&contact.time) && contact.side == Side::Front,
            "{contact:?}"
        );
        assert!(contact.point.distance(at([out, out, 0.0]).into()) < 1e-6 * size);
        assert!(contact.normal.distance(DVec3::new(-1.0, 1.0, 0.0).normalize()) < 1e-5);
    }
}

fn cube(world: &mut World, collider: Collider) -> Entity {
    let corners = (0..8).map(|k| [k & 1, k >> 1 & 1, k >> 2].map(|bit| f64::from(bit) - 0.5));
    let faces =
        [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]];
    world.spawn((
        Vertices::new(corners),
        Topology::new(faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])),
        collider,
    ))
}

#[test]
fn a_body_s_own_pairs_keep_their_distance_and_are_searched_once() {
    for thickness in [0.0, 0.8] {
        let (mut world, mut detector) = (World::new(), Detector::new());
        let cube = cube(&mut world, Collider::new().with_thickness(thickness));
        let pairs = |contacts: &[Contact]| {
            contacts.iter().map(|contact| (contact.pair, contact.time)).collect::<Vec<_>>()
        };
        let at_rest = pairs(&contacts(&world));
        assert_eq!(at_rest.is_empty(), thickness == 0.0);
        for step in 0..5 {
            world
                .get::<&mut Vertices>(cube)
                .unwrap()
                .turn(Turn::new(DVec3::new(0.6, 0.0, 0.8) * PI, DVec3::ZERO));
            let report = detector.step(&mut world, &Serial).unwrap();
            assert_eq!(pairs(report.contacts()), at_rest);
            let opened =
                report.stats().stage(Stage::Features).map_or(0, |figures| figures.pairs_in);
            assert_eq!(opened > 0, step == 0);
        }
        // Once it has been squashed, its pairs are others.
        world.get::<&mut Vertices>(cube).unwrap().end_mut().iter_mut().for_each(|end| *end *= 0.5);
        detector.commit(&mut world);
        let squashed = pairs(&contacts(&world));
        world.get::<&mut Vertices>(cube).unwrap().turn(about_z(1.0));
        assert_eq!(pairs(detector.step(&mut world, &Serial).unwrap().contacts()), squashed);
        assert!(thickness == 0.0 || squashed.len() > at_rest.len());
    }
}

#[test]
fn a_turn_of_nothing_is_a_straight_move_and_a_tiny_one_is_nearly_that() {
    let (world, upper) = crossing_sheets(8);
    let (straight, shift) = (contacts(&world), DVec3::new(0.01, -0.1, 0.0));
    let with_angle = |angle: f64| {
        world.get::<&mut Vertices>(upper).unwrap().turn(about_z(angle).with_shift(shift));
        contacts(&world)
    };
    assert!(with_angle(0.0) == straight && straight.len() > 100);
    let tiny = with_angle(1e-300);
    for contact in straight {
        let twin = tiny.iter().find(|other| other.pair == contact.pair).unwrap();
        assert!((contact.time - 1e-3..contact.time + 1e-9).contains(&twin.time));
    }
}

#[test]
fn a_point_on_the_axis_is_met_only_when_it_comes_down() {
    let disc = [[2.0, 0.0, 0.0], [-1.0, 2.0, 0.5], [-1.0, -2.0, -0.5]];
    for (end, expected) in [(1e-5, None), (-3e-5, Some(0.25))] {
        let (mut world, mut point) = (World::new(), Vertices::new([[0.0, 0.0, 1e-5]]));
        point.move_to([[0.0, 0.0, end]]);
        world.spawn((point,));
        world.spawn((turning(&disc, about_z(Turn::MAX_ANGLE).with_tolerance(1e-8)), triangle()));
        let time = contacts(&world).first().map(|contact| contact.time);
        assert!(
            time.is_some() == expected.is_some()
                && time <= expected
                && time >= expected.map(|time| time - 1e-3)
        );
    }
}

#[test]
fn a_blade_that_makes_ten_turns_cuts_a_rope_in_the_turn_that_brings_it_within_reach() {
    // The blade passes the rope's side at 0.025, 0.125 and so on, and the rope is within its length from 0.7.
    let (mut world, mut rope) = (World::new(), Vertices::new([[0.0, 1.7, -1.0], [0.0, 1.7, 1.0]]));
    rope.move_to([[0.0, 0.7, -1.0], [0.0, 0.7, 1.0]]);
    world.spawn((rope, strand()));
    world.spawn((turning(&[[0.0; 3], [1.0, 0.0, 0.0]], about_z(10.0 * TAU)), strand()));
    let [contact] = contacts(&world)[..] else { panic!() };
    assert!(
        (0.725 - 1e-7..=0.725).contains(&contact.time) && contact.pair.kind == Kind::EdgeEdge,
        "{contact:?}"
    );
    let safe = Detector::new().safe_step(&world, &Serial).unwrap();
    assert!((safe.step - 0.8 * 0.725).abs() < 1e-7);
}

#[test]
fn a_graze_is_found_and_a_miss_by_twice_the_tolerance_is_not() {
    for thickness in [0.0, 0.01] {
        for (gap, is_met) in [(0.0, true), (0.001 * thickness + 2e-6, false)] {
            let (mut world, height, collider) =
                (World::new(), 1.0 + thickness + gap, Collider::new().with_thickness(thickness));
            world.spawn((
                Vertices::new([[-9.0, height, -9.0], [9.0, height, -9.0], [0.0, height, 9.0]]),
                triangle(),
                collider,
            ));
            world.spawn((turning(&[[1.0, 0.0, 0.0]], about_z(PI)), collider));
            let time = contacts(&world).first().map(|contact| contact.time);
            assert_eq!(
                time.map(|time| (0.498..=0.5).contains(&time)),
                is_met.then_some(true),
                "{thickness} {gap}"
            );
        }
    }
}

#[test]
fn two_blades_that_turn_towards_each_other_meet_halfway() {
    let mut world = World::new();
    world.spawn((turning(&[[0.5, 0.0, -1.0], [0.5, 0.0, 1.0]], about_z(PI)), strand()));
    world.spawn((turning(&[[-0.25, 0.0, 0.0], [-1.0, 0.0, 0.0]], about_z(-PI)), strand()));
    assert!((0.5 - 1e-6..=0.5).contains(&contacts(&world)[0].time));
}

#[test]
fn a_roller_that_spins_just_under_a_sheet_sends_no_pair_to_the_test() {
    let (mut world, collider) = (World::new(), Collider::new().with_thickness(0.01));
    let (mut roller, topology) = sheet(32, |u, v| DVec3::new((6.0 * u).cos(), (6.0 * u).sin(), v));
    roller.turn(about_z(50.0));
    world.spawn((roller, topology, collider));
    let (cloth, topology) =
        sheet(32, |u, v| DVec3::new((2.0 * u).cos() * 1.011, (2.0 * u).sin() * 1.011, v));
    world.spawn((cloth, topology, collider.with_self_collision(false)));
    let mut detector = Detector::new();
    let report = detector.contacts(&world, &Serial).unwrap();
    assert!(
        report.contacts().is_empty()
            && report.stats().stage(Stage::Turning).unwrap().pairs_out == 0
    );
}

#[test]
fn two_poses_give_the_shorter_way() {
    let pose = |angle: f64, at: DVec3| {
        DAffine3::from_rotation_translation(
            DQuat::from_axis_angle(DVec3::ONE.normalize(), angle),
            at,
        )
    };
    for (from, to, angle) in [
        (0.3, 1.0, 0.7),
        (-3.0, 3.0, 6.0 - TAU),
        (1.0, 1.0, 0.0),
        (0.0, 3.1, 3.1),
        (0.0, 1e-9, 1e-9),
    ] {
        let (from, to) = (pose(from, DVec3::X), pose(to, DVec3::Y * 4.0));
        let (turn, point) = (Turn::between(from, to), DVec3::new(1.0, 2.0, -3.0));
        assert!(turn.rotation.distance(DVec3::ONE.normalize() * angle) < 1e-14, "{turn:?}");
        assert!(
            turn.position(from.transform_point3(point), 1.0).distance(to.transform_point3(point))
                < 1e-13
        );
        assert!(turn.until(0.25).position(point, 1.0).distance(turn.position(point, 0.25)) < 1e-13);
    }
}

#[test]
fn a_turn_beyond_the_limits_is_an_error_until_it_is_replaced() {
    let (mut world, mut detector) = (World::new(), Detector::new());
    let body = cube(&mut world, Collider::new());
    let bad = [f64::NAN, f64::INFINITY, 1000.1].map(about_z).into_iter().chain([
        Turn::new(DVec3::ZERO, DVec3::NAN),
        about_z(1.0).with_shift(DVec3::splat(2e18)),
        about_z(1.0).with_tolerance(-1.0),
        about_z(1.0).with_tolerance(f64::NAN),
    ]);
    for turn in bad {
        world.get::<&mut Vertices>(body).unwrap().turn(turn);
        assert!(
            matches!(detector.step(&mut world, &Serial), Err(Error::Turn { entity, .. }) if entity == body),
            "{turn:?}"
        );
        world.get::<&mut Vertices>(body).unwrap().turn(about_z(1.0));
        assert!(detector.step(&mut world, &Serial).is_ok());
    }
}

#[test]
fn poses_that_no_turn_joins_are_an_error() {
    use untunnel::glam::{DAffine3, DMat3};
    let stretched = DAffine3::from_scale(DVec3::new(-2.0, 1.0, 0.5));
    let turned = DAffine3::from_rotation_x(0.7);
    let shear =
        DAffine3::from_mat3(DMat3::from_cols(DVec3::X, DVec3::new(0.01, 1.0, 0.0), DVec3::Z));
    let scales = [DVec3::splat(1.001), DVec3::new(1.0, 1.0, -1.0), DVec3::NEG_ONE, DVec3::ZERO];
    for change in scales.map(DAffine3::from_scale).into_iter().chain([shear]) {
        let to = turned * change * stretched;
        assert_eq!(Turn::try_between(stretched, to), Err(untunnel::Error::Poses));
        let (mut world, mut vertices) = (World::new(), Vertices::new([[1.0; 3]]));
        vertices.turn(Turn::between(stretched, to));
        world.spawn((vertices,));
        let error = Detector::new().earliest(&world, &Serial).unwrap_err();
        assert!(
            matches!(error, untunnel::Error::Turn { .. }) && error.to_string().contains("shear")
        );
    }
    // The same stretch in both poses is no change, and nor is the rounding of f32.
    let rounded = DAffine3::from_cols_array(
        &(turned * stretched).to_cols_array().map(|value| f64::from(value as f32)),
    );
    let turn = Turn::try_between(stretched, rounded).unwrap();
    assert!(turn.rotation.distance(DVec3::X * 0.7) < 1e-6);
}
