//! `detect` and `record`.

use crate::args::{Destination, Detect};
use crate::runner::Runner;
use crate::{frames, output};
use anyhow::{Context, Result, bail};
use std::fs::File;
use std::io::ErrorKind;
use std::path::PathBuf;
use untunnel::glam::DVec3;
use untunnel::hecs::World;
use untunnel::mesh::Mesh;
use untunnel::record::Recorder;
use untunnel::{Collider, Topology, Vertices};

pub fn run(args: &Detect, destination: Option<&Destination>) -> Result<()> {
    let (frames, stepping) = (frames::list(&args.frames)?, &args.stepping);
    let recording = destination.map(|destination| &destination.output);
    output::protect(
        &frames,
        [stepping.results.contacts.as_ref(), stepping.trace.as_ref(), recording],
    )?;
    let cannot_record =
        || format!("{}: cannot write", recording.cloned().unwrap_or_default().display());

    let mut world = World::new();
    let (vertices, topology) = Mesh::read(&frames[0])?.components();
    let collider = Collider::new()
        .with_thickness(stepping.contact.thickness)
        .with_ignore_rest_contacts(args.ignore_rest_contacts);
    let count = vertices.start().len();
    let body = world.spawn((vertices, topology, collider));
    let mut runner = Runner::new(stepping, (frames.len() as u64 - 1) * u64::from(args.substeps))?;
    let (mut start, mut between) = (Vec::new(), Vec::new());

    for (index, pair) in frames.windows(2).enumerate() {
        let (from, to, next) = (pair[0].display(), pair[1].display(), Mesh::read(&pair[1])?);
        if next.positions.len() != count {
            bail!("{to}: it has {} vertices, but {from} has {count}", next.positions.len());
        }
        // Only now, so that frames that cannot make a step replace no recording.
        if let Some(destination) = destination.filter(|_| index == 0) {
            runner.detector.set_recorder(recorder(destination, &args.frames)?);
        }
        if args.substeps > 1 {
            world.get::<&Vertices>(body)?.start().clone_into(&mut start);
        }
        for substep in 1..=args.substeps {
            let mut positions = &next.positions;
            if substep < args.substeps {
                let (time, ends) = (
                    f64::from(substep) / f64::from(args.substeps),
                    start.iter().zip(&next.positions),
                );
                between.clear();
                between.extend(
                    ends.map(|(&start, &end)| {
                        (start + (DVec3::from(end) - start) * time).to_array()
                    }),
                );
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
        }
        let mut topology = world.get::<&mut Topology>(body)?;
        if topology.triangles() != next.triangles || topology.strands() != next.strands {
            *topology = next.topology();
        }
    }
    runner.detector.finish_recording().with_context(cannot_record)?;
    runner.finish()
}

fn recorder(destination: &Destination, frames: &[PathBuf]) -> Result<Recorder> {
    let path = &destination.output;
    let file = match if destination.force { File::create(path) } else { File::create_new(path) } {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            bail!("{}: the file exists; --force overwrites it", path.display())
        }
        file => file,
    };
    let recorder = file
        .and_then(Recorder::new)
        .with_context(|| format!("{}: cannot write", path.display()))?;
    let name = |path: &PathBuf| {
        path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
    };
    let title = match frames {
        [first, .., last] => format!("{} to {}", name(first), name(last)),
        _ => frames.iter().map(name).collect(),
    };
    Ok(recorder.with_title(title).with_cache_interval(destination.cache_interval))
}
