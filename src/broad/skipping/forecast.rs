//! Where vertices are expected to go during a session.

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
    /// Numbers the search that this query makes, if it makes one. The first is 0.
    pub(crate) search: u8,
    /// How far most vertices are expected to stray over the session, in the space's units.
    pub(crate) drift: f64,
}

impl Forecast {
    pub(crate) fn is_first(&self) -> bool {
        self.search == 0
    }

    /// If only dangling vertices are searched, the number that marks them.
    pub(crate) fn renewal(self) -> Option<u8> {
        (!self.is_first()).then_some(self.search)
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
            && self
                .reach
                .is_none_or(|reach| self.frame == 0 && (1.0 / 128.0..=1.0).contains(&reach))
    }

    /// The part of the paths that this query is about.
    pub(crate) fn window(&self) -> Window {
        let time = |frame: u32| frame as f32 / self.frames as f32;
        Window { from: time(self.frame), to: self.reach.unwrap_or(time(self.frame + 1)) }
    }

    /// Gives a path to each vertex that has none that holds it, and returns how many were dangling.
    pub(crate) fn apply(
        &self,
        edge_length: f64,
        points: &[Point],
        predicted: &mut [Point],
        renewed: &mut [u8],
    ) -> usize {
        let (Self { search, drift, .. }, window) = (*self, self.window());
        // Particles have no edges to go by.
        let most = if edge_length > 0.0 { MOST_ALLOWANCE * edge_length } else { drift };
        // After a jump in scale, lengths that were measured before it can be beyond any f32.
        let most = most.min(Point::LARGEST_ALLOWANCE);
        let (usual, most) =
            (drift.max(LEAST_ALLOWANCE * edge_length).min(most) as f32, most as f32);
        let mut dangling = 0;
        for ((point, path), renewed) in points.iter().zip(predicted).zip(renewed) {
            if self.is_first() {
                (*path, *renewed) = (point.predict(window, usual), 0);
            } else if path.pad_to_hold(point, window) > path.pad() {
                // It has strayed once, so it is given more room.
                let allowance = (3.0 * (path.pad() - point.pad())).max(usual).min(most);
                (*path, *renewed) = (point.predict(window, allowance), search);
                dangling += 1;
            }
        }
        dangling
    }
}
