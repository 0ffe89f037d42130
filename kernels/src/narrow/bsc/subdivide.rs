//! The middle tier: the filters again, in f64 and on ever shorter parts of the step.
//!
//! It settles pairs that are coplanar for a while, or nearly, and pass each other at a distance.

use crate::filters::{SLOP_64, clip, is_cut_off, is_off_plane};
use crate::math::Sweep;

/// Past this many parts, big integers are the cheaper way.
const BUDGET: usize = 16;

pub(super) fn proves_miss<const EDGES: bool>(sweep: &Sweep<f64, EDGES>) -> bool {
    let mut budget = BUDGET;
    is_clear(sweep, clip(sweep, (0.0, 1.0), SLOP_64), &mut budget)
}

fn is_clear<const EDGES: bool>(
    sweep: &Sweep<f64, EDGES>,
    (from, to): (f64, f64),
    budget: &mut usize,
) -> bool {
    if from > to {
        return true;
    }
    // Each part is cut from the whole sweep, so that rounding does not add up.
    let part = sweep.during(from, to);
    if is_cut_off(&part, SLOP_64) || is_off_plane(&part, SLOP_64) {
        return true;
    }
    let Some(left) = budget.checked_sub(2) else { return false };
    *budget = left;
    let middle = 0.5 * (from + to);
    is_clear(sweep, (from, middle), budget) && is_clear(sweep, (middle, to), budget)
}
