//! What a query did.

use crate::definitions::{choices, constant};
use std::ffi::{CString, c_char};

/// The figures of one stage. Unlike results, they can vary with the processor and the threads.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct StageStats {
    /// Its name, as the command line prints it.
    pub name: *const c_char,
    /// The pairs that went in.
    pub pairs_in: u64,
    /// The pairs that came out.
    pub pairs_out: u64,
    /// The sum over all threads for the stages of the search, and wall time for the others.
    pub seconds: f64,
}

/// What a query did. Its names last as long as the scene, and its stages until they are fetched again.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Stats {
    /// Wall time.
    pub seconds: f64,
    /// The utBroadPhase that was used.
    pub broad_phase: i32,
    /// Whether work was left out because of what an earlier search found.
    pub skipped: bool,
    /// The instruction set of the kernels.
    pub simd: *const c_char,
    /// How many bodies were packed anew.
    pub rebuilt_bodies: usize,
    /// How many vertices left their allowance, and had their triangles searched again.
    pub dangling_vertices: usize,
    /// How many pairs are kept for skipping.
    pub cached_pairs: usize,
    /// The memory reserved for them.
    pub cache_bytes: usize,
    /// The stages that ran, in order.
    pub stages: *const StageStats,
    /// How many there are.
    pub stage_count: usize,
    /// Room for later versions.
    pub internal: [u64; 8],
}

/// Owns what a [`Stats`] points to.
#[derive(Default)]
pub(crate) struct Figures {
    names: Vec<CString>,
    stages: Vec<StageStats>,
}

impl Figures {
    fn intern(&mut self, name: &str) -> *const c_char {
        let known = self.names.iter().position(|known| known.as_bytes() == name.as_bytes());
        let at = known.unwrap_or_else(|| {
            self.names.push(CString::new(name).unwrap_or_default());
            self.names.len() - 1
        });
        self.names[at].as_ptr()
    }

    pub(crate) fn lend(&mut self, stats: &untunnel::Stats) -> Stats {
        self.stages.clear();
        for (stage, untunnel::StageStats { pairs_in, pairs_out, time, .. }) in stats.stages() {
            let name = self.intern(stage.name());
            self.stages.push(StageStats { name, pairs_in, pairs_out, seconds: time.as_secs_f64() });
        }
        Stats {
            seconds: stats.time.as_secs_f64(),
            broad_phase: constant(choices::BROAD_PHASES, stats.broad_phase),
            skipped: stats.skipped,
            simd: self.intern(stats.simd),
            rebuilt_bodies: stats.rebuilt_bodies,
            dangling_vertices: stats.dangling_vertices,
            cached_pairs: stats.cached_pairs,
            cache_bytes: stats.cache_bytes,
            stages: self.stages.as_ptr(),
            stage_count: self.stages.len(),
            internal: [0; 8],
        }
    }
}
