//! All that a detector keeps, and what each of its jobs does with it.

use crate::error::Halt;
use crate::history::History;
use crate::scene::Scene;
use crate::skipping::{Mode, Session};
use crate::stages::{Findings, Hash, Search, Sink, Sorter, Workshop, intersect, refit, traverse};
use crate::{BroadPhase, Error, Intersection, Pair, Report, Settings, Stage, Stats};
use hecs::World;
use std::time::Instant;
use untunnel_jobs::Context;

pub(crate) type PairFilter = dyn Fn(&Pair) -> bool + Send + Sync;

/// What a query asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Contacts,
    Earliest,
    Intersections,
}

pub(crate) struct State {
    pub(crate) settings: Settings,
    pub(crate) pair_filter: Option<Box<PairFilter>>,
    pub(crate) goal: Goal,
    /// `Unfinished` from when a query is prepared until its last job ends or one fails.
    pub(crate) outcome: Result<(), Error>,
    pub(crate) report: Report,
    pub(crate) intersections: Vec<Intersection>,
    pub(crate) findings: Findings,
    pub(crate) history: History,
    pub(crate) scene: Scene,
    #[cfg(feature = "record")]
    pub(crate) recorder: Option<crate::record::Recorder>,
    #[cfg(feature = "gpu")]
    pub(crate) stream: Option<crate::gpu::Stream>,
    session: Session,
    hash: Hash,
    workshop: Workshop,
    sorter: Sorter,
    began: Instant,
}

impl State {
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            settings,
            pair_filter: None,
            goal: Goal::Contacts,
            outcome: Err(Error::Unfinished),
            report: Report::default(),
            intersections: Vec::new(),
            findings: Findings::default(),
            history: History::default(),
            scene: Scene::default(),
            #[cfg(feature = "record")]
            recorder: None,
            #[cfg(feature = "gpu")]
            stream: None,
            session: Session::default(),
            hash: Hash::default(),
            workshop: Workshop::default(),
            sorter: Sorter::default(),
            began: Instant::now(),
        }
    }

    pub(crate) fn prepare(&mut self, goal: Goal) {
        (self.goal, self.outcome) = (goal, Err(Error::Unfinished));
        (self.report.count, self.report.stats) = (0, Stats::default());
        self.findings.reset(self.settings.max_contacts);
        self.history.forget_latest();
        #[cfg(feature = "record")]
        self.findings.log_vetoes(self.recorder.is_some());
    }

    pub(crate) fn commit(&mut self) {
        #[cfg(feature = "record")]
        if let Some(recorder) = &mut self.recorder {
            recorder.note_commit(self.history.has_latest);
        }
        self.history.commit();
        self.session.commit();
    }

    fn charge(&mut self, stage: Stage, since: Instant, pairs: usize) {
        self.report.stats.totals.add(stage, pairs, pairs, since.elapsed());
    }

    pub(crate) fn sync(&mut self, world: &World, context: &Context<'_>) -> Result<(), Halt> {
        self.began = Instant::now();
        let mut settings = self.settings;
        if settings.broad_phase == BroadPhase::Gpu && !self.open_gpu()? {
            settings.broad_phase = BroadPhase::Bvh;
        }
        let changes = self.scene.sync(world, &settings, self.goal, context)?;
        self.session.plan(&self.scene, world, &self.settings, self.goal, changes.breaks_session);
        let stats = &mut self.report.stats;
        (stats.broad_phase, stats.simd) = (self.scene.broad_phase, self.scene.isa().name());
        stats.rebuilt_bodies = changes.packed;
        self.charge(Stage::Sync, self.began, 0);
        Ok(())
    }

    pub(crate) fn refit(&mut self, world: &World, context: &Context<'_>) -> Result<(), Halt> {
        let began = Instant::now();
        match refit(&mut self.scene, world, self.session.mode(), context)? {
            Some(dangling) => self.session.note_dangling(dangling),
            None => {
                // Something is too far out for the frame. The new one holds any valid input.
                self.scene.widen_frame();
                self.session.abandon();
                return self.refit(world, context);
            }
        }
        self.charge(Stage::Refit, began, 0);
        Ok(())
    }

    pub(crate) fn hash(&mut self, _: &World, context: &Context<'_>) -> Result<(), Halt> {
        if self.scene.broad_phase == BroadPhase::Hash && self.session.needs_search() {
            let began = Instant::now();
            self.hash.fill(&self.scene, context)?;
            self.charge(Stage::Hash, began, 0);
        }
        Ok(())
    }

    #[cfg(not(feature = "gpu"))]
    fn open_gpu(&mut self) -> Result<bool, Error> {
        Err(Error::NoGpu { reason: "this build lacks the feature `gpu`".into() })
    }

    /// Says whether the device still works.
    #[cfg(feature = "gpu")]
    fn open_gpu(&mut self) -> Result<bool, Error> {
        let stream = match &mut self.stream {
            Some(stream) => stream,
            none => none.insert(crate::gpu::Stream::new(crate::Gpu::new()?)),
        };
        self.report.stats.gpu = Some(stream.blank_stats());
        Ok(stream.failure.is_none())
    }

    /// Searches on the GPU or, if that fails, readies the trees for the CPU to.
    #[cfg(feature = "gpu")]
    pub(crate) fn gpu(&mut self, world: &World, context: &Context<'_>) -> Result<(), Halt> {
        use crate::gpu::Failure;
        let Self { scene, findings, settings, workshop, report: Report { stats, .. }, .. } = self;
        let (Some(stream), Some(figures), BroadPhase::Gpu) =
            (&mut self.stream, &mut stats.gpu, scene.broad_phase)
        else {
            return Ok(());
        };
        workshop.furnish(context.threads());
        let (pair_filter, sink) = (self.pair_filter.as_deref(), Sink::Answer(self.goal));
        match stream.search(
            &Search { scene, pair_filter, findings, workshop, sink },
            figures,
            context,
        ) {
            Ok([clusters, left]) => {
                stats.totals.add(
                    Stage::Gpu,
                    clusters,
                    left,
                    figures.upload_time + figures.compute_time + figures.readback_time,
                );
                workshop.hand_in(&mut stats.totals);
                Ok(())
            }
            Err(Failure::Stopped) => Err(Halt::Stopped),
            Err(Failure::Device(reason)) => {
                (stream.failure, figures.fallback) = (Some(reason.clone()), Some(reason));
                (scene.broad_phase, stats.broad_phase) = (BroadPhase::Bvh, BroadPhase::Bvh);
                scene.invalidate(|_| true);
                findings.reset(settings.max_contacts);
                self.refit(world, context)
            }
        }
    }

    pub(crate) fn search(&mut self, world: &World, context: &Context<'_>) -> Result<(), Halt> {
        self.workshop.furnish(context.threads());
        let Self { scene, session, findings, workshop, hash, .. } = self;
        let (pair_filter, mode) = (self.pair_filter.as_deref(), session.mode());
        let search =
            Search { scene, pair_filter, findings, workshop, sink: Sink::Answer(self.goal) };
        let broad = |search: &Search<'_>| match scene.broad_phase {
            BroadPhase::Hash => hash.search(search, context),
            BroadPhase::Gpu => Ok(()),
            _ => traverse(search, context),
        };
        let mut is_consistent = true;
        if mode == Mode::Plain {
            broad(&search)?;
        } else {
            if session.needs_search() {
                broad(&Search { sink: Sink::Cache(session), ..search })?;
            }
            is_consistent = !session.is_overfull();
            if is_consistent {
                session.test_due_pairs(&search, context)?;
            }
        }
        self.workshop.hand_in(&mut self.report.stats.totals);
        if !is_consistent {
            self.session.abandon();
            self.refit(world, context)?;
            self.hash(world, context)?;
            return self.search(world, context);
        }
        self.session.conclude(self.began.elapsed(), &mut self.report.stats);
        Ok(self.findings.check_limit()?)
    }

    #[cfg_attr(not(feature = "record"), expect(unused_variables))]
    pub(crate) fn finish(&mut self, world: &World, context: &Context<'_>) -> Result<(), Halt> {
        let began = Instant::now();
        match self.goal {
            Goal::Earliest => self.history.follow(&self.scene.members),
            Goal::Contacts => {
                let Self { sorter, scene, findings, history, report, .. } = self;
                sorter.list_contacts(scene, findings.contacts(), history, report, context)?;
                self.charge(Stage::Contacts, began, self.report.count);
            }
            Goal::Intersections => {
                intersect::list(&self.scene, &mut self.findings, &mut self.intersections)?;
                self.charge(Stage::Contacts, began, self.intersections.len());
            }
        }
        #[cfg(feature = "record")]
        if let Some(recorder) = self.recorder.as_mut().filter(|_| self.goal != Goal::Intersections)
        {
            let (began, vetoes) = (Instant::now(), self.findings.take_vetoes());
            let Self { scene, history, report, .. } = self;
            let earliest = (self.goal == Goal::Earliest).then(|| self.findings.earliest());
            recorder.write_step(&crate::record::Query {
                world,
                scene,
                history,
                report,
                vetoes,
                earliest,
            });
            self.charge(Stage::Record, began, self.report.count);
        }
        self.report.stats.time = self.began.elapsed();
        self.outcome = Ok(());
        Ok(())
    }
}

/// Locks whether or not a holder panicked. The run reports the panic, and the next query resets or
/// rebuilds whatever it left.
pub(crate) fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// The same, for a mutex that nobody else can hold.
pub(crate) fn get_mut<T>(mutex: &mut std::sync::Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(std::sync::PoisonError::into_inner)
}
