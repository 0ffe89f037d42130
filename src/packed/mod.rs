//! The bodies of a world, packed end to end into columns that the stages index directly.
//!
//! Each body has a contiguous range of vertices, of primitives and of tree nodes, in the order of
//! its tree. An edited body is packed again at the end and leaves a hole; when holes outgrow the rest,
//! everything is packed again.

mod arcs;
mod body;
mod continuity;
mod gather;
mod needs;
mod pack;
mod pairs;
mod roster;
mod sample;
#[cfg(feature = "record")]
mod saved;
mod shrink;
mod sync;
mod trees;
mod view;

pub(crate) use body::Body;
pub(crate) use needs::{Bodies, Needs};
pub(crate) use sample::{median, quantile, spread_evenly};
#[cfg(feature = "record")]
pub(crate) use saved::SavedPacking;
pub(crate) use sync::Changes;
pub(crate) use view::{Motion, View};

use crate::Settings;
use hecs::Entity;
use std::ops::Range;
use untunnel_kernels::internal::broad::{Forest, Tree};
use untunnel_kernels::internal::math::{Point, Space, Track};
use untunnel_kernels::internal::mesh::{Cluster, Primitive};
use untunnel_kernels::internal::simd::Isa;

/// Columns with one entry for each vertex.
#[derive(Default)]
pub(crate) struct VertexColumns {
    /// Its index within its body.
    pub(crate) order: Vec<u32>,
    /// Its start, end and radius in f64, labelled with its body's index and its index within that body.
    pub(crate) tracks: Vec<Track>,
    /// Its start and end in the packed world's f32 space, with a padding that covers radius and rounding.
    pub(crate) points: Vec<Point>,
}

impl VertexColumns {
    pub(crate) fn resize(&mut self, len: usize) {
        resize_column(&mut self.tracks, len, Track::default());
        resize_column(&mut self.points, len, Point::default());
    }
}

#[derive(Default)]
pub(crate) struct PackedWorld {
    pub(crate) bodies: Vec<Body>,
    pub(crate) vertices: VertexColumns,
    pub(crate) primitives: Vec<Primitive>,
    /// For each primitive, its index in its body's topology, where the strands follow the triangles.
    pub(crate) triangles: Vec<u32>,
    pub(crate) clusters: Vec<Cluster>,
    pub(crate) trees: trees::Trees,
    pub(crate) roster: roster::Roster,
    pub(crate) rules: pairs::PairRules,
    /// The centre and scale of the f32 coordinates.
    pub(crate) space: Option<Space>,
    /// What the last sync was asked for.
    pub(crate) settings: Settings,
    pub(crate) view: View,
    needs: Needs,
    static_margin: view::StaticMargin,
    /// Whether any body [turns](Body::is_turning) in this query.
    pub(crate) has_turns: bool,
    /// Counts changes to the packing.
    pub(crate) revision: u64,
    progress: sync::Progress,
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
        let tree = Tree { links: &self.trees.links, bounds: &self.trees.bounds, marks: None };
        Forest {
            tree,
            clusters: &self.clusters,
            patches: &self.trees.patches,
            is_still: self.view.motion != Motion::Swept,
        }
    }

    /// The body of an entity, which must be on the roster.
    pub(crate) fn body_of(&self, entity: Entity) -> &Body {
        &self.bodies[self.roster.index_of(entity)]
    }

    /// Takes on what the source of the next search needs.
    pub(crate) fn set_needs(&mut self, needs: Needs) {
        self.needs = needs;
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
