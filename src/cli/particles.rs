//! Warns of particles that will pass through what they seem to hit.

use crate::frames::Frames;
use crate::output::tell;
use std::sync::Once;
use untunnel::{Collider, VertexThickness};

static WARNED: Once = Once::new();

/// Looks at the current frame, which a step is to start from.
pub fn warn(frames: &Frames, collider: Collider, thickness: Option<&VertexThickness>) {
    let (frame, particles) = (frames.current(), frames.particles());
    let [has_faces, has_strands] =
        [!frame.topology.triangles().is_empty(), !frame.topology.strands().is_empty()];
    let is_thick =
        |&vertex: &usize| thickness.map_or(collider.thickness, |own| own.values()[vertex]) > 0.0;
    let message = if collider.particle_contacts || particles.is_empty() {
        return;
    } else if !collider.ignore_loose_vertices
        && (particles.len() > 1 || has_strands)
        && particles.iter().any(is_thick)
    {
        format!(
            "its loose vertices ({}) have a thickness, but cannot meet each other or strands; \
             --particle-contacts lets them, and --ignore-loose-vertices leaves them out",
            particles.len()
        )
    } else if !has_faces && !has_strands {
        "it has no faces or lines, so nothing can touch in the step from it".into()
    } else {
        return;
    };
    WARNED.call_once(|| tell("warning", format_args!("{}: {message}", frame.name)));
}
