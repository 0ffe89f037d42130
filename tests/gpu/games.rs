//! Work that the tree keeps from one query to the next survives the GPU's queries, and the other way round.

use crate::common::{game::Game, questions};
use untunnel::jobs::Serial;
use untunnel::{BroadPhase, Detector, Gpu, Settings, SkipFrames};

#[test]
#[ignore = "needs a GPU adapter"]
fn games_match_the_hash_while_the_gpu_and_the_tree_take_turns() {
    let gpu = Gpu::new().unwrap();
    let hash = Settings::new().with_broad_phase(BroadPhase::Hash).with_skip_frames(SkipFrames::Off);
    // How many queries have found contacts on the GPU, and how many by the tree.
    let mut counts = [0, 0];
    for (seed, cells) in [(0, 5), (1, 20), (2, 5)] {
        let (mut game, mut checkpoints) = (Game::new(seed, cells), Vec::new());
        let mut detectors = [hash, Settings::new()].map(Detector::with_settings);
        detectors[1].set_gpu(gpu.clone());
        let mut is_on_gpu = seed % 2 == 0;
        for frame in 0..12 {
            match game.rng.u8(..8) {
                0..3 => game.edit(checkpoints.is_empty()),
                3 if checkpoints.is_empty() => checkpoints
                    .extend(detectors.iter_mut().map(|detector| detector.checkpoint(&game.world))),
                3 | 4 => {
                    for (detector, checkpoint) in detectors.iter_mut().zip(checkpoints.drain(..)) {
                        detector.rewind(&mut game.world, &checkpoint).unwrap();
                    }
                }
                _ => {}
            }
            game.advance();
            for question in [game.rng.usize(..questions::COUNT), 0] {
                is_on_gpu ^= game.rng.u8(..8) == 0;
                detectors[1].settings_mut().broad_phase =
                    if is_on_gpu { BroadPhase::Gpu } else { BroadPhase::Bvh };
                if game.rng.u8(..4) == 0 {
                    game.nudge();
                }
                let [expected, answer] = (detectors.each_mut())
                    .map(|detector| questions::ask(detector, &game.world, question, &Serial));
                assert!(answer == expected, "seed {seed}, frame {frame}, question {question}");
                if question == 0 && answer != "[]" {
                    let stats = detectors[1].stats();
                    assert!(stats.gpu.as_ref().is_none_or(|figures| figures.fallback.is_none()));
                    counts[usize::from(stats.broad_phase != BroadPhase::Gpu)] += 1;
                }
            }
            detectors.iter_mut().for_each(|detector| detector.commit(&mut game.world));
        }
    }
    assert!(counts.iter().all(|&count| count > 5), "{counts:?}");
}
