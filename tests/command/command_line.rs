//! The `untunnel` command, as a user runs it.

use crate::common;
use crate::common::command::{BINARY, fail, json, run, succeed};
use std::fs;
use std::process::{Command, Stdio};
use tempfile::TempDir;

/// A triangle, and a vertex at a height above it.
fn frame(height: f64) -> String {
    format!("v 0 0 0\nv 4 0 0\nv 0 0 4\nv 1 {height} 2\nf 3 2 1\n")
}

fn folder(files: &[(&str, String)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("frames")).unwrap();
    let usual = [("a.obj", frame(1.0)), ("b.obj", frame(-3.0))];
    usual
        .iter()
        .chain(files)
        .for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

#[test]
fn detect_writes_contacts_json_and_a_trace() {
    let folder = folder(&[]);
    let steps = json(
        folder.path(),
        "detect a.obj b.obj b.obj a.obj --contacts out.csv --trace trace.json --threads 2",
    );
    let facts: Vec<_> = steps
        .iter()
        .map(|step| {
            format!(
                "{} {} {} {}",
                step["step"], step["vertex_face"], step["edge_edge"], step["earliest"]
            )
        })
        .collect();
    assert_eq!(facts, ["0 1 0 0.25", "1 0 0 null", "2 1 0 0.75"]);
    assert!(steps[0]["ms"].as_f64().unwrap() > 0.0 && steps[0]["stages"]["bsc"]["out"] == 1);
    assert_eq!(
        fs::read_to_string(folder.path().join("out.csv")).unwrap(),
        "step,kind,i0,i1,i2,i3,time,body0,body1,distance,x,y,z,nx,ny,nz,w0,w1,w2,w3,side,new\n\
         0,vf,3,0,1,2,0.25,0,0,0.0,1.0,0.0,2.0,0.0,1.0,0.0,1.0,0.25,0.25,0.5,1,1\n\
         2,vf,3,0,1,2,0.75,0,0,0.0,1.0,0.0,2.0,0.0,-1.0,0.0,1.0,0.25,0.25,0.5,-1,1\n"
    );
    let trace: serde_json::Value =
        serde_json::from_slice(&fs::read(folder.path().join("trace.json")).unwrap()).unwrap();
    assert!(
        trace["traceEvents"]
            .as_array()
            .unwrap()
            .iter()
            .any(|event| event["name"] == "search" && event["ph"] == "X")
    );
}

#[test]
fn options_change_the_question() {
    let folder = folder(&[("torn.obj", frame(-3.0).replace("f 3 2 1", ""))]);
    let times = |arguments: &str| -> Vec<_> {
        json(folder.path(), &format!("detect {arguments}"))
            .iter()
            .map(|step| step["earliest"].as_f64())
            .collect()
    };
    assert_eq!(times("a.obj b.obj --earliest"), [Some(0.25)]);
    assert_eq!(times("a.obj b.obj --substeps 2"), [Some(0.5), None]);
    assert_eq!(times("a.obj b.obj --thickness 2"), [Some(0.0)]);
    assert_eq!(times("a.obj b.obj --thickness 2 --ignore-rest-contacts"), [None]);
    assert!((0.1248..=0.125).contains(&times("a.obj b.obj --thickness 0.5")[0].unwrap()));
    assert_eq!(times("a.obj torn.obj a.obj"), [Some(0.25), None]);
}

#[test]
fn a_folder_is_read_in_natural_order() {
    let names = ["frames/f1.obj", "frames/F2.OBJ", "frames/f09.obj", "frames/f10.obj"];
    let mut files: Vec<_> = names.into_iter().zip([3.0, 1.0, -1.0, -2.0].map(frame)).collect();
    files.extend([("frames/._f1.obj", "junk".into()), ("frames/f1.mtl", "junk".into())]);
    let counts: Vec<_> = json(folder(&files).path(), "detect frames")
        .iter()
        .map(|step| step["vertex_face"].to_string())
        .collect();
    assert_eq!(counts, ["0", "1", "0"]);
}

#[test]
fn a_failed_run_names_the_file_and_leaves_no_result() {
    let folder = folder(&[
        ("nan.obj", frame(f64::NAN)),
        ("more.obj", frame(1.0) + "v 0 0 0"),
        ("index.obj", frame(1.0) + "f 1 2 9"),
        ("a.txt", frame(1.0)),
    ]);
    let before = fs::read_dir(folder.path()).unwrap().count();
    let faults = [
        ("missing.obj", "missing.obj: "),
        ("nan.obj", "nan.obj: line 4: vertex 3 has the coordinate NaN"),
        ("more.obj", "more.obj: it has 5 vertices, but b.obj has 4"),
        ("index.obj", "index.obj: line 6: the vertex index 9"),
        ("a.txt", "a.txt: the name does not end in"),
        ("frames", "frames: the folder has no"),
        ("a.obj --max-contacts 0", "a.obj to b.obj: more contacts than the limit of 0"),
        ("--trace a.obj", "a.obj: this command already reads"),
        ("--trace nowhere/trace.json", "nowhere/trace.json: cannot write"),
    ];
    for (last, message) in faults {
        let error = fail(folder.path(), &format!("detect --contacts out.csv a.obj b.obj {last}"));
        assert!(error.starts_with(&format!("error: {message}")), "{error}");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), before);
    }
}

#[test]
fn a_closed_pipe_ends_quietly_and_files_are_still_finished() {
    let folder = folder(&[]);
    let mut child = Command::new(BINARY);
    child.current_dir(folder.path()).args([
        "detect",
        "a.obj",
        "b.obj",
        "--substeps",
        "4000",
        "--json",
        "--contacts",
        "out.csv",
    ]);
    let mut child = child.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
    assert_eq!(fs::read_to_string(folder.path().join("out.csv")).unwrap().lines().count(), 3);
}

#[test]
fn queries_are_read_however_they_were_saved() {
    let rest = "0,1,0,1,0,1,0\n4,1,0,1,0,1,0\n0,1,0,1,4,1,0\n";
    let huge = format!("1{0},1{0}", "0".repeat(400));
    let clean = format!(
        "{huge},1,1,2,1,0\n{rest}1,1,-6,2,2,1,0\n{rest}1,1,1,1,2,1,1\n{rest}1,1,1,2,2,1,1\n{rest}"
    );
    let variants = [
        clean.replace(",0\n", "\n"),
        format!("\u{feff}# caf\u{e9}\r\n{}", clean.replace('\n', "\r\n\r\n")),
        clean.replace(',', "\t"),
        clean.replace(',', " ; "),
        clean.replace(',', ",\t"),
        format!("sep=;\n{}", clean.replace(',', ";")),
        format!("\"# a, b\",,,,,\n#####,,,,,\n#xn,xd,yn,yd,zn,zd\n#1,1,1,1,1,1\n#TODO!\n{clean}"),
        clean.replace(",0\n", ",#N/A\n"),
        clean.replace("-6,2", "-1.500,0.5").replace(',', ";"),
        clean.replace("-6,2", "\"-3e3\",1.0E+3"),
    ];
    for text in variants {
        assert_eq!(
            succeed(folder(&[("Q.CSV", text)]).path(), "queries --kind vf Q.CSV"),
            "0.25\nmiss\n"
        );
    }
    let faults = [
        ("-6,2", "-6,0", "line 5: a denominator is 0"),
        ("-6,2", "six,2", "line 5: `six`"),
        ("-6,2,2,1", "1", "line 5: a row has"),
        ("-6,2", "#REF!,2", "line 5: `#REF!` is a spreadsheet's error"),
        ("1,1,-6", "#WERT!,1,-6", "line 5: `#WERT!` is a spreadsheet's error"),
        ("1,1,-6", "\"####\",1,-6", "line 5: `####` is a spreadsheet's error"),
        ("1,1,-6,2,2,1,0", "#DIV/0!", "line 5: `#DIV/0!` is a spreadsheet's error"),
        ("-6,2,2,1,0", "-6,2,2,1.#INF", "line 5: `1.#INF` is not"),
        ("-6,2", "\"-6,000\",2000", "line 5: `-6,000` is not"),
        ("-6,2", ",2", "line 5: a cell is empty"),
        ("1,1,-6,2,2,1,0", "1;1;-6.000;2.000;2;1", "line 5: the point in `-6.000` may separate"),
        (&clean, "", "the file is empty"),
        (&clean, "# nothing\n,,,\n", "the file is empty"),
    ];
    for (from, to, message) in
        faults.into_iter().chain([("1,1,-6,2,2,1,0\n", "", "line 15: the last query has 7")])
    {
        assert!(
            fail(folder(&[("q.csv", clean.replace(from, to))]).path(), "queries --kind ee q.csv")
                .contains(&format!("q.csv: {message}"))
        );
    }
    assert_eq!(
        succeed(folder(&[("q.csv", clean)]).path(), "queries --kind vf q.csv --thickness 1"),
        "0.0\n0.0\n"
    );
}

#[test]
fn intersect_lists_pairs() {
    let folder = folder(&[
        ("x.obj", frame(1.0) + "v 1 -1 2\nv 9 9 9\nf 1 2 6\nf 4 5 6\n"),
        ("empty.obj", String::new()),
    ]);
    assert_eq!(json(folder.path(), "intersect x.obj --pairs out.csv")[0]["pairs"], 1);
    assert_eq!(
        fs::read_to_string(folder.path().join("out.csv")).unwrap(),
        "triangle0,triangle1\n0,2\n"
    );
    assert!(succeed(folder.path(), "intersect empty.obj").starts_with("0 intersecting pairs"));
    assert!(succeed(folder.path(), "detect empty.obj empty.obj").starts_with("step 0: no contact"));
}

#[test]
fn intersect_counts_and_lists_what_is_not_a_pair_of_triangles() {
    let mesh = "v 0 0 0\nv 8 0 0\nv 0 8 0\nv 3 1 0\nf 1 2 3\nf 2 1 4\n\
                v 1 5 -1\nv 1 5 1\nv 0 5 0.5\nv 2 5 0.5\nl 5 6\nl 7 8\n\
                v 20 0 0\nv 21 0 0\nv 20 1 0\nf 9 10 11\nf 11 10 9\nf 10 11 9\n";
    let folder = folder(&[("x.obj", mesh.into())]);
    let at = folder.path();
    let counts = |options: &str| {
        let object = json(at, &format!("intersect x.obj {options}")).remove(0);
        ["strand_triangle", "strand_strand", "folded", "repeated"].map(|key| object[key].as_u64())
    };
    assert_eq!(counts("--overlaps out.csv"), [1, 1, 1, 2].map(Some));
    assert_eq!(
        fs::read_to_string(at.join("out.csv")).unwrap(),
        "kind,index0,index1\nstrand_triangle,0,0\nstrand_strand,0,1\nfolded,0,1\n\
         repeated,2,3\nrepeated,2,4\n"
    );
    assert!(succeed(at, "intersect x.obj").ends_with("1 folded pairs, 2 repeated triangles\n"));
    assert_eq!(counts("--max-contacts 2"), [None; 4]);
    assert!(fail(at, "intersect x.obj --max-contacts 2 --overlaps out.csv").contains("limit of 2"));
}

#[test]
fn every_demo_finds_the_same_contacts_on_any_threads_and_broad_phase() {
    let folder = folder(&[]);
    for scene in ["cloth", "tori", "fracture", "swarm", "hair"] {
        let contacts =
            ["--threads 1", "--threads 2 --broad-phase hash", "--threads 7 --skip-frames on"].map(
                |options| {
                    let text = succeed(
                        folder.path(),
                        &format!("demo {scene} --size 2000 --steps 8 --contacts out.csv {options}"),
                    );
                    assert!(text.starts_with(scene) && text.contains("pairs out"), "{text}");
                    fs::read_to_string(folder.path().join("out.csv")).unwrap()
                },
            );
        assert!(
            contacts[0].lines().count() > 50 && contacts.iter().all(|file| *file == contacts[0]),
            "{scene}"
        );
    }
}

#[test]
fn a_recording_is_written_described_replayed_and_verified() {
    let folder = folder(&[]);
    let (at, read) = (folder.path(), |name: &str| fs::read(folder.path().join(name)).unwrap());
    succeed(
        at,
        "record a.obj b.obj a.obj --substeps 3 --thickness 0.1 -o run --contacts recorded.csv",
    );
    assert!(fail(at, "record a.obj b.obj -o run").contains("run: the file exists; --force"));
    assert!(succeed(at, "info run").contains("steps:   6, 1 with a frame cache"));
    assert!(
        succeed(at, "replay run --verify --broad-phase hash --threads 3 --contacts replayed.csv")
            .ends_with("6 steps match the recording\n")
    );
    assert_eq!(read("recorded.csv"), read("replayed.csv"));
    let steps: Vec<_> =
        json(at, "replay run --steps 2..4").iter().map(|step| step["step"].to_string()).collect();
    assert_eq!(steps, ["2", "3"]);
    assert!(fail(at, "replay run --steps 6..").contains("there is no step 6"));

    let mut file = read("run");
    fs::write(at.join("cut"), &file[..file.len() - 40]).unwrap();
    let output = run(at, "replay cut --verify");
    assert!(
        output.status.success()
            && String::from_utf8_lossy(&output.stderr)
                .starts_with("warning: cut: the recording is truncated after 5")
    );
    let chunk = common::chunks(&file)
        .into_iter()
        .find(|chunk| file[chunk.start + 4..].starts_with(b"HITS"))
        .unwrap();
    // The time of the first contact.
    file[chunk.start + 16 + 6] ^= 1;
    fs::write(at.join("damaged"), &file).unwrap();
    assert!(fail(at, "replay damaged").contains("a HITS chunk of step 0 fails its checksum"));
    common::reseal(&mut file, chunk);
    fs::write(at.join("changed"), &file).unwrap();
    assert!(
        fail(at, "replay changed --verify")
            .contains("changed: step 0: vf 3,2,1,0 of bodies 0 and 0 was recorded at time")
    );

    fail(at, "record a.obj b.obj -o run --force --max-contacts 0");
    assert_eq!(json(at, "info run")[0]["steps"], 6);
    succeed(at, "record a.obj b.obj -o run --force");
    assert_eq!(json(at, "info run")[0]["steps"], 1);
}

#[test]
fn what_is_probably_a_mistake_gets_a_warning() {
    let bare = frame(1.0).replace("f 3 2 1", "");
    let folder = folder(&[
        ("bare.obj", bare),
        ("frames/t0.25.obj", frame(1.0)),
        ("frames/t0.5.obj", frame(2.0)),
        ("turned.obj", frame(1.0).replace("f 3 2 1", "f 4 2 1")),
        ("q.csv", "1,1,6.0048E+15,1,0,1\n".repeat(8)),
    ]);
    succeed(folder.path(), "record a.obj b.obj --earliest -o run");
    let cases = [
        ("detect a.obj bare.obj b.obj", "bare.obj: it has no faces"),
        (
            "detect a.obj turned.obj",
            "turned.obj: its triangles or strands differ from those of a.obj",
        ),
        ("queries --kind vf q.csv", "q.csv: line 1: a spreadsheet seems to have shortened"),
        ("detect frames", "frames: digits after a point"),
        ("replay run --contacts out.csv", "step 0 asked only for the earliest time"),
    ];
    for (arguments, warning) in cases {
        let output = run(folder.path(), arguments);
        assert!(
            output.status.success()
                && output.stderr.starts_with(format!("warning: {warning}").as_bytes()),
            "{output:?}"
        );
    }
    fs::write(folder.path().join("frames/t0.5.ply"), "").unwrap();
    assert!(
        fail(folder.path(), "detect frames")
            .contains("t0.5.obj and t0.5.ply look like one frame twice")
    );
}

#[test]
#[cfg(unix)]
fn a_csv_on_standard_output_has_it_to_itself() {
    let printed = succeed(folder(&[]).path(), "detect a.obj b.obj --contacts /dev/stdout");
    assert_eq!(printed.lines().map(|line| &line[..4]).collect::<Vec<_>>(), ["step", "0,vf"]);
}
