//! A near pair or a contact as a position constraint.

use untunnel::Vertices;
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};

/// A constraint on the cloth: along the normal, `fixed + Σ weight × position ≥ gap`.
pub struct Constraint {
    /// The cloth's vertices, with their signed weights. The other bodies' have weight 0.
    pub terms: [(usize, f64); 4],
    /// The other bodies' share of the sum, at the end of the step.
    fixed: DVec3,
    /// The whole sum at its start.
    before: DVec3,
    normal: DVec3,
    friction: f64,
}

impl Constraint {
    /// Every body but the cloth must already have its end positions.
    pub fn new(
        world: &World,
        cloth: Entity,
        stencil: [(Entity, u32, f64); 4],
        normal: DVec3,
        friction: f64,
    ) -> Self {
        let (mut fixed, mut before) = (DVec3::ZERO, DVec3::ZERO);
        let terms = stencil.map(|(entity, vertex, weight)| {
            let body = world.get::<&Vertices>(entity).expect("a pair's bodies exist");
            let vertex = vertex as usize;
            before += body.start()[vertex] * weight;
            if entity == cloth {
                return (vertex, weight);
            }
            fixed += body.end()[vertex] * weight;
            (0, 0.0)
        });
        Self { terms, fixed, before, normal, friction }
    }

    /// Opens the pair to the gap, and takes back as much of its sliding as friction allows.
    pub fn project(&self, positions: &mut [DVec3], gap: f64) {
        let offset = self.fixed
            + self.terms.iter().map(|&(vertex, weight)| positions[vertex] * weight).sum::<DVec3>();
        let depth = gap - offset.dot(self.normal);
        if depth > 0.0 {
            let slip = (offset - self.before).reject_from_normalized(self.normal);
            let push = self.normal * depth - slip.clamp_length_max(self.friction * depth);
            let mass: f64 = self.terms.iter().map(|(_, weight)| weight * weight).sum();
            self.terms
                .iter()
                .for_each(|&(vertex, weight)| positions[vertex] += push * (weight / mass));
        }
    }
}
