//! The feature `record`. This file is only ever added to.

use crate::{Plain, falling, is};
use std::fmt::{Debug, Display};
use std::fs;
use std::io::{self, Cursor, Read, Seek, Write};
use std::path::Path;
use std::time::Duration;
use untunnel::hecs::World;
use untunnel::jobs::{Executor, Serial};
use untunnel::record::{Difference, Error, Recorder, Replay, ReplayedStep, Summary};
use untunnel::{BroadPhase, Detector, Report, SkipFrames, Stats};

implements!([Recorder]: Send + Sync + Unpin + Debug + 'static);
implements!([Replay]: Send + Unpin + Debug + 'static);
implements!([ReplayedStep<'static>]: Plain + Debug);
implements!([Summary]: Plain + Clone + Debug + Default + Eq);
implements!([Difference]: Plain + Clone + Debug + Display + Eq);
implements!([Error]: Send + Sync + Unpin + std::error::Error + From<io::Error> + 'static);

#[test]
fn signatures() {
    let _: fn(&mut Detector, Recorder) = Detector::set_recorder;
    let _: fn(&mut Detector) -> Option<&io::Error> = |detector| detector.recording_error();
    let _: fn(&mut Detector) -> io::Result<()> = Detector::finish_recording;
    let _: fn(Recorder, u64) -> Recorder = Recorder::with_cache_interval;

    let _: fn(Replay, BroadPhase) -> Replay = Replay::with_broad_phase;
    let _: fn(Replay, SkipFrames) -> Replay = Replay::with_skip_frames;
    let _: fn(&mut Replay) -> Result<Summary, Error> = |replay| replay.summary();
    let _: fn(&mut Replay, u64, &dyn Executor) -> Result<(), Error> = Replay::seek;
    let _: fn(&Replay) -> bool = Replay::is_truncated;
    let _: for<'a> fn(&'a mut Replay, &dyn Executor) -> Result<Option<ReplayedStep<'a>>, Error> =
        Replay::step;

    let _: fn(&ReplayedStep<'static>) -> u64 = ReplayedStep::index;
    let _: for<'a> fn(&'a ReplayedStep<'static>) -> &'a World = ReplayedStep::world;
    let _: for<'a> fn(&'a ReplayedStep<'static>) -> Option<&'a Report> = ReplayedStep::report;
    let _: fn(&ReplayedStep<'static>) -> Option<f64> = ReplayedStep::earliest;
    let _: for<'a> fn(&'a ReplayedStep<'static>) -> &'a Stats = ReplayedStep::stats;
    let _: for<'a> fn(&'a ReplayedStep<'static>) -> Option<&'a Difference> =
        ReplayedStep::difference;

    let _: fn(io::Error) -> Error = Error::Io;
    let _: fn(untunnel::Error) -> Error = Error::Step;
}

// These ask for no more than the generic functions did when they were released.

fn create(path: impl AsRef<Path>, title: impl Into<String>) -> io::Result<Recorder> {
    Recorder::create(path).map(|recorder| Recorder::with_title(recorder, title))
}

fn write_to(writer: impl Write + Send + 'static) -> io::Result<Recorder> {
    Recorder::new(writer)
}

fn open(path: impl AsRef<Path>) -> Result<Replay, Error> {
    Replay::open(path)
}

fn read_from(source: impl Read + Seek + Send + 'static) -> Result<Replay, Error> {
    Replay::new(source)
}

/// Records three queries: the earliest time, a step with a contact, and a step with none.
fn record(path: &Path) -> Vec<u8> {
    let ((mut world, ..), mut detector) = (falling(), Detector::new());
    detector.set_recorder(create(path, "fall").unwrap().with_cache_interval(2));
    detector.earliest(&world, &Serial).unwrap();
    detector.step(&mut world, &Serial).unwrap();
    detector.step(&mut world, &Serial).unwrap();
    assert!(detector.recording_error().is_none());
    detector.finish_recording().unwrap();
    fs::read(path).unwrap()
}

#[test]
fn a_recording_is_summarised_and_replayed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run");
    let file = record(&path);
    assert_eq!(create(&path, "").unwrap_err().kind(), io::ErrorKind::AlreadyExists);

    let mut replay =
        open(&path).unwrap().with_broad_phase(BroadPhase::Hash).with_skip_frames(SkipFrames::Off);
    let Summary { version, title, steps, caches, bytes, is_truncated, damage, .. } =
        replay.summary().unwrap();
    let version: u32 = version;
    assert!(version >= 1);
    is::<String>(title, "fall".into());
    is::<[u64; 3]>([steps, caches, bytes], [3, 2, file.len() as u64]);
    is::<(bool, Option<String>)>((is_truncated, damage), (false, None));

    let step = replay.step(&Serial).unwrap().unwrap();
    assert_eq!((step.index(), step.earliest(), step.report().is_none()), (0, Some(0.25), true));
    let step = replay.step(&Serial).unwrap().unwrap();
    assert_eq!((step.world().len(), step.report().unwrap().contacts().len()), (2, 1));
    assert_eq!((step.difference(), step.stats().broad_phase), (None, BroadPhase::Hash));
    let times: Vec<(&str, Duration)> = step.recorded_times().collect();
    assert!(!times.is_empty());

    replay.seek(2, &Serial).unwrap();
    let step = replay.step(&Serial).unwrap().unwrap();
    assert_eq!((step.index(), step.earliest()), (2, None));
    assert!(replay.step(&Serial).unwrap().is_none() && !replay.is_truncated());
}

#[test]
fn faults_are_told_apart() {
    let folder = tempfile::tempdir().unwrap();
    let file = record(&folder.path().join("run"));
    let replay = |bytes: &[u8]| -> Result<Replay, Error> {
        let mut replay = read_from(Cursor::new(bytes.to_vec()))?;
        while replay.step(&Serial)?.is_some() {}
        Ok(replay)
    };
    let flipped = |at: usize| {
        let mut file = file.clone();
        file[at] ^= 0x40;
        replay(&file).unwrap_err()
    };
    assert!(replay(&file[..file.len() - 1]).unwrap().is_truncated());
    assert!(matches!(open(folder.path().join("missing")), Err(Error::Io(_))));
    assert!(matches!(flipped(0), Error::NotARecording));
    let Error::Damaged { offset, cause, .. } = flipped(file.len() / 2) else { panic!("no damage") };
    let (offset, cause): (u64, String) = (offset, cause);
    assert!(offset < file.len() as u64 && !cause.is_empty());
    let _: fn(Error) -> Option<u32> = |error| match error {
        Error::NewerVersion { version, .. } => Some(version),
        _ => None,
    };
}

#[test]
fn a_full_writer_stops_only_the_recording() {
    let mut detector = Detector::new();
    detector.set_recorder(write_to(Cursor::new([0; 128])).unwrap());
    assert_eq!(detector.earliest(&falling().0, &Serial), Ok(Some(0.25)));
    assert!(detector.recording_error().is_some() && detector.finish_recording().is_err());
}
