//! Where the GPU's time and bytes go, on two frames that you name or on the reference scenes.

mod common;

use common::{PLAIN, Repeat, arguments, data, ms, table, two_threads};
use untunnel::mesh::Mesh;
use untunnel::{BroadPhase, Gpu, Stage};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scenes = match &arguments()[..] {
        [start, end] => vec![(start.clone(), [Mesh::read(start)?, Mesh::read(end)?])],
        _ => data::SCENES.map(|name| (name.to_owned(), data::frames(name))).into(),
    };
    let (gpu, pool) = (Gpu::new()?, two_threads());
    table(
        gpu.name(),
        "scene | upload, ms | bytes | compute, ms | passes | readback, ms | bytes | pairs left for each contact | step, ms | on the CPU, ms",
    );
    for (name, frames) in scenes {
        let mut repeat = Repeat::new(&frames, PLAIN.with_broad_phase(BroadPhase::Gpu), 0.0);
        repeat.detector.set_gpu(gpu.clone());
        let (time, report) = repeat.step(&pool);
        let figures = report.stats().gpu.as_ref().ok_or("the GPU was not used")?;
        let left = report
            .stats()
            .stage(Stage::Gpu)
            .ok_or(format!("the GPU failed: {:?}", figures.fallback))?
            .pairs_out;
        let [upload, compute, readback] =
            [figures.upload_time, figures.compute_time, figures.readback_time].map(ms);
        println!(
            "| {name} | {upload:.2} | {} | {compute:.2} | {} | {readback:.2} | {} | {:.2} | {time:.2} | {:.2} |",
            figures.upload_bytes,
            figures.passes,
            figures.readback_bytes,
            left as f64 / report.contacts().len().max(1) as f64,
            Repeat::new(&frames, PLAIN, 0.0).step(&pool).0,
        );
    }
    Ok(())
}
