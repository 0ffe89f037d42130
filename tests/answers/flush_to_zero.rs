//! Contacts and their times do not change when an engine has the processor flush subnormal numbers.
#![cfg(target_arch = "x86_64")]

use crate::common::{Playground, brute, cpu_settings, remap};
use untunnel::jobs::Serial;
use untunnel::{Collider, Detector, Vertices};

const DEFAULT: u32 = 0x1f80;
const FLUSHING: u32 = DEFAULT | 1 << 15 | 1 << 6;

/// Sets this thread's MXCSR register.
fn set_control(bits: u32) {
    // SAFETY: it loads a valid value from a live local. Rust assumes the default value, and what
    // happens without it is what this test is here to see.
    unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const bits, options(nostack, readonly)) };
}

#[test]
fn flushing_changes_no_contact() {
    let mut total = 0;
    for (seed, scale) in
        (0..12).zip([1.0, 1e-38, 1e-105, 1e-160, 1e-300, 1e-310].into_iter().cycle())
    {
        let mut playground = Playground::new(seed / 2);
        playground.play();
        remap(&mut playground.world, |point| point * scale);
        for collider in playground.world.query_mut::<&mut Collider>() {
            *collider = Collider::new();
        }
        let expected = brute::contacts(&playground.world);
        for settings in cpu_settings() {
            let mut detector = Detector::with_settings(settings);
            set_control(FLUSHING);
            assert_eq!(std::hint::black_box(f64::MIN_POSITIVE) / 2.0, 0.0);
            let report = detector.contacts(&playground.world, &Serial);
            set_control(DEFAULT);
            brute::assert_same(report.unwrap().contacts(), &expected, &format!("scale {scale:e}"));
        }
        total += expected.len();
    }
    assert!(total > 100, "{total}");
}

#[test]
fn a_subnormal_f32_is_not_read_as_zero() {
    let points = std::hint::black_box([
        [1.0, 1.0, 1e-40_f32],
        [0.0, 0.0, 0.0],
        [4.0, 0.0, 0.0],
        [0.0, 4.0, 0.0],
    ]);
    set_control(FLUSHING);
    let (time, vertices) = (untunnel::kernels::vertex_face(points, points), Vertices::new(points));
    set_control(DEFAULT);
    assert_eq!((time, vertices.start()[0].z), (Ok(None), 1e-40_f32.into()));
}
