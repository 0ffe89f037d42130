//! Some vertices and the nodes above them, for a search that wants only the pairs with one of those vertices.

use super::{Body, PackedWorld};
use std::ops::Range;
use untunnel_kernels::internal::bounds::Node;

#[derive(Default)]
pub(crate) struct Marks {
    /// For each vertex, a number. Those with `number` or more are marked.
    pub(crate) vertices: Vec<u8>,
    pub(crate) number: u8,
    /// For each node, whether a vertex under it is marked.
    pub(crate) nodes: Vec<bool>,
    /// Where the two columns may not be zero, so that clearing them costs only what was marked.
    used_vertices: Vec<Range<usize>>,
    used_nodes: Vec<Range<usize>>,
}

impl Marks {
    /// Gives every vertex the number 0. Only these bodies' vertices may be given another.
    pub(crate) fn reset<'a>(
        &mut self,
        packed: &PackedWorld,
        bodies: impl Iterator<Item = &'a Body>,
    ) {
        self.used_vertices.drain(..).for_each(|rows| self.vertices[rows].fill(0));
        self.used_vertices.extend(bodies.map(|body| body.vertices.clone()));
        self.cover(packed);
    }

    /// Lengthens the columns to those of the packed world.
    pub(crate) fn cover(&mut self, packed: &PackedWorld) {
        self.vertices.resize(self.vertices.len().max(packed.vertices.order.len()), 0);
        self.nodes.resize(self.nodes.len().max(packed.trees.links.len()), false);
    }

    #[inline(always)]
    pub(crate) fn has(&self, vertex: u32) -> bool {
        self.vertices[vertex as usize] >= self.number
    }

    /// The least range, of whole blocks of these rows, that has all their marked vertices.
    pub(super) fn span(&self, rows: Range<usize>) -> Range<usize> {
        const BLOCK: usize = 64;
        let blocks = self.vertices[rows.clone()].chunks(BLOCK);
        let is_marked = |block: &[u8]| {
            block.iter().fold(false, |is_any, &number| is_any | (number >= self.number))
        };
        let (Some(first), Some(last)) =
            (blocks.clone().position(is_marked), blocks.clone().rposition(is_marked))
        else {
            return 0..0;
        };
        rows.start + first * BLOCK..rows.end.min(rows.start + (last + 1) * BLOCK)
    }

    /// Marks the nodes of these bodies that are above a marked vertex, and no others.
    pub(crate) fn mark_nodes<'a>(
        &mut self,
        packed: &PackedWorld,
        bodies: impl Iterator<Item = &'a Body>,
    ) {
        self.cover(packed);
        self.used_nodes.drain(..).for_each(|rows| self.nodes[rows].fill(false));
        bodies.for_each(|body| {
            self.mark_tree(packed, body.nodes.clone(), self.span(body.vertices.clone()))
        });
    }

    /// Goes on to the tree over the moving bodies.
    pub(crate) fn mark_moving_tree(&mut self, packed: &PackedWorld) {
        self.cover(packed);
        self.mark_tree(packed, packed.trees.top.moving_nodes(), 0..0);
    }

    /// No vertex outside `span` is marked.
    fn mark_tree(&mut self, packed: &PackedWorld, nodes: Range<usize>, span: Range<usize>) {
        let is_in_span = |vertex: u32| vertex.wrapping_sub(span.start as u32) < span.len() as u32;
        for node in nodes.clone().rev() {
            self.nodes[node] = match packed.trees.links[node].node() {
                Node::Leaf(leaf) => {
                    let vertices = packed.clusters[leaf as usize].vertices().iter();
                    vertices.clone().fold(false, |is_any, &vertex| is_any | is_in_span(vertex))
                        && vertices.fold(false, |is_marked, &vertex| is_marked | self.has(vertex))
                }
                Node::Branch(first) => self.nodes[first as usize..][..4] != [false; 4],
                Node::Body(body) => packed.bodies[body as usize]
                    .root()
                    .is_some_and(|root| self.nodes[root as usize]),
                Node::Empty => false,
            };
        }
        self.used_nodes.push(nodes);
    }
}
