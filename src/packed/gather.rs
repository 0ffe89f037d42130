//! Reads the stale bodies' positions into the columns, and checks them.

use super::{Body, Motion, PackedWorld, VertexColumns, parts, span};
use crate::components::is_valid;
use crate::error::Halt;
use crate::threading::{AtomicBool, Ordering::Relaxed, for_each_from_both_ends};
use crate::{Error, Vertices};
use glam::DVec3;
use hecs::World;
use untunnel_jobs::{Context, Stopped};
use untunnel_kernels::MAX_COORDINATE;
use untunnel_kernels::internal::math::{Point, Run, Space, Track};
use untunnel_kernels::internal::simd::Isa;

const CHUNK: usize = 512;

/// The positions at time 0 and at time 1.
fn ends(vertices: &Vertices, motion: Motion) -> [&[DVec3]; 2] {
    match motion {
        Motion::Swept => [vertices.start(), vertices.end()],
        Motion::AtStart => [vertices.start(); 2],
        Motion::AtEnd => [vertices.end(); 2],
    }
}

impl PackedWorld {
    /// Gives the stale bodies their tracks and points. Returns false if a vertex overflowed the space, so that every body
    /// has been read into a wider one.
    pub(crate) fn read(&mut self, world: &World, context: &Context<'_>) -> Result<bool, Halt> {
        self.progress.is_consistent = false;
        if std::mem::take(&mut self.progress.is_unread) {
            self.invalidate(|_| true);
        }
        if !self.read_stale(world, context)? {
            self.check_coordinates(world)?;
            self.widen_space();
            return self.read(world, context).map(|_| false);
        }
        for body in self.bodies.iter_mut().filter(|body| body.is_stale) {
            (body.is_stale, body.is_bounded) = (false, false);
            body.reads += 1;
        }
        self.progress.is_consistent = true;
        Ok(true)
    }

    /// Returns whether every vertex is valid and within the space.
    fn read_stale(&mut self, world: &World, context: &Context<'_>) -> Result<bool, Stopped> {
        self.vertices.resize(self.vertices.order.len());
        let (isa, space) = (self.isa(), self.space.expect("the sync chose a space"));
        let Self {
            bodies, vertices: VertexColumns { order, tracks, points }, settings, view, ..
        } = self;
        let is_stale = |body: &Body| body.is_alive && body.is_stale;
        let stale = span(bodies, is_stale, |body| &body.vertices);
        let columns =
            tracks[stale.clone()].chunks_mut(CHUNK).zip(points[stale.clone()].chunks_mut(CHUNK));
        let is_sound = AtomicBool::new(true);
        for_each_from_both_ends(
            context,
            stale.step_by(CHUNK).zip(columns),
            |(first, (tracks, points))| {
                for (index, body, part) in
                    parts(bodies, first..first + tracks.len(), is_stale, |body| &body.vertices)
                {
                    let vertices = Vertices::of(world, body.entity);
                    let ends = ends(
                        &vertices,
                        if body.is_turning() { Motion::AtStart } else { view.motion },
                    );
                    let run = Run {
                        body: index as u32,
                        order: &order[first..][part.clone()],
                        ends: ends.map(bytemuck::cast_slice),
                    };
                    let out = (&mut tracks[part.clone()], &mut points[part]);
                    if !read_run(isa, space, run, (body, settings.thickness_scale), out) {
                        is_sound.store(false, Relaxed);
                    }
                }
            },
        )?;
        Ok(is_sound.load(Relaxed))
    }

    /// Names the first bad coordinate, if there is one.
    fn check_coordinates(&self, world: &World) -> Result<(), Error> {
        for member in &self.roster.members {
            let vertices = Vertices::of(world, member.entity);
            let [start, end] = ends(&vertices, self.view.motion);
            let mut tracks = start.iter().zip(end);
            if let Some(vertex) =
                tracks.position(|(&start, &end)| !is_valid(start) || !is_valid(end))
            {
                return Err(Error::Coordinate { entity: member.entity, vertex });
            }
        }
        Ok(())
    }
}

/// Reads some of one body's vertices. Returns whether each is valid and within the space.
fn read_run(
    isa: Isa,
    space: Space,
    run: Run<'_>,
    (body, scale): (&Body, f64),
    out: (&mut [Track], &mut [Point]),
) -> bool {
    let radii = |own: f64, around: f64| {
        [
            0.5 * (own * scale),
            (around * body.padding.per_thickness).max(body.padding.least) + body.padding.extra,
        ]
    };
    let all = radii(body.collider.thickness, body.collider.thickness);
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
