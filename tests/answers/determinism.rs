//! The result is the same, bit for bit, however it is computed.

use crate::common::{cpu_settings, crossing_sheets};
use untunnel::jobs::{Executor, Pool, Serial, Task};
use untunnel::{Collider, Detector, Simd};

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
fn executors_instruction_sets_broad_phases_and_skipping_agree() {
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
