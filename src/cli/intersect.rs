//! `intersect`.

use crate::args::Intersect;
use crate::frames::Frames;
use crate::names;
use crate::output::{self, Console};
use crate::results::{explain, milliseconds, warn_of_fallback, with_figures};
use crate::summary::Summary;
use crate::table::Table;
use anyhow::{Context, Result};
use serde_json::json;
use std::io::Write;
use std::time::Instant;
use untunnel::hecs::World;
use untunnel::{Detector, Error};

pub fn run(args: &Intersect) -> Result<()> {
    let frames = Frames::still(&args.mesh, args.weld)?;
    output::protect(frames.files(), [args.pairs.as_ref(), args.overlaps.as_ref()])?;
    let (mut world, frame) = (World::new(), frames.current());
    world.spawn(frame.components());
    let mut pair_table = Table::create(args.pairs.as_ref(), "triangle0,triangle1")?;
    let mut overlap_table = Table::create(args.overlaps.as_ref(), "kind,index0,index1")?;
    let (pool, mut detector) =
        (args.limits.machine.pool()?, Detector::with_settings(args.limits.settings()));

    let began = Instant::now();
    let pairs = detector.intersections(&world, &pool);
    let time = began.elapsed();
    let pairs = pairs.map_err(explain).with_context(|| frame.name.clone())?;
    pair_table
        .add(pairs, |out, pair| write!(out, "{},{}", pair.triangles[0], pair.triangles[1]))?;
    let (count, triangles) = (pairs.len(), frame.topology.triangles().len());
    warn_of_fallback(detector.stats());
    let counts = json!({ "triangles": triangles, "pairs": count });
    let mut object = with_figures(counts, time, detector.stats());

    let began = Instant::now();
    let overlaps = match detector.overlaps(&world, &pool) {
        // The pairs are still of use, unless these were to be listed too.
        Err(Error::TooManyContacts { .. }) if args.overlaps.is_none() => None,
        result => Some(result.map_err(explain).with_context(|| frame.name.clone())?),
    };
    object["overlaps_ms"] = milliseconds(began.elapsed()).into();
    overlap_table.add(overlaps.unwrap_or_default(), |out, overlap| {
        let [one, other] = overlap.indices;
        write!(out, "{},{one},{other}", names::overlap(overlap.kind))
    })?;
    let mut summary = Summary::default();
    summary.add_overlaps(overlaps);

    pair_table.finish()?;
    overlap_table.finish()?;
    Console::new().print(if args.json {
        summary.keys.into_iter().for_each(|(key, value)| object[key] = value);
        object.to_string()
    } else {
        format!(
            "{count} intersecting pairs among {triangles} triangles ({:.2} ms); {}",
            milliseconds(time),
            summary.words()
        )
    })
}
