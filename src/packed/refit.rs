//! Bounds the stale bodies' trees, and builds the trees over whole bodies.

use super::gather::gather;
use super::{Body, Forecast, PackedWorld, parts, resize_column, span};
use crate::BroadPhase;
use crate::error::Halt;
use crate::threading::{for_each_from_both_ends, get_mut, lock};
use hecs::World;
use std::ops::Range;
use untunnel_jobs::{Context, Stopped};
use untunnel_kernels::internal::bounds::{Dop16, Item, Node, build_tree};
use untunnel_kernels::internal::broad;
use untunnel_kernels::internal::broad::{Patch, REFIT_CHUNK, merge_children, normals_of};

impl PackedWorld {
    /// Reads and bounds the stale bodies: along the predicted paths of a `forecast`, if there is one.
    ///
    /// Returns the number of dangling vertices, or `None` if the forecast had to be dropped because a
    /// vertex overflowed the space. The bounds are then those of the step itself.
    pub(crate) fn refit(
        &mut self,
        world: &World,
        forecast: Option<Forecast>,

        context: &Context<'_>,
    ) -> Result<Option<usize>, Halt> {
        self.is_consistent = false;
        if self.is_unbounded {
            self.invalidate(|_| true);
        }
        let Some(dangling) = gather(self, world, forecast, context)? else {
            self.widen_space();
            return self.refit(world, None, context).map(|_| None);
        };
        let renewal = forecast.and_then(Forecast::renewal);
        let has_trees = self.broad_phase != BroadPhase::Gpu || self.has_turns;
        if has_trees && (renewal.is_none() || dangling > 0 || self.is_unbounded) {
            let choose: fn(&Body) -> bool = match self.needs_tree(false) {
                true => |body| body.is_alive && body.is_stale,
                false => |body| body.is_static() && body.is_stale,
            };
            refit_bodies(self, choose, forecast.is_some(), context)?;
            build_body_trees(self);
            if let Some(search) = renewal.filter(|_| self.broad_phase == BroadPhase::Bvh) {
                mark_dangling(self, search);
            }
        } else if self.has_turns {
            refit_bodies(self, |body| body.is_turning() && body.is_stale, false, context)?;
        }
        if self.broad_phase == BroadPhase::Hash && self.settings.approximate_normal_test {
            update_normals(self, context)?;
        }
        for body in &mut self.bodies {
            body.refits += u64::from(std::mem::take(&mut body.is_stale));
        }
        (self.is_consistent, self.is_unbounded) = (true, false);
        Ok(Some(dangling))
    }
}

fn refit_bodies(
    packed: &mut PackedWorld,
    choose: fn(&Body) -> bool,
    predicts: bool,
    context: &Context<'_>,
) -> Result<(), Stopped> {
    let isa = packed.isa();
    let PackedWorld { bodies, vertices, clusters, links, bounds, patches, deferred, .. } = packed;
    let points = if predicts { &vertices.predicted } else { &vertices.points };
    resize_column(patches, bodies.last().map_or(0, |body| body.nodes.end), Patch::default());
    let stale = span(bodies, choose, |body| &body.nodes);
    get_mut(deferred).clear();
    let columns = bounds[stale.clone()]
        .chunks_mut(REFIT_CHUNK)
        .zip(patches[stale.clone()].chunks_mut(REFIT_CHUNK));
    for_each_from_both_ends(
        context,
        stale.step_by(REFIT_CHUNK).zip(columns),
        |(first, (bounds, patches))| {
            for (_, _, part) in
                parts(bodies, first..first + bounds.len(), choose, |body| &body.nodes)
            {
                let nodes = (first + part.start, &links[first..][part.clone()]);
                let columns = (&mut bounds[part.clone()], &mut patches[part]);
                broad::refit(isa, (clusters, points), nodes, columns, &mut |node| {
                    lock(deferred).push(node)
                });
            }
        },
    )?;
    let deferred = get_mut(deferred);
    deferred.sort_unstable();
    merge_children(isa, links, bounds, deferred.iter().rev().map(|&node| node as usize));
    Ok(())
}

fn update_normals(packed: &mut PackedWorld, context: &Context<'_>) -> Result<(), Stopped> {
    let PackedWorld { normals, primitives, vertices, .. } = packed;
    resize_column(normals, primitives.len(), [0.0; 8]);
    context.for_each(
        normals.chunks_mut(2048).zip(primitives.chunks(2048)),
        |(normals, primitives), _| {
            normals.iter_mut().zip(primitives).for_each(|(normals, primitive)| {
                *normals = normals_of(primitive, &vertices.points)
            });
        },
    )
}

/// Builds the two top-level trees. That over the moving bodies is small, so it is built anew each time;
/// that over the static bodies only when they change.
fn build_body_trees(packed: &mut PackedWorld) {
    if packed.bodies.iter().any(|body| body.is_static() && body.is_stale) {
        packed.body_trees.static_nodes = None;
    }
    let fixed = packed.body_trees.static_nodes.clone().unwrap_or_else(|| {
        let first = packed.bodies.last().map_or(0, |body| body.nodes.end);
        build_body_tree(packed, first, Body::is_static)
    });
    let is_hashed = !packed.needs_tree(false);
    packed.body_trees.moving_root =
        build_body_tree(packed, fixed.end, |body| body.is_dynamic() && !is_hashed).start;
    packed.body_trees.static_nodes = Some(fixed);
}

fn build_body_tree(
    packed: &mut PackedWorld,
    first: usize,
    choose: impl Fn(&Body) -> bool,
) -> Range<usize> {
    let isa = packed.isa();
    let PackedWorld { bodies, links, bounds, body_trees, .. } = packed;
    body_trees.items.clear();
    for (index, body) in
        (0..).zip(&*bodies).filter(|(_, body)| choose(body) && !body.primitives.is_empty())
    {
        body_trees.items.push(Item::around(&bounds[body.nodes.start], index));
    }
    links.truncate(first);
    build_tree(&mut body_trees.items, 1, links, &mut |items| Some(Node::Body(items[0].index())));
    resize_column(bounds, links.len(), Dop16::EMPTY);
    for node in first..links.len() {
        match links[node].node() {
            Node::Body(body) => bounds[node] = bounds[bodies[body as usize].nodes.start],
            Node::Empty => bounds[node] = Dop16::EMPTY,
            _ => {}
        }
    }
    merge_children(isa, links, bounds, (first..links.len()).rev());
    first..links.len()
}

/// Marks every node above a vertex that got a new predicted path in this search of the skipping session.
fn mark_dangling(packed: &mut PackedWorld, search: u8) {
    let PackedWorld { bodies, vertices, clusters, links, marks, body_trees, .. } = packed;
    marks.clear();
    marks.resize(links.len(), false);
    let moving = bodies.iter().filter(|body| body.is_dynamic()).map(|body| body.nodes.clone());
    for node in
        moving.chain(std::iter::once(body_trees.moving_root..links.len())).flat_map(Iterator::rev)
    {
        marks[node] = match links[node].node() {
            Node::Leaf(leaf) => {
                clusters[leaf as usize].vertices().iter().fold(false, |marked, &vertex| {
                    marked | (vertices.renewed[vertex as usize] == search)
                })
            }
            Node::Branch(first) => marks[first as usize..][..4] != [false; 4],
            Node::Body(body) => marks[bodies[body as usize].nodes.start],
            Node::Empty => false,
        };
    }
}
