//! The filters that compare the DOPs of two features, one pair at a time.

use crate::bounds::{Bounds, Dop16, Dop26};
use crate::math::{Kind, Pairs, for_kind};
use crate::mesh::Primitive;
use crate::simd::{Backend, Isa, Singles, dispatch};

/// The bounds of the two features of a pair.
#[cfg_attr(optimised, inline(always))]
fn feature_bounds<F: Singles, const EDGES: bool>(
    primitives: &[Primitive],
    dops: &[[[f32; 16]; 2]],
    pair: [u32; 2],
) -> (Bounds<F>, Bounds<F>) {
    let kind = Kind::of(EDGES);
    let [a, b, c, d] = Primitive::corners(primitives, kind, pair);
    let (a, b) = (Bounds::load(&dops[a as usize]), Bounds::load(&dops[b as usize]));
    let rest = Bounds::load(&dops[c as usize]).union(Bounds::load(&dops[d as usize]));
    if EDGES { (a.union(b), rest) } else { (a, b.union(rest)) }
}

/// The linear filter: drops each feature pair from index `from` on that one axis separates at both
/// ends of the step.
pub fn linear_filter(
    isa: Isa,
    kind: Kind,
    primitives: &[Primitive],
    dops: &[Dop16],
    from: usize,
    pairs: &mut Pairs,
) {
    let dops = bytemuck::cast_slice(dops);
    for_kind!(kind, EDGES => dispatch!(isa, B => pairs.retain_from(from, #[inline(always)] |pair| {
        let (first, second) = feature_bounds::<<B as Backend>::F32, EDGES>(primitives, dops, pair);
        first.facing().meets(second)
    })))
}

/// Keeps each feature pair from index `from` on whose 26-DOPs meet.
pub fn cull_features_26(
    isa: Isa,
    kind: Kind,
    primitives: &[Primitive],
    dops: &[Dop26],
    from: usize,
    pairs: &mut Pairs,
) {
    let dops = bytemuck::cast_slice(dops);
    for_kind!(kind, EDGES => dispatch!(isa, B => pairs.retain_from(from, #[inline(always)] |pair| {
        let (first, second) = feature_bounds::<<B as Backend>::F32, EDGES>(primitives, dops, pair);
        first.meets_26(second)
    })))
}
