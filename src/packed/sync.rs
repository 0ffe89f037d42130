//! Brings the packed world in line with the world.

use super::gather::is_valid;
use super::{Body, Motion, PackedWorld, View, sample, turning};
use crate::components::{MAX_ELEMENTS, Parts};
use crate::error::Halt;
use crate::history::Member;
use crate::{BroadPhase, Collider, Error, Settings, Vertices};
use hecs::World;
use untunnel_jobs::Context;
use untunnel_kernels::MAX_COORDINATE;
use untunnel_kernels::internal::mesh::Primitive;

const MAX_BODIES: usize = Primitive::BODIES / 4;

/// A tree is *worn*, and is rebuilt, when its [looseness](sample::looseness) has grown by this factor.
const WORN: f64 = 1.4;

#[derive(Default)]
pub(crate) struct Changes {
    /// How many bodies were packed.
    pub(crate) packed: usize,
    /// Whether anything changed but the positions of moving bodies.
    pub(crate) breaks_session: bool,
    /// Whether a body was teleported, or its `Vertices` replaced.
    has_jumps: bool,
    has_turns: bool,
    pub(super) has_new_holes: bool,
    /// Counts of vertices, triangles and strands together: in all bodies, in the moving ones, and in the
    /// moving ones that are new and in disconnected pieces.
    elements: usize,
    moving_elements: usize,
    new_disconnected_elements: usize,
}

impl PackedWorld {
    pub(crate) fn sync(
        &mut self,
        world: &World,
        settings: &Settings,
        view: View,
        context: &Context<'_>,
    ) -> Result<Changes, Halt> {
        let mut changes = std::mem::take(&mut self.missed);
        if !std::mem::take(&mut self.is_consistent) {
            self.bodies.iter_mut().for_each(|body| body.is_alive = false);
            (self.space, changes.has_new_holes) = (None, true);
        }
        if settings.thickness_scale != self.settings.thickness_scale {
            self.invalidate(|body| body.collider.thickness != 0.0 || body.thicknesses.is_some());
            self.bodies.iter_mut().for_each(|body| body.turning.shape += 1);
        }
        let searched = |settings: Settings| {
            (settings.thickness_scale, settings.skip_frames, settings.broad_phase)
        };
        changes.breaks_session |=
            searched(std::mem::replace(&mut self.settings, *settings)) != searched(*settings);
        (self.has_shrinking, self.has_particle_edges) = (false, false);

        self.syncs += 1;
        self.pack_queue.bodies.clear();
        let mut bodies = 0;
        for parts in world.query::<Parts<'_>>().iter() {
            self.visit(parts, &mut changes)?;
            bodies += 1;
        }
        if changes.elements > MAX_ELEMENTS || bodies > MAX_BODIES {
            return Err(Error::TooLarge.into());
        }
        for body in self.bodies.iter_mut().filter(|body| body.is_alive && body.seen != self.syncs) {
            (body.is_alive, changes.has_new_holes) = (false, true);
        }

        self.choose_broad_phase(view, &mut changes);
        let has_turns = changes.has_turns && view.motion == Motion::Swept;
        if std::mem::replace(&mut self.has_turns, has_turns) != has_turns
            && has_turns
            && self.broad_phase != BroadPhase::Bvh
        {
            self.invalidate(|_| true);
        }
        changes.breaks_session |= self.set_view(view);
        if self.choose_space(world) | self.limit_scale() {
            changes.breaks_session = true;
            self.invalidate(|_| true);
        }
        self.requeue_worn(world);
        changes.packed = self.pack_queued(world, changes.has_new_holes, context)?;
        if changes.packed > 0 {
            self.pad_bodies(false);
        }
        let is_repacked = changes.has_new_holes || changes.packed > 0;
        changes.breaks_session |= is_repacked;
        if is_repacked || changes.has_jumps {
            self.rank_members();
        }
        Ok(changes)
    }

    /// Checks one body, and notes how it has changed.
    fn visit(
        &mut self,
        parts @ (entity, vertices, topology, collider, thicknesses): Parts<'_>,
        changes: &mut Changes,
    ) -> Result<(), Error> {
        let collider = collider.copied().unwrap_or_default();
        let (start, end) = (vertices.start().len(), vertices.end().len());
        let thickness = collider.thickness * self.settings.thickness_scale;
        if start != end {
            return Err(Error::VertexCount { entity, start, end });
        } else if !(0.0..=MAX_COORDINATE).contains(&thickness) {
            return Err(Error::Thickness { entity, thickness });
        }
        turning::check(entity, vertices)?;
        changes.has_turns |= vertices.turn.is_some();
        topology.map_or(Ok(()), |topology| topology.check(entity, start))?;
        thicknesses
            .map_or(Ok(()), |own| own.check(entity, start, self.settings.thickness_scale))?;
        self.has_shrinking |= collider.shrink_at_rest;
        self.has_particle_edges |= collider.particle_contacts;
        let elements = Body::elements(parts);
        let moving_elements = if collider.is_static { 0 } else { elements };
        changes.has_jumps |= self.continuity.observe(entity, vertices.stamps);
        changes.elements += elements;
        changes.moving_elements += moving_elements;

        let index =
            self.lookup.get(entity.id() as usize).map_or(usize::MAX, |&index| index as usize);
        let known = self.bodies.get_mut(index).filter(|body| body.is_packing_of(parts));
        // Rest positions must be valid only for the options that test them.
        let uses_rest =
            |collider: &Collider| collider.ignore_rest_contacts || collider.shrink_at_rest;
        let is_rest_checked = known.as_ref().is_some_and(|body| {
            uses_rest(&body.collider) && body.stamps.rest == vertices.stamps.rest
        });
        if uses_rest(&collider)
            && !is_rest_checked
            && let Some(vertex) = vertices.rest().iter().position(|&rest| !is_valid(rest))
        {
            return Err(Error::Coordinate { entity, vertex });
        }
        let Some(body) = known else {
            // In a connected surface, triangles outnumber vertices.
            changes.new_disconnected_elements +=
                if 3 * start > 2 * elements { moving_elements } else { 0 };
            self.pack_queue.bodies.push((entity, collider.is_static));
            return Ok(());
        };
        body.seen = self.syncs;
        if body.collider != collider {
            (body.collider, body.is_stale, changes.breaks_session) = (collider, true, true);
            (self.body_trees.static_nodes, body.turning.shape) = (None, body.turning.shape + 1);
        }
        if !body.has_thicknesses(thicknesses) {
            body.set_thicknesses(thicknesses);
        }
        if body.stamps != vertices.stamps {
            body.follow(vertices);
            if body.stamps.rest != vertices.stamps.rest {
                body.rest = vertices.rest.clone();
            }
            changes.has_jumps |= body.stamps.epoch != vertices.stamps.epoch;
            (body.stamps, body.is_stale) = (vertices.stamps, true);
        }
        Ok(())
    }

    /// `Auto` takes the hash while most of what moves is loose pieces that are new in every step. Anything
    /// else is quicker with a tree, even one that is built for a single step.
    fn choose_broad_phase(&mut self, view: View, changes: &mut Changes) {
        let is_mostly_new = 2 * changes.new_disconnected_elements > changes.moving_elements;
        self.churn = if is_mostly_new { self.churn.saturating_add(1) } else { 0 };
        let chosen = match self.settings.broad_phase {
            _ if view.needs_trees => BroadPhase::Bvh,
            BroadPhase::Auto if self.churn > 2 => BroadPhase::Hash,
            BroadPhase::Auto => BroadPhase::Bvh,
            asked => asked,
        };
        let was = std::mem::replace(&mut self.broad_phase, chosen);
        if was != chosen {
            changes.breaks_session = true;
            self.invalidate(|body| !body.collider.is_static || was == BroadPhase::Gpu);
        }
    }

    pub(super) fn needs_tree(&self, is_static: bool) -> bool {
        is_static || self.broad_phase != BroadPhase::Hash || self.has_turns
    }

    /// Queues the bodies that need a tree and have none, or a worn one.
    fn requeue_worn(&mut self, world: &World) {
        for index in 0..self.bodies.len() {
            let body = &self.bodies[index];
            if !body.is_alive || !body.is_stale || !self.needs_tree(body.collider.is_static) {
                continue;
            }
            let (primitives, order) =
                (&self.primitives[body.primitives.clone()], &self.vertices.order);
            let is_worn = || {
                let vertices = Vertices::of(world, body.entity);
                let now = sample::looseness(primitives, order, vertices.start());
                now.into_iter().zip(body.looseness).any(|(now, new)| now > WORN * new)
            };
            if body.nodes.is_empty()
                || sample::can_wear(primitives) && !body.is_turning() && is_worn()
            {
                self.pack_queue.bodies.push((body.entity, body.collider.is_static));
                self.bodies[index].is_alive = false;
            }
        }
    }

    /// Rebuilds `members` and `lookup`, and gives each body its first [rank](crate::history::Key).
    pub(super) fn rank_members(&mut self) {
        self.members.clear();
        for (index, Body { entity, stamps, topology, .. }) in
            self.bodies.iter().enumerate().filter(|(_, body)| body.is_alive)
        {
            let id = entity.id() as usize;
            self.lookup.resize(self.lookup.len().max(id + 1), u32::MAX);
            self.lookup[id] = index as u32;
            self.members.push(Member {
                entity: *entity,
                epoch: self.continuity.epoch(*entity, *stamps),
                topology: topology.stamp,
                first_rank: 0,
            });
        }
        self.members.sort_unstable_by_key(|member| member.entity.id());
        self.vertex_count = 0;
        for member in &mut self.members {
            let body = &mut self.bodies[self.lookup[member.entity.id() as usize] as usize];
            (member.first_rank, body.first_rank) = (self.vertex_count, self.vertex_count);
            self.vertex_count += body.vertices.len() as u32;
        }
    }
}
