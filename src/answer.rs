//! The arguments and results of the queries that solvers ask.

use crate::{Contact, Overlap, Pair, Report};
use glam::DVec3;
use hecs::Entity;

/// How much of a step can be taken with no two features crossing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SafeStep {
    /// From 0 to 1. It is 0 only if features touch at the start.
    pub step: f64,
    /// Unless the step is 1: the first pair to reach its floor, and the time at which it does.
    pub limit: Option<(Pair, f64)>,
}

/// What [`near`](crate::Detector::near) and [`clearance`](crate::Detector::clearance) are asked. A plain
/// distance converts to it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Proximity {
    /// How far to look, from 0 to 1e18. Thicknesses are not added to it.
    pub distance: f64,
    /// Whether to take the end positions, and not the start.
    pub at_end: bool,
    /// Keeps only the near pairs whose distance cannot be shortened by moving one of their points into a
    /// neighbouring edge or face.
    pub local_minima: bool,
}

impl Proximity {
    /// Every pair within a distance, at the start positions.
    pub const fn new(distance: f64) -> Self {
        Self { distance, at_end: false, local_minima: false }
    }

    /// Sets [`at_end`](Self::at_end).
    pub const fn with_at_end(self, at_end: bool) -> Self {
        Self { at_end, ..self }
    }

    /// Sets [`local_minima`](Self::local_minima).
    pub const fn with_local_minima(self, local_minima: bool) -> Self {
        Self { local_minima, ..self }
    }
}

impl From<f64> for Proximity {
    fn from(distance: f64) -> Self {
        Self::new(distance)
    }
}

/// The smallest features that hold the two closest points of a pair.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NearPair {
    /// The features.
    pub pair: Pair,
    /// Between the two closest points.
    pub distance: f64,
    /// For each of the pair's vertices, its barycentric weight in its feature's closest point.
    pub weights: [f64; 4],
    /// Midway between the two closest points.
    pub point: DVec3,
    /// The unit vector from the second closest point to the first. If they coincide, one across the features.
    pub normal: DVec3,
}

impl NearPair {
    /// The closest point of the first feature, and of the second.
    pub fn closest_points(&self) -> [DVec3; 2] {
        [0.5, -0.5].map(|half| self.point + self.normal * (half * self.distance))
    }

    /// Each vertex with its body and a signed weight, as in [`Contact::stencil`].
    pub fn stencil(&self) -> [(Entity, u32, f64); 4] {
        self.pair.stencil(self.weights)
    }

    /// A placeholder for entries that are yet to be written.
    pub(crate) const BLANK: Self = Self {
        pair: Contact::BLANK.pair,
        distance: 0.0,
        weights: [0.0; 4],
        point: DVec3::ZERO,
        normal: DVec3::ZERO,
    };
}

/// For each vertex, the least distance of any pair that it is part of.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Clearances {
    /// Every body's, end to end in the order of entity ids, and where each body's begin.
    pub(crate) values: Vec<f64>,
    pub(crate) bodies: Vec<(Entity, usize)>,
}

impl Clearances {
    /// Those of a body's vertices, or `None` if the entity was not a body.
    pub fn of(&self, entity: Entity) -> Option<&[f64]> {
        let at = self.bodies.binary_search_by_key(&entity.id(), |(body, _)| body.id()).ok()?;
        let end = self.bodies.get(at + 1).map_or(self.values.len(), |&(_, first)| first);
        (self.bodies[at].0 == entity).then(|| &self.values[self.bodies[at].1..end])
    }
}

/// The result of any query that is recorded.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Answer<'a> {
    /// Of [`contacts`](crate::Detector::contacts) and [`step`](crate::Detector::step).
    Contacts(&'a Report),
    /// Of [`earliest`](crate::Detector::earliest).
    Earliest(Option<f64>),
    /// Of [`safe_step`](crate::Detector::safe_step).
    SafeStep(SafeStep),
    /// Of [`near`](crate::Detector::near).
    Near(&'a [NearPair]),
    /// Of [`clearance`](crate::Detector::clearance).
    Clearance(&'a Clearances),
    /// Of [`closest`](crate::Detector::closest).
    Closest(Option<NearPair>),
    /// Of [`overlaps`](crate::Detector::overlaps).
    Overlaps(&'a [Overlap]),
    /// Of [`distance`](crate::Detector::distance).
    Distance(Option<f64>),
}
