//! The result is the same, bit for bit, however it is computed.

use crate::common::{cpu_settings, crossing_sheets, shift};
use untunnel::glam::DVec3;
use untunnel::jobs::{Executor, Pool, Serial, Task};
use untunnel::{BroadPhase, Collider, Detector, Settings, Simd, SkipFrames};

struct Rayon;

impl Executor for Rayon {
    fn workers(&self) -> usize {
        rayon::current_num_threads()
    }

    fn spawn(&self, task: Task) {
        rayon::spawn(|| task.run());
    }
}

struct Bevy(bevy_tasks::TaskPool);

impl Executor for Bevy {
    fn workers(&self) -> usize {
        self.0.thread_num()
    }

    fn spawn(&self, task: Task) {
        self.0.spawn(async { task.run() }).detach();
    }
}

#[test]
fn executors_instruction_sets_and_broad_phases_agree() {
    let (two, seven, bevy) =
        (Pool::new(1).unwrap(), Pool::new(6).unwrap(), Bevy(bevy_tasks::TaskPool::new()));
    let executors: [&dyn Executor; 5] = [&Serial, &two, &seven, &Rayon, &bevy];
    for thickness in [0.0, 0.004] {
        let (mut world, upper) = crossing_sheets(40);
        world.insert_one(upper, Collider::new().with_thickness(thickness)).unwrap();
        let expected = Detector::new().contacts(&world, &Serial).unwrap().clone();
        assert!(expected.contacts().len() > 10_000);
        let bits = format!("{:?}", expected.contacts());
        let mut executors = executors.iter().cycle();
        for settings in cpu_settings() {
            for (simd, &executor) in
                [Simd::Auto, Simd::Avx2, Simd::Portable].into_iter().zip(&mut executors)
            {
                let mut detector = Detector::with_settings(settings.with_simd(simd));
                assert!(
                    format!("{:?}", detector.contacts(&world, executor).unwrap().contacts())
                        == bits,
                    "{settings:?} {simd:?}"
                );
                assert_eq!(detector.earliest(&world, executor), Ok(expected.earliest()));
            }
        }
    }
}

/// Lowers one sheet into another in small, equal steps. Returns each step's contacts as text that has all their
/// bits, and how many of the steps with contacts were skipped.
fn smooth_run(settings: Settings, thickness: f64, executor: &dyn Executor) -> (Vec<String>, usize) {
    let (mut world, upper) = crossing_sheets(20);
    world.insert_one(upper, Collider::new().with_thickness(thickness)).unwrap();
    shift(&world, upper, DVec3::Y * 0.06);
    let mut detector = Detector::with_settings(settings);
    detector.commit(&mut world);
    let mut bits = Vec::new();
    let mut skipped = 0;
    for _ in 0..40 {
        shift(&world, upper, DVec3::new(0.000_1, -0.000_2, 0.0));
        let report = detector.step(&mut world, executor).unwrap();
        bits.push(format!("{:?}", report.contacts()));
        skipped += usize::from(report.stats().skipped && !report.contacts().is_empty());
    }
    (bits, skipped)
}

#[test]
fn skipped_steps_agree_with_searched_steps() {
    let pool = Pool::new(2).unwrap();
    let executors: [&dyn Executor; 3] = [&Serial, &pool, &Rayon];
    let mut machines = [Simd::Auto, Simd::Avx2, Simd::Portable].into_iter().zip(executors).cycle();
    for thickness in [0.0, 0.001] {
        let searching = Settings::new().with_skip_frames(SkipFrames::Off);
        let (expected, skipped) = smooth_run(searching, thickness, &Serial);
        assert_eq!(skipped, 0);
        for phase in [BroadPhase::Bvh, BroadPhase::Hash] {
            for (skip, (simd, executor)) in
                [SkipFrames::On, SkipFrames::Auto].into_iter().zip(&mut machines)
            {
                let settings =
                    Settings::new().with_broad_phase(phase).with_skip_frames(skip).with_simd(simd);
                let (bits, skipped) = smooth_run(settings, thickness, executor);
                assert!(bits == expected, "{thickness} {settings:?}");
                assert!(skipped > 0, "no step was skipped: {thickness} {settings:?}");
            }
        }
    }
}
