//! `detect` and `record`.

use crate::args::{Destination, Detect};
use crate::frames::Frames;
use crate::recorder::Recording;
use crate::runner::Runner;
use crate::source::Source;
use crate::{output, particles, thickness};
use anyhow::{Context, Result};
use untunnel::Vertices;
use untunnel::glam::DVec3;
use untunnel::hecs::World;

pub fn run(args: &Detect, destination: Option<&Destination>) -> Result<()> {
    let source = Source::animation(&args.frames, args.input.cache.as_deref())?;
    let (mut frames, stepping) = (Frames::new(source, args.input.weld)?, &args.stepping);
    output::protect(
        &[frames.files(), args.vertex_thickness.as_slice()].concat(),
        [
            stepping.results.contacts.as_ref(),
            stepping.trace.as_ref(),
            destination.map(|destination| &destination.output),
        ],
    )?;

    let mut world = World::new();
    let (vertices, topology) = frames.current().components();
    let collider = args
        .loose
        .collider()
        .with_thickness(stepping.contact.thickness)
        .with_ignore_rest_contacts(args.ignore_rest_contacts)
        .with_shrink_at_rest(args.shrink_at_rest);
    let body = world.spawn((vertices, topology, frames.collider(collider)));
    let thickness =
        args.vertex_thickness.as_ref().map(|path| thickness::read(path, &frames)).transpose()?;
    if let Some(thickness) = &thickness {
        world.insert_one(body, thickness.clone())?;
    }
    let steps = (frames.count() as u64 - 1) * u64::from(args.substeps);
    let mut runner = Runner::new(stepping, steps)?;
    frames.hide_welded(&mut runner.detector);
    let mut recording = None;
    if let Some(Destination { output, force, cache_interval }) = destination {
        let (file, recorder) = Recording::create(output, *force, args.input.named(&args.frames))?;
        runner.detector.set_recorder(recorder.with_cache_interval(*cache_interval));
        recording = Some(file);
    }
    particles::warn(&frames, collider, thickness.as_ref());
    let mut between = Vec::new();

    while let Some(previous) = frames.advance()? {
        let next = frames.current();
        let (from, to) = (&previous.name, &next.name);
        runner.results.files = Some([from.clone(), to.clone()]);
        for substep in 1..=args.substeps {
            let mut positions = &next.positions;
            if substep < args.substeps {
                let time = f64::from(substep) / f64::from(args.substeps);
                interpolate(&previous.positions, &next.positions, time, &mut between);
                positions = &between;
            }
            let hand_over = |world: &mut World| {
                world
                    .query_mut::<&mut Vertices>()
                    .into_iter()
                    .for_each(|body| body.move_to(positions))
            };
            runner.step(&mut world, hand_over).with_context(|| format!("{from} to {to}"))?;
            match &mut recording {
                Some(recording) => recording.after_step(&mut runner.detector)?,
                None if !runner.is_wanted() => return Ok(()),
                None => {}
            }
        }
        if next.has_new_topology && !frames.is_at_last() {
            world.insert(body, (next.topology.clone(), frames.collider(collider)))?;
            particles::warn(&frames, collider, thickness.as_ref());
        }
    }
    recording.map_or(Ok(()), |recording| recording.finish(&mut runner.detector))?;
    runner.finish()
}

fn interpolate(start: &[[f64; 3]], end: &[[f64; 3]], time: f64, between: &mut Vec<[f64; 3]>) {
    between.clear();
    between.extend(start.iter().zip(end).map(|(&start, &end)| {
        let start = DVec3::from(start);
        (start + (DVec3::from(end) - start) * time).to_array()
    }));
}
