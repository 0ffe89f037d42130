//! From pairs of clusters to the feature pairs that pass the linear filter.
//!
//! Two features are separated along an axis exactly when every vertex of one is separated from every
//! vertex of the other. So each pair of vertices is compared once, to give a word with a bit for each
//! side of each axis. The filter of a feature pair is then an AND of three or four words, and one row of
//! words serves up to 32 features at a time. The same trick against the other cluster's bounds first
//! tells which features, and so which vertices, are worth comparing.

use super::traverse::Tree;
use crate::bounds::{Bounds, Dop16};
use crate::math::Pairs;
use crate::mesh::Cluster;
use crate::simd::{Backend, CANDIDATE, Isa, Picks, Singles, dispatch, set_bits};

type Row = [u16; 16];

/// The trees and what their leaves refer to.
#[derive(Clone, Copy)]
pub struct Forest<'a> {
    pub tree: Tree<'a>,
    pub clusters: &'a [Cluster],
    pub dops: &'a [Dop16],
}

/// Some of a cluster's vertices, edges and faces, a bit for each.
#[derive(Clone, Copy)]
struct Features {
    vertices: u32,
    edges: u32,
    faces: u32,
}

impl Features {
    /// Those that have something to pair with among the others.
    #[cfg_attr(optimised, inline(always))]
    fn facing(self, others: Self) -> Self {
        let if_any = |partners: u32| 0_u32.wrapping_sub(u32::from(partners != 0));
        Self {
            vertices: self.vertices & if_any(others.faces),
            edges: self.edges & if_any(others.edges),
            faces: self.faces & if_any(others.vertices),
        }
    }
}

/// One cluster of a pair.
struct Side<'a, P> {
    cluster: &'a Cluster,
    ends: [P; 2],
    corners: [P; 3],
    /// Its assigned features that meet the other's bounds.
    near: Features,
}

impl<'a, P: Picks> Side<'a, P> {
    /// A word for each vertex, against a slot's bounds.
    #[cfg_attr(optimised, inline(always))]
    fn against<F: Singles>(forest: &Forest<'_>, cluster: &Cluster, slot: u32, words: &mut Row) {
        let facing = Bounds::<F>::load(&forest.tree.bounds[slot as usize].0).facing();
        for place in 0..16 {
            words[place] =
                facing.separations(Bounds::load(&forest.dops[cluster.vertices[place] as usize].0));
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn new(cluster: &'a Cluster, words: &Row, faces: u32) -> Self {
        let ends = [P::new(&cluster.edges[0]), P::new(&cluster.edges[1])];
        let corners = [
            P::half(&cluster.corners[0]),
            P::half(&cluster.corners[1]),
            P::half(&cluster.corners[2]),
        ];
        let words = P::load(words) | P::load(&[CANDIDATE; 16]);
        let near = Features {
            vertices: P::own_candidates(words) & u32::from(cluster.assigned),
            edges: P::candidates(words, &ends) & ((1_u64 << cluster.edge_count) - 1) as u32,
            faces: P::candidates(words, &corners) & faces,
        };
        Self { cluster, ends, corners, near }
    }

    /// The places of the vertices of the near features.
    #[cfg_attr(optimised, inline(always))]
    fn needed<F: Singles>(&self) -> u32 {
        let Self { cluster, near, .. } = self;
        near.vertices
            | F::overlapping(&cluster.edges_at, near.edges)
            | F::overlapping(&cluster.faces_at, near.faces)
    }
}

/// Both sides of a pair of leaves.
#[cfg_attr(optimised, inline(always))]
fn sides<'a, B: Backend>(
    forest: &Forest<'a>,
    [first, second]: [u32; 2],
    faces: impl Fn(&Cluster) -> u32,
) -> [Side<'a, B::Picks>; 2] {
    let one = &forest.clusters[forest.tree.leaf(first)];
    let other = &forest.clusters[forest.tree.leaf(second)];
    let mut words = [[0; 16]; 2];
    if first != second {
        Side::<B::Picks>::against::<B::F32>(forest, one, second, &mut words[0]);
        Side::<B::Picks>::against::<B::F32>(forest, other, first, &mut words[1]);
    }
    [Side::new(one, &words[0], faces(one)), Side::new(other, &words[1], faces(other))]
}

/// The words of the vertex pairs. Only those of needed vertices mean anything.
struct Matrix {
    rows: [Row; 16],
}

impl Matrix {
    #[cfg_attr(optimised, inline(always))]
    fn fill<B: Backend>(
        &mut self,
        one: &Side<'_, B::Picks>,
        other: &Side<'_, B::Picks>,
        dops: &[Dop16],
    ) {
        let (rows, mut columns) = (one.needed::<B::F32>(), other.needed::<B::F32>());
        let (one, other) = (one.cluster, other.cluster);
        // Four columns at a time stay in registers. Spare ones repeat the first.
        while columns != 0 {
            let mut places = [columns.trailing_zeros() as usize % 16; 4];
            let mut bounds = [Bounds::<B::F32>::load(&Dop16::EMPTY.0).facing(); 4];
            for k in 0..4 {
                places[k] =
                    if columns == 0 { places[0] } else { columns.trailing_zeros() as usize % 16 };
                bounds[k] = Bounds::load(&dops[other.vertices[places[k]] as usize].0).facing();
                columns &= columns.wrapping_sub(1);
            }
            for row in set_bits(rows) {
                let own = Bounds::load(&dops[one.vertices[row % 16] as usize].0);
                for k in 0..4 {
                    self.rows[row % 16][places[k]] = bounds[k].separations(own);
                }
            }
        }
        for row in set_bits(rows) {
            let (vertex, row) = (one.vertices[row % 16], &mut self.rows[row % 16]);
            let mut marked = [0; 16];
            for column in 0..16 {
                marked[column] = row[column] & !CANDIDATE
                    | if other.vertices[column] == vertex { 0 } else { CANDIDATE };
            }
            *row = marked;
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn row<P: Picks>(&self, place: u8) -> P::Row {
        P::load(&self.rows[usize::from(place) % 16])
    }

    #[cfg_attr(optimised, inline(always))]
    fn face_rows<P: Picks>(&self, cluster: &Cluster, face: usize) -> [P::Row; 3] {
        let [a, b, c] = &cluster.corners;
        [self.row::<P>(a[face % 16]), self.row::<P>(b[face % 16]), self.row::<P>(c[face % 16])]
    }
}

/// For some features, the other cluster's features that each may touch. Few have any, so they are
/// gathered and then spelled out, both without a branch on the data.
struct Partners {
    names: [u32; 64],
    bits: [u32; 64],
    len: usize,
}

impl Partners {
    fn new() -> Self {
        Self { names: [0; 64], bits: [0; 64], len: 0 }
    }

    #[cfg_attr(optimised, inline(always))]
    fn note(&mut self, name: u32, bits: u32) {
        (self.names[self.len % 64], self.bits[self.len % 64]) = (name, bits);
        self.len += usize::from(bits != 0);
    }

    /// `pair` makes a pair from a noted name and the position of one of its bits.
    #[cfg_attr(optimised, inline(always))]
    fn drain(&mut self, out: &mut Pairs, pair: impl Fn(u32, usize) -> [u32; 2]) {
        let (mut at, mut bits, mut len) = (0, self.bits[0], out.len);
        while at < self.len {
            [out.first[len], out.second[len]] =
                pair(self.names[at % 64], bits.trailing_zeros() as usize % 32);
            len += 1;
            let (rest, next) = (bits & bits.wrapping_sub(1), self.bits[(at + 1) % 64]);
            at += usize::from(rest == 0);
            bits = std::hint::select_unpredictable(rest == 0, next, rest);
        }
        (self.len, out.len) = (0, len);
    }
}

/// How many pairs a batch of clusters stood for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Covered {
    pub primitive_pairs: usize,
    pub feature_pairs: usize,
}

impl Covered {
    #[cfg_attr(optimised, inline(always))]
    fn add(&mut self, one: &Cluster, other: &Cluster, is_self: bool) {
        let count =
            |vertices: u16, faces: u16| (vertices.count_ones() * faces.count_ones()) as usize;
        let edges = usize::from(one.edge_count) * usize::from(other.edge_count);
        self.feature_pairs +=
            (edges + count(one.assigned, other.faces) + count(other.assigned, one.faces))
                >> u32::from(is_self);
        self.primitive_pairs +=
            (one.primitives().len() * other.primitives().len()) >> u32::from(is_self);
    }
}

/// Takes pairs of leaves off the end of a batch, for as long as their results are sure to fit. Appends
/// the assigned feature pairs that share no vertex and pass the linear filter.
pub fn cluster_features(
    isa: Isa,
    forest: &Forest<'_>,
    leaves: &mut Pairs,
    [faces, edges]: [&mut Pairs; 2],
) -> Covered {
    #[cfg_attr(optimised, inline(always))]
    fn run<B: Backend>(
        forest: &Forest<'_>,
        leaves: &mut Pairs,
        faces: &mut Pairs,
        edges: &mut Pairs,
    ) -> Covered {
        let (mut matrix, mut partners, mut covered) =
            (Matrix { rows: [[0; 16]; 16] }, Partners::new(), Covered::default());
        while faces.len.max(edges.len) + Cluster::PAIRS <= Pairs::CAPACITY {
            let Some(slots) = leaves.pop() else { break };
            let ([mut first, mut second], is_self) = (
                sides::<B>(
                    forest,
                    slots,
                    #[inline(always)]
                    |cluster| cluster.faces.into(),
                ),
                slots[0] == slots[1],
            );
            let (one, other) = (first.cluster, second.cluster);
            covered.add(one, other, is_self);
            let (near, other_near) = (first.near, second.near);
            (first.near, second.near) = (near.facing(other_near), other_near.facing(near));
            if first.near.vertices | first.near.edges | first.near.faces == 0 {
                continue;
            }
            matrix.fill::<B>(&first, &second, forest.dops);
            let (base, other_base) = (4 * one.first_primitive, 4 * other.first_primitive);

            for edge in set_bits(first.near.edges) {
                // Within one cluster, each edge pairs with the later ones.
                let allowed = second.near.edges & if is_self { !1 << edge } else { !0 };
                let both = matrix.row::<B::Picks>(one.edges[0][edge % 32])
                    & matrix.row::<B::Picks>(one.edges[1][edge % 32]);
                partners.note(
                    base + u32::from(one.edge_names[edge % 32]),
                    B::Picks::candidates(both, &second.ends) & allowed,
                );
            }
            partners.drain(
                edges,
                #[inline(always)]
                |edge, bit| [edge, other_base + u32::from(other.edge_names[bit])],
            );

            for face in set_bits(first.near.faces) {
                let [a, b, c] = matrix.face_rows::<B::Picks>(one, face);
                partners.note(
                    base + 4 * face as u32,
                    B::Picks::own_candidates(a & b & c) & second.near.vertices,
                );
            }
            partners.drain(
                faces,
                #[inline(always)]
                |face, bit| [other_base + u32::from(other.vertex_names[bit % 16]), face],
            );

            for vertex in set_bits(if is_self { 0 } else { first.near.vertices }) {
                let bits =
                    B::Picks::candidates(matrix.row::<B::Picks>(vertex as u8), &second.corners);
                partners.note(
                    base + u32::from(one.vertex_names[vertex % 16]),
                    bits & second.near.faces,
                );
            }
            partners.drain(
                faces,
                #[inline(always)]
                |vertex, bit| [vertex, other_base + 4 * bit as u32],
            );
        }
        covered
    }
    dispatch!(isa, B => run::<B>(forest, leaves, faces, edges))
}

/// Like [`cluster_features`], but appends the pairs of primitives in which an edge of one shares no vertex
/// with the other and meets its bounds.
pub fn cluster_primitives(isa: Isa, forest: &Forest<'_>, leaves: &mut Pairs, out: &mut Pairs) {
    #[cfg_attr(optimised, inline(always))]
    fn run<B: Backend>(forest: &Forest<'_>, leaves: &mut Pairs, out: &mut Pairs) {
        let (mut matrix, mut partners) = (Matrix { rows: [[0; 16]; 16] }, Partners::new());
        while out.len + Cluster::PAIRS <= Pairs::CAPACITY {
            let Some(slots) = leaves.pop() else { break };
            let [mut first, mut second] = sides::<B>(forest, slots, Cluster::primitive_bits);
            first.near = Features { vertices: 0, edges: 0, ..first.near };
            second.near = Features { vertices: 0, edges: 0, ..second.near };
            matrix.fill::<B>(&first, &second, forest.dops);
            for face in set_bits(first.near.faces) {
                let (own, corners, mut bits) =
                    (matrix.face_rows::<B::Picks>(first.cluster, face), second.corners, 0);
                for k in 0..3 {
                    bits |= B::Picks::candidates(own[k] & own[(k + 1) % 3], &corners);
                    bits |= B::Picks::candidates(
                        own[0] & own[1] & own[2],
                        &[corners[k], corners[(k + 1) % 3]],
                    );
                }
                let later = if slots[0] == slots[1] { !1 << face } else { !0 };
                partners.note(
                    first.cluster.first_primitive + face as u32,
                    bits & later & second.near.faces,
                );
            }
            partners.drain(
                out,
                #[inline(always)]
                |face, bit| [face, second.cluster.first_primitive + bit as u32],
            );
        }
    }
    dispatch!(isa, B => run::<B>(forest, leaves, out))
}
