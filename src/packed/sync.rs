//! Brings the packed world in line with the world.

use super::{Body, Motion, Needs, PackedWorld, View, sample};
use crate::components::{MAX_ELEMENTS, Parts, is_valid, query_bodies};
use crate::error::Halt;

use crate::{Collider, Error, Settings, Vertices};
use hecs::World;
use untunnel_jobs::Context;
use untunnel_kernels::MAX_COORDINATE;
use untunnel_kernels::internal::mesh::Primitive;

const MAX_BODIES: usize = Primitive::BODIES / 4;

/// A tree is *worn*, and is rebuilt, when its [looseness](sample::looseness) has grown by this factor.
const WORN: f64 = 1.4;

/// How far the packed world has followed the world.
#[derive(Default)]
pub(super) struct Progress {
    /// False from the start of a sync until its positions are read. What an error, a panic or a cancellation leaves in
    /// between is thrown away.
    pub(super) is_consistent: bool,
    /// Set from when the packed world is loaded until its positions are first read.
    pub(super) is_unread: bool,
    /// What had been done to the world by the time the packed world was saved, and is yet to be noticed by a sync.
    pub(super) missed: Changes,
    syncs: u64,
}

/// What a sync has found.
#[derive(Default)]
pub(crate) struct Changes {
    /// How many bodies were packed.
    pub(crate) packed: usize,
    /// Whether anything changed but the positions of moving bodies.
    pub(crate) is_edited: bool,
    /// Whether a body was teleported, or its `Vertices` replaced.
    has_jumps: bool,
    pub(crate) has_turns: bool,
    pub(super) has_new_holes: bool,
    /// Counts of vertices, triangles and strands together: in all bodies, in the moving ones, and in the
    /// moving ones that are new and in disconnected pieces.
    elements: usize,
    pub(crate) moving_elements: usize,
    pub(crate) new_disconnected_elements: usize,
}

impl PackedWorld {
    /// `choose` is told what has changed, and says what the source of this query needs.
    pub(crate) fn sync(
        &mut self,
        world: &World,
        settings: &Settings,
        view: View,
        choose: impl FnOnce(&Changes) -> Needs,
        context: &Context<'_>,
    ) -> Result<Changes, Halt> {
        let mut changes = std::mem::take(&mut self.progress.missed);
        if !std::mem::take(&mut self.progress.is_consistent) {
            self.bodies.iter_mut().for_each(|body| body.is_alive = false);
            (self.space, changes.has_new_holes) = (None, true);
        }
        if settings.thickness_scale != self.settings.thickness_scale {
            self.invalidate(|body| body.collider.thickness != 0.0 || body.thicknesses.is_some());
            changes.is_edited = true;
        }
        self.settings = *settings;
        (self.rules.has_shrinking, self.rules.has_particle_edges) = (false, false);

        self.progress.syncs += 1;
        self.pack_queue.bodies.clear();
        let mut bodies = 0;
        for parts in query_bodies(world).iter() {
            self.visit(parts, &mut changes)?;
            bodies += 1;
        }
        if changes.elements > MAX_ELEMENTS || bodies > MAX_BODIES {
            return Err(Error::TooLarge.into());
        }
        for body in
            self.bodies.iter_mut().filter(|body| body.is_alive && body.seen != self.progress.syncs)
        {
            (body.is_alive, changes.has_new_holes) = (false, true);
        }

        changes.has_turns &= view.motion == Motion::Swept;
        self.has_turns = changes.has_turns;
        self.needs = choose(&changes);
        changes.is_edited |= self.set_view(view);
        if self.choose_space(world) | self.limit_scale() {
            changes.is_edited = true;
            self.invalidate(|_| true);
        }
        self.requeue_worn(world);
        changes.packed = self.pack_queued(world, changes.has_new_holes, context)?;
        if changes.packed > 0 {
            self.pad_bodies(false);
        }
        let is_repacked = changes.has_new_holes || changes.packed > 0;
        changes.is_edited |= is_repacked;
        if is_repacked || changes.has_jumps {
            self.roster.update(&mut self.bodies);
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
        let start = vertices.start().len();
        let thickness = collider.thickness * self.settings.thickness_scale;
        vertices.check(entity)?;
        if !(0.0..=MAX_COORDINATE).contains(&thickness) {
            return Err(Error::Thickness { entity, thickness });
        }

        changes.has_turns |= vertices.turn.is_some();
        topology.map_or(Ok(()), |topology| topology.check(entity, start))?;
        thicknesses
            .map_or(Ok(()), |own| own.check(entity, start, self.settings.thickness_scale))?;
        self.rules.has_shrinking |= collider.shrink_at_rest;
        self.rules.has_particle_edges |= collider.particle_contacts;
        let elements = Body::elements(parts);
        let moving_elements = if collider.is_static { 0 } else { elements };
        changes.has_jumps |= self.roster.continuity.observe(entity, vertices.stamps);
        changes.elements += elements;
        changes.moving_elements += moving_elements;

        let index = self.roster.index_of(entity);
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
        body.seen = self.progress.syncs;
        if body.collider != collider {
            (body.collider, body.is_stale, changes.is_edited) = (collider, true, true);
            self.trees.static_nodes = None;
        }
        if !body.has_thicknesses(thicknesses) {
            body.set_thicknesses(thicknesses);
        }
        if body.stamps != vertices.stamps {
            body.set_turn(vertices);
            if body.stamps.rest != vertices.stamps.rest {
                body.rest = vertices.rest.clone();
            }
            changes.has_jumps |= body.stamps.epoch != vertices.stamps.epoch;
            (body.stamps, body.is_stale) = (vertices.stamps, true);
        }
        Ok(())
    }

    /// Queues the bodies that need a tree and have none, or a worn one.
    fn requeue_worn(&mut self, world: &World) {
        for index in 0..self.bodies.len() {
            let body = &self.bodies[index];
            if !body.is_alive || !self.needs.trees.include(body) {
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
                || body.is_stale && sample::can_wear(primitives) && !body.is_turning() && is_worn()
            {
                self.pack_queue.bodies.push((body.entity, body.collider.is_static));
                self.bodies[index].is_alive = false;
            }
        }
    }
}
