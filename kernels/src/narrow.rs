//! The last word on a batch of feature pairs.

use crate::bsc::{self, float::classify};
use crate::frame::Track;
use crate::proximity::{Advance, advance, hairline, turning};
use crate::shape::{Kind, Sweep, for_kind};
use crate::simd::{Backend, Doubles, Isa, Mask, dispatch, set_bits, two_to};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Hit {
    pub time: f64,
    /// The side of the second feature's plane from which the first came: 1, -1, or 0 if the test
    /// does not tell.
    pub side: i8,
}

/// The least unit of an f64 sweep. Flushing a subnormal input then moves it by less than a roundoff
/// of any error bound's floor.
pub(crate) const SMALLEST: f64 = two_to(-700);

/// Up to eight pairs' points, as columns. Spare lanes repeat the last pair.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn gather<F: Doubles>(tracks: &[Track], corners: &[[u32; 4]]) -> [[F; 8]; 4] {
    let mut rows = [[&[0.0; 8]; 8]; 4];
    for lane in 0..8 {
        for k in 0..4 {
            rows[k][lane] = &tracks[corners[lane.min(corners.len() - 1)][k] as usize].0;
        }
    }
    [F::columns(rows[0]), F::columns(rows[1]), F::columns(rows[2]), F::columns(rows[3])]
}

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
    let is_thick = (points[0][6] + points[3][6]).gt(F::zero());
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
        let is_hairline = is_thick & sweep.reach.lt(F::splat(hairline::REACH));
        for lane in set_bits(is_hairline.bits() & lanes) {
            hits[lane] = decide_one::<EDGES>(exact, &own(lane));
        }
        let state = advance(&sweep, is_thick & !is_hairline);
        let times = state.time.to_array();
        for lane in set_bits(state.hit.bits() & lanes) {
            hits[lane] = Some(Hit { time: times[lane], side: 0 });
        }
        for lane in set_bits(state.unfinished.bits() & lanes) {
            let (time, _) = turning::finish(&sweep_of::<EDGES>(&own(lane)), times[lane]);
            hits[lane] = time.map(|time| Hit { time, side: 0 });
        }
    }
}

pub(crate) fn sweep_of<const EDGES: bool>(tracks: &[Track; 4]) -> Sweep<f64, EDGES> {
    Sweep::new(&tracks.map(|track| track.0), SMALLEST)
}

/// The same test for one pair, in one lane.
pub(crate) fn decide_one<const EDGES: bool>(exact: bool, tracks: &[Track; 4]) -> Option<Hit> {
    let sweep = sweep_of::<EDGES>(tracks);
    if tracks[0].0[6] + tracks[3].0[6] > 0.0 {
        let time = if sweep.reach < hairline::REACH {
            hairline::first_time::<EDGES>(tracks)
        } else {
            let Advance { hit, unfinished, time } = advance(&sweep, true);
            if unfinished { turning::finish(&sweep, time).0 } else { hit.then_some(time) }
        };
        return time.map(|time| Hit { time, side: 0 });
    }
    let verdict = classify(&sweep, true, exact);
    if verdict.unsure {
        return bsc::settle::<EDGES>(tracks, exact);
    }
    verdict.contact()
}
