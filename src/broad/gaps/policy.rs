//! When the tree keeps [gaps](super). It goes by counts, not by the clock.

use crate::packed::{Motion, PackedWorld};
use crate::{BroadPhase, SkipFrames, Stage, Stats};

/// Judging a pair costs about this part of filtering it, so gaps pay if they skip more than this part.
const BREAK_EVEN: f64 = 0.3;

/// Gaps are given up after this many queries in a row that skip less, and are then left alone for so many.
const PATIENCE: u32 = 4;
const PAUSE: u32 = 48;

#[derive(Clone, Default)]
#[cfg_attr(feature = "record", derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize))]
pub(in crate::broad) struct GapPolicy {
    pub(in crate::broad) is_in_use: bool,
    poor_queries: u32,
    pause: u32,
}

impl GapPolicy {
    pub(in crate::broad) fn plan(&mut self, packed: &PackedWorld, has_session: bool) {
        let is_possible = packed.settings.skip_frames != SkipFrames::Off
            && packed.broad_phase == BroadPhase::Bvh
            && packed.view.motion == Motion::Swept
            && !has_session;
        self.is_in_use = is_possible && self.pause == 0;
        self.pause = self.pause.saturating_sub(is_possible.into());
    }

    /// Adds what the gaps skipped to the figures.
    pub(in crate::broad) fn conclude(&mut self, stats: &mut Stats) {
        let Some(figures) = stats.stage(Stage::Cache).filter(|_| self.is_in_use) else { return };
        let skipped = figures.pairs_in - figures.pairs_out;
        (stats.skipped, stats.cached_pairs) = (skipped > 0, skipped as usize);
        let is_poor = (skipped as f64) < BREAK_EVEN * figures.pairs_in as f64;
        self.poor_queries = if is_poor { self.poor_queries.saturating_add(1) } else { 0 };
        if self.poor_queries == PATIENCE {
            (self.poor_queries, self.pause) = (0, PAUSE);
        }
    }
}
