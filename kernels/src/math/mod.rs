//! The values that every stage works on: vectors, the f32 space, swept shapes and batches of pairs.

mod pairs;
mod shape;
mod space;
mod spin;
mod vector;
mod window;

pub use pairs::Pairs;
pub use shape::Kind;
pub(crate) use shape::{Shape, Sweep, differences, for_kind};
pub use space::{Point, Run, Space, Track, widen};
pub(crate) use spin::sines;
pub use spin::{Placement, Spin, angle_of};
pub(crate) use vector::Vector;
pub use window::Window;
