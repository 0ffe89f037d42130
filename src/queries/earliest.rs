//! The time of the first contact. Each contact that is found narrows the search for the rest.

use super::best_time::BestTime;
use super::narrow::{Found, find};
use super::{Asked, Query};
use crate::error::Halt;
use crate::history::History;
use crate::packed::{PackedWorld, View};
use crate::search::{Consumer, Features, Wants};
use crate::stats::Stopwatch;
use crate::{Answer, Error, Settings};
use untunnel_jobs::Context;
use untunnel_kernels::internal::math::Window;
use untunnel_kernels::internal::narrow::Goal;

#[derive(Default)]
pub(crate) struct Earliest {
    best: BestTime,
    pub(crate) result: Option<f64>,
}

impl Earliest {
    fn add(&self, found: &[Found]) {
        found.iter().for_each(|found| self.best.offer(found.time));
    }
}

impl Consumer for Earliest {
    fn wants(&self) -> Wants {
        Wants::Contacts
    }

    fn window(&self) -> Window {
        self.best.window()
    }

    fn narrows_window(&self) -> bool {
        true
    }

    fn is_satisfied(&self) -> bool {
        self.best.get() == Some(0.0)
    }

    fn take_features(&self, packed: &PackedWorld, features: Features<'_>, watch: &mut Stopwatch) {
        find(packed, features, (Goal::Thickness, None), watch, |found| self.add(found));
    }
}

impl Query for Earliest {
    fn begin(&mut self, _: &Settings) -> Result<View, Error> {
        Ok(BestTime::first_view())
    }

    fn reset(&mut self, packed: &PackedWorld) {
        self.best = BestTime::new(packed);
    }

    fn next_search(&mut self, _: &PackedWorld) -> Option<View> {
        self.best.next_view()
    }

    fn finish(
        &mut self,
        _: &PackedWorld,
        _: &mut History,
        _: &Context<'_>,
    ) -> Result<Option<usize>, Halt> {
        self.result = self.best.get();
        Ok(None)
    }

    fn answer(&self) -> Option<(Asked, Answer<'_>)> {
        Some((Asked::Earliest, Answer::Earliest(self.result)))
    }
}
