//! Where a contact is and which way it faces. The same bits on every backend.

use super::closest::{closest, share, unit};
use super::pair::{Hit, SMALLEST, gather, sweep_of};
use crate::math::{Kind, Shape, Sweep, Track, Vector, for_kind};
use crate::simd::{Backend, Doubles, Isa, Mask, dispatch, two_to};

#[derive(Clone, Copy, Debug, Default)]
pub struct Pose {
    /// Each point's weight within its own feature.
    pub weights: [f64; 4],
    /// Midway between the two closest points.
    pub point: [f64; 3],
    pub normal: [f64; 3],
    pub distance: f64,
    /// As in [`Hit`], filled in from the geometry where that tells.
    pub side: i8,
}

/// A scaled length below this is rounding, and has no direction.
const NO_LENGTH: f64 = two_to(-40);

/// Edges with a squared sine below this count as parallel.
const NO_ANGLE: f64 = two_to(-40);

/// Describes each pair at its hit, and passes on its index and pose.
#[inline]
pub fn describe(
    isa: Isa,
    kind: Kind,
    tracks: &[Track],
    (corners, hits): (&[[u32; 4]], &[Hit]),
    mut visit: impl FnMut(usize, Pose),
) {
    for_kind!(kind, EDGES => dispatch!(isa, B => for (group, corners) in corners.chunks(8).enumerate() {
        let hits = &hits[8 * group..][..corners.len()];
        describe_eight::<<B as Backend>::F64, EDGES>(tracks, corners, hits, #[inline(always)] |lane, pose| {
            visit(8 * group + lane, pose);
        });
    }))
}

#[cfg_attr(optimised, inline(always))]
fn describe_eight<F: Doubles, const EDGES: bool>(
    tracks: &[Track],
    corners: &[[u32; 4]],
    hits: &[Hit],
    mut visit: impl FnMut(usize, Pose),
) {
    let (mut times, mut sides) = ([0.0; 8], [0.0; 8]);
    for (lane, hit) in hits.iter().enumerate() {
        (times[lane], sides[lane]) = (hit.time, hit.side.into());
    }
    let (time, side, zero, one) = (F::load(&times), F::load(&sides), F::zero(), F::one());
    let points = gather::<F>(tracks, corners);
    let sweep = Sweep::<F, EDGES>::new(&points, SMALLEST);
    let near = closest(&sweep.at(time));
    let (s, t) = (near.s, near.t);
    let weights =
        if EDGES { [one - t, t, one - s, s] } else { [one, (one - s - t).max(zero), s, t] };
    let mut point = Vector::zero();
    for k in 0..4 {
        let [x, y, z, to_x, to_y, to_z, ..] = points[k];
        point = point
            + Vector([x, y, z]).lerp(Vector([to_x, to_y, to_z]), time)
                * (weights[k] * F::splat(0.5));
    }

    let is_thick = (points[0][6] + points[3][6]).gt(zero);
    let is_apart = is_thick & near.distance.gt(F::splat(NO_LENGTH));
    let has_plane =
        near.openness.gt(F::splat(NO_ANGLE)) & near.normal.square().gt(F::splat(0.999_999_999));
    let has_side = side.abs().gt(zero);
    let normal = Vector::select(is_apart, near.direction, near.normal * side);
    let facing = near.normal.dot(normal);
    let is_facing = has_plane & facing.abs().gt(F::splat(two_to(-20)));
    let side = F::select(has_side, side, F::select(is_facing, facing.sign(), zero));
    let distance = F::select(is_thick, near.distance * sweep.unit, zero);
    let is_settled =
        (is_apart & normal.square().gt(F::splat(0.999_999_999)) | has_plane & has_side).bits();

    // Adding zero turns -0 into 0.
    let ([x, y, z], [nx, ny, nz], [a, b, c, d]) = (point.0, (normal + Vector::zero()).0, weights);
    let [a, b, c, d] = [a.to_array(), b.to_array(), c.to_array(), d.to_array()];
    let [x, y, z] = [x.to_array(), y.to_array(), z.to_array()];
    let [nx, ny, nz] = [nx.to_array(), ny.to_array(), nz.to_array()];
    let (distance, side) = (distance.to_array(), side.to_array());
    for lane in 0..hits.len().min(8) {
        let mut pose = Pose {
            weights: [a[lane], b[lane], c[lane], d[lane]],
            point: [x[lane], y[lane], z[lane]],
            normal: [nx[lane], ny[lane], nz[lane]],
            distance: distance[lane],
            side: side[lane] as i8,
        };
        if is_settled >> lane & 1 == 0 {
            let sweep = sweep_of::<EDGES>(&corners[lane].map(|index| tracks[index as usize]));
            pose.normal = (approach(&sweep, hits[lane].time) + Vector::zero()).0;
        }
        visit(lane, pose);
    }
}

/// A unit normal for features that touch with no plane to cross, or with no known side of it.
#[cold]
fn approach<const EDGES: bool>(sweep: &Sweep<f64, EDGES>, time: f64) -> Vector<f64> {
    let usable = |vector: Vector<f64>| (vector.length() > NO_LENGTH).then(|| unit(vector));
    let (shape, earlier) = (sweep.at(time), closest(&sweep.at((time - two_to(-16)).max(0.0))));
    let near = closest(&shape);
    let at = |shape: &Shape<f64, EDGES>| shape.corner + shape.u * near.s + shape.v * near.t;
    let back = at(&sweep.start) - at(&sweep.end);
    let line = if shape.u.square() > shape.v.square() { shape.u } else { shape.v };
    let across = |vector: Vector<f64>| usable(vector - line * share(vector, line));
    let from_plane = near.normal * if near.normal.dot(back) < -NO_LENGTH { -1.0 } else { 1.0 };

    // In order: where it was a moment ago; the plane's normal, against the motion; the motion
    // reversed; anything across the features.
    (earlier.distance > NO_LENGTH)
        .then_some(earlier.direction)
        .and_then(usable)
        .or_else(|| usable(from_plane).filter(|_| near.openness > NO_ANGLE))
        .or_else(|| across(back))
        .or_else(|| usable(back))
        .or_else(|| across(Vector([0.0, 0.0, 1.0])))
        .unwrap_or(Vector([1.0, 0.0, 0.0]))
}
