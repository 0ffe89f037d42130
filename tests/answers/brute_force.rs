//! Whatever happens to a world, every way through the pipeline gives what brute force does.

use crate::common;
use crate::common::{Playground, brute, cpu_settings};
use untunnel::jobs::{Executor, Pool, Serial};
use untunnel::{Detector, Simd};

#[test]
fn contacts_match_after_every_edit() {
    let pool = Pool::new(2).unwrap();
    let (mut contacts, mut skipped, mut dangling, mut continued) = (0, 0, 0, 0);
    for seed in 0..24 {
        let mut playground = Playground::new(seed);
        let simd =
            [Simd::Auto, Simd::Avx2, Simd::Portable].into_iter().cycle().skip(seed as usize / 4);
        let settings =
            cpu_settings().into_iter().zip(simd).map(|(settings, simd)| settings.with_simd(simd));
        let mut detectors: Vec<_> = settings.map(Detector::with_settings).collect();
        for step in 0..24 {
            playground.play();
            let (world, mut first) = (&playground.world, None);
            let expected = brute::contacts(world);
            // The last detector changes its ways at every step.
            *detectors[4].settings_mut() = cpu_settings()[(step + seed as usize) % 5];
            for (index, detector) in detectors.iter_mut().enumerate() {
                let executor: &dyn Executor = if (index + step) % 2 == 0 { &pool } else { &Serial };
                let place = format!("seed {seed}, step {step}, detector {index}");
                if step % 3 == 0 {
                    let earliest = expected.values().copied().min_by(f64::total_cmp);
                    assert_eq!(detector.earliest(world, executor), Ok(earliest), "{place}");
                }
                let report = detector.contacts(world, executor).unwrap();
                brute::assert_same(report.contacts(), &expected, &place);
                let bits = format!("{:?}", report.contacts());
                assert!(*first.get_or_insert_with(|| bits.clone()) == bits, "{place}");
                skipped += usize::from(report.stats().skipped);
                dangling += report.stats().dangling_vertices;
                continued += report.contacts().iter().filter(|contact| !contact.is_new).count();
            }
            contacts += expected.len();
            // Some queries are only probes, asked again from the same start.
            if step % 5 != 4 {
                detectors.iter_mut().for_each(|detector| detector.commit(&mut playground.world));
            }
        }
    }
    assert!(
        contacts > 10_000 && skipped > 200 && dangling > 200 && continued > 200,
        "{contacts} {skipped} {dangling} {continued}"
    );
}

#[test]
fn intersections_match_after_every_edit() {
    let mut total = 0;
    for seed in 100..124 {
        let mut playground = Playground::new(seed);
        let mut detectors: Vec<_> =
            cpu_settings().into_iter().map(Detector::with_settings).collect();
        for step in 0..8 {
            playground.play();
            let expected = brute::intersections(&playground.world);
            for detector in &mut detectors {
                let found = detector.intersections(&playground.world, &Serial).unwrap().iter();
                let found: Vec<_> = found
                    .map(|pair| {
                        [
                            pair.entities[0].id(),
                            pair.triangles[0],
                            pair.entities[1].id(),
                            pair.triangles[1],
                        ]
                    })
                    .collect();
                assert_eq!(found, expected, "seed {seed}, step {step}");
            }
            // The check must leave nothing behind that a step would trip over.
            let moved = brute::contacts(&playground.world);
            assert_eq!(
                brute::times(
                    detectors[step % 5].step(&mut playground.world, &Serial).unwrap().contacts()
                ),
                moved
            );
            total += expected.len();
        }
    }
    assert!(total > 2000, "{total}");
}

#[test]
fn a_crumpling_sheet_of_many_leaves_matches() {
    use untunnel::glam::DVec3;
    let place = |u: f64, v: f64, time: f64| {
        let curl = 9.0 * time * u;
        DVec3::new(
            u * (1.0 - time) + 0.2 * curl.sin(),
            0.2 * (1.0 - curl.cos()) + 0.1 * time * (11.0 * v).sin() * u,
            v,
        )
    };
    let mut world = untunnel::hecs::World::new();
    let body = world.spawn(common::sheet(14, |u, v| place(u, v, 0.0)));
    let mut detectors: Vec<_> = cpu_settings().into_iter().map(Detector::with_settings).collect();
    let (pool, mut total) = (Pool::new(3).unwrap(), 0);
    for time in [0.5, 0.8, 0.85, 0.9, 1.0] {
        let ends = common::sheet(14, |u, v| place(u, v, time)).0;
        world.get::<&mut untunnel::Vertices>(body).unwrap().move_to(ends.start());
        let expected = brute::contacts(&world);
        for detector in &mut detectors {
            assert_eq!(
                brute::times(detector.contacts(&world, &pool).unwrap().contacts()),
                expected,
                "time {time}"
            );
        }
        detectors.iter_mut().for_each(|detector| detector.commit(&mut world));
        total += expected.len();
    }
    assert!(total > 200, "{total}");
}

#[test]
fn contacts_match_through_jumps_in_scale_and_place() {
    use untunnel::Vertices;
    use untunnel::glam::DVec3;
    let mut contacts = 0;
    for seed in 0..12 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut world, upper) = common::crossing_sheets(2);
        let mut detectors: Vec<_> =
            cpu_settings().into_iter().map(Detector::with_settings).collect();
        let (mut scale, mut offset) = (1.0, 0.0);
        for step in 0..12 {
            // The jump is swept, so that nothing but the motion tells a session of it.
            if step % 3 == 1 {
                scale = 10_f64.powi([-90, -60, -42, -30, -9, 0, 9, 16][rng.usize(..8)]);
                offset =
                    scale * [0.0, 0.0, 30.0, 1e9][rng.usize(..if scale < 1e8 { 4 } else { 3 })];
            }
            for (body, vertices) in world.query_mut::<(untunnel::hecs::Entity, &mut Vertices)>() {
                let fall = DVec3::Y * if body == upper && step % 2 == 0 { -0.1 } else { 0.0 };
                let ends: Vec<_> =
                    vertices.rest().iter().map(|&rest| (rest + fall) * scale + offset).collect();
                vertices.move_to(ends);
            }
            let expected = brute::contacts(&world);
            for (index, detector) in detectors.iter_mut().enumerate() {
                let place = format!("seed {seed}, step {step}, detector {index}");
                brute::assert_same(
                    detector.contacts(&world, &Serial).unwrap().contacts(),
                    &expected,
                    &place,
                );
            }
            detectors.iter_mut().for_each(|detector| detector.commit(&mut world));
            contacts += expected.len();
        }
    }
    assert!(contacts > 1500, "{contacts}");
}

#[test]
fn overlaps_match_after_every_edit() {
    let mut counts = [0; 4];
    // These seeds are on a lattice, where strands cross and triangles fold.
    for seed in (1..400).step_by(4) {
        let mut playground = Playground::new(seed);
        let mut detectors: Vec<_> =
            cpu_settings().into_iter().map(Detector::with_settings).collect();
        for step in 0..6 {
            playground.play();
            let expected = brute::overlaps(&playground.world);
            for detector in &mut detectors {
                let found =
                    brute::overlap_keys(detector.overlaps(&playground.world, &Serial).unwrap());
                assert_eq!(found, expected, "seed {seed}, step {step}");
            }
            expected.iter().for_each(|&(kind, _)| counts[kind as usize] += 1);
        }
    }
    assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
}
