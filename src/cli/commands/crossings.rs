//! What passes through what in a frame. The distances of `near` are between features, and do not show that.

use crate::input::frames::Frames;
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Pool;
use untunnel::{BroadPhase, Detector, Error, OverlapKind, Settings};

/// It has a detector of its own, so that its queries stay out of the run's recording and figures.
pub struct Crossings(Detector);

impl Crossings {
    /// A limit that was lowered for near pairs does not apply, since crossings are only counted.
    pub fn new(settings: Settings) -> Self {
        let limit = settings.max_contacts.max(Settings::new().max_contacts);
        Self(Detector::with_settings(
            settings.with_max_contacts(limit).with_broad_phase(BroadPhase::Auto),
        ))
    }

    /// The least distance from any body to another one, which is 0 if they cross, and the body that has it.
    pub fn distance_to(
        &mut self,
        other: Entity,
        frames: &Frames,
        world: &World,
        pool: &Pool,
    ) -> Result<Option<(f64, Entity)>, Error> {
        let mut each = Vec::new();
        for body in frames.bodies() {
            let distance = self.0.distance(world, [body.entity, other], pool)?;
            each.extend(distance.map(|distance| (distance, body.entity)));
        }
        Ok(each.into_iter().min_by(|one, other| one.0.total_cmp(&other.0)))
    }

    /// The two bodies of each pair of triangles or strands that cross.
    pub fn find(
        &mut self,
        frames: &Frames,
        world: &World,
        pool: &Pool,
    ) -> Result<Vec<[Entity; 2]>, Error> {
        let mut found: Vec<_> =
            self.0.intersections(world, pool)?.iter().map(|pair| pair.entities).collect();
        if frames.bodies().any(|body| !body.topology.strands().is_empty()) {
            let strands = self.0.overlaps(world, pool)?.iter().filter(|overlap| {
                matches!(overlap.kind, OverlapKind::StrandTriangle | OverlapKind::StrandStrand)
            });
            found.extend(strands.map(|overlap| overlap.entities));
        }
        Ok(found)
    }
}
