//! What a host puts on an entity to make it a body, and to have results written there.

mod collider;
mod contacts;
mod dops;
mod thickness;
mod topology;
mod turn;
mod vertices;

pub use collider::Collider;
pub use contacts::Contacts;
pub use dops::{Dop, Dops};
pub use thickness::VertexThickness;
pub use topology::Topology;
pub use turn::Turn;
pub(crate) use vertices::{Made, Stamps, is_valid};
pub use vertices::{Position, Vertices};

use crate::borrows::probe;
use std::sync::atomic::{AtomicU64, Ordering};

/// The most vertices, triangles and strands in a world or a file. A feature is named by four times its
/// primitive's index, which then fits in 32 bits even with the holes that edits leave.
pub(crate) const MAX_ELEMENTS: usize = 1 << 26;

/// The components of a body. Only the vertices are required.
pub(crate) type Parts<'a> = (
    hecs::Entity,
    &'a Vertices,
    Option<&'a Topology>,
    Option<&'a Collider>,
    Option<&'a VertexThickness>,
);

/// Starts a query for every body.
pub(crate) fn query_bodies(world: &hecs::World) -> hecs::QueryBorrow<'_, Parts<'_>> {
    probe::<&Vertices>(world);
    probe::<&Topology>(world);
    probe::<&Collider>(world);
    probe::<&VertexThickness>(world);
    world.query()
}

/// A number that names one content of a column for the life of the process.
///
/// hecs does not say when a component is replaced, and an address can be reused. Equal stamps mean
/// equal content, so no cache outlives an edit, however it was made.
pub(crate) fn stamp() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}
