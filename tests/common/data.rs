//! The reference data, which is not part of the project: see `docs/contributing.md`. The benchmarks
//! include this file too.
#![allow(dead_code)]

use std::path::PathBuf;
use untunnel::hecs::{Entity, World};
use untunnel::mesh::Mesh;

pub const SCENES: [&str; 4] = ["cloth-funnel", "armadillo-rollers", "cloth-ball", "n-body"];

pub fn folder() -> PathBuf {
    let beside = || PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    std::env::var_os("UNTUNNEL_DATA").map_or_else(beside, PathBuf::from)
}

pub fn scene(name: &str) -> PathBuf {
    folder().join("scenes").join(name)
}

pub fn frames(name: &str) -> [Mesh; 2] {
    ["0.ply", "1.ply"].map(|frame| Mesh::read(scene(name).join(frame)).unwrap())
}

/// A world of one body, about to move from one frame to the other.
pub fn world([start, end]: &[Mesh; 2]) -> (World, Entity) {
    let (mut world, (mut vertices, topology)) = (World::new(), start.components());
    vertices.move_to(&end.positions);
    let body = world.spawn((vertices, topology));
    (world, body)
}

/// The query files of `public` or `degenerate`, each with whether it is edge-edge.
pub fn query_files(set: &str) -> Vec<(PathBuf, bool)> {
    let mut paths: Vec<_> = std::fs::read_dir(folder().join("queries").join(set))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "csv"));
    paths.sort();
    paths
        .into_iter()
        .map(|path| (path.clone(), path.to_string_lossy().ends_with(".ee.csv")))
        .collect()
}
