//! `detect` and `record`.

use crate::args::{Destination, Detect};
use crate::frames::Frames;
use crate::output::{self, OutputFile, tell};
use crate::runner::Runner;
use anyhow::{Context, Result, bail};
use std::path::PathBuf;
use std::sync::Once;
use untunnel::glam::DVec3;
use untunnel::hecs::World;
use untunnel::record::Recorder;
use untunnel::{Collider, Detector, Vertices};

static NO_SURFACE: Once = Once::new();

pub fn run(args: &Detect, destination: Option<&Destination>) -> Result<()> {
    let (mut frames, stepping) = (Frames::animation(&args.frames, args.weld)?, &args.stepping);
    let recording = destination.map(|destination| &destination.output);
    output::protect(
        frames.files(),
        [stepping.results.contacts.as_ref(), stepping.trace.as_ref(), recording],
    )?;
    let cannot_record =
        || format!("{}: cannot write", recording.cloned().unwrap_or_default().display());

    let mut world = World::new();
    let (vertices, topology) = frames.current().components();
    let collider = Collider::new()
        .with_thickness(stepping.contact.thickness)
        .with_ignore_rest_contacts(args.ignore_rest_contacts);
    let body = world.spawn((vertices, topology, frames.collider(collider)));
    let mut runner = Runner::new(stepping, (frames.count() as u64 - 1) * u64::from(args.substeps))?;
    frames.hide_welded(&mut runner.detector);
    let mut unnamed = destination
        .map(|destination| attach_recorder(&mut runner.detector, destination, &args.frames))
        .transpose()?;
    let mut between = Vec::new();

    while let Some(previous) = frames.advance()? {
        let next = frames.current();
        let (from, to, topology) = (&previous.name, &next.name, &previous.topology);
        if !next.positions.is_empty()
            && topology.triangles().is_empty()
            && topology.strands().is_empty()
        {
            NO_SURFACE.call_once(|| {
                tell(
                    "warning",
                    format_args!(
                        "{from}: it has no faces or lines, so nothing can touch in the step from it"
                    ),
                )
            });
        }
        runner.results.files = Some([from.clone(), to.clone()]);
        for substep in 1..=args.substeps {
            let mut positions = &next.positions;
            if substep < args.substeps {
                let (time, ends) = (
                    f64::from(substep) / f64::from(args.substeps),
                    previous.positions.iter().zip(&next.positions),
                );
                between.clear();
                between.extend(ends.map(|(&start, &end)| {
                    let start = DVec3::from(start);
                    (start + (DVec3::from(end) - start) * time).to_array()
                }));
                positions = &between;
            }
            let hand_over = |world: &mut World| {
                world
                    .query_mut::<&mut Vertices>()
                    .into_iter()
                    .for_each(|body| body.move_to(positions))
            };
            runner.step(&mut world, hand_over).with_context(|| format!("{from} to {to}"))?;
            if runner.detector.recording_error().is_some() {
                return runner.detector.finish_recording().with_context(cannot_record);
            } else if !runner.is_wanted() && destination.is_none() {
                return Ok(());
            }
            // A recording is of use from its first whole step, and only then replaces an older one.
            unnamed.take().map(OutputFile::finish).transpose()?;
        }
        if next.has_new_topology {
            world.insert(body, (next.topology.clone(), frames.collider(collider)))?;
        }
    }
    runner.detector.finish_recording().with_context(cannot_record)?;
    runner.finish()
}

fn attach_recorder(
    detector: &mut Detector,
    destination: &Destination,
    frames: &[PathBuf],
) -> Result<OutputFile> {
    let path = &destination.output;
    if !destination.force && path.exists() && !output::is_stream(path) {
        bail!("{}: the file exists; --force overwrites it", path.display());
    }
    let file = OutputFile::create(path)?;
    let recorder = file
        .handle()
        .and_then(Recorder::new)
        .with_context(|| format!("{}: cannot write", path.display()))?;
    let name = |path: &PathBuf| {
        path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
    };
    let title = match frames {
        [first, .., last] => format!("{} to {}", name(first), name(last)),
        _ => frames.iter().map(name).collect(),
    };
    detector
        .set_recorder(recorder.with_title(title).with_cache_interval(destination.cache_interval));
    Ok(file)
}
