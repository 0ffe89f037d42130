//! What the packed world knows of one body.

use super::view::Padding;
use crate::components::{Parts, Stamps};
use crate::{Collider, Topology, VertexThickness, Vertices};
use glam::DVec3;
use hecs::Entity;
use std::ops::Range;
use std::sync::Arc;
use untunnel_kernels::internal::math::Spin;

pub(crate) struct Body {
    pub(crate) entity: Entity,
    pub(crate) collider: Collider,
    pub(crate) topology: Topology,
    pub(crate) thicknesses: Option<VertexThickness>,
    /// With those, the [largest thickness around](VertexThickness::around) each vertex.
    pub(super) thickness_around: Vec<f64>,
    pub(super) padding: Padding,
    /// Its turn in this step, or zeros.
    pub(super) spin: Spin,
    /// The most that rounding the end positions of that turn can change a distance within the body.
    pub(crate) turn_rounding: f64,
    /// Whether it has a turn, and this query is about it.
    pub(super) is_on_arcs: bool,
    pub(crate) rest: Arc<[DVec3]>,
    pub(crate) stamps: Stamps,
    /// False for a hole: the body was despawned or packed again, and its ranges are unused.
    pub(crate) is_alive: bool,
    /// Whether its positions must be read again.
    pub(crate) is_stale: bool,
    /// Whether its tree bounds the points that it has now.
    pub(super) is_bounded: bool,
    /// How many times it has been read. With `packed_at`, it tells whether a source's copy is out of date.
    pub(crate) reads: u64,
    /// The packed world's `revision` when it was packed.
    pub(crate) packed_at: u64,
    pub(crate) vertices: Range<usize>,
    pub(crate) primitives: Range<usize>,
    /// Both empty if it has no tree. Its root is its first node.
    pub(crate) clusters: Range<usize>,
    pub(crate) nodes: Range<usize>,
    /// See [`Packer::repeats`](untunnel_kernels::internal::mesh::Packer::repeats).
    pub(crate) repeats: Vec<[u32; 2]>,
    /// The [rank](crate::history::Key) of its vertex 0.
    pub(crate) first_rank: u32,
    /// The usual size of its primitives.
    pub(crate) edge_length: f64,
    /// The [looseness](super::sample::looseness) of its tree when new.
    pub(super) looseness: [f64; 4],
    /// The last sync that found it in the world.
    pub(super) seen: u64,
}

impl Body {
    /// A dead body with nothing in it.
    pub(super) fn hole(entity: Entity) -> Self {
        Self {
            entity,
            collider: Collider::new(),
            topology: Topology::default(),
            thicknesses: None,
            thickness_around: Vec::new(),
            padding: Default::default(),
            spin: Spin::default(),
            turn_rounding: 0.0,
            is_on_arcs: false,
            rest: Arc::default(),
            stamps: Stamps::default(),
            is_alive: false,
            is_stale: true,
            is_bounded: false,
            reads: 0,
            packed_at: 0,
            vertices: 0..0,
            primitives: 0..0,
            clusters: 0..0,
            nodes: 0..0,
            repeats: Vec::new(),
            first_rank: 0,
            edge_length: 0.0,
            looseness: [0.0; 4],
            seen: 0,
        }
    }

    /// How many vertices, triangles and strands a body has.
    pub(super) fn elements((_, vertices, topology, ..): Parts<'_>) -> usize {
        vertices.start().len()
            + topology.map_or(0, |topology| topology.triangles().len() + topology.strands().len())
    }

    /// Whether its packing serves these components.
    pub(super) fn is_packing_of(
        &self,
        (entity, vertices, topology, collider, _): Parts<'_>,
    ) -> bool {
        self.is_alive
            && self.entity == entity
            && self.vertices.len() == vertices.start().len()
            && self.collider.loose_vertices()
                == collider.copied().unwrap_or_default().loose_vertices()
            && self.topology.stamp == topology.map_or(0, |topology| topology.stamp)
    }

    pub(super) fn has_thicknesses(&self, thicknesses: Option<&VertexThickness>) -> bool {
        self.thicknesses.as_ref().map(|own| own.stamp) == thicknesses.map(|own| own.stamp)
    }

    pub(super) fn set_thicknesses(&mut self, thicknesses: Option<&VertexThickness>) {
        self.thickness_around =
            thicknesses.map(|own| own.around(&self.topology)).unwrap_or_default();
        (self.thicknesses, self.is_stale) = (thicknesses.cloned(), true);
    }

    /// Takes on the turn of its vertices, if they have one.
    pub(super) fn set_turn(&mut self, vertices: &Vertices) {
        (self.spin, self.turn_rounding) = vertices
            .turn
            .map(|(turn, radius)| (turn.spin(radius), turn.rounding(radius)))
            .unwrap_or_default();
    }

    /// Its motion beyond that of its tracks.
    pub(crate) fn spin(&self) -> &Spin {
        if self.is_on_arcs { &self.spin } else { Spin::NONE }
    }

    /// Whether it moves on arcs in this query. Its tracks then stand still at its start, and it is neither static nor dynamic.
    pub(crate) fn is_turning(&self) -> bool {
        self.is_alive && self.is_on_arcs
    }

    pub(crate) fn is_static(&self) -> bool {
        self.is_alive && self.collider.is_static && !self.is_on_arcs
    }

    pub(crate) fn is_dynamic(&self) -> bool {
        self.is_alive && !self.collider.is_static && !self.is_on_arcs
    }
}
