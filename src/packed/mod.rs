//! The bodies of a world, packed end to end into columns that the stages index directly.
//!
//! Each body has a contiguous range of vertices, of primitives and of tree nodes, in the order of
//! its tree. An edited body is packed again at the end and leaves a hole; when holes outgrow the rest,
//! everything is packed again.

mod continuity;
mod forecast;
mod gather;
mod pack;
mod pairs;
mod refit;
mod sample;
#[cfg(feature = "record")]
mod saved;
mod shrink;
mod sync;
mod turning;
mod view;

pub(crate) use forecast::{Forecast, MOST_ALLOWANCE};
pub(crate) use pairs::PairFilter;
pub(crate) use sample::{median, quantile, spread_evenly};
#[cfg(feature = "record")]
pub(crate) use saved::SavedPacking;
pub(crate) use view::{Motion, View};

use crate::components::{Parts, Stamps};
use crate::history::Member;
use crate::threading::Mutex;
use crate::{BroadPhase, Collider, Settings, Topology, VertexThickness};
use glam::DVec3;
use hecs::Entity;
use std::ops::Range;
use std::sync::Arc;
use untunnel_kernels::internal::bounds::{Dop16, Dop26, Item, Link};
use untunnel_kernels::internal::broad::{Forest, Normals, Patch, Tree};
use untunnel_kernels::internal::math::{Point, Space, Track};
use untunnel_kernels::internal::mesh::{Cluster, Primitive};
use untunnel_kernels::internal::simd::Isa;

pub(crate) struct Body {
    pub(crate) entity: Entity,
    pub(crate) collider: Collider,
    pub(crate) topology: Topology,
    pub(crate) thicknesses: Option<VertexThickness>,
    /// With those, the [largest thickness around](VertexThickness::around) each vertex.
    thickness_around: Vec<f64>,
    padding: view::Padding,
    pub(crate) turning: turning::Turning,
    pub(crate) rest: Arc<[DVec3]>,
    pub(crate) stamps: Stamps,
    /// False for a hole: the body was despawned or packed again, and its ranges are unused.
    pub(crate) is_alive: bool,
    /// Whether its positions and bounds must be read and computed again.
    pub(crate) is_stale: bool,
    /// How many times it has been refitted. With `packed_at`, it tells whether the GPU's copy is out of
    /// date.
    pub(crate) refits: u64,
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
    /// The [looseness](sample::looseness) of its tree when new.
    looseness: [f64; 4],
    /// The last sync that found it in the world.
    seen: u64,
}

impl Body {
    /// A dead body with nothing in it.
    fn hole(entity: Entity) -> Self {
        Self {
            entity,
            collider: Collider::new(),
            topology: Topology::default(),
            thicknesses: None,
            thickness_around: Vec::new(),
            padding: Default::default(),
            turning: Default::default(),
            rest: Arc::default(),
            stamps: Stamps::default(),
            is_alive: false,
            is_stale: true,
            refits: 0,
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
    fn elements((_, vertices, topology, ..): Parts<'_>) -> usize {
        vertices.start().len()
            + topology.map_or(0, |topology| topology.triangles().len() + topology.strands().len())
    }

    /// Whether its packing serves these components.
    fn is_packing_of(&self, (entity, vertices, topology, collider, _): Parts<'_>) -> bool {
        self.is_alive
            && self.entity == entity
            && self.vertices.len() == vertices.start().len()
            && self.collider.loose_vertices()
                == collider.copied().unwrap_or_default().loose_vertices()
            && self.topology.stamp == topology.map_or(0, |topology| topology.stamp)
    }

    fn has_thicknesses(&self, thicknesses: Option<&VertexThickness>) -> bool {
        self.thicknesses.as_ref().map(|own| own.stamp) == thicknesses.map(|own| own.stamp)
    }

    fn set_thicknesses(&mut self, thicknesses: Option<&VertexThickness>) {
        self.thickness_around =
            thicknesses.map(|own| own.around(&self.topology)).unwrap_or_default();
        (self.thicknesses, self.is_stale) = (thicknesses.cloned(), true);
        self.turning.shape += 1;
    }

    pub(crate) fn is_static(&self) -> bool {
        self.is_alive && self.collider.is_static && !self.turning.is_swept
    }

    pub(crate) fn is_dynamic(&self) -> bool {
        self.is_alive && !self.collider.is_static && !self.turning.is_swept
    }
}

/// Columns with one entry for each vertex. Optional columns are empty until they are first needed.
#[derive(Default)]
pub(crate) struct VertexColumns {
    /// Its index within its body.
    pub(crate) order: Vec<u32>,
    /// Its start, end and radius in f64, labelled with its body's index and its index within that body.
    pub(crate) tracks: Vec<Track>,
    /// Its start and end in the packed world's f32 space, with a padding that covers radius and rounding.
    pub(crate) points: Vec<Point>,
    /// Optional, for the hash: around `points`, or in a skipping session around `predicted`.
    pub(crate) dops: Vec<Dop16>,
    pub(crate) dops_26: Vec<Dop26>,
    /// Optional: its predicted path over a skipping session.
    pub(crate) predicted: Vec<Point>,
    /// Optional: which search of the session last set `predicted`, counting from 0.
    pub(crate) renewed: Vec<u8>,
}

impl VertexColumns {
    /// Sizes the columns that are always in use.
    pub(crate) fn resize(&mut self, len: usize) {
        resize_column(&mut self.tracks, len, Track::default());
        resize_column(&mut self.points, len, Point::default());
    }
}

/// The two top-level trees, over the static bodies and over the moving ones. Their nodes come after those
/// of the bodies' own trees.
#[derive(Default)]
pub(crate) struct BodyTrees {
    /// The nodes of the static bodies' tree, or `None` if it must be rebuilt.
    pub(crate) static_nodes: Option<Range<usize>>,
    pub(crate) moving_root: usize,
    pub(crate) items: Vec<Item>,
}

impl BodyTrees {
    pub(crate) fn static_root(&self) -> u32 {
        self.static_nodes.as_ref().expect("the refit built it").start as u32
    }
}

#[derive(Default)]
pub(crate) struct PackedWorld {
    pub(crate) bodies: Vec<Body>,
    pub(crate) vertices: VertexColumns,
    pub(crate) primitives: Vec<Primitive>,
    /// For each primitive, its index in its body's topology, where the strands follow the triangles.
    pub(crate) triangles: Vec<u32>,
    /// For each primitive, while the surface normal test is in use.
    pub(crate) normals: Vec<Normals>,
    pub(crate) clusters: Vec<Cluster>,
    /// For each tree nodes, what it holds: children, a cluster, a body or nothing.
    pub(crate) links: Vec<Link>,
    /// For each node, its 16-DOP.
    pub(crate) bounds: Vec<Dop16>,
    /// For each node that is a leaf of a body's tree, its cluster's points.
    patches: Vec<Patch>,
    /// For each node, whether a vertex under it has just left its predicted path in a skipping session.
    pub(crate) marks: Vec<bool>,
    pub(crate) body_trees: BodyTrees,
    /// Branches that a parallel refit leaves to the end.
    deferred: Mutex<Vec<u32>>,
    /// The living bodies in the order of their entity ids.
    pub(crate) members: Vec<Member>,
    /// The number of vertices in all living bodies.
    pub(crate) vertex_count: u32,
    /// The centre and scale of the f32 coordinates. It is not an animation space.
    pub(crate) space: Option<Space>,
    /// The broad phase in use: never `Auto`.
    pub(crate) broad_phase: BroadPhase,
    /// The settings of the last sync.
    pub(crate) settings: Settings,
    /// What the last sync was asked for.
    pub(crate) view: View,
    static_margin: view::StaticMargin,
    /// Whether any body has `shrink_at_rest`, and any `particle_contacts`.
    pub(crate) has_shrinking: bool,
    has_particle_edges: bool,
    /// Whether any body turns in this query. All then have trees, whatever the broad phase.
    pub(crate) has_turns: bool,
    pub(crate) pair_filter: PairFilter,
    pub(crate) continuity: continuity::Continuity,
    /// Whether the moving bodies are bounded along a skipping session's predicted paths.
    holds_predictions: bool,
    /// False from the start of a sync to the end of its refit. What an error, a panic or a cancellation
    /// leaves in between is thrown away.
    is_consistent: bool,
    /// Set from when the packed world is loaded until its first refit, which must then bound everything.
    is_unbounded: bool,
    /// What had been done to the world by the time the packed world was saved, and is yet to be noticed by a sync.
    missed: sync::Changes,
    /// Counts changes to the packing.
    pub(crate) revision: u64,
    /// For each entity id, the index of its body, if that is still its body.
    lookup: Vec<u32>,
    syncs: u64,
    /// For how many syncs in a row most of what moves has been new and in disconnected pieces, such as
    /// particles or a triangle soup.
    churn: u32,
    pack_queue: pack::PackQueue,
}

impl PackedWorld {
    pub(crate) fn isa(&self) -> Isa {
        self.settings.simd.isa()
    }

    /// A vertex's [rank](crate::history::Key).
    #[inline(always)]
    pub(crate) fn rank(&self, vertex: u32) -> u32 {
        let [body, index] = self.vertices.tracks[vertex as usize].labels();
        self.bodies[body as usize].first_rank + index
    }

    pub(crate) fn forest(&self) -> Forest<'_> {
        let tree = Tree { links: &self.links, bounds: &self.bounds, marks: None };
        Forest {
            tree,
            clusters: &self.clusters,
            patches: &self.patches,
            is_still: self.view.motion != Motion::Swept,
        }
    }

    /// The body of an entity, which must be in `members`.
    pub(crate) fn body_of(&self, entity: Entity) -> &Body {
        &self.bodies[self.lookup[entity.id() as usize] as usize]
    }

    /// Moves to a space in which no valid coordinate overflows.
    fn widen_space(&mut self) {
        self.space =
            self.space.map(|space| Space { scale: space.scale.min(Space::SAFE_SCALE), ..space });
        self.invalidate(|_| true);
    }

    /// Marks the living bodies that `choose` picks as stale.
    pub(crate) fn invalidate(&mut self, choose: impl Fn(&Body) -> bool) {
        for body in &mut self.bodies {
            body.is_stale |= body.is_alive && choose(body);
        }
    }
}

/// The smallest range that holds the `run` of every body that `choose` picks.
pub(crate) fn span(
    bodies: &[Body],
    choose: fn(&Body) -> bool,
    run: fn(&Body) -> &Range<usize>,
) -> Range<usize> {
    let (first, last) =
        (bodies.iter().find(|body| choose(body)), bodies.iter().rfind(|body| choose(body)));
    first.zip(last).map_or(0..0, |(first, last)| run(first).start..run(last).end)
}

/// The bodies that `choose` picks and whose `run` meets a chunk of a column: each with its index, and
/// its part of the chunk, counted from the chunk's start.
pub(crate) fn parts(
    bodies: &[Body],
    chunk: Range<usize>,
    choose: fn(&Body) -> bool,
    run: fn(&Body) -> &Range<usize>,
) -> impl Iterator<Item = (usize, &Body, Range<usize>)> {
    let Range { start, end } = chunk;
    let first = bodies.partition_point(|body| run(body).end <= start);
    let within = (first..).zip(&bodies[first..]).take_while(move |(_, body)| run(body).start < end);
    within.filter(move |(_, body)| choose(body)).map(move |(index, body)| {
        (index, body, run(body).start.max(start) - start..run(body).end.min(end) - start)
    })
}

/// Resizes a column to `len`. When it must reallocate, it adds an eighth of the old capacity as spare,
/// where a `Vec` would double.
pub(crate) fn resize_column<T: Clone>(column: &mut Vec<T>, len: usize, fill: T) {
    if len > column.capacity() {
        column.reserve_exact(len + column.capacity() / 8 - column.len());
    }
    column.resize(len, fill);
}
