//! `intersect`.

use crate::args::Intersect;
use crate::input::frames::Frames;
use crate::input::source::Source;
use crate::output::names;
use crate::output::results::{explain, milliseconds, warn_of_fallback, with_figures};
use crate::output::summary::Summary;
use crate::output::table::{Naming, Table};
use crate::output::totals::Totals;
use crate::output::{self, Console};
use anyhow::{Context, Result};
use serde_json::json;
use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;
use untunnel::hecs::World;
use untunnel::jobs::Pool;
use untunnel::{Collider, Detector, Error};

pub fn run(args: &Intersect) -> Result<ExitCode> {
    let sources = Source::all(&args.frames, &args.input.cache)?;
    let has_steps = !args.input.cache.is_empty() || sources[0].count() > 1;
    let steps = args.input.steps_among(sources[0].count() as u64)?;
    let mut frames = Frames::new(
        sources,
        &args.input,
        steps.start as usize..steps.end as usize,
        Collider::new(),
    )?;
    output::protect(&frames.files(), [args.pairs.as_ref(), args.overlaps.as_ref()])?;
    let (last, naming) =
        (if has_steps { ",step" } else { "" }, Naming { bodies: 2, with_ids: true });
    let mut check = Check {
        world: frames.spawn(&args.input)?,
        pairs: Table::create(args.pairs.as_ref(), &format!("triangle0,triangle1{last}"), naming)?,
        overlaps: Table::create(
            args.overlaps.as_ref(),
            &format!("kind,index0,index1{last}"),
            naming,
        )?,
        pool: args.limits.machine.pool()?,
        detector: Detector::with_settings(args.limits.settings()),
        totals: Totals::new("frame", args.check, args.json),
        json: args.json,
    };
    check.totals.is_forced |= has_steps;
    let mut console = Console::with_progress(steps.end - steps.start);
    let has_takers = args.pairs.is_some() || args.overlaps.is_some() || args.check;

    for step in steps {
        let line = check.frame(&frames, has_steps.then_some(step));
        console.advance();
        console.print(line.with_context(|| frames.name())?)?;
        if (console.is_closed && !has_takers) || !frames.advance()? {
            break;
        }
        frames.hand_over(&mut check.world, &mut check.detector)?;
    }
    check.pairs.finish()?;
    check.overlaps.finish()?;
    check.totals.finish(&mut console)
}

/// What the queries of every frame share.
struct Check {
    world: World,
    detector: Detector,
    pool: Pool,
    pairs: Table,
    overlaps: Table,
    totals: Totals,
    json: bool,
}

impl Check {
    /// Writes the rows of the frame that the world is in, and returns the line to print.
    fn frame(&mut self, frames: &Frames, step: Option<u64>) -> Result<String> {
        let Self { world, detector, pool, totals, .. } = self;
        let last = step.map(|step| format!(",{step}")).unwrap_or_default();
        let (mut summary, began) = (Summary::default(), Instant::now());
        let pairs = detector.intersections(world, pool).map_err(explain)?;
        let time = began.elapsed();
        self.pairs.add(world, pairs, |out, pair| {
            write!(out, "{},{}{last}", pair.triangles[0], pair.triangles[1]).map(|()| pair.entities)
        })?;
        let (count, bodies) = (pairs.len(), pairs.iter().map(|pair| pair.entities));
        let change = totals.last_count().map(|before| count as i64 - before as i64);
        totals.add((step.unwrap_or(0), time), (count, "intersecting pair"), bodies.clone(), world);
        summary.add_body_pairs(bodies, world);
        warn_of_fallback(detector.stats());
        let triangles: usize = frames.bodies().map(|body| body.topology.triangles().len()).sum();
        let counts = json!({ "triangles": triangles, "pairs": count });
        let mut object = with_figures(counts, time, detector.stats());

        let began = Instant::now();
        let overlaps = match detector.overlaps(world, pool) {
            // The pairs are still of use, unless these were to be listed too.
            Err(Error::TooManyContacts { .. }) if !self.overlaps.is_wanted() => None,
            result => Some(result.map_err(explain)?),
        };
        summary.set("overlaps_ms", milliseconds(began.elapsed()));
        summary.add_overlaps(overlaps);
        totals.has_other_finds |= overlaps.is_none_or(|overlaps| !overlaps.is_empty());
        self.overlaps.add(world, overlaps.unwrap_or_default(), |out, overlap| {
            let [one, other] = overlap.indices;
            write!(out, "{},{one},{other}{last}", names::overlap(overlap.kind))
                .map(|()| overlap.entities)
        })?;

        if self.json {
            if let Some(step) = step {
                summary.set("step", step);
                summary.set("file", frames.name());
                summary.set("change", change);
                summary.set("first_intersecting_step", totals.first());
            }
            summary.keys.into_iter().for_each(|(key, value)| object[key] = value);
            return Ok(object.to_string());
        }
        Ok(format!(
            "{}{count} intersecting pairs{} among {triangles} triangles ({:.2} ms); {}",
            step.map(|step| format!("frame {step}: ")).unwrap_or_default(),
            change
                .filter(|&change| change != 0)
                .map(|change| format!(" ({change:+})"))
                .unwrap_or_default(),
            milliseconds(time),
            summary.words()
        ))
    }
}
