//! hecs borrows a query's columns archetype by archetype. If it is refused one, it panics and keeps the earlier ones for good.

use hecs::{ComponentRef, World};

/// Panics, with nothing left borrowed, if a query for this component would be refused. Call it just before such a query.
pub(crate) fn probe<'world, T: ComponentRef<'world>>(world: &'world World) {
    for archetype in world.archetypes().filter(|archetype| !archetype.is_empty()) {
        archetype.get::<T>();
    }
}
