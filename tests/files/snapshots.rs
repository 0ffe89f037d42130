//! After a restore, queries give the same bits and skip the same work as they did the first time.
#![cfg(feature = "record")]

use crate::common;
use crate::common::{Playground, chunks, cloth, cpu_settings, questions, reseal};
use untunnel::hecs::{Entity, World};
use untunnel::jobs::{Pool, Serial};
use untunnel::record::{Error, Recorder, Replay, SnapshotError};
use untunnel::{
    BroadPhase, Collider, Contacts, Detector, Settings, SkipFrames, Topology, Vertices,
};

fn save(detector: &mut Detector, world: &World) -> Vec<u8> {
    let mut bytes = vec![1, 2, 3];
    detector.save(world, &mut bytes).unwrap();
    bytes
}

fn skipping(phase: BroadPhase) -> Settings {
    Settings::new().with_broad_phase(phase).with_skip_frames(SkipFrames::On)
}

/// The contacts with every body's ended pairs.
fn step_text(detector: &mut Detector, world: &mut World) -> String {
    let mut bodies: Vec<Entity> = world.query_mut::<Entity>().into_iter().collect();
    bodies.sort_by_key(|body| body.id());
    bodies.iter().for_each(|&body| world.insert_one(body, Contacts::new()).unwrap());
    let contacts = questions::ask(detector, world, 0, &Serial);
    bodies.iter().fold(contacts, |text, &body| {
        format!("{text}{:?}", world.get::<&Contacts>(body).unwrap().ended())
    })
}

#[test]
fn a_snapshot_from_any_moment_of_random_edits_goes_on_the_same_elsewhere() {
    for (seed, settings) in (0..15).zip(cpu_settings().into_iter().cycle()) {
        let (mut playground, mut detector) =
            (Playground::new(seed), Detector::with_settings(settings));
        let mut twin = Detector::with_settings(settings);
        for frame in 0..24 {
            // Before an edited world's first query, after some other query, or between the contacts and their commit.
            playground.play();
            let world = &mut playground.world;
            if seed % 2 == 1 {
                common::turning::turn_some(world, seed, frame);
            }
            match frame % 3 {
                1 => _ = questions::ask(&mut detector, world, 1 + frame / 3, &Serial),
                2 => _ = step_text(&mut detector, world),
                _ => {}
            }
            let mut copy = World::new();
            twin.restore(&mut copy, &save(&mut detector, world)).unwrap();
            if frame % 3 == 2 {
                detector.commit(world);
                twin.commit(&mut copy);
            }
            assert!(
                step_text(&mut twin, &mut copy) == step_text(&mut detector, world),
                "{seed} {frame}"
            );
            detector.commit(world);
        }
    }
}

#[test]
fn going_back_skips_what_was_skipped_the_first_time() {
    let pool = Pool::new(2).unwrap();
    for phase in [BroadPhase::Bvh, BroadPhase::Hash] {
        let (mut world, mut detector) = (cloth::layers(), Detector::with_settings(skipping(phase)));
        let (mut snapshots, mut answers) = (Vec::new(), Vec::new());
        for frame in 0..60 {
            snapshots.push(save(&mut detector, &world));
            cloth::edit(&mut world, frame);
            answers.push(cloth::ask(&mut world, &mut detector, frame, &pool));
            detector.commit(&mut world);
        }
        let figures = || answers.iter().flatten().map(|answer| answer.1);
        assert!(
            figures().filter(|figures| figures.0).count() > 40
                && figures().any(|figures| figures.2 > 0)
        );
        for first in [44, 7, 52, 0, 28, 38, 20] {
            detector.restore(&mut world, &snapshots[first as usize]).unwrap();
            for frame in first..first + 8 {
                cloth::edit(&mut world, frame);
                let again = cloth::ask(&mut world, &mut detector, frame, &Serial);
                assert_eq!(again, answers[frame as usize], "{phase:?}, frame {frame} from {first}");
                detector.commit(&mut world);
            }
        }
    }
}

/// A world in the midst of a session, and its snapshot.
fn midway(seed: u64, phase: BroadPhase) -> (World, Detector, Vec<u8>) {
    let (mut playground, mut detector) =
        (Playground::new(seed), Detector::with_settings(skipping(phase)));
    for _ in 0..3 {
        playground.play();
        detector.step(&mut playground.world, &Serial).unwrap();
    }
    let bytes = save(&mut detector, &playground.world);
    (playground.world, detector, bytes)
}

#[test]
fn damaged_bytes_or_another_world_are_refused_and_change_nothing() {
    let (mut world, mut detector, bytes) = midway(2, BroadPhase::Hash);
    world
        .query_mut::<&mut Vertices>()
        .into_iter()
        .for_each(|vertices| vertices.end_mut()[0].x += 0.5);
    detector.step(&mut world, &Serial).unwrap();
    let before = save(&mut detector, &world);
    for at in (0..bytes.len()).step_by(3) {
        let mut flipped = bytes.clone();
        flipped[at] ^= 1 << (at % 8);
        assert!(detector.restore(&mut world, &flipped).is_err(), "{at}");
        assert!(detector.restore(&mut world, &bytes[..at]).is_err(), "{at}");
    }
    assert_eq!(
        detector.restore(&mut world, b"UNTUNNEL and so on"),
        Err(SnapshotError::NotASnapshot)
    );
    let mut newer = bytes.clone();
    newer[8] = 200;
    assert!(matches!(
        detector.restore(&mut world, &newer),
        Err(SnapshotError::NewerVersion { version: 200, .. })
    ));

    let extra = world.spawn((Vertices::new([[0.0; 3]]),));
    assert!(
        matches!(detector.restore(&mut world, &bytes), Err(SnapshotError::Mismatch { entity, .. }) if entity == extra)
    );
    world.remove_one::<Vertices>(extra).unwrap();
    let body = world.query_mut::<Entity>().with::<&Vertices>().into_iter().next().unwrap();
    let vertices = world.remove_one::<Vertices>(body).unwrap();
    assert!(
        matches!(detector.restore(&mut world, &bytes), Err(SnapshotError::Mismatch { entity, .. }) if entity == body)
    );
    world.insert_one(body, vertices).unwrap();
    assert!(save(&mut detector, &world) == before);
    assert_eq!(detector.restore(&mut world, &bytes), Ok(()));
}

#[test]
fn a_session_of_another_release_is_dropped_and_the_rest_is_read() {
    let (mut world, mut detector, mut bytes) = midway(2, BroadPhase::Hash);
    let session =
        chunks(&bytes).into_iter().find(|chunk| &bytes[chunk.start + 4..][..3] == b"SES").unwrap();
    bytes[session.start + 7] = b'?';
    reseal(&mut bytes, session);
    let (mut copy, mut twin) = (World::new(), Detector::new());
    twin.restore(&mut copy, &bytes).unwrap();
    assert!(step_text(&mut twin, &mut copy) == step_text(&mut detector, &mut world));
    assert_eq!(twin.stats().rebuilt_bodies, copy.len() as usize);
}

#[test]
fn no_bytes_with_good_checksums_cause_a_panic() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(1500, |rounds| rounds.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(4);
    for (seed, phase) in [(2, BroadPhase::Hash), (5, BroadPhase::Bvh)] {
        let (mut world, mut detector, bytes) = midway(seed, phase);
        let chunks = chunks(&bytes);
        for round in 0..rounds {
            // The session and the history are the last two chunks.
            let (mut mutant, chunk) =
                (bytes.clone(), chunks[chunks.len() - 1 - random.usize(..3).min(1)].clone());
            for _ in 0..random.usize(1..3) {
                // Lengths and single fields are at a chunk's end.
                let from = if random.bool() {
                    chunk.start + 16
                } else {
                    chunk.end.saturating_sub(400).max(chunk.start + 16)
                };
                mutant[random.usize(from..chunk.end)] =
                    [0, 1, 127, 255, random.u8(..)][random.usize(..5)];
            }
            reseal(&mut mutant, chunk);
            if detector.restore(&mut world, &mutant).is_ok() {
                for vertices in world.query_mut::<&mut Vertices>().into_iter().take(2) {
                    vertices.end_mut().iter_mut().take(1).for_each(|end| end.x += 0.01);
                }
                let error = detector.step(&mut world, &Serial).err();
                assert!(
                    !matches!(error, Some(untunnel::Error::Jobs(_))),
                    "{seed} {round}: {error:?}"
                );
            }
        }
    }
}

#[test]
fn a_body_committed_with_a_new_number_of_vertices_is_asked_about_and_restored() {
    let (mut world, mut detector) = (World::new(), Detector::new());
    let mut positions = vec![[-9.0, 0.0, -9.0], [9.0, 0.0, -9.0], [0.0, 0.0, 9.0]];
    let body = world.spawn((
        Vertices::new(&positions),
        Topology::new([[0, 1, 2]]),
        Collider::new().with_ignore_rest_contacts(true),
    ));
    positions.push([0.0, 1.0, 0.0]);
    world.get::<&mut Vertices>(body).unwrap().move_to(&positions);
    assert!(detector.contacts(&world, &Serial).is_err());
    detector.commit(&mut world);

    world.get::<&mut Vertices>(body).unwrap().end_mut()[3].y = -1.0;
    let bytes = save(&mut detector, &world);
    for _ in 0..2 {
        assert_eq!(detector.step(&mut world, &Serial).unwrap().earliest(), Some(0.5));
        assert_eq!(detector.restore(&mut world, &bytes), Ok(()));
    }
}

/// A snapshot with every `from` in its last chunk replaced, and a good checksum.
fn tampered(bytes: &[u8], from: &[u8], to: &[u8]) -> Vec<u8> {
    let (mut mutant, chunk) = (bytes.to_vec(), chunks(bytes).pop().unwrap());
    for at in chunk.clone().filter(|&at| bytes[at..].starts_with(from)) {
        mutant[at..][..to.len()].copy_from_slice(to);
    }
    assert!(mutant != bytes);
    reseal(&mut mutant, chunk);
    mutant
}

fn is_damaged(bytes: &[u8]) -> bool {
    matches!(Detector::new().restore(&mut World::new(), bytes), Err(SnapshotError::Damaged { .. }))
}

#[test]
fn bodies_cannot_multiply_a_snapshot_by_sharing_their_positions() {
    let mut world = World::new();
    world.spawn((Vertices::new([[0.0; 3]; 1000]),));
    world.spawn((Vertices::new([[0.0; 3]]),));
    let bytes = save(&mut Detector::new(), &world);
    let [large, small] = [0, 1].map(|at| (chunks(&bytes)[at].start as u64).to_le_bytes());
    assert!(!is_damaged(&bytes) && is_damaged(&tampered(&bytes, &small, &large)));
}

#[test]
fn a_history_out_of_order_or_with_a_normal_that_is_no_number_is_refused() {
    let (mut world, mut detector) = (World::new(), Detector::new());
    let floor = [[0.0, 0.0, 0.0], [8.0, 0.0, 0.0], [0.0, 0.0, 8.0]];
    world.spawn((Vertices::new(floor), Topology::new([[0, 1, 2]])));
    // Two fall through the floor, and one slides into it within its plane.
    let mut drops = Vertices::new([[1.0, 1.0, 1.0], [2.0, 1.0, 1.0], [5.0, 0.0, 5.0]]);
    drops.move_to([[1.0, -1.0, 1.0], [2.0, -1.0, 1.0], [3.0, 0.0, 3.0]]);
    world.spawn((drops,));
    let normal = detector.step(&mut world, &Serial).unwrap().contacts()[2].normal;
    let bytes = save(&mut detector, &world);
    assert!(!is_damaged(&bytes));

    // The next vertex meets the same triangle at time 0.5. Make it the same vertex, or the one before.
    for difference in [0, 1] {
        assert!(is_damaged(&tampered(&bytes, &[2, 0, 0, 0, 0, 0, 0, 0x20], &[difference])));
    }
    assert!(is_damaged(&tampered(&bytes, &normal.x.to_le_bytes(), &f64::NAN.to_le_bytes())));
}

#[test]
fn a_world_with_only_a_camera_is_restored_and_keeps_it() {
    let mut world = World::new();
    world.spawn(("camera",));
    let body = world.spawn((Vertices::new([[1.0; 3]]),));
    let bytes = save(&mut Detector::new(), &world);

    let mut other = World::new();
    let camera = other.spawn(("camera",));
    Detector::new().restore(&mut other, &bytes).unwrap();
    assert!(other.satisfies::<&&str>(camera) && other.satisfies::<&Vertices>(body));

    let mut crowded = World::new();
    let [_, light] = ["camera", "light"].map(|name| crowded.spawn((name,)));
    let refusal = Detector::new().restore(&mut crowded, &bytes);
    assert!(matches!(refusal, Err(SnapshotError::Mismatch { entity, .. }) if entity == light));
    assert!(crowded.satisfies::<&&str>(light));
}

/// A recording of two steps in which nothing moves after the first, each with a cache.
fn recording(world: &mut World) -> Vec<u8> {
    let (file, mut detector) = (tempfile::NamedTempFile::new().unwrap(), Detector::new());
    detector.set_recorder(Recorder::new(file.reopen().unwrap()).unwrap().with_cache_interval(1));
    for _ in 0..2 {
        detector.step(world, &Serial).unwrap();
    }
    std::fs::read(file.path()).unwrap()
}

/// Whether a replay refuses the last step once its cache has been tampered with.
fn replay_refuses(bytes: &[u8], from: &[u8], to: &[u8]) -> bool {
    let cache = chunks(bytes)
        .into_iter()
        .rfind(|chunk| bytes[chunk.start + 4..].starts_with(b"CACH"))
        .unwrap();
    let mut mutant = bytes.to_vec();
    let places: Vec<_> = cache.clone().filter(|&at| bytes[at..].starts_with(from)).collect();
    assert!(!places.is_empty());
    places.into_iter().for_each(|at| mutant[at..][..to.len()].copy_from_slice(to));
    reseal(&mut mutant, cache);
    let mut replay = Replay::new(std::io::Cursor::new(mutant)).unwrap();
    replay.seek(1, &Serial).unwrap();
    matches!(replay.step(&Serial), Err(Error::Damaged { .. }))
}

#[test]
fn a_replay_checks_a_cache_as_a_restore_checks_a_snapshot() {
    let mut world = World::new();
    let floor = [[0.0, 0.0, 0.0], [8.0, 0.0, 0.0], [0.0, 0.0, 8.0]];
    world.spawn((Vertices::new(floor), Topology::new([[0, 1, 2]])));
    let mut drops = Vertices::new([[1.0, 1.0, 1.0], [2.0, 1.0, 1.0]]);
    drops.move_to([[1.0, -1.0, 1.0], [2.0, -1.0, 1.0]]);
    world.spawn((drops,));
    let (bytes, next_vertex) = (recording(&mut world), [2, 0, 0, 0, 0, 0, 0, 0x20]);
    assert!(
        !replay_refuses(&bytes, &next_vertex, &[2]) && replay_refuses(&bytes, &next_vertex, &[1])
    );

    let mut world = World::new();
    let unpaired = Collider::new().with_self_collision(false);
    world.spawn((Vertices::new((0..4000).map(|x| [f64::from(x) + 0.1; 3])), unpaired));
    world.spawn((Vertices::new([[0.0; 3]]),));
    let bytes = recording(&mut world);
    let [large, small] = [0, 1].map(|at| (chunks(&bytes)[at].start as u64).to_le_bytes());
    assert!(!replay_refuses(&bytes, &small, &small) && replay_refuses(&bytes, &small, &large));
}
