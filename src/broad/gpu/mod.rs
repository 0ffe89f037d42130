//! The GPU broad phase. Shaders cull; the CPU decides what they leave.

mod checked;
mod decided;
mod device;
mod failure;
mod page;
mod stream;

pub use device::Gpu;
use failure::Failure;
pub(super) use stream::Stream;
