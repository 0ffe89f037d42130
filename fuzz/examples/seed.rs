//! `seed READER FOLDER` writes the samples that a reader's corpus starts from.

// The instrumented code calls into libFuzzer.
use libfuzzer_sys as _;
use std::{env, fs, io, path::Path};
use untunnel::hecs::World;
use untunnel::jobs::Serial;
use untunnel::mesh::{Format, Mesh};
use untunnel::record::Recorder;
use untunnel::{Collider, Detector, Vertices};
use untunnel_fuzz::readers::samples;

fn main() -> anyhow::Result<()> {
    let [_, reader, folder] = &env::args().collect::<Vec<_>>()[..] else {
        anyhow::bail!("usage: seed READER FOLDER");
    };
    fs::create_dir_all(folder)?;
    let path = |name: &str| Path::new(folder).join(name);
    let write = |samples: Vec<Vec<u8>>| -> io::Result<()> {
        (0..)
            .zip(samples)
            .try_for_each(|(at, bytes)| fs::write(path(&format!("sample-{at}")), bytes))
    };
    match (&**reader, Format::of(format!("sample.{reader}"))) {
        (_, Some(format)) => write(samples::meshes(format))?,
        ("pc2", _) => write(samples::point_caches())?,
        ("queries", _) => write(samples::queries())?,
        ("recording", _) => {
            write(samples::RECORDINGS.map(Vec::from).into())?;
            record(&path("short"))?;
        }
        _ => anyhow::bail!("there is no reader called {reader}"),
    }
    Ok(())
}

/// A recording in the present format, short enough for most mutations to matter.
fn record(path: &Path) -> anyhow::Result<()> {
    let mesh = Mesh::parse(&samples::meshes(Format::Obj)[0], Format::Obj)?;
    let (mut world, mut detector) = (World::new(), Detector::new());
    let body = world.spawn(mesh.components());
    let other =
        world.spawn((Vertices::new([[0.5, 0.25, 0.0]]), Collider::new().with_thickness(0.1)));
    detector.set_recorder(Recorder::new(fs::File::create(path)?)?.with_cache_interval(2));
    detector.set_pair_filter(|pair| pair.vertices[0] != 3);
    world.get::<&mut Vertices>(body)?.move_to(mesh.positions.iter().rev());
    detector.step(&mut world, &Serial)?;
    detector.earliest(&world, &Serial)?;
    world.despawn(other)?;
    detector.step(&mut world, &Serial)?;
    Ok(detector.finish_recording()?)
}
