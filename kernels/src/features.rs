//! From pairs of primitives to pairs of features, one pair at a time.
//!
//! A feature is named by its primitive's index times four, plus the corner at which it starts.

use crate::dop::{Bounds, Dop16, Dop26};
use crate::filters::Window;
use crate::pairs::Pairs;
use crate::shape::{Kind, for_kind};
use crate::simd::{Backend, Isa, Singles, dispatch};
use bytemuck::{Pod, Zeroable};
use std::ops::Range;
use wide::u32x4;

/// A triangle `(a, b, c)`, a strand `(a, b, b)` or a particle `(a, a, a)`, then a word with its body
/// and its assignment mask.
///
/// Each vertex and edge is assigned to one of the primitives that have it, so each feature pair comes
/// from one primitive pair. Bits 0 to 2 are the corners, 3 to 5 the edges that start at them, and
/// 6 the face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Primitive(pub [u32; 4]);

impl Primitive {
    /// How many bodies the word can tell apart.
    pub const BODIES: usize = 1 << 24;
    pub const FACE: u32 = 1 << 6;

    #[cfg_attr(optimised, inline(always))]
    pub fn vertices(&self) -> [u32; 3] {
        [self.0[0], self.0[1], self.0[2]]
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn body(&self) -> usize {
        (self.0[3] >> 8) as usize
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn is_face(&self) -> bool {
        self.0[3] & Self::FACE != 0
    }

    /// The same primitive in a body whose vertices start at `first_vertex`.
    pub fn placed(self, body: usize, first_vertex: u32) -> Self {
        let [a, b, c, mask] = self.0;
        Self([a + first_vertex, b + first_vertex, c + first_vertex, mask | (body as u32) << 8])
    }

    /// The corner after this one.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn next(corner: usize) -> usize {
        0b00_10_01 >> (2 * corner) & 3
    }

    /// The four vertices of a feature pair.
    #[cfg_attr(optimised, inline(always))]
    pub fn corners(primitives: &[Self], kind: Kind, [first, second]: [u32; 2]) -> [u32; 4] {
        let (one, other) = (&primitives[first as usize / 4].0, &primitives[second as usize / 4].0);
        let (at, other_at) = (first as usize % 4, second as usize % 4);
        let next = Self::next;
        match kind {
            Kind::VertexFace => [one[at], other[0], other[1], other[2]],
            Kind::EdgeEdge => [one[at], one[next(at)], other[other_at], other[next(other_at)]],
        }
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn bounds<F: Singles>(&self, dops: &[[[f32; 16]; 2]]) -> Bounds<F> {
        let [a, b, c] = self.vertices();
        vertex(dops, a).union(vertex(dops, b)).union(vertex(dops, c))
    }
}

#[cfg_attr(optimised, inline(always))]
fn vertex<F: Singles>(dops: &[[[f32; 16]; 2]], vertex: u32) -> Bounds<F> {
    Bounds::load(&dops[vertex as usize])
}

/// The bounds of the two features of a pair.
#[cfg_attr(optimised, inline(always))]
fn feature_bounds<F: Singles, const EDGES: bool>(
    primitives: &[Primitive],
    dops: &[[[f32; 16]; 2]],
    pair: [u32; 2],
) -> (Bounds<F>, Bounds<F>) {
    let kind = Kind::of(EDGES);
    let [a, b, c, d] = Primitive::corners(primitives, kind, pair);
    let (a, b, rest) = (vertex(dops, a), vertex(dops, b), vertex(dops, c).union(vertex(dops, d)));
    if EDGES { (a.union(b), rest) } else { (a, b.union(rest)) }
}

/// Keeps the primitive pairs whose 16-DOPs meet at one time in the window.
pub fn clip_primitives(
    isa: Isa,
    primitives: &[Primitive],
    dops: &[Dop16],
    window: Window,
    pairs: &mut Pairs,
) {
    let dops = bytemuck::cast_slice(dops);
    dispatch!(isa, B => pairs.retain_from(0, #[inline(always)] |[first, second]| {
        let one = primitives[first as usize].bounds::<<B as Backend>::F32>(dops);
        one.facing().meets_within(primitives[second as usize].bounds(dops), window)
    }))
}

/// Keeps the primitive pairs whose 26-DOPs meet.
pub fn cull_primitives_26(isa: Isa, primitives: &[Primitive], dops: &[Dop26], pairs: &mut Pairs) {
    let dops = bytemuck::cast_slice(dops);
    dispatch!(isa, B => pairs.retain_from(0, #[inline(always)] |[first, second]| {
        let one = primitives[first as usize].bounds::<<B as Backend>::F32>(dops);
        one.meets_26(primitives[second as usize].bounds(dops))
    }))
}

/// Appends the feature pairs that share no vertex and are assigned to these primitive pairs: for
/// each, at most 6 vertex-face and 9 edge-edge.
pub fn feature_pairs(
    isa: Isa,
    primitives: &[Primitive],
    pairs: &Pairs,
    range: Range<usize>,
    [faces, edges]: [&mut Pairs; 2],
) {
    #[cfg_attr(optimised, inline(always))]
    fn run(
        primitives: &[Primitive],
        pairs: &Pairs,
        range: Range<usize>,
        faces: &mut Pairs,
        edges: &mut Pairs,
    ) {
        let (mut face_count, mut edge_count) = (faces.len, edges.len);
        for index in range {
            let [first, second] = pairs.get(index);
            let (one, other) = (primitives[first as usize].0, primitives[second as usize].0);
            let (first, second) = (4 * first, 4 * second);
            // For each corner of one, the corners of the other that are the same vertex.
            let mut same = [0; 3];
            for k in 0..3 {
                same[k] = u32x4::from_array(other).simd_eq(u32x4::splat(one[k])).to_bitmask() & 7;
            }
            let shared = u32::from(same[0] != 0)
                | u32::from(same[1] != 0) << 1
                | u32::from(same[2] != 0) << 2;
            let (face, other_face) = (7 * (one[3] >> 6 & 1), 7 * (other[3] >> 6 & 1));
            face_count = faces.fan(face_count, second, first, one[3] & !shared & other_face);
            face_count = faces.fan(
                face_count,
                first,
                second,
                other[3] & !(same[0] | same[1] | same[2]) & face,
            );
            for k in 0..3 {
                let ends = same[k] | same[(k + 1) % 3];
                let apart = !(ends | ends >> 1 | ends << 2);
                let assigned = other[3] >> 3 & (7 * (one[3] >> (3 + k) & 1));
                edge_count = edges.fan(edge_count, first + k as u32, second, assigned & apart);
            }
        }
        // A fan varies its second member, and the vertex comes first.
        let added = faces.len..face_count;
        faces.first[added.clone()].swap_with_slice(&mut faces.second[added]);
        (faces.len, edges.len) = (face_count, edge_count);
    }
    dispatch!(isa, _B => run(primitives, pairs, range, faces, edges))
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
