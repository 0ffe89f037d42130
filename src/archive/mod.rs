//! The recording format, and how a world is written to it and read from it. Replaying needs a detector, so
//! it is in [`crate::record`].

pub(crate) mod chunks;
pub(crate) mod digest;
mod error;
pub(crate) mod packing;
mod recorder;
pub(crate) mod restore;
pub(crate) mod schema;
mod version_1;

pub use error::Error;
pub(crate) use recorder::Answered;
pub use recorder::Recorder;
