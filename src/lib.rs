#![doc = include_str!("../README.md")]

mod access;
mod answer;
#[cfg(feature = "record")]
mod archive;
mod borrows;
mod broad;
mod components;
mod contact;
mod detector;
mod error;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod exhaustive;
mod history;
pub mod mesh;
mod packed;
mod queries;
#[cfg(feature = "record")]
pub mod record;
mod scene;
mod search;
mod settings;
mod stats;
mod threading;

pub use access::{AccessError, Loan, ParallelAccess, SharedLoan};
pub use answer::{Answer, Clearances, NearPair, Proximity, SafeStep};
#[cfg(feature = "gpu")]
pub use broad::Gpu;
pub use components::{
    Collider, Contacts, Dop, Dops, Position, Topology, Turn, VertexThickness, Vertices,
};
pub use contact::{Contact, Intersection, Kind, Overlap, OverlapKind, Pair, Report, Side};
pub use detector::{Checkpoint, Detector, QueryResult, Scheduled, ScheduledStep, Scheduler};
pub use error::Error;
pub use scene::{BodyId, Scene, SceneCheckpoint};
pub use settings::{BroadPhase, SafeFloor, Settings, Simd, SkipFrames};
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
    include_str!("../docs/scene.md"),
    include_str!("../docs/solver.md"),
    include_str!("../docs/turning.md"),
)]
struct Manual;
