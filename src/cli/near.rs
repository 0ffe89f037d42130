//! `near`.

use crate::args::Near;
use crate::frames::Frames;
use crate::output::{self, Console};
use crate::recorder::Recording;
use crate::results::{explain, step_line, step_object, warn_of_fallback, with_figures};
use crate::source::Source;
use crate::summary::Summary;
use crate::table::{NEAR_COLUMNS, Table};
use anyhow::{Context, Result, anyhow};
use std::path::Path;
use std::time::{Duration, Instant};
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Pool;
use untunnel::{Detector, Error, Proximity};

pub fn run(args: &Near) -> Result<()> {
    let source = Source::new(&args.frames, args.input.cache.as_deref())?;
    let mut frames = Frames::new(source, args.input.weld)?;
    output::protect(
        &[frames.files(), args.closest.as_slice()].concat(),
        [&args.pairs, &args.clearance, &args.record].map(Option::as_ref),
    )?;
    let mut survey = Survey::new(args, &frames)?;
    let mut recording = None;
    if let Some(path) = &args.record {
        let (file, recorder) = Recording::create(path, args.force, args.input.named(&args.frames))?;
        survey.detector.set_recorder(recorder);
        recording = Some(file);
    }
    let mut console = Console::with_progress(frames.count() as u64);
    let has_files = args.pairs.is_some() || args.clearance.is_some() || args.record.is_some();

    for step in 0.. {
        let name = &frames.current().name;
        let (mut summary, time) = survey.ask(step, &frames).with_context(|| name.clone())?;
        if let Some(recording) = &mut recording {
            recording.after_step(&mut survey.detector)?;
        }
        console.advance();
        warn_of_fallback(survey.detector.stats());
        console.print(if args.json {
            summary.set("file", name.as_str());
            with_figures(step_object(step, summary), time, survey.detector.stats()).to_string()
        } else {
            step_line(step, &summary, time)
        })?;
        if (console.is_closed && !has_files) || frames.advance()?.is_none() {
            break;
        }
    }
    recording.map_or(Ok(()), |recording| recording.finish(&mut survey.detector))?;
    survey.pairs.finish()?;
    survey.clearances.finish()
}

/// What the queries of every frame share.
struct Survey<'a> {
    args: &'a Near,
    world: World,
    body: Entity,
    /// The mesh of `--closest`.
    other: Option<Entity>,
    detector: Detector,
    pool: Pool,
    pairs: Table,
    clearances: Table,
}

impl<'a> Survey<'a> {
    fn new(args: &'a Near, frames: &Frames) -> Result<Self> {
        let (mut world, (vertices, topology)) = (World::new(), frames.current().components());
        let body = world.spawn((vertices, topology, frames.collider(args.loose.collider())));
        let spawn_other = |path: &Path| -> Result<_> {
            let mesh = Frames::new(Source::mesh(path, None)?, args.input.weld)?;
            let (vertices, topology) = mesh.current().components();
            // In no group, it is seen only by the query for the closest pair.
            let collider = args.loose.collider().with_static(true).with_groups(0, 0);
            Ok(world.spawn((vertices, topology, mesh.collider(collider))))
        };
        let other = args.closest.as_deref().map(spawn_other).transpose()?;
        let mut detector = Detector::with_settings(args.limits.settings());
        frames.hide_welded(&mut detector);
        let columns = if frames.count() > 1 { "vertex,clearance,step" } else { "vertex,clearance" };
        Ok(Self {
            args,
            world,
            body,
            other,
            detector,
            pool: args.limits.machine.pool()?,
            pairs: Table::create(args.pairs.as_ref(), NEAR_COLUMNS)?,
            clearances: Table::create(args.clearance.as_ref(), columns)?,
        })
    }

    /// Asks about the current frame, and writes its rows. The time is that of the hand-over and the queries.
    fn ask(&mut self, step: u64, frames: &Frames) -> Result<(Summary, Duration)> {
        let Self { args, world, body, detector, pool, .. } = self;
        let (mut summary, mut time) = (Summary::default(), Duration::ZERO);
        if step > 0 {
            timed(&mut time, || frames.hand_over(world, *body, args.loose.collider(), detector))?;
        }
        if let Some(other) = self.other {
            let closest = timed(&mut time, || detector.closest(world, [*body, other], pool));
            summary.add_closest(closest.map_err(explain)?);
        }
        let Some(distance) = args.distance else { return Ok((summary, time)) };
        if args.clearance.is_some() {
            let found = timed(&mut time, || detector.clearance(world, distance, pool));
            let mut values = found.map_err(too_far)?.of(*body).unwrap_or_default().to_vec();
            // A vertex that was welded away moves with its twin, and has no more room than that.
            frames.twins().for_each(|[kept, twin]| values[twin] = values[kept]);
            let last_cell = if frames.count() > 1 { format!(",{step}") } else { String::new() };
            self.clearances.add_clearances(&values, &last_cell)?;
            summary.add_clearances(&values);
        }
        if args.clearance.is_none() || args.pairs.is_some() || args.local_minima {
            let proximity = Proximity::new(distance).with_local_minima(args.local_minima);
            let pairs =
                timed(&mut time, || detector.near(world, proximity, pool)).map_err(too_far)?;
            self.pairs.add_near_pairs(step, pairs)?;
            summary.add_near_pairs(pairs);
        }
        Ok((summary, time))
    }
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let began = Instant::now();
    let result = work();
    *total += began.elapsed();
    result
}

fn too_far(error: Error) -> anyhow::Error {
    match error {
        Error::TooManyContacts { limit, .. } => anyhow!(
            "more near pairs than the limit of {limit}; lower --distance, or raise --max-contacts"
        ),
        other => explain(other),
    }
}
