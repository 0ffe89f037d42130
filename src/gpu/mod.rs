//! The GPU broad phase. Shaders cull; the CPU decides what they leave.

mod device;
mod page;
mod stream;

pub use device::Gpu;
pub(crate) use stream::{Failure, Stream};
