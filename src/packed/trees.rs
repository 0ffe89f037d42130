//! Refits the bodies' trees, and builds the trees over whole bodies.

use super::{Bodies, Body, PackedWorld, parts, resize_column, span};
use crate::threading::{Mutex, for_each_from_both_ends, get_mut, lock};
use std::ops::Range;
use untunnel_jobs::{Context, Stopped};
use untunnel_kernels::internal::bounds::{Dop16, Item, Link, Node, build_tree};
use untunnel_kernels::internal::broad::{self, Patch, REFIT_CHUNK, merge_children};
use untunnel_kernels::internal::math::Point;

/// Columns with one entry for each node. The bodies' own trees come first, then a tree over the static bodies, and then
/// one over the moving bodies.
#[derive(Default)]
pub(crate) struct Trees {
    /// What it holds: children, a cluster, a body or nothing.
    pub(crate) links: Vec<Link>,
    pub(crate) bounds: Vec<Dop16>,
    /// For a leaf of a body's tree, its cluster's points.
    pub(super) patches: Vec<Patch>,
    /// The nodes of the tree over the static bodies, or `None` if it must be rebuilt.
    pub(super) static_nodes: Option<Range<usize>>,
    pub(crate) moving_root: usize,
    items: Vec<Item>,
    /// Branches that a parallel refit leaves to the end.
    deferred: Mutex<Vec<u32>>,
}

impl Trees {
    pub(crate) fn static_root(&self) -> u32 {
        self.static_nodes.as_ref().expect("the refit built it").start as u32
    }
}

impl PackedWorld {
    /// Refits the trees that the source needs around their bodies' points.
    pub(crate) fn refit(&mut self, context: &Context<'_>) -> Result<(), Stopped> {
        let choose: fn(&Body) -> bool = match self.needs.bounds {
            Bodies::None => return Ok(()),
            Bodies::Static => |body| body.is_static() && !body.is_bounded,
            Bodies::All => |body| body.is_alive && !body.is_bounded,
        };
        if self.bodies.iter().any(|body| body.is_static() && !body.is_bounded) {
            self.trees.static_nodes = None;
        }
        refit_bodies(self, choose, context)?;
        build_body_trees(self);
        Ok(())
    }

    /// Refits only the turning bodies, which are in neither of the trees over whole bodies.
    pub(crate) fn refit_turning(&mut self, context: &Context<'_>) -> Result<(), Stopped> {
        refit_bodies(self, |body| body.is_turning() && !body.is_bounded, context)
    }

    /// Exchanges the dynamic bodies' points with `others`, which has theirs end to end. Until they are exchanged back, the
    /// bodies count as stale, so a query that is stopped in between leaves no wrong points behind.
    pub(crate) fn exchange_points(&mut self, mut others: &mut [Point]) {
        for body in self.bodies.iter_mut().filter(|body| body.is_dynamic()) {
            let own = others.split_off_mut(..body.vertices.len()).expect("each vertex has one");
            self.vertices.points[body.vertices.clone()].swap_with_slice(own);
            (body.is_stale, body.is_bounded) = (!body.is_stale, false);
        }
    }
}

fn refit_bodies(
    packed: &mut PackedWorld,
    choose: fn(&Body) -> bool,

    context: &Context<'_>,
) -> Result<(), Stopped> {
    let isa = packed.isa();
    let PackedWorld { bodies, vertices, clusters, trees, .. } = packed;
    let Trees { links, bounds, patches, deferred, .. } = trees;
    let points = &vertices.points;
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
    bodies.iter_mut().for_each(|body| body.is_bounded |= choose(body));
    Ok(())
}

/// Builds the two top-level trees. That over the moving bodies is small, so it is built anew each time;
/// that over the static bodies only when they change.
fn build_body_trees(packed: &mut PackedWorld) {
    let fixed = packed.trees.static_nodes.clone().unwrap_or_else(|| {
        let first = packed.bodies.last().map_or(0, |body| body.nodes.end);
        build_body_tree(packed, first, Body::is_static)
    });
    let has_bounds = packed.needs.bounds == Bodies::All;
    packed.trees.moving_root =
        build_body_tree(packed, fixed.end, |body| body.is_dynamic() && has_bounds).start;
    packed.trees.static_nodes = Some(fixed);
}

fn build_body_tree(
    packed: &mut PackedWorld,
    first: usize,
    choose: impl Fn(&Body) -> bool,
) -> Range<usize> {
    let isa = packed.isa();
    let PackedWorld { bodies, trees: Trees { links, bounds, items, .. }, .. } = packed;
    items.clear();
    for (index, body) in
        (0..).zip(&*bodies).filter(|(_, body)| choose(body) && !body.primitives.is_empty())
    {
        items.push(Item::around(&bounds[body.nodes.start], index));
    }
    links.truncate(first);
    build_tree(items, 1, links, &mut |items| Some(Node::Body(items[0].index())));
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
