//! What the benchmarks share. Each prints Markdown tables; `docs/performance.md` has the figures.
#![allow(dead_code)]

#[path = "../../tests/common/data.rs"]
pub mod data;
#[path = "../../src/cli/commands/demo/scenes.rs"]
pub mod scenes;
#[path = "../../src/cli/commands/demo/shapes.rs"]
pub mod shapes;

use std::time::{Duration, Instant};
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::jobs::{Executor, Pool};
use untunnel::mesh::{Mesh, PointCache};
use untunnel::{Collider, Detector, Report, Settings, SkipFrames, Topology, Vertices};

pub const PLAIN: Settings = Settings::new().with_skip_frames(SkipFrames::Off);

pub fn two_threads() -> Pool {
    Pool::new(1).unwrap()
}

/// The words after `--` on the command line.
pub fn arguments() -> Vec<String> {
    std::env::args().skip(1).filter(|argument| argument != "--bench").collect()
}

/// Whether a section was asked for, or none was.
pub fn wants(section: &str) -> bool {
    arguments().is_empty() || arguments().iter().any(|argument| argument == section)
}

pub fn table(title: &str, columns: &str) {
    println!("\n{title}\n\n| {columns} |\n{}|", "|---".repeat(columns.split('|').count()));
}

pub fn ms(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

pub fn timed(work: impl FnOnce()) -> f64 {
    let began = Instant::now();
    work();
    ms(began.elapsed())
}

/// The median of each of `N` measurements. They take turns, so that a drifting machine treats them alike.
pub fn medians<const N: usize>(rounds: usize, mut measure: impl FnMut(usize) -> f64) -> [f64; N] {
    let rounds: Vec<[f64; N]> = (0..rounds).map(|_| std::array::from_fn(&mut measure)).collect();
    std::array::from_fn(|which| {
        let mut values: Vec<f64> = rounds.iter().map(|round| round[which]).collect();
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    })
}

/// One step, taken again and again.
pub struct Repeat {
    pub detector: Detector,
    world: World,
    body: Entity,
    frames: [Mesh; 2],
}

impl Repeat {
    pub fn new(frames: &[Mesh; 2], settings: Settings, thickness: f64) -> Self {
        let (mut world, body) = data::world(frames);
        world.insert_one(body, Collider::new().with_thickness(thickness)).unwrap();
        Self { detector: Detector::with_settings(settings), world, body, frames: frames.clone() }
    }

    /// Steps back to the first frame, then times handing over the second and stepping to it.
    pub fn step(&mut self, executor: &dyn Executor) -> (f64, &Report) {
        let Self { detector, world, body, frames: [start, end] } = self;
        world.get::<&mut Vertices>(*body).unwrap().teleport(&end.positions);
        world.get::<&mut Vertices>(*body).unwrap().move_to(&start.positions);
        detector.step(world, executor).unwrap();
        let began = Instant::now();
        world.get::<&mut Vertices>(*body).unwrap().move_to(&end.positions);
        let report = detector.step(world, executor).unwrap();
        (ms(began.elapsed()), report)
    }
}

/// The shared sequences, and the thickness that their solvers used.
pub const SEQUENCES: [(&str, f64); 4] =
    [("drape", 0.004), ("pile", 0.006), ("twist", 0.002), ("twist-substeps", 0.002)];

pub struct Run {
    pub topology: Topology,
    pub frames: Vec<Vec<DVec3>>,
}

impl Run {
    pub fn sequence(name: &str) -> Self {
        let folder = data::folder().join("sequences").join(name);
        let mesh = Mesh::read(folder.join("mesh.ply")).unwrap();
        let mut cache = PointCache::open(folder.join("frames.pc2")).unwrap();
        let frames = (0..cache.frame_count())
            .map(|frame| cache.read(frame).unwrap().into_iter().map(DVec3::from).collect())
            .collect();
        Self { topology: mesh.topology(), frames }
    }
}
