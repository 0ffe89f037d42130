//! The peak of the heap over three steps: the world's components, and all that the detector takes.

mod common;
#[path = "../tests/common/counting.rs"]
mod counting;

use common::{PLAIN, data, scenes, table, two_threads};
use counting::{LIVE_BYTES, PEAK_BYTES};
use std::sync::atomic::Ordering::Relaxed;
use untunnel::hecs::World;
use untunnel::{BroadPhase, Contact, Detector, Vertices};

/// The peak in bytes, and the most contacts in a step.
fn peak(phase: BroadPhase, mut pose: impl FnMut(&mut World, usize)) -> (usize, usize) {
    let (pool, before) = (two_threads(), LIVE_BYTES.load(Relaxed));
    PEAK_BYTES.store(before, Relaxed);
    let (mut world, mut detector) =
        (World::new(), Detector::with_settings(PLAIN.with_broad_phase(phase)));
    let contacts = (0..3).map(|step| {
        pose(&mut world, step);
        detector.step(&mut world, &pool).unwrap().contacts().len()
    });
    let contacts = contacts.max().unwrap();
    (PEAK_BYTES.load(Relaxed) - before, contacts)
}

fn main() {
    const PHASES: [BroadPhase; 2] = [BroadPhase::Bvh, BroadPhase::Hash];
    table(
        "reference scenes",
        "scene | tree, MB | bytes a triangle without the contact list | hash, MB | bytes a triangle",
    );
    for name in data::SCENES {
        let frames = data::frames(name);
        let cells = PHASES.map(|phase| {
            let (bytes, contacts) = peak(phase, |world, step| {
                (step == 0).then(|| world.spawn(frames[0].components()));
                world
                    .query_mut::<&mut Vertices>()
                    .into_iter()
                    .for_each(|vertices| vertices.move_to(&frames[1 - step % 2].positions));
            });
            format!(
                "{:.1} | {}",
                bytes as f64 / 1e6,
                (bytes - contacts * size_of::<Contact>()) / frames[0].triangles.len()
            )
        });
        println!("| {name} | {} |", cells.join(" | "));
    }

    table("tori", "broad phase | 15,000 triangles, MB | 150,000 | 1,500,000 | ratios");
    for phase in PHASES {
        let [small, medium, large] = [15_000, 150_000, 1_500_000].map(|size| {
            let mut animation = None;
            let pose = |world: &mut World, step: usize| {
                animation.get_or_insert_with(|| scenes::tori(world, size))(
                    world,
                    0.01 * (step + 1) as f64,
                )
            };
            peak(phase, pose).0 as f64 / 1e6
        });
        println!(
            "| {phase:?} | {small:.1} | {medium:.1} | {large:.0} | {:.1}, {:.1} |",
            medium / small,
            large / medium
        );
    }
}
