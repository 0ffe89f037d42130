//! A point cache gives the same answers as a file for each frame, and its faults are named.

use crate::common::command::{fail, folder, json, read, succeed, warnings};
use std::fs;
use std::io::Cursor;
use tempfile::TempDir;
use untunnel::mesh::PointCache;

/// Two triangles, of which the second dips a corner to this height, and a twin of that corner.
fn positions(z: f32) -> [[f32; 3]; 7] {
    let tip = [1.0, 1.0, z];
    [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], tip, [2.0, 1.0, 3.0], [1.0, 2.0, 3.0], tip]
}

fn obj(z: f32) -> String {
    positions(z).map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat() + "f 1 2 3\nf 7 5 6\n"
}

fn pc2(heights: &[f32]) -> Vec<u8> {
    let values = heights.iter().flat_map(|&z| positions(z)).flatten().map(f32::to_bits);
    let words = [1, 7, 0, 1_f32.to_bits(), heights.len() as u32].into_iter().chain(values);
    b"POINTCACHE2\0".iter().copied().chain(words.flat_map(u32::to_le_bytes)).collect()
}

/// The mesh has a shape of its own, which is no frame.
fn inputs() -> TempDir {
    let frames = [("0.obj", 1.0), ("1.obj", -1.0), ("2.obj", 0.25), ("mesh.obj", -2.0)];
    let folder = folder(frames.map(|(name, z)| (name, obj(z))));
    fs::write(folder.path().join("run.pc2"), pc2(&[1.0, -1.0, 0.25])).unwrap();
    folder
}

#[test]
fn frames_are_read_exactly_and_in_any_order() {
    let heights = [0.1, -1e-40, 3.0];
    let mut cache = PointCache::new(Cursor::new(pc2(&heights))).unwrap();
    assert_eq!((cache.vertex_count(), cache.frame_count()), (7, 3));
    for frame in [2, 0, 1] {
        let expected = positions(heights[frame]).map(|position| position.map(f64::from));
        assert_eq!(cache.read(frame).unwrap(), expected);
    }
    assert_eq!(cache.read(3).unwrap_err().to_string(), "frame 3: there are only 3 frames");
}

#[test]
fn each_command_takes_a_cache() {
    let folder = inputs();
    let at = folder.path();
    let commands = [
        "detect --substeps 2 --contacts",
        "record -o run --force --thickness 0.1 --contacts",
        "near --distance 0.5 --pairs",
        "near --distance 0.5 --clearance",
    ];
    for command in commands {
        let [files, cached] = ["0.obj 1.obj 2.obj", "mesh.obj --cache run.pc2"].map(|frames| {
            assert_eq!(warnings(at, &format!("{command} out.csv {frames} --weld")), "");
            read(at, "out.csv")
        });
        assert!(files.lines().count() > 1 && files == cached, "{command}: {files}{cached}");
    }
    assert!(succeed(at, "replay run --verify").ends_with("2 steps match the recording\n"));
    assert_eq!(json(at, "detect mesh.obj --cache run.pc2")[1]["files"][1], "run.pc2, frame 2");

    let frames = json(at, "intersect mesh.obj --cache run.pc2 --pairs out.csv");
    let facts: Vec<_> =
        frames.iter().map(|frame| format!("{} {}", frame["step"], frame["pairs"])).collect();
    assert_eq!(facts, ["0 0", "1 1", "2 0"]);
    assert!(frames.iter().all(|frame| frame["ms"].is_f64()));
    assert_eq!(read(at, "out.csv"), "triangle0,triangle1,step\n0,1,1\n");
}

#[test]
fn faults_are_named() {
    let folder = inputs();
    let (at, whole) = (folder.path(), pc2(&[1.0, 2.0]));
    let with = |offset: usize, word: u32| {
        [&whole[..offset], &word.to_le_bytes(), &whole[offset + 4..]].concat()
    };
    let faults = [
        (
            whole[..whole.len() - 1].into(),
            "cut short: it declares 2 frames of 7 vertices, and holds 1",
        ),
        (whole[..20].into(), "cut short within its header"),
        (obj(1.0).into(), "not a PC2 point cache"),
        (with(12, 2), "version 2"),
        (with(16, 6), "it has 6 vertices, but mesh.obj has 7"),
        (with(16, u32::MAX), "declares -1 vertices"),
        (with(28, i32::MAX as u32), "declares 2147483647 frames"),
        (pc2(&[]), "declares 0 frames"),
        (pc2(&[1.0]), "a step needs two frames"),
        (pc2(&[1.0, f32::NAN]), "frame 1: vertex 3 has the coordinate NaN"),
        (with(whole.len() - 4, 0), "frame 1: vertex 6 has left vertex 3"),
    ];
    for (bytes, cause) in faults {
        fs::write(at.join("bad.pc2"), bytes).unwrap();
        let error = fail(at, "detect mesh.obj --cache bad.pc2 --weld");
        assert!(error.starts_with("error: bad.pc2") && error.contains(cause), "{error}");
    }
    assert!(fail(at, "detect 0.obj 1.obj --cache run.pc2").contains("goes with one mesh"));
    assert!(
        fail(at, "intersect mesh.obj --weld --cache run.pc2 --pairs run.pc2")
            .contains("already reads")
    );
    fs::write(at.join("long.pc2"), with(28, 1)).unwrap();
    assert!(
        warnings(at, "intersect mesh.obj --cache long.pc2")
            .contains("84 bytes follow the 1 frames")
    );
}
