//! Frame skipping against none. Give a folder of the cloth example's frames to include those.

mod common;

use common::{arguments, data, medians, table, timed, two_threads};
use untunnel::glam::DVec3;
use untunnel::hecs::World;
use untunnel::mesh::Mesh;
use untunnel::{Detector, Settings, SkipFrames, Topology, Vertices};

/// Prints a row for a sequence of frames, and returns the speed-ups of `On` and `Auto`. The first step,
/// which builds the tree, is not timed.
fn row(name: &str, topology: &Topology, frames: &[Vec<DVec3>]) -> [f64; 2] {
    let (pool, mut most) = (two_threads(), (0, 0));
    let [off, on, auto] = medians(7, |which| {
        let mut world = World::new();
        let body = world.spawn((Vertices::new(&frames[0]), topology.clone()));
        let skip = [SkipFrames::Off, SkipFrames::On, SkipFrames::Auto][which];
        let mut detector = Detector::with_settings(Settings::new().with_skip_frames(skip));
        let times = frames[1..].iter().map(|frame| {
            timed(|| {
                world.get::<&mut Vertices>(body).unwrap().move_to(frame);
                let stats = detector.step(&mut world, &pool).unwrap().stats();
                most = most.max((stats.cached_pairs, stats.cache_bytes));
            })
        });
        times.collect::<Vec<_>>()[1..].iter().sum::<f64>() / (frames.len() - 2) as f64
    });
    println!(
        "| {name} | {off:.2} | {on:.2} | {auto:.2} | {:.2} | {:.2} | {} |",
        off / on,
        off / auto,
        most.1 / most.0.max(1)
    );
    [off / on, off / auto]
}

fn between([start, end]: &[Mesh; 2], time: f64) -> Vec<DVec3> {
    start
        .positions
        .iter()
        .zip(&end.positions)
        .map(|(&from, &to)| DVec3::from(from).lerp(to.into(), time))
        .collect()
}

fn main() {
    table(
        "skipping",
        "frames | off, ms | on, ms | auto, ms | speed-up, on | auto | bytes a cached pair",
    );
    let mut gains = Vec::new();
    for name in data::SCENES {
        let ends = data::frames(name);
        let frames: Vec<_> =
            (0..=32).map(|substep| between(&ends, f64::from(substep) / 32.0)).collect();
        gains.push(row(&format!("{name}, 32 substeps"), &ends[0].topology(), &frames));
    }
    for folder in arguments() {
        let meshes: Vec<_> =
            (1..=300).map(|frame| Mesh::read(format!("{folder}/{frame}.ply")).unwrap()).collect();
        let frames: Vec<_> = meshes
            .iter()
            .map(|mesh| mesh.positions.iter().copied().map(DVec3::from).collect())
            .collect();
        gains.push(row("the cloth example", &meshes[0].topology(), &frames));
    }
    let [on, auto] = [0, 1]
        .map(|k| gains.iter().map(|gain| gain[k]).product::<f64>().powf(1.0 / gains.len() as f64));
    println!("| geometric mean | | | | {on:.2} | {auto:.2} | |");

    let (ends, mut rng) = (data::frames("armadillo-rollers"), fastrand::Rng::with_seed(1));
    let shaken: Vec<_> = (0..64).map(|_| between(&ends, rng.f64())).collect();
    row("armadillo-rollers, shaken at random", &ends[0].topology(), &shaken);
    let zigzag: Vec<_> =
        (0..128_i32).map(|step| between(&ends, f64::from((step % 6 - 3).abs()) / 32.0)).collect();
    row("armadillo-rollers, reversing every 3 steps", &ends[0].topology(), &zigzag);
}
