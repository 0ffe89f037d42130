//! What a snapshot costs beside a plain step, and what frame caches add to a recording.

mod common;

use common::{Run, SEQUENCES, table, timed, two_threads};
use untunnel::hecs::World;
use untunnel::record::Recorder;
use untunnel::{Collider, Detector, Settings, SkipFrames, Vertices};

/// Runs a sequence, and calls `after` at the end of each step. Returns the times of the steps.
fn play(
    run: &Run,
    thickness: f64,
    detector: &mut Detector,
    mut after: impl FnMut(&mut Detector, &mut World),
) -> Vec<f64> {
    let (mut world, pool) = (World::new(), two_threads());
    let body = world.spawn((
        Vertices::new(&run.frames[0]),
        run.topology.clone(),
        Collider::new().with_thickness(thickness),
    ));
    let step = |frame| {
        let time = timed(|| {
            world.get::<&mut Vertices>(body).unwrap().move_to(frame);
            detector.step(&mut world, &pool).unwrap();
        });
        after(detector, &mut world);
        time
    };
    run.frames[1..].iter().map(step).collect()
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() {
    let with = |mode| Detector::with_settings(Settings::new().with_skip_frames(mode));
    table(
        "snapshots",
        "frames | plain step, ms | save, ms | restore, ms | kB | caches add to a recording",
    );
    for (name, thickness) in SEQUENCES {
        let run = Run::sequence(name);
        for (label, thickness) in [("", 0.0), (", thick", thickness)] {
            let plain = median(play(&run, thickness, &mut with(SkipFrames::Off), |_, _| ()));
            let (mut bytes, mut saves, mut restores, mut sizes) =
                (Vec::new(), Vec::new(), Vec::new(), Vec::new());
            play(&run, thickness, &mut with(SkipFrames::On), |detector, world| {
                saves.push(timed(|| detector.save(world, &mut bytes).unwrap()));
                sizes.push(bytes.len() as f64 / 1e3);
                if saves.len() % 8 == 0 {
                    restores.push(timed(|| detector.restore(world, &bytes).unwrap()));
                }
            });
            let [cached, bare] = [32, u64::MAX].map(|interval| {
                let (file, mut detector) =
                    (tempfile::NamedTempFile::new().unwrap(), with(SkipFrames::On));
                detector.set_recorder(
                    Recorder::new(file.reopen().unwrap()).unwrap().with_cache_interval(interval),
                );
                play(&run, thickness, &mut detector, |_, _| ());
                file.as_file().metadata().unwrap().len() as f64
            });
            let [save, restore, size] = [saves, restores, sizes].map(median);
            println!(
                "| {name}{label} | {plain:.2} | {save:.2} | {restore:.2} | {size:.0} | {:.0}% |",
                100.0 * (cached / bare - 1.0)
            );
        }
    }
}
