use super::pairs::{self, distance_at, extent, small, vector};
use crate::common::Playground;
use crate::common::brute::{self, Features};
use fastrand::Rng;
use untunnel::glam::{DQuat, DVec3};

use untunnel::jobs::Serial;
use untunnel::{Collider, Detector, Settings};

/// None, far less than the gap, the gap itself, a hair to either side of it, or more.
fn thickness_for(rng: &mut Rng, gap: f64) -> f64 {
    let hair = small(rng, 15);
    gap * [0.0, 0.5 * hair, 1.0, 1.0 - hair, 1.0 + hair, 3.0][rng.usize(..6)]
}

/// Holds the answer for one pair to the contract. Returns the time of its limit.
fn check(detector: &mut Detector, pair: &Features) -> Option<f64> {
    let safe = detector.safe_step(&pairs::world_of(pair).0, &Serial).unwrap();
    let time = safe.limit.map(|(named, time)| {
        assert_eq!(brute::key(&named), pair.key());
        time
    });
    assert_eq!(safe.step, time.map_or(1.0, |time| 0.8 * time));
    let touch = Features { thickness: 0.0, ..*pair }.time();
    assert_eq!(safe.step == 0.0, touch == Some(0.0), "{pair:?}");
    // The time of a touch is rounded down, to a multiple of 2⁻³⁰ or to a power of two.
    assert!(touch.is_none_or(|touch| safe.step <= touch + touch.min(1e-9)), "{pair:?}");

    let (start, rounding) =
        (distance_at(pair, 0.0), extent(pair).max(pair.thickness) / 2_f64.powi(35));
    let end = [0, 1, 2, 3].map(|k| pair.start[k].lerp(pair.end[k], safe.step));
    let taken = Features { end, thickness: 0.0, ..*pair };
    assert!(start <= rounding || taken.time().is_none(), "{pair:?}");
    let keeps_to = |floor: f64| {
        let until = time.unwrap_or(1.0);
        let slack = if pair.thickness == 0.0 { 0.01 * start } else { 0.0 };
        let is_above = |share: f64| distance_at(pair, share * until) >= floor - rounding;
        let lower = Features { thickness: ((floor - rounding) / 1.002).max(0.0), ..*pair };
        [0.3, 0.9, 1.0].into_iter().all(is_above)
            && (lower.thickness == 0.0 || lower.time().is_none_or(|late| late >= until))
            && time.is_none_or(|time| distance_at(pair, time) <= floor + slack + rounding)
    };
    assert!(
        start > pair.thickness && keeps_to(pair.thickness)
            || start <= pair.thickness + rounding && keeps_to(start / 2.0),
        "{time:?} from {start}: {pair:?}"
    );
    time
}

#[test]
fn it_is_never_late_and_ends_at_the_floor() {
    let (mut rng, mut detector, mut limited) = (Rng::with_seed(1), Detector::new(), 0);
    for round in 0..3000 {
        let gap = if rng.u8(..20) == 0 { 0.0 } else { small(&mut rng, 15) };
        let mut pair = pairs::stacked(&mut rng, round, gap);
        pair.thickness = thickness_for(&mut rng, distance_at(&pair, 0.0));
        let (speed, mut end) = ([1.0, gap, small(&mut rng, 9)][rng.usize(..3)], pair.start);
        match rng.u8(..4) {
            0 => end[..pair.split()].iter_mut().for_each(|point| point.z -= speed),
            1 => {
                let turn = DQuat::from_scaled_axis(vector(&mut rng) * speed);
                end = end.map(|point| turn * point);
            }
            _ => end = end.map(|point| point + vector(&mut rng) * speed),
        }
        let pair = pairs::features(round, [pair.start, end], pair.thickness);
        limited += usize::from(check(&mut detector, &pairs::placed(&mut rng, pair)).is_some());
    }
    assert!((400..2400).contains(&limited), "{limited}");
}

#[test]
fn a_pair_that_slides_or_separates_never_limits_it() {
    let (mut rng, mut detector) = (Rng::with_seed(2), Detector::new());
    for round in 0..4000 {
        let gap = small(&mut rng, 13);
        let mut pair = pairs::stacked(&mut rng, round, gap);
        pair.thickness = gap * [0.0, 1e-9, 0.5, 1.0 - small(&mut rng, 9), 1.0, 1.9][rng.usize(..6)];
        if pair.thickness > (gap - 1e-11).max(0.0) && distance_at(&pair, 0.0) > gap {
            // Sliding can bring it nearer, and to its thickness.
            continue;
        }
        let by = vector(&mut rng).with_z(if rng.bool() { 0.0 } else { small(&mut rng, 12) });
        let split = pair.split();
        pair.end[..split].iter_mut().for_each(|point| *point += by);
        let pair = pairs::placed(&mut rng, pair);
        let safe = detector.safe_step(&pairs::world_of(&pair).0, &Serial).unwrap();
        assert_eq!((safe.step, safe.limit), (1.0, None), "{pair:?}");
    }
}

#[test]
fn a_pair_that_leaves_from_a_gap_of_rounding_is_limited_when_it_returns() {
    // The triangle tilts away from under the vertex, which then runs into its rising side.
    let start = [[0.0, 0.0, 1e-14], [-2.0, -2.0, 0.0], [2.0, -2.0, 0.0], [0.0, 9.0, 0.0]];
    let end = [[1.0, 0.0, 0.75], [-2.0, -2.0, -2.0], [2.0, -2.0, 2.0], [0.0, 9.0, 0.0]];
    let pair = pairs::features(0, [start, end].map(|points| points.map(DVec3::from)), 0.01);
    assert!((check(&mut Detector::new(), &pair).unwrap() - 0.75).abs() < 1e-6);
}

#[test]
fn it_names_the_first_pair_of_the_world_to_reach_its_floor() {
    let mut between = 0;
    for seed in 0..24 {
        let (mut playground, mut detector) = (Playground::new(seed), Detector::new());
        for step in 0..8 {
            playground.play();
            let all = brute::features(&playground.world);
            let times: Vec<_> =
                all.iter().filter_map(|pair| Some((pair.key(), pair.floor_time()?))).collect();
            let limit = detector.safe_step(&playground.world, &Serial).unwrap().limit;
            let limit = limit.map(|(pair, time)| (brute::key(&pair), time));
            let first = times.iter().map(|&(_, time)| time).reduce(f64::min);
            assert_eq!(limit.map(|(_, time)| time), first, "seed {seed}, step {step}");
            assert!(limit.is_none_or(|limit| times.contains(&limit)));
            between += usize::from(first > Some(0.0));
            detector.commit(&mut playground.world);
        }
    }
    assert!(between > 50, "{between}");
}

#[test]
fn within_the_thickness_a_pair_may_leave_and_may_close_half_its_gap() {
    let (world, body) = pairs::speck_over_a_triangle(0.012, Collider::new().with_thickness(0.02));
    let mut detector = Detector::with_settings(Settings::new().with_safe_share(0.5));
    pairs::move_speck(&world, body, 2.0);
    assert_eq!(detector.earliest(&world, &Serial), Ok(Some(0.0)));
    assert_eq!(detector.safe_step(&world, &Serial).unwrap().step, 1.0);
    pairs::move_speck(&world, body, -2.0);
    let step = detector.safe_step(&world, &Serial).unwrap().step;
    assert!((0.99..=1.0).contains(&(step / (0.5 * 0.006 / 2.012))), "{step}");
}

#[test]
fn a_vertex_that_is_pressed_by_safe_steps_passes_the_thickness_and_never_crosses() {
    for thickness in [0.0, 1e-13, 0.01] {
        let collider = Collider::new().with_thickness(thickness);
        let (mut world, body) = pairs::speck_over_a_triangle(0.5, collider);
        let (mut detector, mut height) = (Detector::new(), 0.5);
        for _ in 0..140 {
            pairs::move_speck(&world, body, height - 1.0);
            let step = detector.safe_step(&world, &Serial).unwrap().step;
            assert!(0.0 < step && step < height, "{step} at {height}");
            height -= step;
            pairs::move_speck(&world, body, height);
            detector.commit(&mut world);
        }
        assert!(height < 1e-16, "{height}");
    }
}
