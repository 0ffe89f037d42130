//! The command line of release 0.1.0: its commands, flags, defaults, exit statuses and outputs.
//!
//! This file is only ever added to: a change that needs an edit here breaks somebody's script.
//!
//! Later releases may add CSV columns at the end, JSON keys and stages, and may reword what is
//! written for people.
#![cfg(feature = "cli")]

mod common;

use common::command::{fail, json, run, succeed};
use serde_json::{Value, json};
use std::fs;
use std::path::Path;
use tempfile::TempDir;

const CONTACTS: [&str; 3] = [
    "step,kind,i0,i1,i2,i3,time,body0,body1,distance,x,y,z,nx,ny,nz,w0,w1,w2,w3,side,new",
    "0,vf,3,0,1,2,0.25,0,0,0.0,1.0,0.0,2.0,0.0,1.0,0.0,1.0,0.25,0.25,0.5,1,1",
    "1,vf,3,0,1,2,0.75,0,0,0.0,1.0,0.0,2.0,0.0,-1.0,0.0,1.0,0.25,0.25,0.5,-1,0",
];

/// The commands that take steps, each with a small input that has contacts.
const STEPPING: [&str; 3] =
    ["detect a.obj b.obj", "record a.obj b.obj -o run --force", "demo --size 200 --steps 4"];

const MACHINE: [&str; 5] =
    ["--threads 1", "--threads 3", "--broad-phase auto", "--broad-phase bvh", "--broad-phase hash"];
const LIMITS: [&str; 4] =
    ["--simd auto", "--simd avx2", "--simd portable", "--max-contacts 100000"];
const SKIPPING: [&str; 3] = ["--skip-frames auto", "--skip-frames on", "--skip-frames off"];

/// From `a.obj` to `b.obj` a vertex falls through a triangle, and from `c.obj` to `d.obj` an edge
/// through another. `x.obj` intersects itself. Each query file has a hit and then a miss.
fn inputs() -> TempDir {
    let face = |y: i32| format!("v 0 0 0\nv 4 0 0\nv 0 0 4\nv 1 {y} 2\nf 3 2 1\n");
    let edges = |z: i32| format!("v -1 0 0\nv 1 0 0\nv 0 -1 {z}\nv 0 1 {z}\nl 1 2\nl 3 4\n");
    let queries = |frames: [String; 4]| -> String {
        let frames = frames.concat();
        let points = frames.lines().filter_map(|line| line.strip_prefix("v "));
        points.map(|point| point.replace(' ', ",1,") + ",1,0\n").collect()
    };
    let vertex_first = |y: i32| format!("v 1 {y} 2\nv 0 0 0\nv 4 0 0\nv 0 0 4\n");
    let files = [
        ("a.obj", face(1)),
        ("b.obj", face(-3)),
        ("c.obj", edges(1)),
        ("d.obj", edges(-1)),
        ("frames/2.obj", face(1)),
        ("frames/10.obj", face(-3)),
        ("x.obj", face(1) + "v 1 -1 2\nv 9 9 9\nf 1 2 6\nf 4 5 6\n"),
        ("vf.csv", queries([1, -3, 2, 1].map(vertex_first))),
        ("ee.csv", queries([1, -1, 2, 1].map(edges))),
    ];
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("frames")).unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

/// Reads an output and removes it, so that it cannot pass for a later run's.
fn take(folder: &Path, name: &str) -> String {
    let text = fs::read_to_string(folder.join(name)).unwrap();
    fs::remove_file(folder.join(name)).unwrap();
    text
}

/// Each row must begin with the expected columns.
#[track_caller]
fn assert_rows(csv: &str, expected: &[&str]) {
    assert_eq!(csv.lines().count(), expected.len(), "{csv}");
    for (row, expected) in csv.lines().zip(expected) {
        assert!(format!("{row},").starts_with(&format!("{expected},")), "{row}\n{expected}");
    }
}

/// The object must have these keys with these values.
#[track_caller]
fn assert_has(object: &Value, expected: Value) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(object.get(key), Some(value), "{key} in {object}");
    }
}

/// The object must have these keys, all of one type.
#[track_caller]
fn assert_keys(object: &Value, keys: &str, has_type: fn(&Value) -> bool) {
    for key in keys.split(' ') {
        assert!(object.get(key).is_some_and(has_type), "{key} in {object}");
    }
}

fn assert_figures(object: &Value) {
    assert_keys(object, "ms", Value::is_f64);
    assert_keys(object, "broad_phase simd", Value::is_string);
    let stages = object["stages"].as_object().unwrap();
    assert!(!stages.is_empty());
    for stage in stages.values() {
        assert_keys(stage, "in out", Value::is_u64);
        assert_keys(stage, "ms", Value::is_f64);
    }
}

/// The steps that a command prints, with every key checked.
fn steps(folder: &Path, arguments: &str) -> Vec<Value> {
    let steps = json(folder, arguments);
    for step in &steps {
        assert_figures(step);
        let counts = "step rebuilt_bodies dangling_vertices cached_pairs cache_bytes";
        assert_keys(step, counts, Value::is_u64);
        assert_keys(step, "vertex_face edge_edge", |count| count.is_u64() || count.is_null());
        assert_keys(step, "earliest", |time| time.is_f64() || time.is_null());
        assert_keys(step, "skipped", Value::is_boolean);
    }
    steps
}

fn times(folder: &Path, arguments: &str) -> Vec<Option<f64>> {
    steps(folder, arguments).iter().map(|step| step["earliest"].as_f64()).collect()
}

#[test]
fn contacts_are_counted_and_listed() {
    let folder = inputs();
    let at = folder.path();
    for command in ["detect", "record -o run --force"] {
        let found = steps(at, &format!("{command} a.obj b.obj a.obj --contacts out.csv"));
        assert_has(
            &found[0],
            json!({ "step": 0, "vertex_face": 1, "edge_edge": 0, "earliest": 0.25 }),
        );
        assert_has(
            &found[1],
            json!({ "step": 1, "vertex_face": 1, "edge_edge": 0, "earliest": 0.75 }),
        );
        assert_rows(&take(at, "out.csv"), &CONTACTS);

        let found = steps(at, &format!("{command} c.obj d.obj d.obj --contacts out.csv"));
        assert_has(&found[0], json!({ "vertex_face": 0, "edge_edge": 1, "earliest": 0.5 }));
        assert_has(&found[1], json!({ "vertex_face": 0, "edge_edge": 0, "earliest": null }));
        assert_rows(&take(at, "out.csv"), &[CONTACTS[0], "0,ee,0,1,2,3,0.5,0,0,0.0"]);

        let found = steps(at, &format!("{command} frames --earliest"));
        assert_has(&found[0], json!({ "vertex_face": null, "edge_edge": null, "earliest": 0.25 }));

        let times = |flags| times(at, &format!("{command} a.obj b.obj {flags}"));
        assert_eq!(times("--substeps 2"), [Some(0.5), None]);
        assert_eq!(times("--thickness 2"), [Some(0.0)]);
        assert_eq!(times("--thickness 2 --ignore-rest-contacts"), [None]);
    }
}

#[test]
fn stepping_commands_share_their_flags() {
    let folder = inputs();
    let at = folder.path();
    for command in STEPPING {
        let expected = times(at, command);
        assert!(expected.iter().any(Option::is_some), "{command}");
        let others = ["--earliest", "--thickness 0"];
        for flag in MACHINE.iter().chain(&LIMITS).chain(&SKIPPING).chain(&others) {
            assert_eq!(times(at, &format!("{command} {flag}")), expected, "{command} {flag}");
        }
        for flag in ["--approximate-bsc", "--approximate-normal-test --broad-phase hash"] {
            assert_eq!(times(at, &format!("{command} {flag}")).len(), expected.len());
        }
        for phase in ["bvh", "hash"] {
            let found = steps(at, &format!("{command} --broad-phase {phase} --simd portable"));
            assert_has(&found[0], json!({ "broad_phase": phase, "simd": "portable" }));
        }
        assert!(!succeed(at, &format!("{command} --contacts out.csv")).is_empty());
        assert_rows(take(at, "out.csv").lines().next().unwrap(), &CONTACTS[..1]);
        fail(at, &format!("{command} --max-contacts 0"));
    }
}

#[test]
fn a_trace_is_in_chrome_format() {
    let folder = inputs();
    for command in STEPPING {
        succeed(folder.path(), &format!("{command} --threads 2 --trace trace.json"));
        let trace: Value = serde_json::from_str(&take(folder.path(), "trace.json")).unwrap();
        let events = trace["traceEvents"].as_array().unwrap();
        let of = |phase: &'static str| events.iter().filter(move |event| event["ph"] == phase);
        let threads = || of("M").filter(|event| event["name"] == "thread_name");
        assert!(threads().count() == 2 && of("X").count() > 0);
        for thread in threads() {
            assert_keys(thread, "pid tid", Value::is_u64);
            assert_keys(&thread["args"], "name", Value::is_string);
        }
        for span in of("X") {
            assert_keys(span, "name", Value::is_string);
            assert_keys(span, "pid tid", Value::is_u64);
            assert_keys(span, "ts dur", Value::is_f64);
            assert_keys(&span["args"], "step", Value::is_u64);
        }
    }
}

#[test]
#[cfg(unix)]
fn an_output_can_be_standard_output() {
    let printed = succeed(inputs().path(), "detect a.obj b.obj a.obj --contacts /dev/stdout");
    assert_rows(&printed, &CONTACTS);
}

#[test]
fn demo() {
    let folder = inputs();
    let at = folder.path();
    for scene in ["cloth", "tori", "fracture", "swarm", "hair"] {
        assert_eq!(steps(at, &format!("demo {scene} --size 200 --steps 2")).len(), 2);
    }
    let by_default = times(at, "demo --size 200");
    assert_eq!(by_default, times(at, "demo cloth --size 200 --steps 20"));
    succeed(at, "demo --size 200 --steps 2 --view out.html");
    assert!(take(at, "out.html").to_lowercase().starts_with("<!doctype html>"));
}

#[test]
fn queries() {
    let folder = inputs();
    let answers = |flags: &str| succeed(folder.path(), &format!("queries {flags}"));
    assert_eq!(answers("--kind vf vf.csv"), "0.25\nmiss\n");
    assert_eq!(answers("--kind ee ee.csv"), "0.5\nmiss\n");
    assert_eq!(answers("--kind vf vf.csv --thickness 3"), "0.0\n0.0\n");
    assert!(answers("--kind vf vf.csv --approximate-bsc").ends_with("\nmiss\n"));
}

#[test]
fn intersect() {
    let folder = inputs();
    let at = folder.path();
    for flag in MACHINE.iter().chain(&LIMITS) {
        let printed = json(at, &format!("intersect x.obj --pairs out.csv {flag}"));
        let [object] = &printed[..] else { panic!("{printed:?}") };
        assert_has(object, json!({ "triangles": 3, "pairs": 1 }));
        assert_figures(object);
        assert_rows(&take(at, "out.csv"), &["triangle0,triangle1", "0,2"]);
    }
    assert!(!succeed(at, "intersect a.obj").is_empty());
    fail(at, "intersect x.obj --max-contacts 0");
}

#[test]
fn record_and_info() {
    let folder = inputs();
    let at = folder.path();
    let info = || json(at, "info run").remove(0);
    succeed(at, "record a.obj b.obj --substeps 32 --output run");
    assert_has(
        &info(),
        json!({
            "steps": 32, "caches": 1, "truncated": false,
            "bytes": fs::metadata(at.join("run")).unwrap().len(),
            "bodies": 1, "vertices": 4, "triangles": 1, "strands": 0,
        }),
    );
    assert_keys(&info(), "title", Value::is_string);
    assert_keys(&info(), "version", Value::is_u64);
    assert!(!succeed(at, "info run").is_empty());

    fail(at, "record a.obj b.obj -o run");
    succeed(at, "record a.obj b.obj --substeps 33 -o run --force");
    assert_has(&info(), json!({ "steps": 33, "caches": 2 }));
    succeed(at, "record c.obj d.obj --substeps 5 -o run --force --cache-interval 2");
    assert_has(&info(), json!({ "steps": 5, "caches": 3, "strands": 2 }));

    let file = fs::read(at.join("run")).unwrap();
    fs::write(at.join("run"), &file[..file.len() - 1]).unwrap();
    assert_has(&info(), json!({ "truncated": true }));
    succeed(at, "replay run --verify");
}

#[test]
fn replay_and_view() {
    let folder = inputs();
    let at = folder.path();
    succeed(at, "record a.obj b.obj a.obj -o run --broad-phase hash");
    assert_has(&steps(at, "replay run")[0], json!({ "broad_phase": "hash" }));
    assert_has(&steps(at, "replay run --broad-phase bvh")[0], json!({ "broad_phase": "bvh" }));
    for flag in MACHINE.iter().chain(&SKIPPING) {
        let found = times(at, &format!("replay run --verify --contacts out.csv {flag}"));
        assert_eq!(found, [Some(0.25), Some(0.75)]);
        assert_rows(&take(at, "out.csv"), &CONTACTS);
    }
    for (range, expected) in [("..", &[0, 1][..]), ("1..", &[1]), ("..1", &[0]), ("1..9", &[1])] {
        let found = steps(at, &format!("replay run --steps {range}"));
        let numbers: Vec<_> = found.iter().map(|step| step["step"].as_u64().unwrap()).collect();
        assert_eq!(numbers, expected, "{range}");
    }
    fail(at, "replay run --steps 2..");

    let flags = MACHINE.map(|flag| format!("-o out.html {flag}"));
    for flags in flags.iter().map(String::as_str).chain(["--output out.html --steps 1..2"]) {
        succeed(at, &format!("view run {flags}"));
        assert!(take(at, "out.html").to_lowercase().starts_with("<!doctype html>"));
    }
}

#[test]
fn verify_fails_on_a_difference() {
    let folder = inputs();
    let mut file = include_bytes!("data/version-1.untunnel").to_vec();
    let has_contacts = |chunk: &std::ops::Range<usize>| {
        file[chunk.start + 4..].starts_with(b"HITS") && chunk.len() > 48
    };
    let chunk = common::chunks(&file).into_iter().find(has_contacts).unwrap();
    // The time of the first contact.
    file[chunk.start + 16 + 6] ^= 1;
    common::reseal(&mut file, chunk);
    fs::write(folder.path().join("changed"), file).unwrap();
    succeed(folder.path(), "replay changed");
    fail(folder.path(), "replay changed --verify");
}

#[test]
fn the_gpu_is_used_or_refused() {
    let folder = inputs();
    let at = folder.path();
    succeed(at, "record a.obj b.obj -o run");
    for command in
        STEPPING.into_iter().chain(["intersect x.obj", "replay run", "view run -o out.html"])
    {
        let status = run(at, &format!("{command} --broad-phase gpu")).status.code();
        assert!(status == Some(1) || (cfg!(feature = "gpu") && status == Some(0)), "{command}");
    }
}

#[test]
#[cfg(feature = "gpu")]
#[ignore = "needs a GPU adapter"]
fn the_gpu_adds_its_figures() {
    let step = steps(inputs().path(), "detect a.obj b.obj --broad-phase gpu").remove(0);
    assert_has(&step, json!({ "broad_phase": "gpu", "earliest": 0.25 }));
    assert_keys(&step, "adapter", Value::is_string);
    assert_keys(&step["gpu"], "upload_ms compute_ms readback_ms", Value::is_f64);
    assert_keys(&step["gpu"], "upload_bytes readback_bytes passes overflows", Value::is_u64);
    assert_keys(&step["gpu"], "fallback", Value::is_null);
}

#[test]
fn help_gives_the_defaults() {
    let folder = inputs();
    let at = folder.path();
    for flag in ["-V", "--version"] {
        assert_eq!(succeed(at, flag).trim(), concat!("untunnel ", env!("CARGO_PKG_VERSION")));
    }
    for command in
        ["", "demo", "detect", "queries", "intersect", "record", "replay", "info", "view"]
    {
        for help in
            [format!("{command} -h"), format!("{command} --help"), format!("help {command}")]
        {
            assert!(succeed(at, &help).contains(command));
        }
    }
    // No small run shows these.
    let defaults = [
        ("demo", "--size", "20000"),
        ("demo detect record intersect", "--max-contacts", "5000000"),
        ("demo detect record intersect", "--simd", "auto"),
        ("demo detect record intersect", "--broad-phase", "auto"),
        ("demo detect record replay", "--skip-frames", "auto"),
    ];
    for (commands, flag, default) in defaults {
        for command in commands.split(' ') {
            let help = succeed(at, &format!("{command} -h"));
            let (_, entry) = help.split_once(&format!("  {flag} <")).unwrap();
            let (_, value) = entry.split_once("[default: ").unwrap();
            assert_eq!(value.split([']', ';']).next(), Some(default), "{command} {flag}");
        }
    }
}

#[test]
fn all_cores_work_by_default() {
    let folder = inputs();
    succeed(folder.path(), "detect a.obj b.obj --trace trace.json");
    let threads = take(folder.path(), "trace.json").matches("\"thread_name\"").count();
    assert_eq!(threads, std::thread::available_parallelism().map_or(1, usize::from));
}

#[test]
fn an_error_is_one_line_with_the_file_and_status_1() {
    let folder = inputs();
    let faults = [
        ("detect a.obj missing.obj", "missing.obj"),
        ("detect a.obj x.obj", "x.obj"),
        ("detect a.obj", "a.obj"),
        ("record a.obj missing.obj -o run", "missing.obj"),
        ("demo --size 200 --contacts nowhere/out.csv", "out.csv"),
        ("queries --kind vf a.obj", "a.obj"),
        ("intersect missing.obj", "missing.obj"),
        ("replay a.obj", "a.obj"),
        ("info a.obj", "a.obj"),
        ("view a.obj -o out.html", "a.obj"),
    ];
    for (arguments, file) in faults {
        let message = fail(folder.path(), arguments);
        assert!(message.starts_with("error: ") && message.contains(file), "{message}");
    }
}

#[test]
fn a_bad_command_line_has_status_2() {
    let folder = inputs();
    let mistakes = [
        "",
        "no-such-command",
        "detect",
        "detect a.obj b.obj --no-such-flag",
        "detect a.obj b.obj --threads many",
        "detect a.obj b.obj --substeps 0",
        "detect a.obj b.obj --thickness -1",
        "detect a.obj b.obj --broad-phase no-such-phase",
        "detect a.obj b.obj --earliest --contacts out.csv",
        "demo no-such-scene",
        "queries vf.csv",
        "record a.obj b.obj",
        "replay run --steps 2..1",
        "view run",
    ];
    for arguments in mistakes {
        assert_eq!(run(folder.path(), arguments).status.code(), Some(2), "{arguments}");
    }
}

#[test]
fn the_ends_of_each_range_are_accepted() {
    let folder = inputs();
    // The run fails on a file, with status 1, only after the command line has been accepted.
    let extremes = [
        "detect missing.obj a.obj --threads 1024 --thickness 1e18 --substeps 4294967295",
        "record missing.obj a.obj -o run --cache-interval 1 --substeps 1",
        "record missing.obj a.obj -o run --cache-interval 18446744073709551615",
        "demo --size 1 --steps 1 --contacts same --trace same",
        "demo --size 5000000 --steps 4294967295 --contacts same --trace same",
        "replay missing --steps 0..18446744073709551615",
    ];
    for arguments in extremes {
        fail(folder.path(), arguments);
    }
}

const NEAR_PAIRS: &str = "step,kind,i0,i1,i2,i3,body0,body1,distance,x,y,z,nx,ny,nz,w0,w1,w2,w3";

/// The files of [`inputs`], and more. From `p.obj` to `q.obj` a particle falls through `floor.obj` and through the
/// strand of `rail.obj`. `pin.obj` is a strand through the floor. `two.obj` has two objects, each with one group.
/// `split.obj` has a triangle twice, on vertices of its own. Both caches move `p.obj` to `q.obj` and back.
fn more_inputs() -> TempDir {
    let folder = inputs();
    let floor = "v 0 0 0\nv 4 0 0\nv 0 0 4\nf 3 2 1\n";
    let blade = "v 1 1 2\nv 1 -1 2\nv 9 9 9\nf 4 5 6\n";
    let write = |name: &str, bytes: &[u8]| fs::write(folder.path().join(name), bytes).unwrap();
    write("floor.obj", floor.as_bytes());
    write("p.obj", b"v 1 1 2\n");
    write("q.obj", b"v 1 -3 2\n");
    write("rail.obj", b"v 0 0 2\nv 2 0 2\nl 1 2\n");
    write("pin.obj", b"v 1 1 2\nv 1 -1 2\nl 1 2\n");
    write("two.obj", format!("o floor\ng flat\n{floor}o blade\ng upright\n{blade}").as_bytes());
    write("split.obj", format!("{floor}{}", floor.replace("3 2 1", "6 5 4")).as_bytes());
    write("thickness.txt", b"2\n2\n2\n2\n");

    let points = [1.0, 1.0, 2.0, 1.0, -3.0, 2.0, 1.0, 1.0, 2.0_f32].map(f32::to_bits);
    // The version, the number of points, the first frame, the sampling rate and the number of frames.
    let header = [1, 1, 0, 1.0_f32.to_bits(), 3];
    let words = header.iter().chain(&points).flat_map(|word| word.to_le_bytes());
    write("p.pc2", &Vec::from_iter(b"POINTCACHE2\0".iter().copied().chain(words)));
    // The numbers of frames and points, and each frame's time.
    let header = [3, 1, 0, 1.0_f32.to_bits(), 2.0_f32.to_bits()];
    let words = header.iter().chain(&points).flat_map(|word| word.to_be_bytes());
    write("p.mdd", &Vec::from_iter(words));
    folder
}

/// The header of an output must begin with these columns.
#[track_caller]
fn assert_header(folder: &Path, name: &str, columns: &str) {
    assert_rows(take(folder, name).lines().next().unwrap(), &[columns]);
}

fn status(folder: &Path, arguments: &str) -> Option<i32> {
    run(folder, arguments).status.code()
}

#[test]
fn a_step_names_its_query_its_files_and_its_bodies() {
    let folder = more_inputs();
    let at = folder.path();
    let header = format!("{},name0,name1", CONTACTS[0]);
    let row = "0,vf,0,0,1,2,0.25,0,1,0.0,1.0,0.0,2.0,0.0,1.0,0.0,1.0,0.25,0.25,0.5,1,1,p,floor";
    let expected = json!({
        "query": "contacts", "vertex_face": 1, "vertex_vertex": 0, "vertex_edge": 0,
    });
    for command in [
        "detect p.obj q.obj --with floor.obj",
        "record p.obj q.obj --with floor.obj -o run",
        "replay run",
    ] {
        let step = steps(at, &format!("{command} --contacts out.csv")).remove(0);
        assert_has(&step, expected.clone());
        assert_has(
            &step["body_pairs"][0],
            json!({ "bodies": [0, 1], "names": ["p", "floor"], "count": 1 }),
        );
        assert_rows(&take(at, "out.csv"), &[&header, row]);
    }
    assert_has(
        &steps(at, "detect a.obj b.obj --earliest")[0],
        json!({ "query": "earliest", "files": ["a.obj", "b.obj"], "vertex_vertex": null, "vertex_edge": null }),
    );
}

#[test]
fn safe_step() {
    let folder = more_inputs();
    let at = folder.path();
    for command in STEPPING {
        let found = steps(at, &format!("{command} --safe-step --safe-share 0.5"));
        assert_keys(&found[0], "safe_step", Value::is_f64);
    }
    let step = steps(at, "detect a.obj b.obj --safe-step --safe-share 0.5").remove(0);
    assert_has(&step, json!({ "query": "safe_step", "safe_step": 0.125, "limit_time": 0.25 }));
    let step = steps(at, "detect p.obj q.obj --with floor.obj --safe-step").remove(0);
    assert_has(&step, json!({ "safe_step": 0.2 }));
    assert_has(
        &step["limit_pair"],
        json!({ "kind": "vf", "vertices": [0, 0, 1, 2], "bodies": [0, 1], "names": ["p", "floor"] }),
    );
    assert_has(
        &steps(at, "detect a.obj a.obj --safe-step")[0],
        json!({ "safe_step": 1.0, "limit_pair": null, "limit_time": null }),
    );
}

#[test]
fn thickness_and_loose_vertices() {
    let folder = more_inputs();
    let at = folder.path();
    for command in ["detect", "record -o run --force"] {
        let first = |flags: &str| times(at, &format!("{command} {flags}"))[0];
        assert_eq!(first("a.obj b.obj --vertex-thickness thickness.txt"), Some(0.0));
        assert_eq!(first("a.obj b.obj --body-thickness a=2"), Some(0.0));
        let shrunk = first("a.obj b.obj --thickness 2 --shrink-at-rest").unwrap();
        assert!((shrunk - 0.125).abs() < 1e-6, "{shrunk}");
        assert_eq!(first("a.obj b.obj --ignore-loose-vertices"), None);
        assert_eq!(first("p.obj q.obj --with rail.obj"), None);
        for (other, key, kind) in [("rail", "vertex_edge", "ve"), ("q", "vertex_vertex", "vv")] {
            let flags = format!("--with {other}.obj --particle-contacts --contacts out.csv");
            assert_eq!(steps(at, &format!("{command} p.obj q.obj {flags}"))[0][key], 1);
            assert_rows(&take(at, "out.csv"), &[CONTACTS[0], &format!("0,{kind}")]);
        }
    }
    let pairs = |flags: &str| json(at, &format!("near --distance 2 {flags}"))[0]["pairs"].clone();
    assert_eq!(pairs("a.obj --ignore-loose-vertices"), 0);
    assert_eq!(pairs("p.obj --with rail.obj"), 0);
    assert_ne!(pairs("p.obj --with rail.obj --particle-contacts"), 0);
}

#[test]
fn commands_that_read_frames_share_their_flags() {
    let folder = more_inputs();
    let at = folder.path();
    for command in ["detect", "record -o run --force", "intersect", "near --distance 2"] {
        for cache in ["p.pc2", "p.mdd"] {
            let flags = format!("p.obj --cache {cache} --with floor.obj --steps 1..2");
            let printed = json(at, &format!("{command} {flags}"));
            assert_eq!((printed.len(), &printed[0]["step"]), (1, &json!(1)), "{command}");
        }
        // The blade is through the floor, and within the thickness of it.
        let has_thickness = command.starts_with("detect") || command.starts_with("record");
        let thickness = if has_thickness { "--thickness 2" } else { "" };
        let finds = |flags: &str| {
            status(at, &format!("{command} two.obj two.obj {thickness} --check {flags}"))
        };
        for split in ["meshes", "objects", "groups", "parts"] {
            assert_eq!(finds(&format!("--bodies {split}")), Some(3), "{command} {split}");
        }
        for flags in [
            "--no-self-collision two",
            "--static t*",
            "--bodies objects --static floor --static blade",
            "--bodies objects --ignore blade",
            "--bodies groups --ignore upright",
            "--bodies parts --ignore two.1",
        ] {
            assert_eq!(finds(flags), Some(0), "{command} {flags}");
        }
        succeed(at, &format!("{command} split.obj split.obj --weld"));
    }
    assert_has(&json(at, "intersect split.obj")[0], json!({ "pairs": 1, "repeated": 0 }));
    assert_has(&json(at, "intersect split.obj --weld")[0], json!({ "pairs": 0, "repeated": 1 }));
}

#[test]
fn a_check_that_finds_something_has_status_3() {
    let folder = more_inputs();
    let at = folder.path();
    for command in STEPPING.into_iter().chain(["replay run", "intersect pin.obj --with floor.obj"])
    {
        assert_eq!(status(at, &format!("{command} --check")), Some(3), "{command}");
    }
    for command in ["detect a.obj a.obj", "intersect a.obj", "near a.obj --distance 0.5"] {
        succeed(at, &format!("{command} --check"));
    }
}

#[test]
fn intersect_lists_overlaps_and_follows_frames() {
    let folder = more_inputs();
    let at = folder.path();
    let outputs = "--pairs pairs.csv --overlaps overlaps.csv";
    let object = json(at, &format!("intersect pin.obj --with floor.obj {outputs}")).remove(0);
    assert_has(
        &object,
        json!({ "strand_triangle": 1, "strand_strand": 0, "folded": 0, "repeated": 0, "body_pairs": [] }),
    );
    assert_keys(&object, "overlaps_ms", Value::is_f64);
    assert_rows(&take(at, "pairs.csv"), &["triangle0,triangle1,body0,body1,name0,name1"]);
    assert_rows(
        &take(at, "overlaps.csv"),
        &["kind,index0,index1,body0,body1,name0,name1", "strand_triangle,0,0,0,1,pin,floor"],
    );

    let frames = json(at, &format!("intersect x.obj x.obj {outputs}"));
    assert_has(&frames[0], json!({ "step": 0, "file": "x.obj", "change": null }));
    assert_has(&frames[1], json!({ "step": 1, "change": 0, "first_intersecting_step": 0 }));
    assert_rows(&take(at, "pairs.csv"), &["triangle0,triangle1,step", "0,2,0", "0,2,1"]);
    assert_rows(&take(at, "overlaps.csv"), &["kind,index0,index1,step"]);

    succeed(at, &format!("intersect x.obj x.obj --bodies parts {outputs}"));
    assert_header(at, "pairs.csv", "triangle0,triangle1,step,body0,body1,name0,name1");
    assert_header(at, "overlaps.csv", "kind,index0,index1,step,body0,body1,name0,name1");
}

#[test]
fn near() {
    let folder = more_inputs();
    let at = folder.path();
    let outputs = "--distance 2 --pairs pairs.csv --clearance clearance.csv";
    for flag in MACHINE.iter().chain(&LIMITS).chain(&["--local-minima"]) {
        let object = json(at, &format!("near a.obj {outputs} {flag}")).remove(0);
        assert_has(
            &object,
            json!({
                "step": 0, "file": "a.obj", "pairs": 1,
                "vertex_face": 1, "edge_edge": 0, "vertex_vertex": 0, "vertex_edge": 0,
            }),
        );
        assert!((object["least_clearance"].as_f64().unwrap() - 1.0).abs() < 1e-9);
        assert_figures(&object);
        let row = "0,vf,3,0,1,2,0,0,1.0,1.0,0.5,2.0,0.0,1.0,0.0,1.0,0.25,0.25,0.5";
        assert_rows(&take(at, "pairs.csv"), &[NEAR_PAIRS, row]);
        assert_rows(&take(at, "clearance.csv"), &["vertex,clearance", "0", "1", "2", "3"]);
    }
    fail(at, "near a.obj --distance 2 --max-contacts 0");

    succeed(at, "near p.obj q.obj --distance 2 --clearance clearance.csv");
    assert_rows(&take(at, "clearance.csv"), &["vertex,clearance,step", "0,2.0,0", "0,2.0,1"]);
    succeed(at, &format!("near p.obj --with floor.obj {outputs}"));
    assert_header(at, "pairs.csv", &format!("{NEAR_PAIRS},name0,name1"));
    assert_header(at, "clearance.csv", "vertex,clearance,body,name");
    let frames = json(at, &format!("near p.obj q.obj --with floor.obj {outputs}"));
    assert_has(&frames[0]["body_pairs"][0], json!({ "names": ["p", "floor"], "count": 1 }));
    assert_header(at, "clearance.csv", "vertex,clearance,step,body,name");

    assert_has(
        &json(at, "near a.obj --closest q.obj")[0]["closest"],
        json!({
            "kind": "vf", "vertices": [0, 0, 1, 2], "bodies": [1, 0], "distance": 3.0,
            "points": [[1.0, -3.0, 2.0], [1.0, 0.0, 2.0]],
        }),
    );
    for help in ["near -h", "near --help", "help near"] {
        assert!(succeed(at, help).contains("near"));
    }
}

#[test]
fn the_queries_of_near_are_recorded_and_replayed() {
    let folder = more_inputs();
    let at = folder.path();
    let outputs = "--pairs pairs.csv --clearance clearance.csv";
    let near = format!("near a.obj b.obj --distance 2 --closest q.obj {outputs} --record run");
    succeed(at, &near);
    fail(at, &near);
    succeed(at, &format!("{near} --force --steps 1.."));
    assert_has(&json(at, "info run")[0], json!({ "first_step": 3, "query": "closest" }));

    succeed(at, &format!("{near} --force"));
    let found = steps(at, &format!("replay run --verify --steps ..3 {outputs}"));
    let queries: Vec<_> = found.iter().map(|step| &step["query"]).collect();
    assert_eq!(queries, ["closest", "clearance", "near"]);
    assert_has(&found[0]["closest"], json!({ "distance": 3.0 }));
    assert_keys(&found[1], "least_clearance", Value::is_f64);
    assert_has(&found[2], json!({ "pairs": 1 }));
    assert_rows(&take(at, "pairs.csv"), &[NEAR_PAIRS, "2,vf,3,0,1,2,0,0,1.0"]);
    assert_header(at, "clearance.csv", "vertex,clearance,step,body");

    fs::write(at.join("stored"), include_bytes!("data/version-2.untunnel")).unwrap();
    let stored = json(at, "replay stored");
    let overlaps = stored.iter().find(|step| step["query"] == "overlaps").unwrap();
    assert_keys(overlaps, "strand_triangle strand_strand folded repeated", Value::is_u64);
}

#[test]
fn a_run_writes_its_own_page_and_the_fan_is_a_scene() {
    let folder = inputs();
    let at = folder.path();
    for command in STEPPING {
        succeed(at, &format!("{command} --view out.html"));
        assert!(take(at, "out.html").to_lowercase().starts_with("<!doctype html>"));
    }
    assert_eq!(steps(at, "demo fan --size 200 --steps 2").len(), 2);
}

#[test]
fn flags_that_need_or_exclude_another_have_status_2() {
    let folder = inputs();
    let mistakes = [
        "near a.obj",
        "near a.obj --distance -1",
        "near a.obj --closest b.obj --pairs out.csv",
        "near a.obj --distance 1 --force",
        "detect a.obj b.obj --safe-share 0.5",
        "detect a.obj b.obj --safe-step --safe-share 1",
        "detect a.obj b.obj --safe-step --earliest",
        "detect a.obj b.obj --bodies no-such-split",
        "detect a.obj b.obj --body-thickness a",
        "detect a.obj b.obj --particle-contacts --ignore-loose-vertices",
    ];
    for arguments in mistakes {
        assert_eq!(status(folder.path(), arguments), Some(2), "{arguments}");
    }
}
