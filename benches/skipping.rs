//! Skipping against none: on whole simulations, in line searches, and on motion that defeats it.

mod common;

use common::{data, medians, table, timed, two_threads};
use untunnel::glam::DVec3;
use untunnel::hecs::World;
use untunnel::mesh::{Mesh, PointCache};
use untunnel::{Collider, Detector, Settings, SkipFrames, Topology, Vertices};

const MODES: [SkipFrames; 3] = [SkipFrames::Off, SkipFrames::On, SkipFrames::Auto];

/// The shared sequences, and the thickness that their solvers used.
const SEQUENCES: [(&str, f64); 4] =
    [("drape", 0.004), ("pile", 0.006), ("twist", 0.002), ("twist-substeps", 0.002)];

struct Run {
    topology: Topology,
    frames: Vec<Vec<DVec3>>,
}

impl Run {
    fn sequence(name: &str) -> Self {
        let folder = data::folder().join("sequences").join(name);
        let mesh = Mesh::read(folder.join("mesh.ply")).unwrap();
        let mut cache = PointCache::open(folder.join("frames.pc2")).unwrap();
        let frames = (0..cache.frame_count())
            .map(|frame| cache.read(frame).unwrap().into_iter().map(DVec3::from).collect())
            .collect();
        Self { topology: mesh.topology(), frames }
    }

    /// Frames at these times of a published step.
    fn along(name: &str, times: impl Iterator<Item = f64>) -> Self {
        let [start, end] = data::frames(name);
        let frame = |time| {
            let ends = start.positions.iter().zip(&end.positions);
            ends.map(|(&from, &to)| DVec3::from(from).lerp(to.into(), time)).collect()
        };
        Self { topology: start.topology(), frames: times.map(frame).collect() }
    }

    /// Prints the mean time of a query in each mode. Each frame has so many safe steps or, with none, one plain
    /// step. The first frame builds the tree, and is not counted.
    fn row(&self, name: &str, thickness: f64, safe_steps: i32) {
        let pool = two_threads();
        let [off, on, auto] = medians(3, |mode| {
            let mut world = World::new();
            let body = world.spawn((
                Vertices::new(&self.frames[0]),
                self.topology.clone(),
                Collider::new().with_thickness(thickness),
            ));
            let mut detector =
                Detector::with_settings(Settings::new().with_skip_frames(MODES[mode]));
            let frame = |ends: &[Vec<DVec3>]| {
                let mut total = 0.0;
                for k in 0..safe_steps {
                    let part = 1.0 - 0.2 / 2_f64.powi(k);
                    let end: Vec<_> = ends[0]
                        .iter()
                        .zip(&ends[1])
                        .map(|(from, &to)| from.lerp(to, part))
                        .collect();
                    total += timed(|| {
                        world.get::<&mut Vertices>(body).unwrap().move_to(&end);
                        detector.safe_step(&world, &pool).unwrap();
                    });
                }
                let last = timed(|| {
                    world.get::<&mut Vertices>(body).unwrap().move_to(&ends[1]);
                    if safe_steps == 0 {
                        detector.step(&mut world, &pool).unwrap();
                    } else {
                        detector.commit(&mut world);
                    }
                });
                (total + last) / f64::from(safe_steps.max(1))
            };
            let times: Vec<_> = self.frames.windows(2).map(frame).collect();
            times[1..].iter().sum::<f64>() / (times.len() - 1) as f64
        });
        println!("| {name} | {off:.2} | {:.2} | {:.2} |", off / on, off / auto);
    }
}

fn main() {
    table("skipping", "frames | off, ms a query | speed-up, on | speed-up, auto");
    for (name, thickness) in SEQUENCES {
        let run = Run::sequence(name);
        run.row(name, 0.0, 0);
        run.row(&format!("{name}, thick"), thickness, 0);
        run.row(&format!("{name}, ten safe steps a frame"), 0.0, 10);
    }
    let (name, mut rng) = ("armadillo-rollers", fastrand::Rng::with_seed(1));
    Run::along(name, (0..=32).map(|step| f64::from(step) / 32.0)).row(
        &format!("{name}, 32 substeps"),
        0.0,
        0,
    );
    Run::along(name, (0..64).map(|_| rng.f64())).row(&format!("{name}, shaken at random"), 0.0, 0);
}
