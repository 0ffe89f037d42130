//! Which edges of two triangles can pass through the other, in one frame.

use super::pair::gather;
use crate::bounds::{Bounds, Dop16};
use crate::math::{Pairs, Track, Vector};
use crate::mesh::Primitive;
use crate::simd::{Backend, Doubles, Isa, Lanes, Mask, Singles, dispatch, set_bits, two_to};
use std::ops::Range;

/// Eight triangles' corners, and the edges that start at them.
struct Triangles<F> {
    corners: [Vector<F>; 3],
    edges: [Vector<F>; 3],
}

impl<F: Doubles> Triangles<F> {
    #[cfg_attr(optimised, inline(always))]
    fn new(points: &[[F; 8]; 4]) -> Self {
        let mut corners = [Vector::zero(); 3];
        for k in 0..3 {
            let [x, y, z, ..] = points[k];
            corners[k] = Vector([x, y, z]);
        }
        let [a, b, c] = corners;
        Self { corners, edges: [b - a, c - b, a - c] }
    }
}

/// The lanes in which `(u × v) · offset` is surely positive, and those in which it is surely negative.
/// Each vector is the difference of two points.
#[cfg_attr(optimised, inline(always))]
fn volume_sign<F: Lanes>(u: Vector<F>, v: Vector<F>, offset: Vector<F>) -> [u32; 2] {
    // A term meets 8 roundings, and this is 16. No number passes 2⁶¹, so underflow loses less than the
    // floor.
    let terms = u.abs().cross_bound(v.abs()).fused_dot(offset.abs());
    let error = terms.mul_add(F::splat(two_to(-49)), F::splat(two_to(-800)));
    let volume = u.cross(v).fused_dot(offset);
    [volume.gt(error).bits(), volume.lt(-error).bits()]
}

/// For each edge of each of two triangles, the lanes in which it surely misses the other triangle.
#[cfg_attr(optimised, inline(always))]
fn sure_misses<F: Doubles>(pair: &[Triangles<F>; 2]) -> [[u32; 3]; 2] {
    // An edge that meets a triangle passes no two of its edges on opposite hands.
    let mut hands = [[[0; 2]; 3]; 2];
    let [one, other] = pair;
    for i in 0..3 {
        for j in 0..3 {
            let signs =
                volume_sign(one.edges[i], other.edges[j], other.corners[j] - one.corners[i]);
            for hand in 0..2 {
                hands[0][i][hand] |= signs[hand];
                hands[1][j][hand] |= signs[hand];
            }
        }
    }
    // Nor are both its ends on one side of the triangle's plane.
    let mut misses = [[0; 3]; 2];
    for owner in 0..2 {
        let (ends, face) = (&pair[owner].corners, &pair[1 - owner]);
        let mut sides = [[0; 2]; 3];
        for k in 0..3 {
            sides[k] = volume_sign(face.edges[0], face.edges[1], ends[k] - face.corners[1]);
        }
        for k in 0..3 {
            let (from, to, [left, right]) = (sides[k], sides[(k + 1) % 3], hands[owner][k]);
            misses[owner][k] = from[0] & to[0] | from[1] & to[1] | left & right;
        }
    }
    misses
}

/// Whether an edge of a face is to be tested against another face: it shares no vertex with it, and
/// their bounds meet.
#[cfg_attr(optimised, inline(always))]
fn is_near<F: Singles>(owner: &Primitive, k: usize, face: &Primitive, dops: &[Dop16]) -> bool {
    let (from, to, corners) = (owner.0[k], owner.0[Primitive::next(k)], face.vertices());
    let is_free = from != to && !corners.contains(&from) && !corners.contains(&to);
    is_free && owner.is_face() && face.is_face() && {
        let from = Bounds::<F>::load(&dops[from as usize].0);
        let edge = from.union(Bounds::load(&dops[to as usize].0));
        edge.facing().meets(face.bounds(bytemuck::cast_slice(dops)))
    }
}

/// For each pair of faces, appends the edges of either that may meet the other, as (edge, face): at most 6.
pub fn piercings(
    isa: Isa,
    (primitives, tracks, dops): (&[Primitive], &[Track], &[Dop16]),
    pairs: &Pairs,
    range: Range<usize>,
    out: &mut Pairs,
) {
    dispatch!(isa, B => for first in range.clone().step_by(8) {
        let count = (range.end - first).min(8);
        let mut corners = [[[0; 4]; 8]; 2];
        for lane in 0..count {
            for owner in 0..2 {
                // The fourth point is not used.
                let [a, b, c] = primitives[pairs.get(first + lane)[owner] as usize].vertices();
                corners[owner][lane] = [a, b, c, c];
            }
        }
        let misses = sure_misses::<<B as Backend>::F64>(&[
            Triangles::new(&gather(tracks, &corners[0][..count])),
            Triangles::new(&gather(tracks, &corners[1][..count])),
        ]);
        for owner in 0..2 {
            for k in 0..3 {
                for lane in set_bits(!misses[owner][k] & ((1 << count) - 1)) {
                    let pair = pairs.get(first + lane);
                    let (one, face) = (&primitives[pair[owner] as usize], &primitives[pair[1 - owner] as usize]);
                    let is_near = is_near::<<B as Backend>::F32>(one, k, face, dops);
                    out.push_if([4 * pair[owner] + k as u32, 4 * pair[1 - owner]], is_near);
                }
            }
        }
    })
}
