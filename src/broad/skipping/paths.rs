//! The columns that only a session needs.

use super::forecast::Forecast;
use crate::packed::{PackedWorld, resize_column};
use crate::search::Marks;
use crate::threading::{AtomicUsize, Ordering::Relaxed, for_each_from_both_ends};
use untunnel_jobs::{Context, Stopped};
use untunnel_kernels::internal::bounds::Node;
use untunnel_kernels::internal::math::Point;

/// Vertices that a thread takes at a time.
const CHUNK: usize = 512;

#[derive(Default)]
pub(super) struct Paths {
    /// The predicted path of each vertex of the dynamic bodies, end to end.
    pub(super) predicted: Vec<Point>,
    /// For each vertex of the packed world, the search of the session that last set its path, counting from 0.
    pub(super) renewed: Vec<u8>,
    /// For each node, whether a vertex under it has just left its path.
    marked_nodes: Vec<bool>,
}

impl Paths {
    pub(super) fn count(packed: &PackedWorld) -> usize {
        packed.bodies.iter().filter(|body| body.is_dynamic()).map(|body| body.vertices.len()).sum()
    }

    /// Gives a path to each vertex that has none that holds it, and returns how many were dangling.
    pub(super) fn predict(
        &mut self,
        packed: &PackedWorld,
        forecast: Forecast,
        context: &Context<'_>,
    ) -> Result<usize, Stopped> {
        if forecast.is_first() {
            resize_column(&mut self.predicted, Self::count(packed), Point::default());
            self.renewed.clear();
            self.renewed.resize(packed.vertices.points.len(), 0);
        }
        let scale = packed.space.expect("the sync chose a space").scale;
        let (mut predicted, mut renewed) = (&mut self.predicted[..], &mut self.renewed[..]);
        let dangling = AtomicUsize::new(0);
        let chunks = packed.bodies.iter().filter(|body| body.is_dynamic()).map(|body| {
            let passed = packed.vertices.points.len() - renewed.len();
            _ = renewed.split_off_mut(..body.vertices.start - passed);
            let count = body.vertices.len();
            (
                body,
                predicted.split_off_mut(..count).unwrap_or_default(),
                renewed.split_off_mut(..count).unwrap_or_default(),
            )
        });
        for (body, predicted, renewed) in chunks {
            let points = packed.vertices.points[body.vertices.clone()].chunks(CHUNK);
            let chunks = points.zip(predicted.chunks_mut(CHUNK).zip(renewed.chunks_mut(CHUNK)));
            for_each_from_both_ends(context, chunks, |(points, (predicted, renewed))| {
                let count = forecast.apply(body.edge_length * scale, points, predicted, renewed);
                if count > 0 {
                    dangling.fetch_add(count, Relaxed);
                }
            })?;
        }
        Ok(dangling.load(Relaxed))
    }

    /// Marks every node above a vertex that got a new path in this search of the session.
    pub(super) fn mark_nodes(&mut self, packed: &PackedWorld, search: u8) {
        let PackedWorld { bodies, clusters, trees, .. } = packed;
        let Self { renewed, marked_nodes: marks, .. } = self;
        marks.clear();
        marks.resize(trees.links.len(), false);
        let moving = bodies.iter().filter(|body| body.is_dynamic()).map(|body| body.nodes.clone());
        let above = std::iter::once(trees.moving_root..trees.links.len());
        for node in moving.chain(above).flat_map(Iterator::rev) {
            marks[node] = match trees.links[node].node() {
                Node::Leaf(leaf) => {
                    let vertices = clusters[leaf as usize].vertices().iter();
                    vertices.fold(false, |marked, &vertex| {
                        marked | (renewed[vertex as usize] == search)
                    })
                }
                Node::Branch(first) => marks[first as usize..][..4] != [false; 4],
                Node::Body(body) => marks[bodies[body as usize].nodes.start],
                Node::Empty => false,
            };
        }
    }

    pub(super) fn marks(&self, search: u8) -> Marks<'_> {
        Marks { vertices: &self.renewed, number: search, nodes: &self.marked_nodes }
    }
}
