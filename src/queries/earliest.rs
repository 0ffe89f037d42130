//! The time of the first contact. Each contact that is found narrows the search for the rest.

use super::narrow::{Found, find_contacts};
use super::{Answer, Query};
use crate::error::Halt;
use crate::history::History;
use crate::scene::Scene;
use crate::search::{Candidate, Consumer, Wants};
use crate::stats::Stopwatch;
use crate::threading::{AtomicU64, Ordering::Relaxed};
use untunnel_jobs::Context;
use untunnel_kernels::internal::math::{Kind, Window};

const NONE: u64 = u64::MAX;

#[derive(Default)]
pub(crate) struct Earliest {
    /// The earliest time so far as `f64` bits, or `NONE`. No time is negative, so the bits sort as the
    /// times do.
    best: AtomicU64,
}

impl Earliest {
    pub(crate) fn time(&self) -> Option<f64> {
        Some(self.best.load(Relaxed)).filter(|&bits| bits != NONE).map(f64::from_bits)
    }

    fn add(&self, found: &[Found]) {
        if let Some(time) = found.iter().map(|found| found.time.to_bits()).min() {
            self.best.fetch_min(time, Relaxed);
        }
    }
}

impl Consumer for Earliest {
    fn wants(&self) -> Wants {
        Wants::Contacts
    }

    /// Ends just after the earliest time so far. The margin of 1e-6 is far more than the rounding errors in
    /// computing that time and in converting it to f32.
    fn window(&self) -> Window {
        Window { from: 0.0, to: self.time().map_or(1.0, |time| (time as f32 + 1e-6).min(1.0)) }
    }

    fn narrows_window(&self) -> bool {
        true
    }

    fn is_satisfied(&self) -> bool {
        self.best.load(Relaxed) == 0
    }

    fn take_features(
        &self,
        scene: &Scene,
        kind: Kind,
        candidates: &[Candidate],
        watch: &mut Stopwatch,
    ) {
        find_contacts(scene, kind, candidates, watch, |found| self.add(found));
    }

    #[cfg(feature = "gpu")]
    fn take_contact(
        &self,
        scene: &Scene,
        kind: Kind,
        pair: [u32; 2],
        hit: untunnel_kernels::internal::narrow::Hit,
    ) {
        self.add(Found::decided(scene, kind, pair, hit).as_slice());
    }
}

impl Query for Earliest {
    fn reset(&mut self, _: &Scene) {
        self.best = AtomicU64::new(NONE);
    }

    fn finish(
        &mut self,
        _: &Scene,
        _: &mut History,
        _: &Context<'_>,
    ) -> Result<Option<usize>, Halt> {
        Ok(None)
    }

    fn answer(&self) -> Option<Answer> {
        Some(Answer::Earliest(self.time()))
    }
}
