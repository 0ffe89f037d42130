use crate::common::{Playground, cpu_settings, crossing_sheets, questions};
use fastrand::Rng;
use untunnel::jobs::{Executor, Pool, Serial};
use untunnel::{Collider, Detector, Simd};

fn detectors(first_simd: usize) -> Vec<Detector> {
    let simd = [Simd::Auto, Simd::Avx2, Simd::Portable].into_iter().cycle().skip(first_simd);
    let settings = cpu_settings().into_iter().zip(simd);
    settings.map(|(settings, simd)| Detector::with_settings(settings.with_simd(simd))).collect()
}

#[test]
fn queries_among_edits_give_the_bits_of_a_new_detector() {
    let (pool, mut skipped) = (Pool::new(2).unwrap(), 0);
    for seed in 0..18 {
        let (mut playground, mut rng) = (Playground::new(seed), Rng::with_seed(seed));
        let mut detectors = detectors(seed as usize / 3);
        for step in 0..20 {
            playground.play();
            // A run of safe steps lets a session skip frames. Contacts have a history, and a test of their own.
            let count = if step % 10 < 5 { 0 } else { 3 };
            let others = (0..count).map(|_| rng.usize(1..questions::COUNT));
            for question in others.chain([questions::COUNT - 1]) {
                let world = &playground.world;
                let expected = questions::ask(&mut Detector::new(), world, question, &Serial);
                for (index, detector) in detectors.iter_mut().enumerate() {
                    let executor: &dyn Executor =
                        if (index + step) % 2 == 0 { &pool } else { &Serial };
                    assert!(
                        questions::ask(detector, world, question, executor) == expected,
                        "seed {seed}, step {step}, question {question}, detector {index}"
                    );
                    skipped += usize::from(detector.stats().skipped);
                }
            }
            if step % 7 != 6 {
                detectors.iter_mut().for_each(|detector| detector.commit(&mut playground.world));
            }
        }
    }
    assert!(skipped > 50, "{skipped}");
}

#[test]
fn lists_that_threads_share_give_the_same_bits() {
    let ((mut world, upper), pool) = (crossing_sheets(10), Pool::new(3).unwrap());
    world.insert_one(upper, Collider::new().with_thickness(0.004)).unwrap();
    let mut detectors = detectors(0);
    for question in 0..questions::COUNT {
        let expected = questions::ask(&mut Detector::new(), &world, question, &Serial);
        for detector in &mut detectors {
            assert!(questions::ask(detector, &world, question, &pool) == expected, "{question}");
        }
    }
}
