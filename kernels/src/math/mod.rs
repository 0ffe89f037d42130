//! The values that every stage works on: vectors, the f32 frame, swept shapes and batches of pairs.

mod frame;
mod pairs;
mod shape;
mod spin;
mod vector;
mod window;

pub use frame::{Frame, Point, Run, Track, widen};
pub use pairs::Pairs;
pub use shape::Kind;
pub(crate) use shape::{Shape, Sweep, differences, for_kind};
pub(crate) use spin::sines;
pub use spin::{Placement, Spin, angle_of};
pub(crate) use vector::Vector;
pub use window::Window;
