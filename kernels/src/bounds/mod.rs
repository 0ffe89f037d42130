//! 16-DOPs and 26-DOPs, and the shape of the trees that are made of them.

mod boxes;
mod build;
mod dop;
mod node;

pub use boxes::BoxBounds;
pub use build::{Item, build_tree, rearrange_tree};
pub(crate) use dop::{AXES, Bounds, FACE};
pub use dop::{Dop16, Dop26, bound_points, bound_points_26};
pub use node::{Link, Node};
