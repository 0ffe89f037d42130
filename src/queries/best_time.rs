use crate::threading::{AtomicU64, Ordering::Relaxed};
use untunnel_kernels::internal::math::Window;

const NONE: u64 = u64::MAX;

/// The least time that any thread has found, as its bits. No time is negative, so the bits sort as the times do.
pub(crate) struct BestTime(AtomicU64);

impl Default for BestTime {
    fn default() -> Self {
        Self(AtomicU64::new(NONE))
    }
}

impl BestTime {
    pub(crate) fn get(&self) -> Option<f64> {
        Some(self.0.load(Relaxed)).filter(|&bits| bits != NONE).map(f64::from_bits)
    }

    pub(super) fn offer(&self, time: f64) {
        if time.to_bits() < self.0.load(Relaxed) {
            self.0.fetch_min(time.to_bits(), Relaxed);
        }
    }

    /// The times at which a pair could still be reported as no later. The margin of 1e-6 is far more than the
    /// rounding errors in computing a time and in converting it to f32.
    pub(super) fn window(&self) -> Window {
        Window { from: 0.0, to: self.get().map_or(1.0, |time| (time as f32 + 1e-6).min(1.0)) }
    }
}
