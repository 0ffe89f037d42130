//! Reads the stale bodies' positions into the packed world's columns, checks them, and bounds each vertex.

use super::{Body, Forecast, Motion, PackedWorld, VertexColumns, parts, resize_column, span};
use crate::error::Halt;
use crate::threading::{AtomicBool, AtomicUsize, Ordering::Relaxed, from_both_ends};
use crate::{BroadPhase, Error, Vertices};
use glam::DVec3;
use hecs::World;
use std::ops::Range;
use untunnel_jobs::Context;
use untunnel_kernels::MAX_COORDINATE;
use untunnel_kernels::internal::bounds::{Dop16, Dop26, bound_points, bound_points_26};
use untunnel_kernels::internal::math::{Point, Run, Space, Track};
use untunnel_kernels::internal::simd::Isa;

const CHUNK: usize = 512;

/// A run of vertices in each column that is written. Optional columns that are not in use are empty.
struct Rows<'a> {
    tracks: &'a mut [Track],
    points: &'a mut [Point],
    dops: &'a mut [Dop16],
    dops_26: &'a mut [Dop26],
    predicted: &'a mut [Point],
    renewed: &'a mut [u8],
}

impl Rows<'_> {
    /// Takes the first `count` rows.
    fn split_off(&mut self, count: usize) -> Self {
        fn front<'a, T>(column: &mut &'a mut [T], count: usize) -> &'a mut [T] {
            column.split_off_mut(..count.min(column.len())).unwrap_or_default()
        }
        Self {
            tracks: front(&mut self.tracks, count),
            points: front(&mut self.points, count),
            dops: front(&mut self.dops, count),
            dops_26: front(&mut self.dops_26, count),
            predicted: front(&mut self.predicted, count),
            renewed: front(&mut self.renewed, count),
        }
    }
}

/// The positions at time 0 and at time 1.
fn ends(vertices: &Vertices, motion: Motion) -> [&[DVec3]; 2] {
    match motion {
        Motion::Swept => [vertices.start(), vertices.end()],
        Motion::AtStart => [vertices.start(); 2],
        Motion::AtEnd => [vertices.end(); 2],
    }
}

pub(super) fn is_valid(position: DVec3) -> bool {
    position.abs().cmple(DVec3::splat(MAX_COORDINATE)).all()
}

/// Returns how many vertices left their predicted paths (are *dangling*), or `None` if a vertex overflows
/// the packed world's f32 space.
pub(super) fn gather(
    packed: &mut PackedWorld,
    world: &World,
    forecast: Option<Forecast>,
    context: &Context<'_>,
) -> Result<Option<usize>, Halt> {
    let motion = packed.view.motion;
    size_columns(packed, forecast.is_some());
    let (isa, space) = (packed.isa(), packed.space.expect("the sync chose a space"));
    let PackedWorld { bodies, vertices, settings, broad_phase, is_unbounded, .. } = packed;
    let VertexColumns { order, tracks, points, dops, dops_26, predicted, renewed } = vertices;
    let mut rows = Rows { tracks, points, dops, dops_26, predicted, renewed };
    let is_stale = |body: &Body| body.is_alive && body.is_stale;
    let stale = span(bodies, is_stale, |body| &body.vertices);
    rows.split_off(stale.start);
    let mut left = stale.clone();
    let take = |is_back: bool| {
        let count = left.len().min(CHUNK);
        if is_back {
            left.end -= count;
            let front = rows.split_off(left.len());
            let part = std::mem::replace(&mut rows, front).split_off(count);
            (count > 0).then_some((left.end..left.end + count, part))
        } else {
            left.start += count;
            (count > 0).then_some((left.start - count..left.start, rows.split_off(count)))
        }
    };

    let (is_sound, dangling) = (AtomicBool::new(true), AtomicUsize::new(0));
    from_both_ends(context, stale.len().div_ceil(CHUNK), take, |(chunk, mut rows)| {
        let mut done = 0;
        for (index, body, Range { start, end }) in
            parts(bodies, chunk.clone(), is_stale, |body| &body.vertices)
        {
            rows.split_off(start - std::mem::replace(&mut done, end));
            let mut rows = rows.split_off(end - start);
            let vertices = Vertices::of(world, body.entity);
            let ends = ends(&vertices, if body.is_turning() { Motion::AtStart } else { motion });
            let order = &order[chunk.start + start..chunk.start + end];
            if !read(
                isa,
                &mut rows,
                order,
                ends,
                (index as u32, body, settings.thickness_scale),
                space,
            ) {
                is_sound.store(false, Relaxed);
            } else {
                let is_hashed =
                    body.is_static() || body.is_dynamic() && *broad_phase == BroadPhase::Hash;
                if let count @ 1.. =
                    bound(isa, rows, body, forecast, space, is_hashed, *is_unbounded)
                {
                    dangling.fetch_add(count, Relaxed);
                }
            }
        }
    })?;
    if is_sound.load(Relaxed) {
        return Ok(Some(dangling.load(Relaxed)));
    }
    for member in &packed.members {
        let vertices = Vertices::of(world, member.entity);
        let [start, end] = ends(&vertices, motion);
        let mut tracks = start.iter().zip(end);
        if let Some(vertex) = tracks.position(|(&start, &end)| !is_valid(start) || !is_valid(end)) {
            return Err(Error::Coordinate { entity: member.entity, vertex }.into());
        }
    }
    Ok(None)
}

fn size_columns(packed: &mut PackedWorld, predicts: bool) {
    let (len, columns) = (packed.vertices.order.len(), &mut packed.vertices);
    columns.resize(len);
    let adds_dops = packed.broad_phase == BroadPhase::Hash && columns.dops_26.is_empty();
    if adds_dops || !columns.dops_26.is_empty() {
        resize_column(&mut columns.dops, len, Dop16::EMPTY);
        resize_column(&mut columns.dops_26, len, Dop26::EMPTY);
    }
    let adds_predictions = predicts && columns.predicted.is_empty();
    if adds_predictions || !columns.predicted.is_empty() {
        resize_column(&mut columns.predicted, len, Point::default());
        resize_column(&mut columns.renewed, len, 0);
    }
    let held_predictions = std::mem::replace(&mut packed.holds_predictions, predicts);
    if adds_dops || adds_predictions {
        packed.invalidate(|_| true);
    } else if held_predictions || packed.holds_predictions {
        packed.invalidate(Body::is_dynamic);
    }
}

/// Copies one body's positions into `rows`. Returns whether every vertex is valid and within the space.
fn read(
    isa: Isa,
    rows: &mut Rows<'_>,
    order: &[u32],
    [start, end]: [&[DVec3]; 2],
    (index, body, scale): (u32, &Body, f64),
    space: Space,
) -> bool {
    let run = Run { body: index, order, ends: [start, end].map(bytemuck::cast_slice) };
    let radii = |own: f64, around: f64| {
        [
            0.5 * (own * scale),
            (around * body.padding.per_thickness).max(body.padding.least) + body.padding.extra,
        ]
    };
    let (out, all) = (
        (&mut *rows.tracks, &mut *rows.points),
        radii(body.collider.thickness, body.collider.thickness),
    );
    match &body.thicknesses {
        Some(own) => space.read(
            isa,
            run,
            MAX_COORDINATE,
            |vertex| radii(own.values()[vertex], body.thickness_around[vertex]),
            out,
        ),
        None => space.read(isa, run, MAX_COORDINATE, |_| all, out),
    }
}

/// Bounds the vertices of one body, and returns how many are dangling.
fn bound(
    isa: Isa,
    rows: Rows<'_>,
    body: &Body,
    forecast: Option<Forecast>,
    space: Space,
    is_hashed: bool,
    is_unbounded: bool,
) -> usize {
    let Rows { points, dops, dops_26, predicted, renewed, .. } = rows;
    let mut dangling = 0;
    let bounded = if !body.is_dynamic() {
        // Fill the skipping columns too, so that a later session need not read a static body again.
        predicted.copy_from_slice(&points[..predicted.len()]);
        renewed.fill(0);
        points
    } else if let Some(forecast) = forecast {
        dangling = forecast.apply(body.edge_length * space.scale, points, predicted, renewed);
        if dangling == 0 && !forecast.is_first() && !is_unbounded {
            return 0;
        }
        predicted
    } else {
        points
    };
    if is_hashed {
        bound_points(isa, bounded, dops);
        bound_points_26(isa, bounded, dops_26);
    }
    dangling
}
