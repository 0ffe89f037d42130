//! Skipping against none: on whole simulations, in line searches, and on motion that defeats it.

mod common;

use common::{Run, SEQUENCES, data, medians, table, timed, two_threads};
use untunnel::glam::DVec3;
use untunnel::hecs::World;
use untunnel::{Collider, Detector, Settings, SkipFrames, Vertices};

const MODES: [SkipFrames; 3] = [SkipFrames::Off, SkipFrames::On, SkipFrames::Auto];

/// Frames at these times of a published step.
fn along(name: &str, times: impl Iterator<Item = f64>) -> Run {
    let [start, end] = data::frames(name);
    let frame = |time| {
        let ends = start.positions.iter().zip(&end.positions);
        ends.map(|(&from, &to)| DVec3::from(from).lerp(to.into(), time)).collect()
    };
    Run { topology: start.topology(), frames: times.map(frame).collect() }
}

/// Prints the mean time of a query in each mode. Each frame has so many safe steps or, with none, one plain
/// step. The first frame builds the tree, and is not counted.
fn row(run: &Run, name: &str, thickness: f64, safe_steps: i32) {
    let pool = two_threads();
    let [off, on, auto] = medians(3, |mode| {
        let mut world = World::new();
        let body = world.spawn((
            Vertices::new(&run.frames[0]),
            run.topology.clone(),
            Collider::new().with_thickness(thickness),
        ));
        let mut detector = Detector::with_settings(Settings::new().with_skip_frames(MODES[mode]));
        let frame = |ends: &[Vec<DVec3>]| {
            let mut total = 0.0;
            for k in 0..safe_steps {
                let part = 1.0 - 0.2 / 2_f64.powi(k);
                let end: Vec<_> =
                    ends[0].iter().zip(&ends[1]).map(|(from, &to)| from.lerp(to, part)).collect();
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
        let times: Vec<_> = run.frames.windows(2).map(frame).collect();
        times[1..].iter().sum::<f64>() / (times.len() - 1) as f64
    });
    println!("| {name} | {off:.2} | {:.2} | {:.2} |", off / on, off / auto);
}

fn main() {
    table("skipping", "frames | off, ms a query | speed-up, on | speed-up, auto");
    for (name, thickness) in SEQUENCES {
        let run = Run::sequence(name);
        row(&run, name, 0.0, 0);
        row(&run, &format!("{name}, thick"), thickness, 0);
        row(&run, &format!("{name}, ten safe steps a frame"), 0.0, 10);
    }
    let (name, mut rng) = ("armadillo-rollers", fastrand::Rng::with_seed(1));
    row(
        &along(name, (0..=32).map(|step| f64::from(step) / 32.0)),
        &format!("{name}, 32 substeps"),
        0.0,
        0,
    );
    row(&along(name, (0..64).map(|_| rng.f64())), &format!("{name}, shaken at random"), 0.0, 0);
}
