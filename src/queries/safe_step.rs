//! How much of a step can be taken before some pair reaches its floor.

use super::best_time::BestTime;
use super::narrow::{Found, find};
use super::{Asked, Query};
use crate::error::Halt;
use crate::history::History;
use crate::packed::{PackedWorld, View};
use crate::search::{Consumer, Features, Wants};
use crate::stats::Stopwatch;
use crate::threading::{Mutex, get_mut, lock};
use crate::{Answer, Error, SafeStep, Settings};
use untunnel_jobs::Context;
use untunnel_kernels::internal::math::Window;
use untunnel_kernels::internal::narrow::Goal;

pub(crate) struct SafeStepSearch {
    best: BestTime,
    /// The pair with that time and, of several, the first in the order of contacts.
    first: Mutex<Option<Found>>,
    share: f64,
    pub(crate) result: SafeStep,
}

impl Default for SafeStepSearch {
    fn default() -> Self {
        let result = SafeStep { step: 1.0, limit: None };
        Self { best: BestTime::default(), first: Mutex::default(), share: 0.0, result }
    }
}

impl SafeStepSearch {
    fn add(&self, found: &[Found]) {
        let order = |found: &Found| (found.time.to_bits(), found.key);
        if let Some(own) = found.iter().copied().min_by_key(order) {
            self.best.offer(own.time);
            let mut first = lock(&self.first);
            *first = first.iter().copied().chain([own]).min_by_key(order);
        }
    }
}

impl Consumer for SafeStepSearch {
    fn wants(&self) -> Wants {
        Wants::Features
    }

    fn window(&self) -> Window {
        self.best.window()
    }

    fn narrows_window(&self) -> bool {
        true
    }

    /// Even at time 0 the search goes on, so that the same pair is always named.
    fn is_satisfied(&self) -> bool {
        false
    }

    fn take_features(&self, packed: &PackedWorld, features: Features<'_>, watch: &mut Stopwatch) {
        find(packed, features, Goal::Floor, watch, |found| self.add(found));
    }
}

impl Query for SafeStepSearch {
    fn view(&self, settings: &Settings) -> Result<View, Error> {
        let share = settings.safe_share;
        if share > 0.0 && share < 1.0 { Ok(View::default()) } else { Err(Error::Share { share }) }
    }

    fn reset(&mut self, packed: &PackedWorld) {
        *self = Self { share: packed.settings.safe_share, ..Self::default() };
    }

    fn finish(
        &mut self,
        packed: &PackedWorld,
        _: &mut History,
        _: &Context<'_>,
    ) -> Result<Option<usize>, Halt> {
        let limit = get_mut(&mut self.first).map(|found| (found.pair(packed), found.time));
        self.result = SafeStep { step: limit.map_or(1.0, |(_, time)| self.share * time), limit };
        Ok(None)
    }

    fn answer(&self) -> Option<(Asked, Answer<'_>)> {
        Some((Asked::SafeStep { share: self.share }, Answer::SafeStep(self.result)))
    }
}
