//! What a contact says: where, which way, from which side, and whether it is new.

use crate::common::{cpu_settings, crossing_sheets, shift};
use untunnel::glam::{DQuat, DVec3, Vec3};
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Serial;
use untunnel::{
    BroadPhase, Collider, Contact, Detector, Kind, Settings, Side, Stage, Topology, Vertices,
};

/// A triangle whose front is up, and a particle.
fn floor_and_particle(at: [f64; 3]) -> (World, Entity) {
    let mut world = World::new();
    world.spawn((
        Vertices::new([Vec3::ZERO, Vec3::Z * 4.0, Vec3::X * 4.0]),
        Topology::new([[0, 1, 2]]),
    ));
    let particle = world.spawn((Vertices::new([at]),));
    (world, particle)
}

fn only_contact(detector: &mut Detector, world: &mut World, body: Entity, by: [f64; 3]) -> Contact {
    shift(world, body, by.into());
    let [contact] = *detector.step(world, &Serial).unwrap().contacts() else {
        panic!("not one contact")
    };
    contact
}

#[test]
fn the_normal_points_to_where_the_vertex_came_from() {
    for (up, side) in [(1.0, Side::Front), (-1.0, Side::Back)] {
        let (mut world, particle) = floor_and_particle([1.0, up, 2.0]);
        let contact =
            only_contact(&mut Detector::new(), &mut world, particle, [0.0, -2.0 * up, 0.0]);
        assert_eq!(
            (contact.time, contact.point, contact.normal, contact.side),
            (0.5, DVec3::new(1.0, 0.0, 2.0), DVec3::Y * up, side)
        );
        assert_eq!((contact.weights, contact.pair.triangle), ([1.0, 0.25, 0.5, 0.25], Some(0)));
    }
}

#[test]
fn a_vertex_that_slides_in_has_a_normal_in_the_plane() {
    let (mut world, particle) = floor_and_particle([-1.0, 0.0, 1.0]);
    let contact = only_contact(&mut Detector::new(), &mut world, particle, [2.0, 0.0, 0.0]);
    assert_eq!((contact.time, contact.normal, contact.side), (0.5, DVec3::NEG_X, Side::Neither));
}

#[test]
fn parallel_strands_have_a_normal_across_them() {
    let mut world = World::new();
    let mut strand = |y: f64| {
        world.spawn((
            Vertices::new([[0.0, y, 0.0], [1.0, y, 0.0]]),
            Topology::default().with_strands([[0, 1]]),
        ))
    };
    let (upper, _) = (strand(1.0), strand(0.0));
    let contact = only_contact(&mut Detector::new(), &mut world, upper, [0.0, -4.0, 0.0]);
    assert_eq!((contact.pair.kind, contact.time, contact.normal), (Kind::EdgeEdge, 0.25, DVec3::Y));
}

#[test]
fn weights_point_and_normal_agree_with_the_positions() {
    for thickness in [0.0, 0.01] {
        let (mut world, upper) = crossing_sheets(12);
        world.insert_one(upper, Collider::new().with_thickness(2.0 * thickness)).unwrap();
        let mut detector = Detector::new();
        let contacts = detector.contacts(&world, &Serial).unwrap().contacts();
        assert!(contacts.len() > 1000);
        for contact in contacts {
            let offset = |time: f64| {
                let term = |(entity, vertex, weight): (Entity, u32, f64)| {
                    let body = world.get::<&Vertices>(entity).unwrap();
                    body.start()[vertex as usize].lerp(body.end()[vertex as usize], time) * weight
                };
                contact.stencil().map(term).into_iter().sum::<DVec3>()
            };
            let [first, second] = contact.closest_points();
            assert!(offset(contact.time).distance(first - second) < 1e-9, "{contact:?}");
            assert!((contact.distance - thickness).abs() <= 0.001 * thickness, "{contact:?}");
            assert!((offset(0.0) - offset(1.0)).dot(contact.normal) > 0.0, "{contact:?}");
        }
    }
}

#[test]
fn a_pair_within_the_thickness_comes_at_time_zero_with_its_distance() {
    let (mut world, particle) = floor_and_particle([1.0, -0.125, 1.0]);
    world.insert_one(particle, Collider::new().with_thickness(0.5)).unwrap();
    let mut detector = Detector::new();
    let contact = only_contact(&mut detector, &mut world, particle, [0.0; 3]);
    assert_eq!((contact.time, contact.distance, contact.normal), (0.0, 0.125, DVec3::NEG_Y));
    assert_eq!(contact.closest_points(), [DVec3::new(1.0, -0.125, 1.0), DVec3::new(1.0, 0.0, 1.0)]);
    detector.settings_mut().thickness_scale = 0.25;
    assert_eq!(detector.earliest(&world, &Serial), Ok(None));
}

#[test]
fn a_resting_contact_remembers_its_side_until_a_teleport() {
    for settings in cpu_settings() {
        let (mut world, particle) = floor_and_particle([1.0, -1.0, 1.0]);
        let mut detector = Detector::with_settings(settings);
        let facts =
            |contact: Contact| (contact.time, contact.side, contact.normal.y, contact.is_new);
        assert_eq!(
            facts(only_contact(&mut detector, &mut world, particle, [0.0, 1.0, 0.0])),
            (1.0, Side::Back, -1.0, true)
        );
        // Another body changes every vertex's rank, and nothing else.
        let first = world.iter().map(|body| body.entity()).find(|&body| body != particle).unwrap();
        world.spawn((Vertices::new([[9.0; 3]; 5]),));
        assert_eq!(
            facts(only_contact(&mut detector, &mut world, particle, [0.5, 0.0, 0.0])),
            (0.0, Side::Back, -1.0, false)
        );
        assert_eq!(
            facts(only_contact(&mut detector, &mut world, first, [0.0; 3])),
            (0.0, Side::Back, -1.0, false)
        );
        world.get::<&mut Vertices>(particle).unwrap().teleport([[1.0, 0.0, 1.0]]);
        assert_eq!(
            facts(only_contact(&mut detector, &mut world, particle, [0.0; 3])),
            (0.0, Side::Neither, 1.0, true)
        );
    }
}

#[test]
fn the_pair_filter_decides_the_earliest_time_too() {
    let (world, _) = crossing_sheets(8);
    let mut detector = Detector::new();
    let all = detector.contacts(&world, &Serial).unwrap().contacts().to_vec();
    let kept: Vec<_> =
        all.iter().copied().filter(|contact| contact.pair.triangle == Some(70)).collect();
    detector.set_pair_filter(|pair| pair.triangle == Some(70));
    let report = detector.contacts(&world, &Serial).unwrap().clone();
    assert!(!kept.is_empty() && report.contacts() == kept);
    assert_eq!(detector.earliest(&world, &Serial), Ok(report.earliest()));
    detector.clear_pair_filter();
    assert!(detector.contacts(&world, &Serial).unwrap().contacts() == all);
}

#[test]
fn each_stage_takes_what_the_one_before_leaves() {
    use Stage::*;
    let (world, _) = crossing_sheets(16);
    let hashed =
        [Voxels, PrimitiveCull, Features, ElementCull, Linear, Planar, Coplanarity, Bsc, Contacts];
    for (phase, stages) in [(BroadPhase::Hash, &hashed[..]), (BroadPhase::Bvh, &hashed[4..])] {
        let mut detector = Detector::with_settings(Settings::new().with_broad_phase(phase));
        let report = detector.contacts(&world, &Serial).unwrap();
        let figures: Vec<_> =
            stages.iter().map(|&stage| report.stats().stage(stage).unwrap()).collect();
        assert!(
            figures.windows(2).all(|pair| pair[0].pairs_out == pair[1].pairs_in),
            "{figures:?}"
        );
        assert!(figures.iter().all(|figures| !figures.time.is_zero()));
        assert_eq!(figures.last().unwrap().pairs_out, report.contacts().len() as u64);
    }
}

#[test]
fn the_normal_test_culls_flat_neighbours_and_keeps_other_contacts() {
    let (world, _) = crossing_sheets(16);
    let mut detector = Detector::with_settings(
        Settings::new().with_broad_phase(BroadPhase::Hash).with_approximate_normal_test(true),
    );
    let report = detector.contacts(&world, &Serial).unwrap();
    let figures = report.stats().stage(Stage::NormalTest).unwrap();
    assert!(figures.pairs_in - figures.pairs_out > 4000);
    assert!(report.contacts() == Detector::new().contacts(&world, &Serial).unwrap().contacts());
}

#[test]
fn a_start_that_does_not_continue_the_last_commit_is_a_teleport() {
    for way in 0..4 {
        let (mut world, particle) = floor_and_particle([1.0, 0.0, 1.0]);
        let clones = |world: &World| {
            let mut query = world.query::<(Entity, &Vertices, Option<&Topology>)>();
            let parts = query.iter().map(|(body, vertices, topology)| {
                (body, (vertices.clone(), topology.cloned().unwrap_or_default()))
            });
            parts.collect::<Vec<_>>()
        };
        let (saved, mut detector) = (clones(&world), Detector::new());
        #[cfg(feature = "record")]
        let file = tempfile::tempfile().unwrap();
        #[cfg(feature = "record")]
        detector.set_recorder(untunnel::record::Recorder::new(file.try_clone().unwrap()).unwrap());
        only_contact(&mut detector, &mut world, particle, [0.0, -1.0, 0.0]);
        shift(&world, particle, DVec3::Y * -1.0);
        detector.step(&mut world, &Serial).unwrap();
        shift(&world, particle, DVec3::Y * 2.0);
        assert_eq!(detector.contacts(&world, &Serial).unwrap().contacts()[0].side, Side::Back);
        if way < 3 {
            detector.commit(&mut world);
        }
        match way {
            1 => world.clear(),
            2 => world = World::new(),
            _ => {}
        }
        saved.into_iter().for_each(|(body, parts)| world.spawn_at(body, parts));
        if way == 3 {
            detector.commit(&mut world);
        }
        let contact = only_contact(&mut detector, &mut world, particle, [0.0, -1.0, 0.0]);
        assert_eq!(
            (contact.is_new, contact.side, contact.normal),
            (true, Side::Front, DVec3::Y),
            "way {way}"
        );
        #[cfg(feature = "record")]
        {
            let mut replay = untunnel::record::Replay::new(file).unwrap();
            (0..4).for_each(|_| {
                assert_eq!(replay.step(&Serial).unwrap().unwrap().difference(), None)
            });
        }
    }
}

#[test]
fn parallel_strands_at_a_small_gap_have_a_normal_across_it() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..400 {
        let (mut world, gap) = (World::new(), 10_f64.powi(-rng.i32(2..11)));
        let turn = DQuat::from_scaled_axis(
            DVec3::new(rng.f64(), rng.f64(), rng.f64()) * f64::from(round % 2),
        );
        for y in [-gap, 0.0] {
            let ends = [-0.1 - rng.f64(), 0.1 + rng.f64()].map(|x| turn * DVec3::new(x, y, 2.0));
            let strand = Topology::default().with_strands([[0, 1]]);
            world.spawn((Vertices::new(ends), strand, Collider::new().with_thickness(2.0 * gap)));
        }
        let normal = Detector::new().contacts(&world, &Serial).unwrap().contacts()[0].normal;
        assert!(normal.distance(turn * DVec3::NEG_Y) < 1e-13 / gap, "{round}: {normal} at {gap}");
    }
}

#[test]
fn a_box_that_lands_flat_on_its_twin_is_pushed_straight_up_and_stays_so() {
    let corners = |lift: f64| {
        (0..8).map(move |k| {
            DVec3::new(f64::from(k & 1), f64::from(k >> 1 & 1), f64::from(k >> 2) + lift)
        })
    };
    let quads =
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]];
    let faces = Topology::new(quads.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]));
    // At a time that is rounded, and at the end of the step followed by a rest and a push.
    for falls in [&[0.7][..], &[0.25, 0.0, 0.5]] {
        let (mut world, mut detector) = (World::new(), Detector::new());
        let lower = world.spawn((Vertices::new(corners(0.0)), faces.clone()));
        let upper = world.spawn((Vertices::new(corners(1.25)), faces.clone()));
        for fall in falls {
            shift(&world, upper, DVec3::NEG_Z * fall);
            let contacts = detector.step(&mut world, &Serial).unwrap().contacts();
            let first = contacts.iter().filter(|contact| {
                contact.time == contacts.iter().map(|other| other.time).fold(1.0, f64::min)
            });
            assert!(first.clone().count() > 100);
            for contact in first {
                let up = if contact.pair.entities[0] == lower { -1.0 } else { 1.0 };
                assert!(contact.normal.distance(DVec3::Z * up) < 1e-9, "{fall}: {contact:?}");
            }
        }
    }
}
