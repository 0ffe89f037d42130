use super::pairs::{self, gaps_at, small};
use fastrand::Rng;
use untunnel::Detector;
use untunnel::glam::DVec3;
use untunnel::jobs::Serial;

/// On a lattice, features meet at their outlines, within one plane, in parallel and at no speed.
#[test]
fn that_of_a_touch_is_the_limit_of_the_exact_direction() {
    let (mut rng, mut detector, mut checked) = (Rng::with_seed(13), Detector::new(), [0; 4]);
    for round in 0..24_000 {
        let depth = DVec3::new(1.0, 1.0, (round / 4 % 2) as f64);
        let mut lattice = || (pairs::vector(&mut rng) * 2.0).round() * depth;
        let (start, common) = ([(); 4].map(|()| lattice()), lattice() * 2.0);
        let end = match round / 8 % 3 {
            0 => [(); 4].map(|()| lattice()),
            1 => [
                start[0] + common,
                start[1] + common * (round % 4).min(1) as f64,
                start[2],
                start[3],
            ],
            _ => start.map(|point| point * -2.0 + (lattice() * 0.3).round()),
        };
        let pair = pairs::features(round, [start, end], 0.0);
        if !pair.time().is_some_and(|time| time > 0.0) {
            continue;
        }
        let contact = detector.contacts(&pairs::world_of(&pair).0, &Serial).unwrap().contacts()[0];
        let limit = gaps_at(&pair, contact.time - 2_f64.powi(-40))[0].direction();
        assert!(contact.normal.distance(limit) < 2e-3, "{} for {limit}: {pair:?}", contact.normal);
        checked[round % 4] += 1;
    }
    assert!(checked.iter().all(|&count| count > 100), "{checked:?}");
}

#[test]
fn that_of_a_gap_is_the_exact_direction() {
    let (mut rng, mut detector) = (Rng::with_seed(14), Detector::new());
    for round in 0..4000 {
        let gap = small(&mut rng, 10);
        let mut pair = pairs::stacked(&mut rng, round, gap);
        pair.thickness = 1.5 * pairs::distance_at(&pair, 0.0);
        let pair = pairs::placed(&mut rng, pair);
        let contact = detector.contacts(&pairs::world_of(&pair).0, &Serial).unwrap().contacts()[0];
        let exact = gaps_at(&pair, 0.0).remove(0);
        let rounding = pairs::extent(&pair) / 2_f64.powi(44);
        assert!((contact.distance - exact.distance()).abs() <= rounding, "{pair:?}");
        let error = contact.normal.distance(exact.direction());
        assert!(error <= (rounding / exact.distance()).sqrt(), "{error}: {pair:?}");
    }
}
