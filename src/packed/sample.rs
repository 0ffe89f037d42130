//! Estimates from a few vertices. They steer the work, and never change its result.

use super::PackedWorld;
use crate::{Collider, Vertices};
use glam::DVec3;
use hecs::World;
use untunnel_kernels::internal::math::Space;
use untunnel_kernels::internal::mesh::Primitive;

/// Up to `count` indices below `len`, ascending, one from each equal stretch. Their places within the
/// stretches vary, so that they do not fall in step with a grid.
pub(crate) fn spread_evenly(len: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let count = count.min(len);
    (0..count).map(move |k| k * len / count + k.wrapping_mul(2_654_435_761) % (len / count))
}

/// The `fraction` quantile of the first 256 values, or 0 if there are none.
pub(crate) fn quantile(values: impl Iterator<Item = f64>, fraction: f64) -> f64 {
    let mut room = [0.0; 256];
    let count = room.iter_mut().zip(values).map(|(place, value)| *place = value).count();
    let at = ((count as f64 * fraction) as usize).min(count.saturating_sub(1));
    *room[..count.max(1)].select_nth_unstable_by(at, f64::total_cmp).1
}

pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

fn distance(one: DVec3, other: DVec3) -> f64 {
    (one - other).abs().element_sum()
}

/// The usual length of a primitive's first edge.
pub(super) fn edge_length(primitives: &[Primitive], order: &[u32], positions: &[DVec3]) -> f64 {
    median(spread_evenly(primitives.len(), 15).map(|index| {
        let [a, b, _] =
            primitives[index].vertices().map(|vertex| positions[order[vertex as usize] as usize]);
        a.distance(b)
    }))
}

/// Whether a tree is large enough to be worth rebuilding when it grows loose. A smaller one is quick to
/// search in any state.
pub(super) fn can_wear(primitives: &[Primitive]) -> bool {
    primitives.len() >= 256
}

/// Estimates how far a tree has degraded: the distance between primitives that are 4, 32, 256 and 2048
/// places apart in tree order. Each is relative to a size that stretches with the body: its edges, or for
/// particles its whole extent.
pub(super) fn looseness(primitives: &[Primitive], order: &[u32], positions: &[DVec3]) -> [f64; 4] {
    let count = primitives.len();
    let corner =
        |index: usize, k: usize| positions[order[primitives[index % count].0[k] as usize] as usize];
    let (mut apart, mut edges, mut extent) = ([0.0; 4], 0.0, 0.0);
    for index in
        spread_evenly(count, if can_wear(primitives) { (count / 64).clamp(16, 64) } else { 0 })
    {
        // Square roots keep one outlier from dominating the sums.
        let from_here = |other: DVec3| distance(corner(index, 0), other).sqrt();
        for (sum, stride) in
            apart.iter_mut().zip([4, 32, 256, 2048]).filter(|&(_, stride)| 8 * stride <= count)
        {
            *sum += from_here(corner(index + stride, 0));
        }
        edges += from_here(corner(index, 1));
        extent += from_here(corner(index + count / 2, 0));
    }
    apart.map(|sum| sum / if edges > 0.0 { edges } else { extent })
}

impl PackedWorld {
    /// Lowers the scale of the space if the source needs that, and says whether it did.
    pub(super) fn limit_scale(&mut self) -> bool {
        let (Some(space), Some(largest)) = (&mut self.space, self.needs.largest_scale) else {
            return false;
        };
        let is_too_fine = space.scale > largest;
        space.scale = space.scale.min(largest);
        is_too_fine
    }

    /// Moves the space if the moving bodies have left it, and says whether it did. Medians keep a few
    /// far vertices from pulling it away.
    pub(super) fn choose_space(&mut self, world: &World) -> bool {
        const SAMPLES: usize = 32;
        let (mut samples, mut count) = ([DVec3::ZERO; SAMPLES], 0);
        let mut query = world.query::<(&Vertices, Option<&Collider>)>();
        for wants_static in [false, true] {
            let is_wanted =
                |collider: Option<&Collider>| collider.is_some_and(|c| c.is_static) == wants_static;
            let total = query
                .iter()
                .filter(|body| is_wanted(body.1))
                .map(|body| body.0.start().len())
                .sum();
            let (mut wanted, mut passed) = (spread_evenly(total, SAMPLES).peekable(), 0);
            for (vertices, _) in query.iter().filter(|body| is_wanted(body.1)) {
                while let Some(index) =
                    wanted.next_if(|&index| index < passed + vertices.start().len())
                {
                    samples[count] = vertices.start()[index - passed];
                    count += 1;
                }
                passed += vertices.start().len();
            }
            if count > 0 {
                break;
            }
        }
        let samples = &samples[..count];
        let centre =
            DVec3::from_array([0, 1, 2].map(|k| median(samples.iter().map(|sample| sample[k]))));
        let size = median(samples.iter().map(|&sample| distance(sample, centre)));
        let still_fits = self.space.is_some_and(|space| {
            // A widened space stays, and so does any space for bodies that are all at one point.
            let is_scaled =
                (1e-9..1e9).contains(&(size * space.scale)) || space.scale == Space::SAFE_SCALE;
            size == 0.0 || is_scaled && distance(centre, space.centre.into()) <= 64.0 * size
        });
        let space = Some(Space::new(centre.to_array(), size));
        !still_fits && std::mem::replace(&mut self.space, space) != space
    }
}
