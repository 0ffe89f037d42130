//! The command takes a folder's frames in order, welds them if asked, and warns of what is in doubt.

use crate::common::command::{fail, json, run, succeed};
use std::fs;
use std::path::Path;
use tempfile::TempDir;

fn folder<'a>(files: impl IntoIterator<Item = (&'a str, String)>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(format!("{name}.obj")), text).unwrap();
    }
    folder
}

/// Standard output and standard error, of a run that must succeed.
fn printed(folder: &Path, arguments: &str) -> [String; 2] {
    let output = run(folder, arguments);
    assert!(output.status.success(), "{output:?}");
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

/// Checks that files of these names are taken in this order, and returns the warnings.
fn warnings_for_order(names: &str) -> String {
    let names: Vec<_> = names.split(' ').collect();
    let folder = folder(names.iter().map(|&name| (name, "v 0 0 0\nv 1 0 0\nl 1 2".into())));
    let [steps, warnings] = printed(folder.path(), "detect . --json --threads 1");
    let stems = |line: &str| {
        let step: serde_json::Value = serde_json::from_str(line).unwrap();
        [0, 1].map(|end| {
            Path::new(step["files"][end].as_str().unwrap()).file_stem().unwrap().to_owned()
        })
    };
    assert_eq!(steps.lines().map(stems).collect::<Vec<_>>(), names.windows(2).collect::<Vec<_>>());
    warnings
}

#[test]
fn frames_are_ordered_by_the_number_that_varies() {
    let runs = [
        "9 9.5 10 10.25",
        "t0.25 t0.5 t0.75",
        "t1.0 t1.25 t1.5 t1.75 t2.0",
        "0.05 0.1 0.125",
        "s_-1.5_x s_-1.25_x s_-1_x s_-0.5_x s_0_x s_0.5_x",
        "-10 -9 -1",
        "sim.-012 sim.-011",
        "sim2.-1 sim2.0 sim2.9 sim2.11",
        "f-2 f-1 f0 f1",
        "a--2 a--1 a-0 a-1",
        "a-1 a-2 a-10",
        "a_-0 a_-1 a_-2",
        "a-0.5 a-1 a-1.5",
        "2031-01-30 2031-01-31 2031-02-01",
        "v1.9 v1.10",
        "v1.9 v1.11 v2.0",
        "take3.8 take3.9 take3.10 take3.11",
        "cloth_v2.1 cloth_v2.1.5 cloth_v2.2",
        "s1_f9 s1_f10 s2_f1",
        "é1 é2 é10",
        "99999999999999999998 99999999999999999999 100000000000000000000",
    ];
    for names in runs {
        assert_eq!(warnings_for_order(names), "", "{names}");
    }
}

#[test]
fn an_order_that_is_in_doubt_gets_a_warning() {
    let runs = [
        (
            "f1 f2 tpose",
            "tpose.obj does not fit the numbering; it is frame 3 of 3, the last, after f2.obj",
        ),
        (
            "bind f-1 f0",
            "bind.obj does not fit the numbering; it is frame 1 of 3, the first, before f-1.obj",
        ),
        ("f1 f1_old f2", "f1_old.obj does not fit the numbering; it is frame 2 of 3, after f1.obj"),
        ("f1 f1-1 f2", "f1-1.obj does not fit"),
        ("ball7 f1 f2", "ball7.obj does not fit"),
        ("f01 f1 f2", "f01.obj and f1.obj have the same number"),
        ("end start", "the names have no numbers, and are taken from end.obj to start.obj"),
        ("t0.125 t0.5", "digits after a point are read as a fraction"),
        ("take3.9 take3.11", "digits after a point are read as a whole number"),
    ];
    for (names, expected) in runs {
        let warnings = warnings_for_order(names);
        assert!(warnings.contains(expected) && warnings.lines().count() == 1, "{warnings}");
    }
}

#[test]
fn a_quad_that_changes_shape_is_no_change_of_topology() {
    // The particle passes through the notch in the first step, which then closes behind it.
    let frame = |corner: &str, z: i32| {
        format!("v 0 0 0\nv {corner} 0\nv 8 8 0\nv 0 8 0\nv 3 4 {z}\nf 1 2 3 4")
    };
    let folder = folder([
        ("0", frame("1 7", 1)),
        ("1", frame("1 7", -1)),
        ("2", frame("8 0", -1)),
        ("3", frame("8 0", 1)),
    ]);
    let [_, warnings] = printed(folder.path(), "detect . --contacts out.csv");
    let csv = fs::read_to_string(folder.path().join("out.csv")).unwrap();
    assert_eq!(warnings, "");
    assert_eq!(csv.lines().skip(1).map(|row| &row[..16]).collect::<Vec<_>>(), ["2,vf,4,0,1,3,0.5"]);
}

/// A square of two triangles that share no vertex, and a particle over the second.
fn split_square(twin: &str, z: i32) -> String {
    format!("v 0 0 0\nv 4 0 0\nv 0 4 0\nv {twin}\nv 4 -0 0\nv 4 4 0\nv 3 3 {z}\nf 1 2 3\nf 4 5 6")
}

#[test]
fn welding_closes_seams_and_keeps_the_numbering() {
    let folder = folder([
        ("a", split_square("0 4 0", 1)),
        ("b", split_square("0 4 0", -1)),
        ("c", split_square("0 5 0", -1)),
    ]);
    let (at, read) =
        (folder.path(), |name: &str| fs::read_to_string(folder.path().join(name)).unwrap());
    for command in ["intersect a.obj", "detect a.obj b.obj", "record a.obj b.obj -o run --force"] {
        let [_, warnings] = printed(at, command);
        assert!(
            warnings
                .starts_with("warning: a.obj: vertex 3 is at the same place as vertex 2 (2 such")
        );
        assert_eq!(printed(at, &format!("{command} --weld"))[1], "");
    }
    assert_eq!(json(at, "intersect a.obj")[0]["pairs"], 1);
    assert_eq!(json(at, "intersect a.obj --weld")[0]["pairs"], 0);
    assert_eq!(json(at, "detect a.obj b.obj --weld --earliest")[0]["earliest"], 0.5);

    succeed(
        at,
        "record a.obj b.obj --weld --max-contacts 1 -o run --force --contacts recorded.csv",
    );
    succeed(at, "replay run --verify --contacts replayed.csv");
    let csv = read("recorded.csv");
    assert_eq!(csv.lines().skip(1).map(|row| &row[..16]).collect::<Vec<_>>(), ["0,vf,6,1,2,5,0.5"]);
    assert_eq!(csv, read("replayed.csv"));
    let error = fail(at, "detect a.obj b.obj c.obj --weld");
    assert!(error.starts_with("error: c.obj: vertex 3 has left vertex 2"), "{error}");
}

#[test]
fn a_vertex_of_a_welded_mesh_collides_once_it_is_torn_loose() {
    let tied = |z| split_square("0 4 0", z) + "\nl 6 7";
    let torn = |z| split_square("0 4 0", z);
    let folder = folder([("0", tied(2)), ("1", torn(1)), ("2", torn(-1))]);
    let steps = json(folder.path(), "detect . --weld");
    assert!(steps[0]["earliest"].is_null());
    assert!(steps[1]["vertex_face"] == 1 && steps[1]["earliest"] == 0.5, "{}", steps[1]);
}
