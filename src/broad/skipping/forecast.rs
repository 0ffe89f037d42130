//! Where vertices are expected to go during a session.

use crate::packed::Motion;
use untunnel_kernels::internal::math::{Point, Window};

/// Allowances, as fractions of a body's usual edge. Below the least, rounding would make vertices
/// dangle; above the most, mesh neighbours would fill the cache.
const LEAST_ALLOWANCE: f64 = 0.004;
pub(crate) const MOST_ALLOWANCE: f64 = 0.2;

/// One query's place in a session.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "record", derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize))]
pub(crate) struct Forecast {
    /// The session's length, a power of two up to 128.
    pub(crate) frames: u32,
    pub(crate) frame: u32,
    /// Set if the session serves a line search: the query is then about the start of each path, up to this time,
    /// and frames only divide the paths.
    pub(crate) reach: Option<f32>,
    /// Numbers the paths that this query gives out, if it gives any. The first are 0.
    pub(crate) search: u8,
    /// How far most vertices are expected to stray over the session, in the space's units.
    pub(crate) drift: f64,
    /// The paths have room for the pairs within twice this distance, in the world's units.
    pub(crate) margin: f64,
}

impl Forecast {
    pub(crate) fn is_first(&self) -> bool {
        self.search == 0
    }

    /// The forecast of the next query, unless the session has run out.
    pub(crate) fn next(self, commits: u32, renewed_any: bool) -> Option<Self> {
        let frame = self.frame.checked_add(commits).filter(|&frame| frame < self.frames)?;
        let search = self.search.checked_add(u8::from(self.is_first() || renewed_any))?;
        Some(Self { frame, search, ..self })
    }

    /// Whether a session could have made it.
    #[cfg(feature = "record")]
    pub(crate) fn is_possible(&self) -> bool {
        self.frames.is_power_of_two()
            && self.frames <= 128
            && self.frame < self.frames
            && (0.0..=untunnel_kernels::MAX_COORDINATE).contains(&self.margin)
            && self
                .reach
                .is_none_or(|reach| self.frame == 0 && (1.0 / 128.0..=1.0).contains(&reach))
    }

    /// The part of the paths that this query's step takes.
    pub(crate) fn window(&self) -> Window {
        let time = |frame: u32| frame as f32 / self.frames as f32;
        Window { from: time(self.frame), to: self.reach.unwrap_or(time(self.frame + 1)) }
    }

    /// Gives a path to each vertex that has none that holds it, and returns how many were dangling.
    pub(crate) fn apply(
        &self,
        (edge_length, scale, motion): (f64, f64, Motion),
        points: &[Point],
        predicted: &mut [Point],
        renewed: &mut [u8],
    ) -> usize {
        let (Self { search, drift, .. }, step) = (*self, self.window());
        let window = match motion {
            Motion::Swept => step,
            Motion::AtStart => Window { to: step.from, ..step },
            Motion::AtEnd => Window { from: step.to, ..step },
        };
        let edge_length = edge_length * scale;
        // A point's pad has 1.001 times its radius.
        let margin = (1.001 * self.margin * scale).min(Point::LARGEST_ALLOWANCE) as f32;
        // Particles have no edges to go by.
        let most = if edge_length > 0.0 { MOST_ALLOWANCE * edge_length } else { drift };
        // After a jump in scale, lengths that were measured before it can be beyond any f32.
        let most = most.min(Point::LARGEST_ALLOWANCE);
        let (usual, most) =
            (drift.max(LEAST_ALLOWANCE * edge_length).min(most) as f32, most as f32);
        let mut dangling = 0;
        for ((point, path), renewed) in points.iter().zip(predicted).zip(renewed) {
            let for_margin = (margin - point.pad()).max(0.0);
            if self.is_first() {
                (*path, *renewed) = (point.predict(window, for_margin + usual), 0);
            } else if path.pad_to_hold(point, window) > path.pad() {
                // It has strayed once, so it is given more room.
                let allowance = for_margin
                    + (3.0 * (path.pad() - point.pad() - for_margin)).max(usual).min(most);
                // A point that stands still says nothing of where it is going.
                *path = if motion == Motion::Swept {
                    point.predict(window, allowance)
                } else {
                    path.moved_through(point, window.from, allowance)
                };
                *renewed = search;
                dangling += 1;
            }
        }
        dangling
    }
}
