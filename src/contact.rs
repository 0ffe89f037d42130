//! What queries return.

use crate::Stats;
use glam::DVec3;
use hecs::Entity;

/// Which features meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A vertex, then a triangle.
    VertexFace,
    /// Two edges.
    EdgeEdge,
    /// Two vertices. As a contact, it needs [`particle_contacts`](crate::Collider::particle_contacts).
    VertexVertex,
    /// A vertex, then an edge. As a contact, it needs the same.
    VertexEdge,
}

impl Kind {
    /// How many of a pair's four vertices are used. The others repeat the last, with a weight of 0.
    pub fn vertex_count(self) -> usize {
        match self {
            Self::VertexVertex => 2,
            Self::VertexEdge => 3,
            Self::VertexFace | Self::EdgeEdge => 4,
        }
    }

    /// The kind and the vertices of a pair, from those of its test. That takes a lone vertex as an edge of no length.
    #[inline(always)]
    pub(crate) fn of_test(
        is_edge_edge: bool,
        corners @ [a, b, c, d]: [u32; 4],
    ) -> (Self, [u32; 4]) {
        match is_edge_edge {
            false => (Self::VertexFace, corners),
            true if a != b => (Self::EdgeEdge, corners),
            true if c != d => (Self::VertexEdge, [a, c, d, d]),
            true => (Self::VertexVertex, [a, c, c, c]),
        }
    }
}

/// Two features that share no vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Pair {
    /// Which features they are.
    pub kind: Kind,
    /// The first feature's body, and the second's.
    pub entities: [Entity; 2],
    /// Indices into those bodies' vertices. Vertex-face: the vertex, then the triangle's corners in
    /// their own order. Edge-edge: each edge ascending, and first the one with the lower entity id or,
    /// in one body, the lower index. Vertex-vertex has that order too, and vertex-edge has the edge ascending.
    pub vertices: [u32; 4],
    /// For vertex-face, the index of the triangle in the second body's topology.
    pub triangle: Option<u32>,
}

impl Pair {
    pub(crate) fn stencil(&self, weights: [f64; 4]) -> [(Entity, u32, f64); 4] {
        let first = if self.kind == Kind::EdgeEdge { 2 } else { 1 };
        std::array::from_fn(|k| {
            let (body, sign) = if k < first { (0, 1.0) } else { (1, -1.0) };
            (self.entities[body], self.vertices[k], sign * weights[k])
        })
    }

    /// The weights of this pair, from those of its test. That takes a lone vertex as an edge of no length.
    #[inline(always)]
    pub(crate) fn weights(&self, tested: [f64; 4]) -> [f64; 4] {
        match self.kind {
            Kind::VertexVertex => [1.0, 1.0, 0.0, 0.0],
            Kind::VertexEdge => [1.0, tested[2], tested[3], 0.0],
            Kind::VertexFace | Kind::EdgeEdge => tested,
        }
    }
}

/// A side of a triangle's plane, or of the plane along two edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Side {
    /// Where `(b - a) × (c - a)` points for a triangle, or the first edge crossed with the second.
    Front,
    /// The other side.
    Back,
    /// The features met within one plane, or span none.
    Neither,
}

impl Side {
    #[inline(always)]
    pub(crate) fn from_sign(sign: i8) -> Self {
        [Self::Back, Self::Neither, Self::Front][(sign.signum() + 1) as usize]
    }
}

/// The first touch of two features in a step. Every number in it is finite.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// The features.
    pub pair: Pair,
    /// From 0 to 1. It is never late, and with no thickness it is less than 1e-9 early.
    pub time: f64,
    /// For each of the pair's vertices, its barycentric weight in its feature's closest point.
    pub weights: [f64; 4],
    /// Midway between the two closest points, at that time.
    pub point: DVec3,
    /// The unit vector from the second feature's closest point to the first's, at that time. For features that
    /// touch, it is the limit of that direction just before they do.
    pub normal: DVec3,
    /// Between the two closest points. It is 0 for a pair with no thickness.
    pub distance: f64,
    /// The side from which the contact began. A contact at time 0 keeps the side that it had in the previous
    /// step, so once a pair has passed through, this and `normal` name opposite sides.
    pub side: Side,
    /// Whether the pair had no contact in the previous step. After a teleport or a new topology, all of a
    /// body's contacts are new.
    pub is_new: bool,
}

impl Contact {
    /// The closest point of the first feature, and of the second.
    pub fn closest_points(&self) -> [DVec3; 2] {
        [0.5, -0.5].map(|half| self.point + self.normal * (half * self.distance))
    }

    /// Each vertex with its body and a signed weight. The weighted sum of their positions is the
    /// vector from the second closest point to the first, so a push along the normal in these
    /// proportions separates the pair.
    pub fn stencil(&self) -> [(Entity, u32, f64); 4] {
        self.pair.stencil(self.weights)
    }

    /// A placeholder for entries of a report that are yet to be written.
    pub(crate) const BLANK: Self = Self {
        pair: Pair {
            kind: Kind::VertexFace,
            entities: [Entity::DANGLING; 2],
            vertices: [0; 4],
            triangle: None,
        },
        time: 0.0,
        weights: [0.0; 4],
        point: DVec3::ZERO,
        normal: DVec3::ZERO,
        distance: 0.0,
        side: Side::Neither,
        is_new: true,
    };
}

/// Two triangles of which an edge of one, sharing no vertex with the other, meets it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Intersection {
    /// The two bodies: first the lower entity id.
    pub entities: [Entity; 2],
    /// The index of each triangle in its body's topology: in one body, first the lower.
    pub triangles: [u32; 2],
}

/// How two primitives overlap, other than as an [`Intersection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum OverlapKind {
    /// A strand meets a triangle with which it shares no vertex. The strand comes first.
    StrandTriangle,
    /// Two strands that share no vertex meet.
    StrandStrand,
    /// Two triangles that share an edge lie flat on each other.
    Folded,
    /// The second triangle is on the same three vertices as the first, which is the first such.
    Repeated,
}

/// A fault in a frame that is not an [`Intersection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Overlap {
    /// What overlaps.
    pub kind: OverlapKind,
    /// The two bodies. Of two strands, the one with the lower entity id or index comes first.
    pub entities: [Entity; 2],
    /// The index of each among its body's triangles or strands.
    pub indices: [u32; 2],
}

/// The contacts of a step, and what it took to find them.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The first `count` entries are the contacts. It never shrinks, so later steps need not initialise it
    /// again.
    pub(crate) buffer: Vec<Contact>,
    pub(crate) count: usize,
    pub(crate) stats: Stats,
}

impl Report {
    /// Every contact once, ordered by the first feature's entity id and first vertex. The list is the
    /// same, bit for bit, however it was computed.
    pub fn contacts(&self) -> &[Contact] {
        &self.buffer[..self.count]
    }

    /// The time of the first contact.
    pub fn earliest(&self) -> Option<f64> {
        self.contacts().iter().map(|contact| contact.time).min_by(f64::total_cmp)
    }

    /// The figures of each stage.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}
