//! A body that turns is swept along its arcs: never missed, never late, and reported within the tolerance.

mod closed_forms;
mod extremes;
mod random_worlds;
