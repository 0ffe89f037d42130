use super::adjacency::Adjacency;
use super::names::Name;
use crate::NearPair;
use crate::scene::Scene;
use glam::DVec3;

/// 512 unit roundoffs, as in the distance test.
const ROUNDING: f64 = 256.0 * f64::EPSILON;

/// Whether neither closest point can get nearer to the other by moving into a neighbouring edge or face.
pub(super) fn is_local_minimum(
    scene: &Scene,
    adjacency: &Adjacency,
    name: &Name,
    near: &NearPair,
) -> bool {
    let position = |vertex: u32| DVec3::from(scene.vertices.tracks[vertex as usize].start());
    let [first, rest @ ..] = name.vertices().map(position);
    let extent = rest.iter().map(|&other| (other - first).abs().max_element()).fold(0.0, f64::max);
    // The normal is off by the rounding of the closest points over their distance. Without one, all is a tie.
    let slope = ROUNDING * (1.0 + extent / near.distance);
    name.features().into_iter().zip([-near.normal, near.normal]).all(|(feature, towards)| {
        let leads_closer = |vertex: u32| {
            let way = position(vertex) - position(feature[0]);
            way.dot(towards) > slope * way.abs().element_sum()
        };
        match *feature {
            [vertex] => !adjacency
                .around(vertex)
                .iter()
                .flat_map(|&index| scene.primitives[index as usize].vertices())
                .any(leads_closer),
            [a, b] => !adjacency.wings(scene, [a, b]).any(|(third, _)| leads_closer(third)),
            _ => true,
        }
    })
}
