//! A cache that does not belong with its mesh, or with the other caches, gets a warning that says why.

use crate::common::command::{folder, warnings};
use std::fs;
use std::path::Path;
use tempfile::TempDir;
use untunnel::glam::{DQuat, DVec3};

const SIDE: usize = 7;

/// An uneven sheet away from the origin.
fn sheet() -> Vec<DVec3> {
    let point = |x: f64, y: f64| DVec3::new(1.0 + 0.3 * x, 2.0 + 0.2 * y, 3.0 + 0.01 * x * y);
    (0..SIDE * SIDE).map(|at| point((at % SIDE) as f64, (at / SIDE) as f64)).collect()
}

fn inputs() -> TempDir {
    let vertices = sheet().into_iter().map(|p| format!("v {:.6} {:.6} {:.6}\n", p.x, p.y, p.z));
    let corners = (1..SIDE * (SIDE - 1)).filter(|at| at % SIDE != 0);
    let faces = corners.map(|a| format!("f {a} {} {} {}\n", a + 1, a + SIDE + 1, a + SIDE));
    folder([("sheet.obj", vertices.chain(faces).collect())])
}

/// Four frames, as bits. `place` is given each vertex's number and the frame.
fn frames(place: impl Fn(usize, f64) -> DVec3) -> Vec<u32> {
    let all = (0..4 * SIDE * SIDE).map(|at| place(at % (SIDE * SIDE), (at / (SIDE * SIDE)) as f64));
    all.flat_map(|point| point.to_array()).map(|value| (value as f32).to_bits()).collect()
}

fn write_pc2(path: &Path, [start, interval]: [f32; 2], frames: &[u32]) {
    let header = [1, (SIDE * SIDE) as u32, start.to_bits(), interval.to_bits(), 4];
    let words = header.iter().chain(frames).flat_map(|word| word.to_le_bytes());
    fs::write(path, b"POINTCACHE2\0".iter().copied().chain(words).collect::<Vec<_>>()).unwrap();
}

fn write_mdd(path: &Path, [start, interval]: [f32; 2], frames: &[u32]) {
    let times = [0.0, 1.0, 2.0, 3.0].map(|frame| (start + frame * interval).to_bits());
    let words = [&[4, (SIDE * SIDE) as u32], &times[..], frames].concat();
    fs::write(path, words.into_iter().flat_map(u32::to_be_bytes).collect::<Vec<_>>()).unwrap();
}

fn falling(vertex: usize, frame: f64) -> DVec3 {
    sheet()[vertex] - DVec3::Z * 0.1 * frame
}

fn waving(vertex: usize, frame: f64) -> DVec3 {
    sheet()[vertex] + DVec3::Z * 0.08 * (sheet()[vertex].x * 4.0 + frame).sin()
}

type Place<'a> = &'a dyn Fn(usize, f64) -> DVec3;

/// The warning for such a cache, which is the same in both formats.
fn warning(place: Place<'_>) -> String {
    let folder = inputs();
    write_pc2(&folder.path().join("a.pc2"), [1.0, 1.0], &frames(place));
    write_mdd(&folder.path().join("a.mdd"), [0.0, 0.04], &frames(place));
    let [pc2, mdd] = ["pc2", "mdd"]
        .map(|format| warnings(folder.path(), &format!("detect sheet.obj --cache a.{format}")));
    assert_eq!(pc2, mdd.replace("mdd", "pc2"));
    pc2
}

#[test]
fn the_likely_cause_is_named() {
    let y_up = |p: DVec3| DVec3::new(p.x, p.z, -p.y);
    let shuffled = |vertex: usize| vertex * 17 % (SIDE * SIDE);
    let cases: [(Place<'_>, &[&str]); 15] = [
        (&|v, t| y_up(falling(v, t)), &["axes"]),
        (&|v, t| falling(v, t) * DVec3::new(-1.0, 1.0, 1.0), &["axes"]),
        (&|v, t| falling(v, t) * 0.3048, &["units"]),
        (&|v, t| y_up(falling(v, t)) * 100.0, &["axes", "units"]),
        (&|v, t| falling(v, t) + DVec3::Z, &["transform"]),
        (&|v, t| DQuat::from_rotation_z(0.4) * falling(v, t), &["transform"]),
        (&|v, t| falling(v, t) * DVec3::new(2.0, 1.0, 1.0), &["transform"]),
        (&|v, t| y_up(falling(v, t) - DVec3::ONE), &["axes", "transform"]),
        (&|v, t| falling(shuffled(v), t), &["order"]),
        (&|v, t| falling(SIDE * SIDE - 1 - v, t), &["order"]),
        (&|v, t| falling(if v < 2 { 1 - v } else { v }, t), &["order"]),
        (&|v, t| y_up(falling(shuffled(v), t)), &["axes", "order"]),
        (&|v, t| y_up(waving(v, t)), &["axes"]),
        (&|v, t| waving(v, t) * 1000.0, &["units"]),
        (&|v, t| waving(shuffled(v), t), &["order"]),
    ];
    for (index, (place, expected)) in cases.into_iter().enumerate() {
        let text = warning(place);
        let named =
            ["axes", "units", "transform", "order"].into_iter().filter(|word| text.contains(word));
        assert_eq!(named.collect::<Vec<_>>(), expected, "case {index}: {text}");
    }
    let text = warning(cases[3].0);
    assert!(text.contains("(x, z, -y)") && text.contains("a scale of 100"), "{text}");
}

#[test]
fn a_cache_that_starts_at_another_time_gets_no_warning() {
    let thrown = |v: usize, t: f64| sheet()[v] + DVec3::new(0.1 * t, 0.0, t - 0.05 * t * t);
    let cases: [Place<'_>; 7] = [
        &falling,
        &waving,
        &|v, t| falling(v, t + 30.0),
        &|v, t| falling(v, t - 2.0),
        &|v, t| thrown(v, t + 15.0),
        &|v, t| DQuat::from_rotation_y(0.1 * (t + 20.0)) * sheet()[v],
        &|v, t| sheet()[v] * (1.2 + 0.01 * t),
    ];
    for (index, place) in cases.into_iter().enumerate() {
        assert_eq!(warning(place), "", "case {index}");
    }
}

#[test]
fn every_command_warns_of_any_cache_in_any_range() {
    let folder = inputs();
    let at = folder.path();
    write_pc2(&at.join("a.pc2"), [0.0, 1.0], &frames(falling));
    write_pc2(&at.join("b.pc2"), [0.0, 1.0], &frames(|v, t| falling(v, t) * 100.0));
    for command in ["detect", "record -o run", "intersect", "near --distance 0.01"] {
        let text = warnings(
            at,
            &format!("{command} sheet.obj sheet.obj --cache a.pc2 --cache b.pc2 --steps 2.."),
        );
        assert!(
            text.starts_with("warning: b.pc2: its first frame does not fit sheet.obj"),
            "{text}"
        );
        assert_eq!(text.lines().count(), 1);
    }
}

#[test]
fn caches_of_one_format_must_agree_in_start_and_rate() {
    let folder = inputs();
    let (at, frames) = (folder.path(), frames(falling));
    write_pc2(&at.join("a.pc2"), [1.0, 1.0], &frames);
    write_mdd(&at.join("a.mdd"), [0.0, 0.04], &frames);
    let command = "intersect sheet.obj sheet.obj sheet.obj --cache a.pc2 --cache a.mdd --cache";
    for (name, timing, expected) in [
        ("b.pc2", [1.0, 1.0], ""),
        ("b.pc2", [5.0, 1.0], "its start frame differs from that of a.pc2 (5 against 1)"),
        (
            "b.pc2",
            [1.0, 0.5],
            "its rate differs from that of a.pc2 (a sample every 0.5 frames against 1)",
        ),
        ("b.mdd", [0.0, 0.04], ""),
        ("b.mdd", [2.0, 0.04], "its start time differs from that of a.mdd"),
        ("b.mdd", [0.0, 0.02], "its rate differs from that of a.mdd"),
    ] {
        let write = if name == "b.pc2" { write_pc2 } else { write_mdd };
        write(&at.join(name), timing, &frames);
        let text = warnings(at, &format!("{command} {name}"));
        assert!(
            text.contains(expected) && text.lines().count() == usize::from(!expected.is_empty()),
            "{text}"
        );
    }
}
