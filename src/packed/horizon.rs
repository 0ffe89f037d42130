//! Shortens the search for a first time in a step that is far too long.
//!
//! Over such a step every feature passes near every other, so no bound culls anything. The bounds are therefore taken over a first
//! part of the step. The pairs that are found are still tested over the whole of it, so their times do not change.

use super::sample::{quantile, sample_lists};
use super::{Horizon, PackedWorld};
use crate::Vertices;
use hecs::World;

const SAMPLES: usize = 32;

/// A step is too long if a tenth of the edges change by more than this many times their length, or travel this many lengths.
const MOST_STRAIN: f64 = 8.0;
const MOST_TRAVEL: f64 = 256.0;

/// The first part of a long step is this share of the longest part that stays within those limits.
const FIRST_SHARE: f64 = 1.0 / 16.0;

/// A time is known to 2⁻³⁰, and this is 16 of those.
const SHORTEST: f64 = 1.0 / (1 << 26) as f64;

/// A pair is reported up to 2⁻³⁵ of its extent beyond its thickness, and its extent takes in twice the longest motion. Pads that are
/// made for a part of the step know nothing of that, so each gains this part of the longest motion.
const ROUNDING: f64 = 1.0 / (1_u64 << 33) as f64;

impl PackedWorld {
    /// Settles the view's horizon, and what it adds to the moving bodies' pads.
    pub(super) fn choose_horizon(&mut self, world: &World) {
        self.loader.horizon_pad = 0.0;
        let is_approximate = self.settings.approximate_bsc || self.settings.approximate_normal_test;
        let until = match self.view.horizon {
            Horizon::Whole => return,
            _ if self.has_turns || is_approximate => 1.0,
            Horizon::Short => self.first_horizon(world),
            Horizon::Until(time) => time,
        };
        self.view.horizon = Horizon::Whole;
        if until < 1.0 {
            let moving = self.busy().map(|(_, body)| body).filter(|body| body.stamps.is_moving());
            let longest_motion = |vertices: &Vertices| {
                let motions = vertices.start().iter().zip(vertices.end());
                motions.map(|(start, end)| (end - start).abs().max_element()).fold(0.0, f64::max)
            };
            let pad = ROUNDING
                * moving
                    .clone()
                    .map(|body| longest_motion(&Vertices::of(world, body.entity)))
                    .fold(0.0, f64::max);
            // One vertex that is flung much further than the rest would make the pads useless.
            if moving.map(|body| body.edge_length).any(|edge_length| pad <= edge_length) {
                self.view.horizon = Horizon::Until(until);
                self.loader.horizon_pad = pad;
            }
        }
    }

    fn first_horizon(&self, world: &World) -> f64 {
        let moving = self.busy().map(|(_, body)| body).filter(|body| body.stamps.is_moving());
        let lists = moving
            .map(|body| (body, body.topology.triangles().len() + body.topology.strands().len()));
        let (mut excesses, mut count) = ([0.0; SAMPLES], 0);
        sample_lists(lists, SAMPLES, |body, index| {
            let (triangles, vertices) =
                (body.topology.triangles(), Vertices::of(world, body.entity));
            let edge = triangles.get(index).map_or_else(
                || body.topology.strands()[index - triangles.len()],
                |&[a, b, _]| [a, b],
            );
            let [one, other] = edge
                .map(|vertex| vertices.end()[vertex as usize] - vertices.start()[vertex as usize]);
            let excess = f64::max(one.distance(other) / MOST_STRAIN, one.length() / MOST_TRAVEL)
                / body.edge_length;
            excesses[count] = if excess.is_finite() { excess } else { 0.0 };
            count += 1;
        });
        match quantile(excesses[..count].iter().copied(), 0.9) {
            ..=1.0 => 1.0,
            excess => (FIRST_SHARE / excess).log2().floor().exp2().max(SHORTEST),
        }
    }
}
