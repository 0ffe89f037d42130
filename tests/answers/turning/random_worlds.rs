//! Random worlds, against dense sampling of every pair and against each other.

use crate::common::turning::{OnArcs, radius, turn_of, turn_some};
use crate::common::{Playground, brute, cloth, cpu_settings, questions, remap};
use std::collections::BTreeMap;
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::jobs::{Executor, Pool, Serial};
use untunnel::{Contact, Detector, Dop, Dops, Simd, Stage, Turn, Vertices};

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("TURNING_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

fn tolerance(world: &World, pair: &OnArcs) -> f64 {
    let own = |body: usize| {
        pair.turns[body]
            .and_then(|turn| turn.tolerance)
            .unwrap_or(1e-6 * radius(world, pair.pair.bodies[body]))
    };
    own(0).max(own(1))
}

/// Every pair of a world. Those of one turning body are made to stand still.
pub(crate) fn pairs(world: &World) -> Vec<OnArcs> {
    let turns: Vec<_> = (0..16).map(|id| turn_of(world, id)).collect();
    let on_arcs = |pair: brute::Features| match pair.bodies.map(|id| turns[id as usize]) {
        [Some(_), _] if pair.bodies[0] == pair.bodies[1] => {
            OnArcs { pair: brute::Features { end: pair.start, ..pair }, turns: [None; 2] }
        }
        turns => OnArcs { pair, turns },
    };
    brute::features(world).into_iter().map(on_arcs).collect()
}

fn check_geometry(pair: &OnArcs, contact: &Contact) {
    let (points, split) = (pair.at(contact.time), pair.pair.split());
    let distance = pair.distance(contact.time);
    assert!(
        (contact.distance - distance).abs() < 1e-10 && contact.normal.is_normalized(),
        "{contact:?}"
    );
    let [first, second] = contact.closest_points();
    let mut on_first = points;
    on_first[..split].fill(first);
    assert!(crate::common::turning::distance(on_first, split) < distance + 1e-9, "{contact:?}");
    if split == 1 {
        assert!(first.distance(points[0]) < 1e-9 + 1e-3 * distance, "{contact:?}");
    } else {
        assert!(
            crate::common::turning::distance([points[0], points[1], second, second], 2)
                < distance + 1e-9,
            "{contact:?}"
        );
    }
}

#[test]
fn no_contact_is_missed_late_or_too_far() {
    let mut on_arcs = 0;
    for seed in seeds(16) {
        let (mut playground, mut detector) = (Playground::new(seed), Detector::new());
        for frame in 0..6 {
            playground.play();
            let world = &mut playground.world;
            turn_some(world, seed, frame);
            let contacts = detector.contacts(world, &Serial).unwrap().contacts();
            let mut found: BTreeMap<_, _> =
                contacts.iter().map(|contact| (brute::key(&contact.pair), contact)).collect();
            assert_eq!(found.len(), contacts.len());
            for pair in pairs(world) {
                let (contact, thickness) = (found.remove(&pair.pair.key()), pair.pair.thickness);
                let place = || {
                    format!(
                        "seed {seed}, frame {frame}: {:?} {:?} {contact:?}",
                        pair.pair, pair.turns
                    )
                };
                if pair.turns == [None; 2] {
                    assert_eq!(
                        contact.map(|contact| contact.time),
                        pair.pair.time(),
                        "{}",
                        place()
                    );
                    continue;
                }
                if let Ok(Some(time)) = pair.sampled_time(thickness) {
                    assert!(
                        contact.is_some_and(|contact| contact.time <= time + 1e-9),
                        "{time} {}",
                        place()
                    );
                }
                if let Some(contact) = contact {
                    let distance = pair.distance(contact.time);
                    assert!(
                        distance <= 1.001 * thickness + tolerance(world, &pair) + 1e-9,
                        "{distance} {}",
                        place()
                    );
                    assert!(contact.time == 0.0 || distance > thickness, "{distance} {}", place());
                    check_geometry(&pair, contact);
                    on_arcs += 1;
                }
            }
            assert!(found.is_empty(), "{found:?}");
            detector.commit(world);
        }
    }
    assert!(on_arcs > 2000, "{on_arcs}");
}

#[test]
fn no_pair_is_below_its_floor_before_the_safe_step_s_limit() {
    let mut limited = 0;
    for seed in seeds(24) {
        let mut playground = Playground::new(seed);
        playground.play();
        let world = &mut playground.world;
        turn_some(world, seed, 0);
        // Pairs that touch at the start would stop every step at 0.
        let pairs: Vec<_> = pairs(world)
            .into_iter()
            .filter(|pair| pair.turns != [None; 2] && pair.distance(0.0) > 1e-6)
            .collect();
        let (mut detector, keys) = (
            Detector::new(),
            pairs.iter().map(|pair| pair.pair.key()).collect::<std::collections::BTreeSet<_>>(),
        );
        detector.set_pair_filter(move |pair| keys.contains(&brute::key(pair)));
        let safe = detector.safe_step(world, &Serial).unwrap();
        for pair in &pairs {
            let (start, thickness) = (pair.distance(0.0), pair.pair.thickness);
            let floor = if start > thickness + 1e-9 { thickness } else { 0.5 * start };
            if let Ok(Some(time)) = pair.sampled_time(floor) {
                assert!(
                    safe.limit.is_some_and(|(_, limit)| limit <= time + 1e-9),
                    "seed {seed}: {time} {safe:?}"
                );
            }
            if let Some((_, time)) =
                safe.limit.filter(|(named, _)| brute::key(named) == pair.pair.key())
            {
                assert!(
                    time > 0.0 && pair.distance(time) - floor <= 0.01 * (start - floor) + 1e-9,
                    "seed {seed}: {safe:?}"
                );
                limited += 1;
            }
        }
    }
    assert!(limited > 5, "{limited}");
}

#[test]
fn executors_instruction_sets_broad_phases_and_skipping_agree() {
    let pool = Pool::new(2).unwrap();
    for seed in seeds(8) {
        let mut playground = Playground::new(seed);
        let simds = [Simd::Auto, Simd::Avx2, Simd::Portable].into_iter().cycle();
        let mut detectors: Vec<_> = cpu_settings()
            .into_iter()
            .zip(simds)
            .map(|(settings, simd)| Detector::with_settings(settings.with_simd(simd)))
            .collect();
        for frame in 0..12 {
            playground.play();
            let world = &mut playground.world;
            if (seed % 4, frame) == (3, 0) {
                remap(world, |point| point + 1e5);
            }
            turn_some(world, seed, frame);
            for question in [1, 8, frame, 0] {
                let executors = [&Serial as &dyn Executor, &pool].into_iter().cycle();
                let answers: Vec<_> = detectors
                    .iter_mut()
                    .zip(executors)
                    .map(|(detector, executor)| questions::ask(detector, world, question, executor))
                    .collect();
                assert!(
                    answers.iter().all(|answer| *answer == answers[0]),
                    "seed {seed}, frame {frame}, question {question}"
                );
            }
            let contacts = detectors[0].contacts(world, &Serial).unwrap().earliest();
            assert_eq!(Detector::new().earliest(world, &Serial), Ok(contacts));
            detectors.iter_mut().for_each(|detector| detector.commit(world));
        }
    }
}

#[test]
fn other_bodies_go_on_skipping_beside_one_that_turns() {
    for settings in [cpu_settings()[1], cpu_settings()[3]] {
        let (mut world, mut plain, mut skipping) = (
            cloth::layers(),
            Detector::with_settings(cpu_settings()[0]),
            Detector::with_settings(settings),
        );
        let (mut skipped, mut met) = (0, 0);
        let stick = Vertices::new([[0.5, -0.1, 0.5], [0.8, 0.1, 0.5]]);
        let stick = world.spawn((stick, untunnel::Topology::default().with_strands([[0, 1]])));
        for frame in 0..20 {
            cloth::edit(&mut world, frame);
            world
                .get::<&mut Vertices>(stick)
                .unwrap()
                .turn(Turn::new(DVec3::Y * 0.7, DVec3::splat(0.5)));
            let report = skipping.contacts(&world, &Serial).unwrap();
            assert!(
                report.contacts() == plain.contacts(&world, &Serial).unwrap().contacts(),
                "{frame}"
            );
            skipped += usize::from(
                report.stats().skipped && report.stats().stage(Stage::Turning).is_some(),
            );
            met += report
                .contacts()
                .iter()
                .filter(|contact| contact.pair.entities.contains(&stick))
                .count();
            plain.commit(&mut world);
            skipping.commit(&mut world);
        }
        assert!(skipped > 10 && met > 100, "{skipped} {met}");
    }
}

#[test]
fn dops_hold_the_arcs() {
    for seed in seeds(12) {
        let mut world = Playground::new(seed).world;
        turn_some(&mut world, seed, 0);
        let bodies: Vec<Entity> = world.query_mut::<Entity>().into_iter().collect();
        bodies.into_iter().for_each(|body| world.insert_one(body, Dops::new()).unwrap());
        Detector::new().earliest(&world, &Serial).unwrap();
        for (vertices, dops) in world.query_mut::<(&Vertices, &Dops)>() {
            let (Some(turn), Dop { min, max, .. }) = (vertices.turning(), dops.swept()) else {
                continue;
            };
            for point in vertices
                .start()
                .iter()
                .flat_map(|&start| (0..=64).map(move |k| turn.position(start, f64::from(k) / 64.0)))
            {
                assert!(
                    (0..8)
                        .all(|axis| (min[axis]..=max[axis]).contains(&Dop::AXES[axis].dot(point)))
                );
            }
        }
    }
}
