//! Awkward scenes keep their answers and their culling. Work is counted in pairs, not timed.

use crate::common::{brute, cpu_settings, crossing_sheets, remap, sheet, shift};
use untunnel::glam::DVec3;
use untunnel::hecs::World;
use untunnel::jobs::Serial;
use untunnel::{BroadPhase, Collider, Detector, Stats, Topology, Vertices};

fn work(stats: &Stats) -> u64 {
    stats.stages().map(|(_, figures)| figures.pairs_in).sum()
}

#[test]
fn a_scene_that_is_far_away_tiny_or_huge_costs_the_same() {
    for settings in cpu_settings() {
        let mut detector = Detector::with_settings(settings);
        let mut usual = None;
        // One detector sees them all, so its frame has to follow.
        for (scale, offset) in
            [(1.0, 0.0), (1.0, 1e6), (0.5_f64.powi(300), 0.0), (2_f64.powi(55), 0.0), (1.0, -1e9)]
        {
            let (mut world, _) = crossing_sheets(24);
            remap(&mut world, |point| (point * 65536.0).round() / 65536.0 * scale + offset);
            let report = detector.contacts(&world, &Serial).unwrap();
            let (contacts, usual) = usual
                .get_or_insert_with(|| (brute::times(report.contacts()), work(report.stats())));
            brute::assert_same(report.contacts(), contacts, &format!("{scale} {offset}"));
            assert!(work(report.stats()) < 2 * *usual, "{scale} {offset} {settings:?}");
        }
    }
}

#[test]
fn a_huge_floor_or_a_flung_vertex_does_not_blow_up_the_search() {
    for settings in cpu_settings() {
        let mut world = World::new();
        let cloth =
            world.spawn(sheet(60, |u, v| DVec3::new(u, 0.001 + 0.01 * (5.0 * u).sin().abs(), v)));
        shift(&world, cloth, DVec3::Y * -0.002);
        let mut detector = Detector::with_settings(settings);
        let usual = work(detector.contacts(&world, &Serial).unwrap().stats());

        world.spawn(sheet(1, |u, v| DVec3::new(u - 0.5, 0.0, v - 0.4) * 1e4));
        let report = detector.contacts(&world, &Serial).unwrap();
        assert!(!report.contacts().is_empty() && work(report.stats()) < 3 * usual, "{settings:?}");
        world.get::<&mut Vertices>(cloth).unwrap().end_mut()[1830] = DVec3::new(3e17, 1e18, -2e17);
        assert!(
            work(detector.contacts(&world, &Serial).unwrap().stats()) < 6 * usual,
            "{settings:?}"
        );
    }
}

#[test]
fn a_vertex_that_overflows_a_tiny_scene_s_frame_is_still_exact() {
    let (mut world, upper) = crossing_sheets(4);
    remap(&mut world, |point| point * 1e-60);
    world.get::<&mut Vertices>(upper).unwrap().end_mut()[12].y = -1e18;
    for settings in cpu_settings() {
        brute::assert_same(
            Detector::with_settings(settings).contacts(&world, &Serial).unwrap().contacts(),
            &brute::contacts(&world),
            "",
        );
    }
}

#[test]
fn static_bodies_that_nothing_is_near_add_no_work() {
    for settings in cpu_settings() {
        let ((mut world, _), mut detector) =
            (crossing_sheets(16), Detector::with_settings(settings));
        let usual = work(detector.contacts(&world, &Serial).unwrap().stats());
        for _ in 0..2 {
            let (vertices, topology) = sheet(100, |u, v| DVec3::new(u, 5.0, v));
            world.spawn((vertices, topology, Collider::new().with_static(true)));
        }
        assert!(work(detector.contacts(&world, &Serial).unwrap().stats()) < usual + usual / 20);
    }
}

#[test]
fn a_tree_is_rebuilt_when_it_is_worn_and_not_before() {
    let (mut world, mut rng) = (World::new(), fastrand::Rng::with_seed(5));
    let mut scatter = || -> Vec<DVec3> {
        let centres = (0..2000).map(|_| DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 100.0);
        centres.flat_map(|centre| [centre, centre + DVec3::X, centre + DVec3::Y]).collect()
    };
    let body = world.spawn((
        Vertices::new(scatter()),
        Topology::new((0..2000).map(|k| [3 * k, 3 * k + 1, 3 * k + 2])),
    ));
    let mut detector = Detector::new();
    let fresh = work(detector.step(&mut world, &Serial).unwrap().stats());
    remap(&mut world, |point| DVec3::new(point.y, -point.x, point.z) * 3.0);
    assert_eq!(detector.step(&mut world, &Serial).unwrap().stats().rebuilt_bodies, 0);
    world.get::<&mut Vertices>(body).unwrap().teleport(scatter());
    let stats = detector.step(&mut world, &Serial).unwrap().stats();
    assert!(stats.rebuilt_bodies == 1 && work(stats) < 2 * fresh, "{stats:?} {fresh}");
}

#[test]
fn auto_takes_the_hash_only_while_loose_triangles_keep_being_replaced() {
    let ((mut world, upper), mut detector) = (crossing_sheets(4), Detector::new());
    let phases = (0..12).map(|step| {
        let soup = Vertices::new((0..300_u32).map(|k| [k / 3, k % 3, k % 2].map(f64::from)));
        match step {
            0..4 => world.insert(upper, sheet(9, |u, v| DVec3::new(u, 1.0, v))).unwrap(),
            4..9 => world
                .insert(
                    upper,
                    (soup, Topology::new((0..100).map(|k| [3 * k, 3 * k + 1, 3 * k + 2]))),
                )
                .unwrap(),
            _ => {}
        }
        detector.step(&mut world, &Serial).unwrap().stats().broad_phase == BroadPhase::Hash
    });
    assert_eq!(phases.map(u8::from).collect::<Vec<_>>(), [0, 0, 0, 0, 0, 0, 1, 1, 1, 0, 0, 0]);
}
