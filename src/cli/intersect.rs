//! `intersect`.

use crate::args::Intersect;
use crate::frames::{Frame, Frames};
use crate::names;
use crate::output::{self, Console};
use crate::results::{explain, milliseconds, warn_of_fallback, with_figures};
use crate::source::Source;
use crate::summary::Summary;
use crate::table::Table;
use anyhow::{Context, Result};
use serde_json::json;
use std::io::Write;
use std::time::Instant;
use untunnel::hecs::World;
use untunnel::jobs::Pool;
use untunnel::{Collider, Detector, Error};

pub fn run(args: &Intersect) -> Result<()> {
    let source = Source::mesh(&args.mesh, args.input.cache.as_deref())?;
    let mut frames = Frames::new(source, args.input.weld)?;
    output::protect(frames.files(), [args.pairs.as_ref(), args.overlaps.as_ref()])?;
    let has_steps = args.input.cache.is_some();
    let last = if has_steps { ",step" } else { "" };
    let mut check = Check {
        world: World::new(),
        pairs: Table::create(args.pairs.as_ref(), &format!("triangle0,triangle1{last}"))?,
        overlaps: Table::create(args.overlaps.as_ref(), &format!("kind,index0,index1{last}"))?,
        pool: args.limits.machine.pool()?,
        detector: Detector::with_settings(args.limits.settings()),
        json: args.json,
    };
    let body = check.world.spawn(frames.current().components());
    let mut console = Console::with_progress(frames.count() as u64);
    let has_files = args.pairs.is_some() || args.overlaps.is_some();

    for step in 0.. {
        let frame = frames.current();
        let line = check.frame(frame, has_steps.then_some(step));
        console.advance();
        console.print(line.with_context(|| frame.name.clone())?)?;
        if (console.is_closed && !has_files) || frames.advance()?.is_none() {
            break;
        }
        frames.hand_over(&mut check.world, body, Collider::new(), &mut check.detector)?;
    }
    check.pairs.finish()?;
    check.overlaps.finish()
}

/// What the queries of every frame share.
struct Check {
    world: World,
    detector: Detector,
    pool: Pool,
    pairs: Table,
    overlaps: Table,
    json: bool,
}

impl Check {
    /// Writes the rows of the frame that the world is in, and returns the line to print.
    fn frame(&mut self, frame: &Frame, step: Option<u64>) -> Result<String> {
        let Self { world, detector, pool, .. } = self;
        let last = step.map(|step| format!(",{step}")).unwrap_or_default();
        let began = Instant::now();
        let pairs = detector.intersections(world, pool).map_err(explain)?;
        let time = began.elapsed();
        self.pairs.add(pairs, |out, pair| {
            write!(out, "{},{}{last}", pair.triangles[0], pair.triangles[1])
        })?;
        let (count, triangles) = (pairs.len(), frame.topology.triangles().len());
        warn_of_fallback(detector.stats());
        let counts = json!({ "triangles": triangles, "pairs": count });
        let mut object = with_figures(counts, time, detector.stats());

        let (mut summary, began) = (Summary::default(), Instant::now());
        let overlaps = match detector.overlaps(world, pool) {
            // The pairs are still of use, unless these were to be listed too.
            Err(Error::TooManyContacts { .. }) if !self.overlaps.is_wanted() => None,
            result => Some(result.map_err(explain)?),
        };
        summary.set("overlaps_ms", milliseconds(began.elapsed()));
        summary.add_overlaps(overlaps);
        self.overlaps.add(overlaps.unwrap_or_default(), |out, overlap| {
            let [one, other] = overlap.indices;
            write!(out, "{},{one},{other}{last}", names::overlap(overlap.kind))
        })?;

        if self.json {
            step.into_iter().for_each(|step| summary.set("step", step));
            summary.keys.into_iter().for_each(|(key, value)| object[key] = value);
            return Ok(object.to_string());
        }
        Ok(format!(
            "{}{count} intersecting pairs among {triangles} triangles ({:.2} ms); {}",
            step.map(|step| format!("step {step}: ")).unwrap_or_default(),
            milliseconds(time),
            summary.words()
        ))
    }
}
