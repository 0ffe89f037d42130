//! Bottom-up bounds. Children come after their parent, so slots are refitted last to first.

use super::deformation::RigidMotion;
use super::patch::Patch;
use crate::bounds::{Bounds, Dop16, Link, Slot};
use crate::math::Point;
use crate::mesh::Cluster;
use crate::simd::{Backend, Isa, Singles, dispatch};

/// The most slots that one call to [`refit`] takes.
pub const REFIT_CHUNK: usize = 128;

#[cfg_attr(optimised, inline(always))]
fn union<F: Singles>(children: &[Dop16]) -> Bounds<F> {
    let (a, b) = (Bounds::load(&children[0].0), Bounds::load(&children[1].0));
    a.union(b).union(Bounds::load(&children[2].0).union(Bounds::load(&children[3].0)))
}

/// Refits a run of slots that starts at `first_slot`. Branches that reach beyond the run go to
/// `deferred`, for [`merge_children`] once the other runs are done.
pub fn refit(
    isa: Isa,
    (clusters, points): (&[Cluster], &[Point]),
    (first_slot, links): (usize, &[Link]),
    (bounds, patches): (&mut [Dop16], &mut [Patch]),
    fits_motion: bool,
    deferred: &mut dyn FnMut(u32),
) {
    let mut waits = [false; REFIT_CHUNK];
    dispatch!(isa, B => for index in (0..links.len()).rev() {
        type F = <B as Backend>::F32;
        match links[index].slot() {
            Slot::Leaf(leaf) => {
                bounds[index].0 = patches[index].fill::<F>(&clusters[leaf as usize], points).store();
                if fits_motion {
                    patches[index].motion = RigidMotion::fit::<F>(&patches[index]);
                }
            }
            Slot::Branch(first) => {
                let children = first as usize - first_slot..first as usize - first_slot + 4;
                if children.end > links.len() || waits[children.clone()] != [false; 4] {
                    waits[index] = true;
                    deferred((first_slot + index) as u32);
                } else {
                    bounds[index].0 = union::<F>(&bounds[children]).store();
                }
            }
            Slot::Body(_) | Slot::Empty => {}
        }
    })
}

/// Bounds each of these slots that is a branch by its children. They must come in descending order.
pub fn merge_children(
    isa: Isa,
    links: &[Link],
    bounds: &mut [Dop16],
    slots: impl Iterator<Item = usize>,
) {
    dispatch!(isa, B => for slot in slots {
        if let Slot::Branch(first) = links[slot].slot() {
            bounds[slot].0 = union::<<B as Backend>::F32>(&bounds[first as usize..][..4]).store();
        }
    })
}
