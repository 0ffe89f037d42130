#![doc = include_str!("../README.md")]

mod components;
mod contact;
mod detector;
mod error;
#[cfg(feature = "gpu")]
mod gpu;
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
#[cfg(feature = "gpu")]
pub use gpu::Gpu;
pub use schedule::ScheduledStep;
pub use settings::{BroadPhase, Settings, Simd, SkipFrames};
pub use stats::{GpuStats, Stage, StageStats, Stats};

pub use untunnel_jobs as jobs;
pub use untunnel_kernels as kernels;
#[cfg(feature = "gpu")]
pub use wgpu;
pub use {glam, hecs};

/// Compiles and runs the code in the manual.
#[cfg(doctest)]
#[doc = concat!(
    include_str!("../docs/bodies.md"),
    include_str!("../docs/embedding.md"),
    include_str!("../docs/solver.md"),
)]
struct Manual;
