//! `intersect`.

use crate::args::Intersect;
use crate::frames::Frames;
use crate::output::{self, Console, OutputFile};
use crate::results::{explain, milliseconds, warn_of_fallback, with_figures};
use anyhow::{Context, Result};
use serde_json::json;
use std::io::Write;
use std::time::Instant;
use untunnel::Detector;
use untunnel::hecs::World;

pub fn run(args: &Intersect) -> Result<()> {
    output::protect(std::slice::from_ref(&args.mesh), [args.pairs.as_ref()])?;
    let (mut world, (vertices, topology)) =
        (World::new(), Frames::still(&args.mesh, args.weld)?.current().components());
    let triangles = topology.triangles().len();
    world.spawn((vertices, topology));
    let csv = args.pairs.as_deref().map(OutputFile::create).transpose()?;
    let (pool, mut detector) =
        (args.limits.machine.pool()?, Detector::with_settings(args.limits.settings()));

    let began = Instant::now();
    let pairs = detector
        .intersections(&world, &pool)
        .map_err(explain)
        .with_context(|| args.mesh.display().to_string())?;
    let (time, count) = (began.elapsed(), pairs.len());
    if let Some(mut csv) = csv {
        csv.write(|out| {
            writeln!(out, "triangle0,triangle1")?;
            pairs
                .iter()
                .try_for_each(|pair| writeln!(out, "{},{}", pair.triangles[0], pair.triangles[1]))
        })?;
        csv.finish()?;
    }
    warn_of_fallback(detector.stats());
    Console::new().print(if args.json {
        with_figures(json!({ "triangles": triangles, "pairs": count }), time, detector.stats())
            .to_string()
    } else {
        format!(
            "{count} intersecting pairs among {triangles} triangles ({:.2} ms)",
            milliseconds(time)
        )
    })
}
