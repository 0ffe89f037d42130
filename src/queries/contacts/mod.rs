//! Every contact of a step.

mod listing;

use super::list::SharedList;
use super::narrow::{Found, find};
use super::{Asked, Query};
use crate::Answer;
use crate::error::Halt;
use crate::history::History;
use crate::packed::{Marks, PackedWorld};
use crate::search::{Consumer, Features, Wants};
use crate::stats::Stopwatch;
use crate::{Report, Stats};
use untunnel_jobs::Context;
use untunnel_kernels::internal::narrow::Goal;

#[derive(Default)]
pub(crate) struct Contacts {
    pub(crate) report: Report,
    found: SharedList<Found>,
    sorter: listing::Sorter,
}

impl Consumer for Contacts {
    fn wants(&self) -> Wants {
        Wants::Contacts
    }

    fn is_satisfied(&self) -> bool {
        self.found.is_over_limit()
    }

    fn take_features(&self, packed: &PackedWorld, features: Features<'_>, watch: &mut Stopwatch) {
        find(packed, features, (Goal::Thickness, None), watch, |found| self.found.append(found));
    }
}

impl Query for Contacts {
    fn reset(&mut self, packed: &PackedWorld) {
        self.found.reset(packed.settings.max_contacts);
    }

    fn can_amend(&self) -> bool {
        true
    }

    fn keep_unchanged(&mut self, _: &PackedWorld, marks: &Marks) {
        self.found.retain(|found| !found.corners.iter().any(|&vertex| marks.has(vertex)));
    }

    fn finish(
        &mut self,
        packed: &PackedWorld,
        history: &mut History,
        context: &Context<'_>,
    ) -> Result<Option<usize>, Halt> {
        self.sorter.list_contacts(
            packed,
            self.found.items()?,
            history,
            &mut self.report,
            context,
        )?;
        Ok(Some(self.report.count))
    }

    fn answer(&self) -> Option<(Asked, Answer<'_>)> {
        Some((Asked::Contacts, Answer::Contacts(&self.report)))
    }

    fn lists_contacts(&self) -> bool {
        true
    }

    fn set_stats(&mut self, stats: &Stats) {
        self.report.stats.clone_from(stats);
    }
}
