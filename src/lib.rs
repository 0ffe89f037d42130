#![doc = include_str!("../README.md")]

mod components;
mod contact;
mod detector;
mod error;
mod history;
pub mod mesh;
#[cfg(feature = "record")]
pub mod record;
mod scene;
mod schedule;
mod settings;
mod skipping;
mod stages;
mod state;
mod stats;

pub use components::{Collider, Position, Topology, Vertices};
pub use contact::{Contact, Intersection, Kind, Pair, Report, Side};
pub use detector::Detector;
pub use error::Error;
pub use schedule::ScheduledStep;
pub use settings::{BroadPhase, Settings, Simd, SkipFrames};
pub use stats::{Stage, StageStats, Stats};

pub use untunnel_jobs as jobs;
pub use untunnel_kernels as kernels;
pub use {glam, hecs};
