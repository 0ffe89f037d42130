//! The subcommands, and the loops that they share.

pub mod demo;
pub mod detect;
pub mod intersect;
pub mod near;
pub mod queries;
pub mod recordings;
mod runner;
pub mod view;
