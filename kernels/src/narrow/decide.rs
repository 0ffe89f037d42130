//! The last word on a batch of feature pairs.

use super::bsc::{self, float::classify};
use super::pair::{Hit, SMALLEST, gather, sweep_of, thickness_of};
use super::proximity::{Advance, SLACK, advance, tiny_thickness, turning};
use crate::math::{Kind, Sweep, Track, for_kind};
use crate::simd::{Backend, Doubles, Isa, Mask, dispatch, set_bits};

/// Tests each pair, given by the indices of its four tracks, and sets its hit. Pairs with a thickness
/// are advanced, and the others classified, exactly or in plain floats.
pub fn decide(
    isa: Isa,
    kind: Kind,
    exact: bool,
    tracks: &[Track],
    corners: &[[u32; 4]],
    hits: &mut [Option<Hit>],
) {
    for_kind!(kind, EDGES => dispatch!(isa, B => for (corners, hits) in corners.chunks(8).zip(hits.chunks_mut(8)) {
        decide_eight::<<B as Backend>::F64, EDGES>(exact, tracks, corners, hits);
    }))
}

#[cfg_attr(optimised, inline(always))]
fn decide_eight<F: Doubles, const EDGES: bool>(
    exact: bool,
    tracks: &[Track],
    corners: &[[u32; 4]],
    hits: &mut [Option<Hit>],
) {
    let points = gather::<F>(tracks, corners);
    let sweep = Sweep::<F, EDGES>::new(&points, SMALLEST);
    let is_thick = Sweep::<F, EDGES>::thickness(&points).gt(F::zero());
    let lanes = (1 << corners.len()) - 1;
    let own = |lane: usize| corners[lane].map(|index| tracks[index as usize]);
    hits.fill(None);
    if (!is_thick).any() {
        let verdict = classify(&sweep, !is_thick, exact);
        let (found, times, sides) =
            (verdict.hit.bits(), verdict.time.to_array(), verdict.side.to_array());
        for (lane, hit) in hits.iter_mut().enumerate() {
            *hit = (found >> lane & 1 == 1)
                .then_some(Hit { time: times[lane % 8], side: sides[lane % 8] as i8 });
        }
        for lane in set_bits(verdict.unsure.bits() & lanes) {
            hits[lane] = bsc::settle::<EDGES>(&own(lane), exact);
        }
    }
    if is_thick.any() {
        let is_tiny = is_thick & sweep.reach.lt(F::splat(tiny_thickness::REACH));
        for lane in set_bits(is_tiny.bits() & lanes) {
            hits[lane] = decide_one::<EDGES>(exact, &own(lane));
        }
        let state = advance(&sweep, F::splat(SLACK), is_thick & !is_tiny);
        let times = state.time.to_array();
        for lane in set_bits(state.hit.bits() & lanes) {
            hits[lane] = Some(Hit { time: times[lane], side: 0 });
        }
        for lane in set_bits(state.unfinished.bits() & lanes) {
            let (time, _) = turning::finish(&sweep_of::<EDGES>(&own(lane)), SLACK, times[lane]);
            hits[lane] = time.map(|time| Hit { time, side: 0 });
        }
    }
}

/// The same test for one pair, in one lane.
pub(crate) fn decide_one<const EDGES: bool>(exact: bool, tracks: &[Track; 4]) -> Option<Hit> {
    let sweep = sweep_of::<EDGES>(tracks);
    if thickness_of(Kind::of(EDGES), tracks) > 0.0 {
        let time = if sweep.reach < tiny_thickness::REACH {
            tiny_thickness::first_time(tracks, &sweep, SLACK)
        } else {
            let Advance { hit, unfinished, time } = advance(&sweep, SLACK, true);
            if unfinished { turning::finish(&sweep, SLACK, time).0 } else { hit.then_some(time) }
        };
        return time.map(|time| Hit { time, side: 0 });
    }
    let verdict = classify(&sweep, true, exact);
    if verdict.unsure {
        return bsc::settle::<EDGES>(tracks, exact);
    }
    verdict.contact()
}
