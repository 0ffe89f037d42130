//! Which edges of two triangles can pass through the other, in one frame.

use crate::dop::{Bounds, Dop16};
use crate::features::Primitive;
use crate::frame::Track;
use crate::pairs::Pairs;
use crate::simd::{Backend, Isa, Singles, dispatch, set_bits, two_to};
use crate::vector::Vector;
use std::ops::Range;

/// A bit for each edge of `one` that shares no vertex with `face` and is not surely on one side of it.
#[cfg_attr(optimised, inline(always))]
fn straddling(one: [u32; 3], face: [u32; 3], tracks: &[Track]) -> u32 {
    let position = |vertex: u32| Vector(tracks[vertex as usize].start());
    let corner = position(face[0]);
    let (u, v) = (position(face[1]) - corner, position(face[2]) - corner);
    let (normal, terms) = (u.cross(v), u.abs().cross_bound(v.abs()));
    let (mut above, mut below, mut shared) = (0, 0, 0);
    for k in 0..3 {
        let offset = position(one[k]) - corner;
        // A term meets 8 roundings, and this is 16. No number passes 2⁶¹, so underflow loses less than
        // the floor.
        let (height, error) =
            (normal.dot(offset), terms.dot(offset.abs()) * two_to(-49) + two_to(-800));
        above |= u32::from(height > error) << k;
        below |= u32::from(height < -error) << k;
        shared |= u32::from((one[k] == face[0]) | (one[k] == face[1]) | (one[k] == face[2])) << k;
    }
    let next = |bits: u32| bits >> 1 | bits << 2;
    !(above & next(above) | below & next(below) | shared | next(shared)) & 7
}

/// For each pair of faces, appends the edges of either that may meet the other, as (edge, face): at most 6.
pub fn piercings(
    isa: Isa,
    (primitives, tracks, dops): (&[Primitive], &[Track], &[Dop16]),
    pairs: &Pairs,
    range: Range<usize>,
    out: &mut Pairs,
) {
    #[cfg_attr(optimised, inline(always))]
    fn run<F: Singles>(
        primitives: &[Primitive],
        tracks: &[Track],
        dops: &[Dop16],
        [owner, target]: [u32; 2],
        out: &mut Pairs,
    ) {
        let (one, face) = (&primitives[owner as usize], &primitives[target as usize]);
        let edges = if one.is_face() && face.is_face() {
            straddling(one.vertices(), face.vertices(), tracks)
        } else {
            0
        };
        for k in set_bits(edges) {
            let (from, to) = (one.0[k % 4] as usize, one.0[Primitive::next(k)] as usize);
            let edge = Bounds::<F>::load(&dops[from].0).union(Bounds::load(&dops[to].0));
            let meets = edge.facing().meets(face.bounds(bytemuck::cast_slice(dops)));
            out.push_if([4 * owner + k as u32, 4 * target], meets & (from != to));
        }
    }
    dispatch!(isa, B => for index in range {
        let [first, second] = pairs.get(index);
        run::<<B as Backend>::F32>(primitives, tracks, dops, [first, second], out);
        run::<<B as Backend>::F32>(primitives, tracks, dops, [second, first], out);
    })
}
