//! A leaf of the tree: a few primitives on at most sixteen vertices.

use crate::bounds::{Bounds, Dop16};
use crate::mesh::Primitive;
use crate::simd::{Singles, set_bits};
use std::ops::Range;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Cluster {
    /// Spare places repeat the first.
    pub(crate) vertices: [u32; 16],
    /// For each vertex, a bit for each of the edges and of the primitives that it is in.
    pub(crate) edges_at: [u32; 16],
    pub(crate) faces_at: [u32; 16],
    /// The places of the two ends of each edge assigned to it, and the three corners of each primitive.
    pub(crate) edges: [[u8; 32]; 2],
    pub(crate) corners: [[u8; 16]; 3],
    /// The names of its edges and vertices, counted from its first primitive's.
    pub(crate) edge_names: [u8; 32],
    pub(crate) vertex_names: [u8; 16],
    pub(crate) first_primitive: u32,
    /// A bit for each vertex that is assigned to it, and for each primitive that is a face.
    pub(crate) assigned: u16,
    pub(crate) faces: u16,
    pub(crate) edge_count: u8,
    pub(crate) primitive_count: u8,
}

impl Cluster {
    /// The most primitives in a cluster.
    pub const PRIMITIVES: usize = 16;
    pub const WORDS: usize = 60;
    /// The most pairs of one kind that two clusters give.
    pub const PAIRS: usize = 32 * 32;

    /// The cluster of a run of primitives that fits in one. `notes` is scratch, one for each vertex.
    pub(crate) fn new(all: &[Primitive], run: Range<usize>, notes: &mut [u32]) -> Self {
        let mut cluster = Self {
            first_primitive: run.start as u32,
            primitive_count: run.len() as u8,
            ..Self::default()
        };
        // A note that does not lead back to its vertex is left from something else.
        let (mut vertices, mut count) = ([u32::MAX; 17], 0);
        for (lane, primitive) in all[run].iter().enumerate() {
            let places = primitive.vertices().map(|vertex| {
                let noted = notes[vertex as usize] as usize % 16;
                let place =
                    std::hint::select_unpredictable(vertices[noted] == vertex, noted, count);
                (vertices[place], notes[vertex as usize]) = (vertex, place as u32);
                count += usize::from(place == count);
                cluster.faces_at[place] |= 1 << lane;
                place as u8
            });
            cluster.faces |= u16::from(primitive.is_face()) << lane;
            for k in 0..3 {
                cluster.corners[k][lane] = places[k];
            }
            for k in set_bits(primitive.0[3] & 7) {
                cluster.assigned |= 1 << places[k];
                cluster.vertex_names[usize::from(places[k])] = (4 * lane + k) as u8;
            }
            for k in set_bits(primitive.0[3] >> 3 & 7) {
                let edge = usize::from(cluster.edge_count);
                (cluster.edges[0][edge], cluster.edges[1][edge]) = (places[k], places[(k + 1) % 3]);
                cluster.edge_names[edge] = (4 * lane + k) as u8;
                [k, (k + 1) % 3]
                    .iter()
                    .for_each(|&end| cluster.edges_at[usize::from(places[end])] |= 1 << edge);
                cluster.edge_count += 1;
            }
        }
        cluster.vertices =
            std::array::from_fn(|place| vertices[if place < count { place } else { 0 }]);
        cluster
    }

    /// The same cluster in a body whose vertices and primitives start at these indices.
    pub fn placed(&self, first_vertex: u32, first_primitive: u32) -> Self {
        let vertices = self.vertices.map(|vertex| vertex + first_vertex);
        Self { vertices, first_primitive: self.first_primitive + first_primitive, ..*self }
    }

    /// Its form on the GPU, as `page.wgsl` reads it.
    pub fn words(&self) -> [u32; Self::WORDS] {
        let bytes = [
            self.edges.as_flattened(),
            self.corners.as_flattened(),
            &self.edge_names,
            &self.vertex_names,
        ];
        let packed = bytes
            .into_iter()
            .flat_map(|bytes| bytes.as_chunks().0)
            .map(|&word| u32::from_le_bytes(word));
        let rest = [
            self.first_primitive,
            self.assigned.into(),
            u32::from(self.faces) | self.primitive_bits() << 16,
            self.edge_count.into(),
        ];
        let mut words = [0; Self::WORDS];
        words
            .iter_mut()
            .zip(self.vertices.into_iter().chain(packed).chain(rest))
            .for_each(|(place, word)| *place = word);
        words
    }

    /// A bit for each of its primitives.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn primitive_bits(&self) -> u32 {
        (1 << self.primitive_count) - 1
    }

    /// Its vertices, some perhaps repeated.
    pub fn vertices(&self) -> &[u32; 16] {
        &self.vertices
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn primitives(&self) -> Range<u32> {
        self.first_primitive..self.first_primitive + u32::from(self.primitive_count)
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn bounds<F: Singles>(&self, dops: &[Dop16]) -> Bounds<F> {
        let mut bounds = Bounds::load(&dops[self.vertices[0] as usize].0);
        for place in 1..16 {
            bounds = bounds.union(Bounds::load(&dops[self.vertices[place] as usize].0));
        }
        bounds
    }
}
