//! The detector's queries, asked of the scene's own world.

use super::{BodyId, Scene};
use crate::{Clearances, Error, Intersection, NearPair, Overlap, Proximity, Report, SafeStep};
use untunnel_jobs::Executor;

impl Scene {
    /// Finds every contact, then [commits](Self::commit) the step. After an error nothing is committed.
    /// See [`Detector::step`](crate::Detector::step).
    pub fn step(&mut self, executor: &dyn Executor) -> Result<&Report, Error> {
        self.detector.step(&mut self.world, executor)
    }

    /// Finds every contact. Like all the queries below, it commits nothing.
    /// See [`Detector::contacts`](crate::Detector::contacts).
    pub fn contacts(&mut self, executor: &dyn Executor) -> Result<&Report, Error> {
        self.detector.contacts(&self.world, executor)
    }

    /// Finds the time of the first contact, sooner than by listing the contacts.
    /// See [`Detector::earliest`](crate::Detector::earliest).
    pub fn earliest(&mut self, executor: &dyn Executor) -> Result<Option<f64>, Error> {
        self.detector.earliest(&self.world, executor)
    }

    /// Finds how much of the step can be taken with no two features crossing.
    /// See [`Detector::safe_step`](crate::Detector::safe_step).
    pub fn safe_step(&mut self, executor: &dyn Executor) -> Result<SafeStep, Error> {
        self.detector.safe_step(&self.world, executor)
    }

    /// Lists every pair within a distance once, by the smallest features that hold its closest points.
    /// See [`Detector::near`](crate::Detector::near).
    pub fn near(
        &mut self,
        proximity: impl Into<Proximity>,
        executor: &dyn Executor,
    ) -> Result<&[NearPair], Error> {
        self.detector.near(&self.world, proximity, executor)
    }

    /// Finds for each vertex the least distance of any pair that it is part of, capped at the given distance.
    /// See [`Detector::clearance`](crate::Detector::clearance).
    pub fn clearance(
        &mut self,
        proximity: impl Into<Proximity>,
        executor: &dyn Executor,
    ) -> Result<&Clearances, Error> {
        self.detector.clearance(&self.world, proximity, executor)
    }

    /// Finds the closest features of two bodies at the start positions, or `None` if a body has no features.
    /// See [`Detector::closest`](crate::Detector::closest).
    pub fn closest(
        &mut self,
        bodies: [BodyId; 2],
        executor: &dyn Executor,
    ) -> Result<Option<NearPair>, Error> {
        bodies.into_iter().try_for_each(|body| self.check(body))?;
        self.detector.closest(&self.world, bodies, executor)
    }

    /// Finds the [distance](crate::Detector::distance) between two bodies, which is 0 if they pass through each other. It
    /// cannot see that one lies wholly inside the other.
    pub fn distance(
        &mut self,
        bodies: [BodyId; 2],
        executor: &dyn Executor,
    ) -> Result<Option<f64>, Error> {
        bodies.into_iter().try_for_each(|body| self.check(body))?;
        self.detector.distance(&self.world, bodies, executor)
    }

    /// Lists the triangles that intersect at the start positions.
    /// See [`Detector::intersections`](crate::Detector::intersections).
    pub fn intersections(&mut self, executor: &dyn Executor) -> Result<&[Intersection], Error> {
        self.detector.intersections(&self.world, executor)
    }

    /// Lists what else is wrong at the start positions: strands through things, and folded or repeated triangles.
    /// See [`Detector::overlaps`](crate::Detector::overlaps).
    pub fn overlaps(&mut self, executor: &dyn Executor) -> Result<&[Overlap], Error> {
        self.detector.overlaps(&self.world, executor)
    }

    /// Ends the step: every body's end positions become its start, and it stands still until it is moved again.
    pub fn commit(&mut self) {
        self.detector.commit(&mut self.world);
    }
}
