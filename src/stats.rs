//! What a query did, stage by stage.

use crate::BroadPhase;
use std::time::{Duration, Instant};

/// Shows the rest of a block in the host's profiler.
macro_rules! profile {
    ($name:literal) => {
        #[cfg(feature = "profiling")]
        profiling::scope!($name);
    };
}
pub(crate) use profile;

macro_rules! stages {
    ($($(#[$doc:meta])+ $stage:ident $name:literal,)+) => {
        /// A stage of a query. Stages can be added or split in later versions.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Stage {
            $($(#[$doc])+ $stage,)+
        }

        const STAGES: &[Stage] = &[$(Stage::$stage),+];

        impl Stage {
            /// Its name in the output of the command line.
            pub fn name(self) -> &'static str {
                [$($name),+][self as usize]
            }
        }
    };
}

stages! {
    /// Notices edits, and packs new or worn bodies.
    Sync "sync",
    /// Reads positions, and bounds vertices and trees.
    Refit "refit",
    /// Fills the spatial hash.
    Hash "hash",
    /// The GPU's share: from pairs of clusters to the pairs that it leaves to the CPU.
    Gpu "gpu",
    /// From pairs of bounds compared to pairs of leaves.
    Traversal "traversal",
    /// From pairs that share a voxel to those whose boxes meet.
    Voxels "voxels",
    /// Inner-voxel culling of primitives by their 26-DOPs.
    PrimitiveCull "primitive_cull",
    /// The approximate surface normal test.
    NormalTest "normal_test",
    /// From pairs of primitives to the pairs of features assigned to them.
    Features "features",
    /// Inner-voxel culling of vertices and edges by their 26-DOPs.
    ElementCull "element_cull",
    /// From a session's pairs to those that can be close in this frame.
    Cache "cache",
    /// The linear filter.
    Linear "linear",
    /// The planar filter.
    Planar "planar",
    /// The conservative coplanarity cull of Bernstein sign classification.
    Coplanarity "coplanarity",
    /// Bernstein sign classification, or for pairs with a thickness the distance test.
    Bsc "bsc",
    /// Sorts the contacts and works out their geometry.
    Contacts "contacts",
    /// Writes to the recorder.
    Record "record",
    /// From the pairs with a turning body that go into the filters, to those that are left.
    Turning "turning",
}

/// The figures of one stage. Unlike contacts, they can vary with the processor and the threads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StageStats {
    /// The pairs that went in.
    pub pairs_in: u64,
    /// The pairs that came out.
    pub pairs_out: u64,
    /// For the stages from traversal to BSC, which interleave in batches, the sum over all threads.
    /// For the others, wall time.
    pub time: Duration,
}

/// What a query did.
///
/// ```
/// # let mut detector = untunnel::Detector::new();
/// # detector.step(&mut untunnel::hecs::World::new(), &untunnel::jobs::Serial)?;
/// for (stage, figures) in detector.stats().stages() {
///     println!("{}: {} pairs left after {:?}", stage.name(), figures.pairs_out, figures.time);
/// }
/// # Ok::<(), untunnel::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Wall time from the start of the first job to the end of the last.
    pub time: Duration,
    /// The broad phase that was used. Never `Auto` after a query.
    pub broad_phase: BroadPhase,
    /// The instruction set of the kernels.
    pub simd: &'static str,
    /// How many bodies were packed anew: new, edited, or with a worn tree.
    pub rebuilt_bodies: usize,
    /// Whether the step left work out because of what an earlier search found.
    pub skipped: bool,
    /// How many vertices left their allowance, and had their triangles searched again.
    pub dangling_vertices: usize,
    /// How many pairs the skipping session holds.
    pub cached_pairs: usize,
    /// The memory reserved for them, in bytes.
    pub cache_bytes: usize,
    /// What the GPU did, if it was asked for.
    pub gpu: Option<GpuStats>,
    pub(crate) totals: StageTotals,
}

/// What the GPU did in a query. Times are wall times on the CPU, waiting included.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GpuStats {
    /// The adapter's name.
    pub adapter: std::sync::Arc<str>,
    /// Why the query ran on the CPU after all: the device was lost, say, or out of memory.
    pub fallback: Option<String>,
    /// The time to prepare and send what had changed.
    pub upload_time: Duration,
    /// The size of that.
    pub upload_bytes: u64,
    /// The time of the shaders.
    pub compute_time: Duration,
    /// The time to fetch their results.
    pub readback_time: Duration,
    /// The size of those, and of the counts fetched between passes.
    pub readback_bytes: u64,
    /// How many dispatches there were.
    pub passes: u32,
    /// How many of them filled their output, and were run again on less.
    pub overflows: u32,
}

impl Stats {
    /// The stages that ran, in the order of the pipeline.
    pub fn stages(&self) -> impl Iterator<Item = (Stage, StageStats)> {
        STAGES.iter().filter_map(|&stage| Some((stage, self.stage(stage)?)))
    }

    /// The figures of a stage, if it ran.
    pub fn stage(&self, stage: Stage) -> Option<StageStats> {
        self.totals.stages[stage as usize]
    }
}

/// Figures being added up.
#[derive(Clone, Debug, Default)]
pub(crate) struct StageTotals {
    stages: [Option<StageStats>; STAGES.len()],
    /// The feature pairs that went into the filters. The stages' own counts depend on how the pairs were batched.
    pub(crate) filtered: u64,
}

impl StageTotals {
    pub(crate) fn add(&mut self, stage: Stage, pairs_in: usize, pairs_out: usize, time: Duration) {
        let sum = self.stages[stage as usize].get_or_insert_default();
        sum.pairs_in += pairs_in as u64;
        sum.pairs_out += pairs_out as u64;
        sum.time += time;
    }

    /// Adds another thread's figures, and resets them.
    pub(crate) fn absorb(&mut self, other: &mut Self) {
        self.filtered += std::mem::take(&mut other.filtered);
        for (&stage, figures) in STAGES.iter().zip(&mut other.stages) {
            if let Some(StageStats { pairs_in, pairs_out, time }) = figures.take() {
                self.add(stage, pairs_in as usize, pairs_out as usize, time);
            }
        }
    }
}

/// Charges one thread's time to stages as they follow one another.
pub(crate) struct Stopwatch {
    pub(crate) totals: StageTotals,
    last: Instant,
}

impl Stopwatch {
    pub(crate) fn new() -> Self {
        Self { totals: StageTotals::default(), last: Instant::now() }
    }

    /// Forgets the time since the last lap.
    pub(crate) fn resume(&mut self) {
        self.last = Instant::now();
    }

    /// Charges the time since the last lap, and these counts of pairs, to `stage`.
    pub(crate) fn lap(&mut self, stage: Stage, pairs_in: usize, pairs_out: usize) {
        let began = std::mem::replace(&mut self.last, Instant::now());
        self.totals.add(stage, pairs_in, pairs_out, self.last - began);
    }
}
