//! The packed world without anything that a refit computes, and without stamps, which mean nothing in another process.
//! It is saved against a world, and loaded against an equal one.

use super::view::StaticMargin;
use super::{Body, PackedWorld, View, resize_column};
use crate::components::{MAX_ELEMENTS, Parts, is_valid};
use crate::{Settings, Vertices};
use hecs::{Entity, World};
use rkyv::{Archive, Deserialize, Serialize};
use untunnel_kernels::MAX_COORDINATE;
use untunnel_kernels::internal::bounds::{Dop16, Link};
use untunnel_kernels::internal::math::Space;
use untunnel_kernels::internal::mesh::{Cluster, Packer, Primitive, write_shape};

#[derive(Archive, Serialize, Deserialize, Default)]
pub(crate) struct SavedPacking {
    bodies: Vec<SavedBody>,
    /// The living bodies' [outlines](Packer::repack), end to end.
    orders: Vec<u32>,
    shapes: Vec<u8>,
    space: ([f64; 3], f64),
    view: View,
    static_margin: StaticMargin,
    thickness_scale: f64,
    has_turns: bool,
    /// What the next sync would have found.
    has_new_holes: bool,
    is_edited: bool,
}

#[derive(Archive, Serialize, Deserialize)]
struct SavedBody {
    /// 0 for a hole.
    entity: u64,
    /// How many vertices, primitives, clusters and nodes it takes.
    sizes: [u32; 4],
    is_stale: bool,
    is_turning: bool,
    edge_length: f64,
    looseness: [f64; 4],
}

impl PackedWorld {
    /// Overwrites `saved`. `None` if the last query left nothing to go on from.
    pub(crate) fn save(&self, world: &World, saved: &mut SavedPacking) -> Option<()> {
        let Space { centre, scale } = self.space.filter(|_| self.progress.is_consistent)?;
        let SavedPacking { mut bodies, mut orders, mut shapes, .. } = std::mem::take(saved);
        bodies.clear();
        orders.clear();
        shapes.clear();
        let (mut has_new_holes, mut is_edited) =
            (self.progress.missed.has_new_holes, self.progress.missed.is_edited);
        for body in &self.bodies {
            let mut query = world.query_one::<Parts<'_>>(body.entity);
            let now = query.get().ok().filter(|&parts| body.is_packing_of(parts));
            has_new_holes |= body.is_alive && now.is_none();
            let mut is_stale = body.is_stale;
            if let Some((_, vertices, _, collider, thicknesses)) = now {
                let has_new_collider = body.collider != collider.copied().unwrap_or_default();
                is_edited |= has_new_collider;
                is_stale |= has_new_collider
                    || body.stamps != vertices.stamps
                    || !body.has_thicknesses(thicknesses);
                orders.extend_from_slice(&self.triangles[body.primitives.clone()]);
                if !body.nodes.is_empty() {
                    write_shape(&self.trees.links, &self.clusters, body.nodes.start, &mut shapes);
                }
            }
            bodies.push(SavedBody {
                entity: now.map_or(0, |_| body.entity.to_bits().get()),
                sizes: [&body.vertices, &body.primitives, &body.clusters, &body.nodes]
                    .map(|run| run.len() as u32),
                is_stale,
                is_turning: body.is_on_arcs,
                edge_length: body.edge_length,
                looseness: body.looseness,
            });
        }
        *saved = SavedPacking {
            bodies,
            orders,
            shapes,

            space: (centre, scale),
            view: self.view,
            static_margin: self.static_margin,
            thickness_scale: self.settings.thickness_scale,
            has_turns: self.has_turns,
            has_new_holes,
            is_edited,
        };
        Some(())
    }

    /// Forgets every body, and takes those of this world to be where the last commit left them.
    pub(crate) fn restart(&mut self, world: &World) {
        let rules = std::mem::take(&mut self.rules);
        *self = Self { rules, revision: self.revision + 1, ..Self::default() };
        for (entity, vertices) in world.query::<(Entity, &Vertices)>().iter() {
            self.roster.continuity.observe(entity, vertices.stamps);
        }
    }

    /// Fills a packed world that has just been restarted. `None` if `saved` makes no sense, and it must be restarted again.
    pub(crate) fn load(&mut self, world: &World, saved: &SavedPacking) -> Option<()> {
        let (centre, scale) = saved.space;
        let space = Space::new(centre, scale.recip());
        (space.scale == scale && centre.iter().all(|value| value.abs() <= MAX_COORDINATE))
            .then_some(())?;
        self.settings = Settings::new().with_thickness_scale(saved.thickness_scale);
        self.space = Some(space);
        (self.view, self.static_margin) = (saved.view, saved.static_margin);
        self.static_margin.is_possible().then_some(())?;

        // Holes can outweigh the bodies only after an edit, and then nothing is lost by packing anew.
        let weight = |is_hole: bool| -> u64 {
            let bodies = saved.bodies.iter().filter(|body| (body.entity == 0) == is_hole);
            bodies.flat_map(|body| body.sizes).map(|size| 16 + u64::from(size)).sum()
        };
        let elements = world
            .query::<Parts<'_>>()
            .iter()
            .map(|parts| Body::elements(parts) as u64 + 16)
            .sum::<u64>();
        (weight(true) <= 16 * elements
            && weight(false) <= 16 * elements
            && elements <= MAX_ELEMENTS as u64)
            .then_some(())?;
        let (mut packer, mut orders, mut shapes) =
            (Packer::default(), &saved.orders[..], &saved.shapes[..]);
        for body in &saved.bodies {
            let [_, primitives, _, nodes] = body.sizes.map(|size| size as usize);
            if body.entity == 0 {
                self.append_hole(body.sizes)?;
            } else {
                self.append_saved(
                    world,
                    body,
                    (orders.split_off(..primitives)?, shapes.split_off(..nodes)?),
                    &mut packer,
                )?;
            }
        }
        resize_column(&mut self.trees.bounds, self.trees.links.len(), Dop16::EMPTY);
        self.roster.update(&mut self.bodies);
        self.roster
            .members
            .is_sorted_by(|one, next| one.entity.id() < next.entity.id())
            .then_some(())?;
        self.pad_bodies(false);
        self.has_turns = saved.has_turns;
        for (index, body) in saved.bodies.iter().enumerate() {
            self.bodies[index].is_on_arcs = body.is_turning;
            self.bodies[index].is_stale = body.is_stale;
        }
        (self.progress.missed.has_new_holes, self.progress.missed.is_edited) =
            (saved.has_new_holes, saved.is_edited);
        (self.progress.is_consistent, self.progress.is_unread) = (true, true);
        Some(())
    }

    fn append_saved(
        &mut self,
        world: &World,
        saved: &SavedBody,
        (order, shape): (&[u32], &[u8]),
        packer: &mut Packer,
    ) -> Option<()> {
        let mut query = world.query_one::<Parts<'_>>(Entity::from_bits(saved.entity)?);
        let (entity, vertices, topology, collider, thicknesses) = query.get().ok()?;
        let (topology, collider) =
            (topology.cloned().unwrap_or_default(), collider.copied().unwrap_or_default());
        let count = vertices.start().len();
        (count == saved.sizes[0] as usize && topology.check(entity, count).is_ok()).then_some(())?;
        packer.repack(topology.input(count, collider.loose_vertices()), order, shape)?;
        let mut body = Body {
            collider,
            topology,
            rest: vertices.rest.clone(),
            stamps: vertices.stamps,
            is_alive: true,
            repeats: packer.repeats.clone(),
            edge_length: saved.edge_length,
            looseness: saved.looseness,
            ..Body::hole(entity)
        };
        // A sync checks rest positions only when they are new to it.
        body.stamps.rest *= u64::from(vertices.rest().iter().all(|&rest| is_valid(rest)));
        body.set_thicknesses(thicknesses.filter(|own| own.values().len() == count));
        body.set_turn(vertices);
        self.append_packed(body, packer);
        Some(())
    }

    /// Holes are kept because the skipping goes by places in the columns.
    fn append_hole(&mut self, sizes: [u32; 4]) -> Option<()> {
        let [vertices, primitives, clusters, nodes] = sizes.map(|size| size as usize);
        (vertices > 0 || primitives == 0).then_some(())?;
        let hole = Body {
            vertices: 0..vertices,
            primitives: 0..primitives,
            clusters: 0..clusters,
            nodes: 0..nodes,
            ..Body::hole(Entity::DANGLING)
        };
        self.append(
            [hole],
            (
                &mut vec![0; vertices],
                &mut vec![Primitive([0; 4]); primitives],
                &mut vec![0; primitives],
                &mut vec![Cluster::default(); clusters],
                &mut vec![Link::EMPTY; nodes],
            ),
        );
        Some(())
    }
}
