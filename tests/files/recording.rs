//! Recordings replay bit for bit, and survive what happens to files.
#![cfg(feature = "record")]

use crate::common;
use crate::common::{Playground, cloth, questions};
use std::io::{self, Cursor, Write};
use std::sync::{Arc, Mutex};
use untunnel::glam::{DAffine3, DVec3};
use untunnel::jobs::{Pool, Serial};
use untunnel::record::{Error, Recorder, Replay};
use untunnel::{BroadPhase, Detector, Settings, SkipFrames, Topology, Vertices};

/// A file in memory, on a disk that fills up.
#[derive(Clone)]
struct Disk(Arc<Mutex<Vec<u8>>>, usize);

impl Disk {
    fn new(size: usize) -> Self {
        Self(Arc::default(), size)
    }

    fn bytes(&self) -> Vec<u8> {
        self.0.lock().unwrap().clone()
    }
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut file = self.0.lock().unwrap();
        match self.1 - file.len() {
            0 => Err(io::ErrorKind::StorageFull.into()),
            room => file.write(&bytes[..bytes.len().min(room)]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Records random edits and every kind of query. Returns the file, and each step's result and end.
fn record(seed: u64, frames: usize) -> (Vec<u8>, Vec<(String, usize)>) {
    let (mut playground, mut detector, disk) =
        (Playground::new(seed), Detector::new(), Disk::new(usize::MAX));
    // The recording starts with a history already there.
    detector.step(&mut playground.world, &Serial).unwrap();
    detector.set_recorder(
        Recorder::new(disk.clone()).unwrap().with_title("random edits").with_cache_interval(3),
    );
    let mut steps = Vec::new();
    for frame in 0..frames {
        playground.play();
        if seed % 2 == 1 {
            common::turning::turn_some(&mut playground.world, seed, frame);
        }
        match frame % 7 {
            2 => detector.set_pair_filter(|pair| pair.vertices[0] % 2 == 0),
            4 => detector.clear_pair_filter(),
            5 => detector.settings_mut().thickness_scale *= 0.5,
            _ => {}
        }
        detector.settings_mut().safe_share = [0.8, 0.25, 0.5][frame % 3];
        // Contacts come in runs, so that they have a history.
        let question = if frame % 5 < 3 { 0 } else { seed as usize + frame };
        let result = questions::ask(&mut detector, &playground.world, question, &Serial);
        steps.push((result, disk.bytes().len()));
        if frame % 11 == 6 {
            detector.intersections(&playground.world, &Serial).unwrap();
        }
        if frame % 4 != 1 {
            detector.commit(&mut playground.world);
        }
    }
    detector.finish_recording().unwrap();
    (disk.bytes(), steps)
}

/// Replays to the end, holding each step to its recorded result. Returns the last step's number plus one.
fn check(replay: &mut Replay, steps: &[(String, usize)]) -> Result<usize, Error> {
    let mut count = 0;
    while let Some(step) = replay.step(&Serial)? {
        let result = questions::text(step.answer());
        assert!(result == steps[step.index() as usize].0, "step {}", step.index());
        assert_eq!(step.difference(), None);
        count = step.index() as usize + 1;
    }
    Ok(count)
}

fn open(bytes: &[u8]) -> Result<Replay, Error> {
    Replay::new(Cursor::new(bytes.to_vec()))
}

#[test]
fn every_range_replays_bit_for_bit_on_any_broad_phase() {
    let pool = Pool::new(2).unwrap();
    for seed in 0..9 {
        let (file, steps) = record(seed, 30);
        let summary = open(&file).unwrap().summary().unwrap();
        assert_eq!(
            (summary.steps, summary.caches, summary.title.as_str(), summary.is_truncated),
            (30, 10, "random edits", false)
        );
        for (first, phase) in [
            (0, BroadPhase::Bvh),
            (0, BroadPhase::Hash),
            (7, BroadPhase::Auto),
            (12, BroadPhase::Hash),
            (29, BroadPhase::Bvh),
        ] {
            let mut replay =
                open(&file).unwrap().with_broad_phase(phase).with_skip_frames(SkipFrames::On);
            replay.seek(first, &pool).unwrap();
            assert_eq!(check(&mut replay, &steps).unwrap(), 30);
        }
    }
}

#[test]
fn a_range_does_not_read_the_steps_before_its_cache() {
    let (mut file, steps) = record(2, 12);
    for (_, end) in &steps[1..9] {
        file[end - 9] ^= 1;
    }
    let mut replay = open(&file).unwrap();
    assert!(matches!(check(&mut replay, &steps), Err(Error::Damaged { .. })));
    replay.seek(10, &Serial).unwrap();
    assert_eq!(check(&mut replay, &steps).unwrap(), 12);
}

#[test]
fn after_truncation_at_any_byte_every_whole_step_replays() {
    let (file, steps) = record(3, 4);
    for length in 0..file.len() {
        let whole = steps.iter().filter(|(_, end)| *end <= length).count();
        let mut replay = open(&file[..length]).unwrap();
        let summary = replay.summary().unwrap();
        assert_eq!((summary.steps, summary.is_truncated), (whole as u64, true));
        if length % 16 < 2 {
            assert_eq!((check(&mut replay, &steps).unwrap(), replay.is_truncated()), (whole, true));
        }
    }
}

#[test]
fn damage_to_any_byte_is_an_error_and_never_a_wrong_contact() {
    let (file, steps) = record(3, 2);
    for at in 0..file.len() {
        let mut damaged = file.clone();
        damaged[at] ^= 1 << (at % 8);
        let error = open(&damaged).and_then(|mut replay| check(&mut replay, &steps)).unwrap_err();
        match at {
            0..8 => assert!(matches!(error, Error::NotARecording)),
            // A flip of the lowest bit gives an older version, which fails the checksum.
            8 => assert!(matches!(error, Error::Damaged { .. })),
            9..12 => assert!(matches!(error, Error::NewerVersion { .. })),
            _ => assert!(matches!(error, Error::Damaged { .. }), "byte {at}: {error}"),
        }
    }
}

#[test]
fn a_changed_result_is_named() {
    let (mut file, steps) = record(0, 1);
    let chunk = common::chunks(&file).pop().unwrap();
    // The first contact's first vertex.
    file[chunk.start + 16 + 2] ^= 2;
    common::reseal(&mut file, chunk);
    assert_ne!(steps[0].0, "[]");
    let difference =
        open(&file).unwrap().step(&Serial).unwrap().unwrap().difference().unwrap().to_string();
    assert!(difference.contains(" of bodies ") && difference.contains("recorded"), "{difference}");
}

#[test]
fn a_changed_answer_to_any_other_query_is_noticed() {
    for question in 1..questions::COUNT {
        let [mut file, other] = [0.0, -0.04].map(|drop| {
            let ((mut world, upper), disk) = (common::crossing_sheets(3), Disk::new(usize::MAX));
            let lowered = DAffine3::from_translation(DVec3::Y * drop);
            world.get::<&mut Vertices>(upper).unwrap().teleport_rigidly(lowered);
            common::shift(&world, upper, DVec3::Y * -0.1);
            let pin = Vertices::new([[0.5, 0.0401, 0.5], [0.5, 0.3, 0.5]]);
            world.spawn((pin, Topology::default().with_strands([[0, 1]])));
            let mut detector = Detector::new();
            detector.set_recorder(Recorder::new(disk.clone()).unwrap());
            questions::ask(&mut detector, &world, question, &Serial);
            disk.bytes()
        });
        // The positions of one recording, under the answer of the other.
        for chunk in common::chunks(&other) {
            if other[chunk.start + 4..].starts_with(b"POSN") {
                file[chunk.clone()].copy_from_slice(&other[chunk]);
            }
        }
        let mut replay = open(&file).unwrap();
        assert!(replay.step(&Serial).unwrap().unwrap().difference().is_some(), "{question}");
    }
}

#[test]
fn topology_and_unmoved_bodies_are_written_once() {
    let ((mut world, _), mut detector, disk) =
        (common::crossing_sheets(20), Detector::new(), Disk::new(usize::MAX));
    detector.set_recorder(Recorder::new(disk.clone()).unwrap().with_cache_interval(2));
    for _ in 0..6 {
        detector.step(&mut world, &Serial).unwrap();
    }
    let file = disk.bytes();
    let count = |tag: &[u8]| {
        common::chunks(&file)
            .into_iter()
            .filter(|chunk| file[chunk.start + 4..].starts_with(tag))
            .count()
    };
    assert_eq!([count(b"TOPO"), count(b"POSN"), count(b"CACH"), count(b"HITS")], [2, 3, 3, 6]);
}

#[test]
fn a_full_disk_is_reported_and_leaves_the_step_intact() {
    let ((world, _), mut detector) = (common::crossing_sheets(10), Detector::new());
    let expected = detector.contacts(&world, &Serial).unwrap().contacts().to_vec();
    detector.set_recorder(Recorder::new(Disk::new(1000)).unwrap());
    assert!(detector.contacts(&world, &Serial).unwrap().contacts() == expected);
    assert_eq!(detector.recording_error().map(io::Error::kind), Some(io::ErrorKind::StorageFull));
    assert!(detector.finish_recording().is_err());
}

#[test]
fn a_range_skips_what_was_skipped_when_it_was_recorded() {
    let pool = Pool::new(2).unwrap();
    let modes = [SkipFrames::On, SkipFrames::Auto];
    for (phase, mode) in [BroadPhase::Auto, BroadPhase::Hash]
        .into_iter()
        .flat_map(|phase| modes.map(|mode| (phase, mode)))
    {
        let (mut world, disk) = (cloth::layers(), Disk::new(usize::MAX));
        let mut detector =
            Detector::with_settings(Settings::new().with_broad_phase(phase).with_skip_frames(mode));
        detector.set_recorder(Recorder::new(disk.clone()).unwrap().with_cache_interval(5));
        let mut recorded = Vec::new();
        for frame in 0..60 {
            cloth::edit(&mut world, frame);
            recorded.extend(cloth::ask(&mut world, &mut detector, frame, &pool));
            detector.commit(&mut world);
        }
        let mut replay = open(&disk.bytes()).unwrap().with_skip_frames(SkipFrames::On);
        for first in [46, 11, 55, 25, 0, 40] {
            replay.seek(first, &Serial).unwrap();
            for (index, (_, figures)) in recorded.iter().enumerate().skip(first as usize).take(9) {
                let step = replay.step(&Serial).unwrap().unwrap();
                assert_eq!(
                    (cloth::figures(step.stats()), step.difference()),
                    (*figures, None),
                    "{phase:?} {mode:?} {index}"
                );
            }
        }
    }
}

#[test]
fn a_recording_follows_a_rollback() {
    let (mut world, mut detector, disk) = (cloth::layers(), Detector::new(), Disk::new(usize::MAX));
    detector.set_recorder(Recorder::new(disk.clone()).unwrap());
    let (mut snapshot, mut steps) = (Vec::new(), Vec::new());
    for frame in 0..30 {
        match frame {
            15 => detector.save(&world, &mut snapshot).unwrap(),
            20 | 26 => detector.restore(&mut world, &snapshot).unwrap(),
            _ => {}
        }
        cloth::edit(&mut world, frame);
        steps.push((questions::ask(&mut detector, &world, 0, &Serial), 0));
        detector.commit(&mut world);
    }
    assert!(steps[20].0.contains("is_new: false"));
    assert_eq!(check(&mut open(&disk.bytes()).unwrap(), &steps).unwrap(), 30);
}
