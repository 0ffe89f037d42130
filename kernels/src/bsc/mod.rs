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

/// Times are rounded down to multiples of 2 to the minus this, which is less than 1e-9.
pub(crate) const TIME_BITS: i32 = 30;

/// Decides a pair that the float tier could not.
#[cold]
pub(crate) fn settle<const EDGES: bool>(tracks: &[Track; 4], exact: bool) -> Option<Hit> {
    if are_welded::<EDGES>(tracks) {
        Some(Hit { time: 0.0, side: 0 })
    } else if exact && !subdivide::proves_miss(&sweep_of::<EDGES>(tracks)) {
        exact::first_contact::<EDGES>(tracks)
    } else {
        None
    }
}

/// Whether the features have a point that moves as one, as along the seams of a triangle soup.
fn are_welded<const EDGES: bool>(tracks: &[Track; 4]) -> bool {
    let (first, second) = tracks.split_at(1 + usize::from(EDGES));
    let same = |a: &Track, b: &Track| (0..6).all(|k| a.0[k].to_bits() == b.0[k].to_bits());
    first.iter().any(|one| second.iter().any(|other| same(one, other)))
}
