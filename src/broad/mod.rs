//! The broad phases. Each is a [`Source`] of pairs.

#[cfg(feature = "gpu")]
mod gpu;
mod hash;
#[cfg(feature = "record")]
mod saved;
mod skipping;
mod tree;
mod turning;
mod work_sharing;

#[cfg(feature = "gpu")]
pub use gpu::Gpu;
#[cfg(feature = "record")]
pub(crate) use saved::SavedSearch;

use crate::error::Halt;
use crate::packed::PackedWorld;
use crate::search::{Incomplete, Search, Source};
use crate::{BroadPhase, Error, Stats};
use hecs::World;
use skipping::{Session, Skipping};

use untunnel_jobs::Context;
use untunnel_kernels::internal::math::Window;

/// Every source, with what it keeps from one query to the next.
#[derive(Default)]
pub(crate) struct Sources {
    tree: tree::Traversal,
    hash: hash::Hash,
    #[cfg(feature = "gpu")]
    gpu: Option<gpu::Stream>,
    turning: turning::TurningBodies,
    session: Session,
}

impl Sources {
    /// Calls `work` with the source for a broad phase, wrapped in [`Skipping`] during a skipping session.
    pub(crate) fn with<R>(
        &mut self,
        phase: BroadPhase,
        work: impl FnOnce(&mut dyn Source) -> R,
    ) -> R {
        let inner: &mut dyn Source = match phase {
            BroadPhase::Hash => &mut self.hash,
            #[cfg(feature = "gpu")]
            BroadPhase::Gpu => self.gpu.as_mut().expect("the sync opened it"),
            #[cfg(not(feature = "gpu"))]
            BroadPhase::Gpu => unreachable!("the sync refused it"),
            BroadPhase::Auto | BroadPhase::Bvh => &mut self.tree,
        };
        match self.session.forecast {
            Some(forecast) => work(&mut Skipping { session: &mut self.session, forecast, inner }),
            None => work(inner),
        }
    }

    /// Hands every pair to the search's consumer: those of the packed world's broad phase, and those of turning bodies.
    pub(crate) fn search(
        &mut self,
        search: &Search<'_>,
        stats: &mut Stats,
        context: &Context<'_>,
    ) -> Result<(), Incomplete> {
        self.with(search.packed.broad_phase, |source| source.search(search, stats, context))?;
        if search.packed.has_turns {
            let window = self.session.forecast.map_or(Window::WHOLE, |forecast| forecast.window());
            self.turning.search(search, window, context)?;
        }
        Ok(())
    }

    /// Opens the GPU if it is asked for. Returns the broad phase that was asked for, or the tree in place
    /// of a GPU that has failed.
    #[cfg_attr(not(feature = "gpu"), expect(unused_variables))]
    pub(crate) fn open(
        &mut self,
        asked: BroadPhase,
        stats: &mut Stats,
    ) -> Result<BroadPhase, Error> {
        match asked {
            #[cfg(not(feature = "gpu"))]
            BroadPhase::Gpu => {
                Err(Error::NoGpu { reason: "this build lacks the feature `gpu`".into() })
            }
            #[cfg(feature = "gpu")]
            BroadPhase::Gpu => {
                let stream = match &mut self.gpu {
                    Some(stream) => stream,
                    none => none.insert(gpu::Stream::new(Gpu::new()?)),
                };
                stats.gpu = Some(stream.blank_stats());
                Ok(if stream.failure.is_none() { asked } else { BroadPhase::Bvh })
            }
            _ => Ok(asked),
        }
    }

    #[cfg(feature = "gpu")]
    pub(crate) fn set_gpu(&mut self, gpu: Gpu) {
        self.gpu = Some(gpu::Stream::new(gpu));
    }

    /// Decides whether this query continues a skipping session, starts one, or has none. `is_edited` says
    /// whether anything has changed but the positions of moving bodies.
    pub(crate) fn plan(&mut self, packed: &PackedWorld, world: &World, is_edited: bool) {
        self.session.plan(packed, world, is_edited);
    }

    /// Refits the packed world: around the predicted paths during a skipping session, and otherwise around this
    /// step's motion.
    pub(crate) fn refit(
        &mut self,
        packed: &mut PackedWorld,
        world: &World,
        context: &Context<'_>,
    ) -> Result<(), Halt> {
        let forecast = self.session.forecast;
        match packed.refit(world, forecast, context)? {
            Some(dangling) => self.session.dangling = dangling,
            None => self.session.abandon(),
        }
        Ok(())
    }

    /// Replaces a source that has given up: a session by plain searches, and the GPU by the tree. The packed world
    /// then needs another refit.
    pub(crate) fn fall_back(&mut self, packed: &mut PackedWorld) {
        self.session.abandon();
        if packed.broad_phase == BroadPhase::Gpu {
            packed.broad_phase = BroadPhase::Bvh;
            packed.invalidate(|_| true);
        }
    }

    /// Tells the skipping session that the search is complete, and adds the
    /// session's figures to `stats`.
    pub(crate) fn conclude(&mut self, packed: &PackedWorld, stats: &mut Stats) {
        self.session.conclude(packed, stats);
    }

    pub(crate) fn commit(&mut self) {
        self.session.commit();
    }
}
