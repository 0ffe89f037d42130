//! Packs queued bodies in parallel, and appends them to the columns.

use super::{Bodies, Body, PackedWorld, resize_column, sample};
use crate::Vertices;
use crate::components::Parts;
use crate::error::Halt;
use crate::threading::{Mutex, lock};
use hecs::{Entity, World};
use std::ops::Range;
use untunnel_jobs::{Context, Stopped};
use untunnel_kernels::internal::bounds::{Dop16, Link};
use untunnel_kernels::internal::math::{Point, Space, Track};
use untunnel_kernels::internal::mesh::{Cluster, Layout, Packer, Primitive, Subtask, in_turn};

#[derive(Default)]
pub(super) struct PackQueue {
    /// The bodies to pack, and whether each is static.
    pub(super) bodies: Vec<(Entity, bool)>,
    spare: Vec<PackScratch>,
}

#[derive(Default)]
struct PackScratch {
    packer: Packer,
    points: Vec<Point>,
}

impl PackedWorld {
    /// Returns how many bodies it packed. `has_new_holes` says whether any have gone.
    pub(super) fn pack_queued(
        &mut self,
        world: &World,
        has_new_holes: bool,
        context: &Context<'_>,
    ) -> Result<usize, Halt> {
        if self.pack_queue.bodies.is_empty() && !has_new_holes {
            return Ok(0);
        }
        self.reclaim_holes();
        let mut queue = std::mem::take(&mut self.pack_queue.bodies);
        // Static bodies go first, so that the rest lie together.
        queue.sort_unstable_by_key(|&(entity, is_static)| (!is_static, entity.id()));
        let (fixed, moving) = queue.split_at(queue.partition_point(|&(_, is_static)| is_static));
        let spare = Mutex::new(std::mem::take(&mut self.pack_queue.spare));
        let space = self.space.expect("the space is chosen before packing");
        for (group, with_tree) in [(fixed, true), (moving, self.needs.trees == Bodies::All)] {
            let space = with_tree.then_some(space);
            // With fewer bodies than threads, pack one at a time, each in parallel. Otherwise give whole
            // bodies to the threads.
            if group.len() < context.threads() {
                let mut scratch = lock(&spare).pop().unwrap_or_default();
                group.iter().try_for_each(|&(entity, _)| {
                    self.pack_alone(&mut scratch, world, entity, space, context)
                })?;
                lock(&spare).push(scratch);
                continue;
            }
            // Batches are packed apart and joined in order, so that the packing does not depend on the threads.
            let batches = group.chunks((group.len() / (16 * context.threads())).max(1));
            let mut parts: Vec<Self> = batches.clone().map(|_| Self::default()).collect();
            context.for_each(batches.zip(&mut parts), |(batch, part), _| {
                let mut scratch = lock(&spare).pop().unwrap_or_default();
                for &(entity, _) in batch {
                    let Some(body) = scratch.pack(world, entity, space, &mut in_turn) else {
                        return;
                    };
                    part.append_packed(body, &mut scratch.packer);
                }
                lock(&spare).push(scratch);
            })?;
            self.reserve_for(&parts);
            for mut part in parts {
                let Self { bodies, vertices, primitives, triangles, clusters, trees, .. } =
                    &mut part;
                self.append(
                    bodies.drain(..),
                    (&mut vertices.order, primitives, triangles, clusters, &mut trees.links),
                );
            }
        }
        resize_column(&mut self.trees.bounds, self.trees.links.len(), Dop16::EMPTY);
        let packed = queue.len();
        self.pack_queue = PackQueue { bodies: queue, spare: std::mem::take(&mut *lock(&spare)) };
        Ok(packed)
    }

    /// Grows each column once. Doubling on the way could leave half of it unused.
    fn reserve_for(&mut self, parts: &[Self]) {
        let total = |len: fn(&Self) -> usize| parts.iter().map(len).sum();
        self.vertices.order.reserve(total(|part| part.vertices.order.len()));
        self.primitives.reserve(total(|part| part.primitives.len()));
        self.triangles.reserve(total(|part| part.triangles.len()));
        self.clusters.reserve(total(|part| part.clusters.len()));
        self.trees.links.reserve(total(|part| part.trees.links.len()));
    }

    fn pack_alone(
        &mut self,
        scratch: &mut PackScratch,
        world: &World,
        entity: Entity,
        space: Option<Space>,
        context: &Context<'_>,
    ) -> Result<(), Stopped> {
        let vertices = self.vertices.order.len() + Vertices::of(world, entity).start().len();
        let body = scratch.pack(world, entity, space, &mut |[first, second]| {
            // New memory causes page faults, so the first free thread grows the vertex columns meanwhile.
            let subtasks: [Subtask<'_>; 3] =
                [first, second, &mut || self.vertices.resize(vertices)];
            context.for_each(subtasks.into_iter(), |subtask, _| subtask()).is_ok()
        });
        context.proceed()?;
        self.append_packed(
            body.expect("only a stopped run leaves a subtask undone"),
            &mut scratch.packer,
        );
        Ok(())
    }

    /// Cuts off the holes at the end, or if holes outweigh the bodies, queues every body.
    fn reclaim_holes(&mut self) {
        let kept = self.bodies.iter().rposition(|body| body.is_alive).map_or(0, |last| last + 1);
        self.bodies.truncate(kept);
        let weight = |alive: bool| -> usize {
            let chosen = self.bodies.iter().filter(|body| body.is_alive == alive);
            chosen.map(|body| 16 + body.vertices.len() + body.primitives.len()).sum()
        };
        if weight(false) > weight(true) || kept > Primitive::BODIES / 2 {
            let living = self.bodies.drain(..).filter(|body| body.is_alive);
            self.pack_queue
                .bodies
                .extend(living.map(|body| (body.entity, body.collider.is_static)));
        }
        let ends = self.bodies.last().map(|body| {
            (body.vertices.end, body.primitives.end, body.clusters.end, body.nodes.end)
        });
        let (vertices, primitives, clusters, nodes) = ends.unwrap_or_default();
        self.vertices.order.truncate(vertices);
        self.clusters.truncate(clusters);
        self.primitives.truncate(primitives);
        self.triangles.truncate(primitives);
        self.trees.links.truncate(nodes);
        self.trees.bounds.truncate(nodes);
        self.trees.static_nodes = None;
        self.revision += 1;
    }

    pub(super) fn append_packed(&mut self, mut body: Body, packer: &mut Packer) {
        let Layout { order, primitives, triangles, links, .. } = &mut packer.layout;
        (body.vertices, body.primitives) = (0..order.len(), 0..primitives.len());
        (body.clusters, body.nodes) = (0..packer.clusters.len(), 0..links.len());
        self.append([body], (order, primitives, triangles, &mut packer.clusters, links));
    }

    /// Appends bodies whose ranges are into these columns.
    pub(super) fn append(
        &mut self,
        bodies: impl IntoIterator<Item = Body>,
        columns: PackedColumns<'_>,
    ) {
        let (order, primitives, triangles, clusters, links) = columns;
        let (index, vertex) = (self.bodies.len(), self.vertices.order.len());
        let (primitive, cluster, node) =
            (self.primitives.len(), self.clusters.len(), self.trees.links.len());
        append_to(&mut self.vertices.order, order, |&index| index);
        append_to(&mut self.primitives, primitives, |each| each.placed(index, vertex as u32));
        append_to(&mut self.triangles, triangles, |&index| index);
        append_to(&mut self.clusters, clusters, |each| {
            each.placed(vertex as u32, primitive as u32)
        });
        append_to(&mut self.trees.links, links, |link| link.placed(node as u32, cluster as u32));
        let shift = |range: Range<usize>, by: usize| range.start + by..range.end + by;
        self.bodies.extend(bodies.into_iter().map(|body| Body {
            vertices: shift(body.vertices, vertex),
            primitives: shift(body.primitives, primitive),
            clusters: shift(body.clusters, cluster),
            nodes: shift(body.nodes, node),
            packed_at: self.revision,
            ..body
        }));
    }
}

/// The order of vertices, the primitives, their indices in their topologies, the clusters and the links.
type PackedColumns<'a> = (
    &'a mut Vec<u32>,
    &'a mut Vec<Primitive>,
    &'a mut Vec<u32>,
    &'a mut Vec<Cluster>,
    &'a mut Vec<Link>,
);

/// Appends a body's values to a column, each as placed there. The first body gives up its buffer
/// instead, which saves touching as much fresh memory again.
fn append_to<T>(column: &mut Vec<T>, own: &mut Vec<T>, place: impl Fn(&T) -> T) {
    if column.is_empty() && column.capacity() < own.len() {
        std::mem::swap(column, own);
        column.iter_mut().for_each(|value| *value = place(value));
    } else {
        column.extend(own.iter().map(place));
    }
}

impl PackScratch {
    /// Packs a body, with a tree if given a space to build it in. Bad coordinates make a poor tree and
    /// nothing worse; the refit reports them. `None` if `join` left a subtask undone.
    fn pack(
        &mut self,
        world: &World,
        entity: Entity,
        space: Option<Space>,
        join: &mut dyn FnMut([Subtask<'_>; 2]) -> bool,
    ) -> Option<Body> {
        let mut query = world.query_one::<Parts<'_>>(entity);
        let (entity, vertices, topology, collider, thicknesses) =
            query.get().expect("the body was just seen");
        let Self { packer, points } = self;
        let topology = topology.cloned().unwrap_or_default();
        points.clear();
        if let Some(space) = space {
            let tracks = vertices.start().iter().zip(vertices.end());
            points.extend(tracks.map(|(start, end)| {
                space.point(&Track::new(start.to_array(), end.to_array(), 0.0))
            }));
        }
        let collider = collider.copied().unwrap_or_default();
        let source = topology.input(vertices.start().len(), collider.loose_vertices());
        if !packer.pack(source, space.map(|_| points.as_slice()), join) {
            return None;
        }
        let Layout { primitives, order, .. } = &packer.layout;
        let mut body = Body {
            topology,
            rest: vertices.rest.clone(),
            stamps: vertices.stamps,
            is_alive: true,
            repeats: packer.repeats.clone(),
            edge_length: sample::edge_length(primitives, order, vertices.start()),
            looseness: sample::looseness(primitives, order, vertices.start()),
            collider,
            ..Body::hole(entity)
        };
        body.set_thicknesses(thicknesses);
        body.set_turn(vertices);
        Some(body)
    }
}
