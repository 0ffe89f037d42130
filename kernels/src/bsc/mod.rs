//! Bernstein sign classification: is the origin inside the shape at a root of the coplanarity cubic?
//!
//! Three tiers give the same answer, or pass the pair on: [`float`] in SIMD lanes, [`subdivide`] for
//! nearly degenerate misses, and [`exact`] in big integers.

mod exact;
pub(crate) mod float;
mod polynomial;
mod root;
mod subdivide;

use crate::frame::Track;
use crate::narrow::{Hit, sweep_of};
use crate::shape::{Kind, Sweep};

/// Times are rounded down to multiples of 2 to the minus this, which is less than 1e-9.
pub(crate) const TIME_BITS: i32 = 30;

/// Decides a pair that the float tier could not.
#[cold]
pub(crate) fn settle<const EDGES: bool>(tracks: &[Track; 4], exact: bool) -> Option<Hit> {
    let sweep = sweep_of::<EDGES>(tracks);
    let is_miss = || !exact || subdivide::proves_miss(&sweep);
    at_a_seam(tracks, &sweep)
        .or_else(|| if is_miss() { None } else { exact::first_contact::<EDGES>(tracks) })
}

/// The contact of features that start with a point in common, as along the seams of a soup or a fresh
/// crack, if floats can tell its side.
fn at_a_seam<const EDGES: bool>(tracks: &[Track; 4], sweep: &Sweep<f64, EDGES>) -> Option<Hit> {
    let (first, second) = tracks.split_at(Kind::of(EDGES).first_points());
    let twins = |columns: usize| {
        let same =
            |a: &Track, b: &Track| (0..columns).all(|k| a.0[k].to_bits() == b.0[k].to_bits());
        first
            .iter()
            .map(|one| second.iter().filter(|other| same(one, other)).count())
            .sum::<usize>()
    };
    // One common point makes the cubic's first coefficient exactly zero, and two the second too.
    let zeros = twins(3).min(2);
    if zeros == 0 {
        return None;
    } else if twins(6) > 0 {
        return Some(Hit { time: 0.0, side: 0 });
    }
    let (_, coefficients, error) = float::bounded_cubic(sweep);
    let before = if zeros == 1 { -coefficients[1] } else { coefficients[2] };
    (before.abs() > error).then(|| Hit { time: 0.0, side: before.signum() as i8 })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<const EDGES: bool>(tracks: &[Track; 4]) -> usize {
        let (sweep, expected) = (sweep_of::<EDGES>(tracks), exact::first_contact::<EDGES>(tracks));
        assert_eq!(settle::<EDGES>(tracks, true), expected, "{tracks:?}");
        let verdict = float::classify(&sweep, true, true);
        let decided = verdict.hit.then_some(Hit { time: verdict.time, side: verdict.side as i8 });
        assert!(verdict.unsure || decided == expected, "{tracks:?}");
        usize::from(at_a_seam(tracks, &sweep).is_some_and(|hit| hit.side != 0))
    }

    #[test]
    fn every_tier_gives_the_time_and_the_side_of_the_big_integers() {
        let (mut rng, mut seams) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let (reach, unit) = ([1, 2, 1000][rng.usize(..3)], [1.0, 0.1][rng.usize(..2)]);
            let mut point = || [(); 3].map(|()| f64::from(rng.i32(-reach..=reach)) * unit);
            let (mut starts, ends) = ([(); 4].map(|()| point()), [(); 4].map(|()| point()));
            (0..rng.u8(..3)).for_each(|_| starts[rng.usize(..4)] = starts[rng.usize(..4)]);
            let tracks = [0, 1, 2, 3].map(|k| Track::new(starts[k], ends[k], 0.0));
            seams += check::<false>(&tracks) + check::<true>(&tracks);
        }
        assert!(seams > 5000, "{seams}");
    }
}
