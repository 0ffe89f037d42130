//! How much nearer the features of two clusters can come in one step, however fast the two swing together.
//!
//! Split each vertex's displacement into `shift + spin × position` and a rest. The first part takes no two points
//! nearer at any time of the step, whatever `shift` and `spin` are, so no distance shrinks by more than twice the
//! largest rest. `docs/guarantees.md` has the rounding.

use super::cluster_pairs::Forest;
use super::patch::Patch;
use crate::math::{Pairs, Vector};
use crate::simd::{Backend, Isa, Singles, dispatch, two_to};

/// No component of a spin is larger, which the rounding relies on.
const MOST_SPIN: f32 = 0.5;

/// The rigid motion that is nearest to a cluster's own, by least squares. Any other would be as sound.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RigidMotion {
    centre: [f32; 3],
    shift: [f32; 3],
    spin: [f32; 3],
    /// The cluster's largest coordinate, and a length of the order of its edges.
    magnitude: f32,
    size: f32,
}

/// A patch's start positions, and their displacements.
#[cfg_attr(optimised, inline(always))]
fn load<F: Singles>(patch: &Patch) -> (Vector<F>, Vector<F>) {
    let [[x, y, z], [to_x, to_y, to_z]] = &patch.ends;
    let start = Vector([F::load(x), F::load(y), F::load(z)]);
    (start, Vector([F::load(to_x), F::load(to_y), F::load(to_z)]) - start)
}

#[cfg_attr(optimised, inline(always))]
fn broadcast<F: Singles>([x, y, z]: [f32; 3]) -> Vector<F> {
    Vector([F::broadcast(x), F::broadcast(y), F::broadcast(z)])
}

impl RigidMotion {
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn fit<F: Singles>(patch: &Patch) -> Self {
        let (start, moved) = load::<F>(patch);
        let magnitude = start.abs().max((start + moved).abs()).largest().largest();
        let [x, y, z, _] = F::sums([start.0[0], start.0[1], start.0[2], F::zero()]);
        let centre = [x / 16.0, y / 16.0, z / 16.0];
        let offset = start - broadcast(centre);
        let (Vector([x, y, z]), Vector(turn), Vector(moved)) = (offset, offset.cross(moved), moved);
        let [a, b, c] = [
            F::sums([x * x, y * y, z * z, moved[0]]),
            F::sums([y * z, z * x, x * y, moved[1]]),
            F::sums([turn[0], turn[1], turn[2], moved[2]]),
        ];
        // The inertia tensor over its trace, with a little added so that a straight strand has an inverse too.
        let total = a[0] + a[1] + a[2];
        let (per_total, one) = (f64::from(total).recip(), 1.0 + 1e-4);
        let [xx, yy, zz] = [
            one - f64::from(a[0]) * per_total,
            one - f64::from(a[1]) * per_total,
            one - f64::from(a[2]) * per_total,
        ];
        let [yz, zx, xy] = [
            -f64::from(b[0]) * per_total,
            -f64::from(b[1]) * per_total,
            -f64::from(b[2]) * per_total,
        ];
        let rows = [Vector([xx, xy, zx]), Vector([xy, yy, yz]), Vector([zx, yz, zz])];
        let inverse = [rows[1].cross(rows[2]), rows[2].cross(rows[0]), rows[0].cross(rows[1])];
        let momentum =
            Vector([c[0].into(), c[1].into(), c[2].into()]) * (per_total / inverse[0].dot(rows[0]));
        let mut spin = [0.0; 3];
        for k in 0..3 {
            let fitted = inverse[k].dot(momentum) as f32;
            // That is false for a NaN too.
            spin[k] = if fitted.abs() <= MOST_SPIN { fitted } else { 0.0 };
        }
        Self {
            centre,
            shift: [a[3] / 16.0, b[3] / 16.0, c[3] / 16.0],
            spin,
            magnitude,
            size: (total / 32.0).sqrt(),
        }
    }
}

/// How a pair of clusters deforms in a step. Lengths are in the space's units.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deformation {
    /// No two of their points come nearer by more than this. It is infinite where a square overflows.
    pub shrinkage: f32,
    /// The sum of their largest pads: features that stay further apart than this make no contact.
    pub pad: f32,
    /// A length of the order of the smaller one's edges.
    pub size: f32,
}

/// Gives each pair of leaves its deformation. Their patches must have their motions.
pub fn deformations(isa: Isa, forest: &Forest<'_>, leaves: &Pairs, out: &mut [Deformation]) {
    #[cfg_attr(optimised, inline(always))]
    fn run<F: Singles>(patches: [&Patch; 2]) -> Deformation {
        let (one, other) = (&patches[0].motion, &patches[1].motion);
        let half = F::splat(0.5);
        let centre = (broadcast::<F>(one.centre) + broadcast(other.centre)) * half;
        let shift = (broadcast::<F>(one.shift) + broadcast(other.shift)) * half;
        let spin = (broadcast::<F>(one.spin) + broadcast(other.spin)) * half;
        let mut square = F::splat(two_to(-120));
        for patch in patches {
            let (start, moved) = load::<F>(patch);
            let rest = moved - shift - spin.cross(start - centre);
            square = square.max(rest.fused_dot(rest));
        }
        let rounding = two_to(-17) as f32 * (one.magnitude + other.magnitude);
        Deformation {
            shrinkage: (2.0 + two_to(-19) as f32) * square.largest().sqrt() + rounding,
            pad: patches[0].pad + patches[1].pad,
            size: if one.size < other.size { one.size } else { other.size },
        }
    }
    dispatch!(isa, B => for index in 0..leaves.len() {
        let [first, second] = leaves.get(index);
        out[index] = run::<<B as Backend>::F32>([&forest.patches[first as usize], &forest.patches[second as usize]]);
    })
}
