//! Checking somebody's bake: Blender's caches, named bodies, ranges of steps, the summary and the gate.

use crate::common::command::{fail, folder, json, read, run, succeed, warnings};
use serde_json::{Value, json};
use std::fs;
use std::path::Path;
use tempfile::TempDir;
use untunnel::mesh::{Mesh, PointCache, Section};

const BOTH: &str = "cloth.obj box.obj --cache cloth.mdd --cache box.pc2";

/// A copy of the files that Blender exported.
fn blender() -> TempDir {
    let copy = tempfile::tempdir().unwrap();
    for file in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/blender"))
        .unwrap()
        .flatten()
    {
        fs::copy(file.path(), copy.path().join(file.file_name())).unwrap();
    }
    copy
}

fn count(steps: &[Value]) -> u64 {
    steps
        .iter()
        .map(|step| step["vertex_face"].as_u64().unwrap() + step["edge_edge"].as_u64().unwrap())
        .sum()
}

#[test]
fn blender_s_two_caches_hold_what_its_meshes_do() {
    let files = blender();
    let path = |name: &str| files.path().join(name);
    let (last, objects) =
        (Mesh::read(path("last.obj")).unwrap(), Section::read_all(path("last.obj")).unwrap());
    assert_eq!(objects.len(), 2);
    for Section { name, first_vertex, .. } in objects {
        let first = Mesh::read(path(&format!("{name}.obj"))).unwrap().positions;
        for format in ["mdd", "pc2"] {
            let mut cache = PointCache::open(path(&format!("{name}.{format}"))).unwrap();
            assert_eq!(
                (cache.frame_count(), cache.vertex_count(), cache.unused_bytes()),
                (14, first.len(), 0)
            );
            for (frame, expected) in [(0, &first[..]), (13, &last.positions[first_vertex..])] {
                let found = cache.read(frame).unwrap();
                // OBJ has six decimals.
                assert!(
                    found
                        .as_flattened()
                        .iter()
                        .zip(expected.as_flattened())
                        .all(|(a, b)| (a - b).abs() < 2e-6),
                    "{name}.{format}"
                );
            }
        }
    }
}

#[test]
fn an_mdd_file_is_known_by_its_size_in_either_byte_order_and_its_faults_are_named() {
    let files = blender();
    let (folder, whole) = (files.path(), fs::read(files.path().join("cloth.mdd")).unwrap());
    let swapped: Vec<u8> = whole.chunks(4).flat_map(|word| word.iter().rev().copied()).collect();
    let frame =
        |bytes: &[u8]| PointCache::new(std::io::Cursor::new(bytes)).unwrap().read(9).unwrap();
    assert_eq!(frame(&swapped), frame(&whole));
    for (bytes, cause) in [
        (&whole[..whole.len() - 1], "holds 13 whole frames"),
        (&whole[..7], "within its header"),
        (&[0xff; 64], "declares -1"),
    ] {
        fs::write(folder.join("bad.MDD"), bytes).unwrap();
        let message = fail(folder, "detect cloth.obj --cache bad.MDD");
        assert!(message.contains("bad.MDD") && message.contains(cause), "{message}");
    }
    let fewer = [&13_u32.to_be_bytes(), &whole[4..60], &whole[64..whole.len() - 192]].concat();
    fs::write(folder.join("short.mdd"), fewer).unwrap();
    assert!(
        fail(folder, "detect box.obj cloth.obj --cache box.mdd --cache short.mdd")
            .contains("it has 13 frames")
    );
}

#[test]
fn meshes_with_caches_of_their_own_are_named_everywhere() {
    let files = blender();
    let folder = files.path();
    let printed =
        succeed(folder, &format!("record {BOTH} -o run --contacts found.csv --view page.html"));
    let steps = json(folder, &format!("detect {BOTH}"));
    let (total, first) =
        (count(&steps), steps.iter().position(|step| !step["earliest"].is_null()).unwrap());
    for words in [
        "summary of 13 steps",
        &format!("cloth and box: {total} in"),
        &format!("first   step {first},"),
        "worst",
        "median",
    ] {
        assert!(printed.contains(words), "{words} in {printed}");
    }
    assert_eq!(
        steps[first]["body_pairs"],
        json!([{ "bodies": [0, 1], "names": ["cloth", "box"], "count": count(&steps[first..=first]) }])
    );
    let rows = read(folder, "found.csv");
    assert!(
        rows.lines().next().unwrap().ends_with(",new,name0,name1") && rows.contains(",cloth,box\n")
    );
    succeed(folder, "replay run --verify --contacts again.csv");
    assert_eq!(read(folder, "again.csv"), rows);
    succeed(folder, &format!("detect {BOTH} --view direct.html"));
    assert!(
        ["page.html", "direct.html"]
            .iter()
            .all(|page| read(folder, page).contains("cloth.mdd, box.pc2"))
    );

    succeed(folder, &format!("near {BOTH} --distance 0.1 --clearance room.csv --pairs near.csv"));
    assert!(
        read(folder, "room.csv").starts_with("vertex,clearance,step,body,name\n0,0.1,0,0,cloth\n")
    );
    assert!(read(folder, "near.csv").contains(",box,cloth\n"));
}

/// A drop, which is a small triangle, falls through a sheet and a floor. The sheet's second triangle falls through its first.
fn scene(time: f64) -> String {
    let level = |y: f64, size: f64| {
        format!("v -{size} {y} -{size}\nv {size} {y} -{size}\nv 0 {y} {size}\nf -3 -2 -1\n")
    };
    format!(
        "o floor\ng low\n{}o my, \"sheet\"\ng high\n{}{}o drop\n{}v 50 50 50\n",
        level(0.0, 9.0),
        level(1.0, 8.0),
        level(1.5 - time * 0.75, 4.0),
        level(2.0 - time * 3.0, 1.0)
    )
}

fn falling() -> TempDir {
    folder([("0.obj", scene(0.0)), ("1.obj", scene(1.0))])
}

#[test]
fn objects_groups_and_parts_become_bodies_with_options_of_their_own() {
    let files = falling();
    let detect = |options: &str| json(files.path(), &format!("detect 0.obj 1.obj {options}"));
    let pairs = |options: &str| -> Vec<String> {
        let words = |pair: &Value| {
            format!(
                "{} {} {}",
                pair["names"][0].as_str().unwrap(),
                pair["names"][1].as_str().unwrap(),
                pair["count"]
            )
        };
        detect(options)[0]["body_pairs"].as_array().unwrap().iter().map(words).collect()
    };
    assert_eq!((count(&detect("")), detect("")[0].get("body_pairs")), (12, None));
    let (own, through) = (r#"my, "sheet" my, "sheet" 3"#, r#"my, "sheet" drop 6"#);
    assert_eq!(pairs("--bodies objects"), ["floor drop 3", own, through]);
    assert_eq!(pairs("--bodies groups"), ["low high 3", "high high 9"]);
    assert_eq!(
        pairs("--bodies parts"),
        ["mesh.0 mesh.3 3", "mesh.1 mesh.2 3", "mesh.1 mesh.3 3", "mesh.2 mesh.3 3"]
    );
    assert_eq!(pairs("--bodies objects --no-self-collision *sheet*"), ["floor drop 3", through]);
    assert_eq!(pairs("--bodies objects --static drop --static f*r"), [own, through]);
    assert_eq!(pairs("--bodies objects --ignore floor --ignore drop"), [own]);
    assert!(
        pairs("--bodies objects --ignore drop --body-thickness floor=1.6")[0]
            .starts_with("floor my")
    );
    assert_eq!(
        pairs(
            "--bodies objects --ignore my* --ignore floor --with 0.obj --ignore drop#2 --ignore my*"
        ),
        ["drop floor#2 3"]
    );

    succeed(files.path(), "detect 0.obj 1.obj --bodies objects --contacts found.csv");
    assert!(read(files.path(), "found.csv").contains(",drop,\"my, \"\"sheet\"\"\"\n"));
    assert!(
        fail(files.path(), "detect 0.obj 1.obj --bodies groups --static floor")
            .contains("no body is called floor, only: low, high")
    );
    assert!(fail(files.path(), "detect 0.obj 1.obj --ignore *").contains("every body is ignored"));
}

#[test]
fn groups_that_share_vertices_are_one_body_and_seams_are_welded_within_a_body() {
    let square = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\ng a\nf 1 2 3\ng b\nf 2 4 3\n";
    let seam = "g c\nv 0 0 1\nv 1 0 1\nv 0 1 1\nv 1 0 1\nv 0 1 1\nv 1 1 1\nf 5 6 7\nf 8 10 9\n";
    let files = folder([("m.obj", [square, seam].concat())]);
    assert!(
        warnings(files.path(), "detect m.obj m.obj --bodies groups --weld")
            .contains("a and b are connected")
    );
    for (options, names) in
        [("groups", "a+b, c"), ("parts", "m.0, m.1, m.2"), ("parts --weld", "m.0, m.1\n")]
    {
        let output =
            run(files.path(), &format!("detect m.obj m.obj --bodies {options} --static none"));
        assert!(
            String::from_utf8(output.stderr).unwrap().contains(&format!("only: {names}")),
            "{options}"
        );
    }
    let counts = ["", "--weld"].map(|weld| {
        count(&json(files.path(), &format!("detect m.obj m.obj --bodies groups {weld}")))
    });
    assert!(counts[0] > 0 && counts[1] == 0);
}

/// Each row up to its geometry. `new` is left out, since a range has no step before its first.
fn rows(folder: &Path, arguments: &str) -> Vec<String> {
    succeed(folder, &format!("{arguments} out.csv"));
    read(folder, "out.csv")
        .lines()
        .skip(1)
        .map(|row| row.split(',').take(12).collect::<Vec<_>>().join(","))
        .collect()
}

#[test]
fn ranges_add_up_to_the_whole_run() {
    let files = blender();
    for (command, cut) in [
        ("detect --contacts", 10),
        ("detect --substeps 3 --thickness 0.7 --shrink-at-rest --contacts", 31),
        ("near --distance 0.2 --pairs", 10),
        ("intersect --pairs", 11),
    ] {
        let (name, rest) = command.split_once(' ').unwrap();
        let part =
            |steps: String| rows(files.path(), &format!("{name} {BOTH} --steps {steps} {rest}"));
        let (early, late) = (part(format!("..{cut}")), part(format!("{cut}..999")));
        assert!(
            !early.is_empty() && !late.is_empty() && [early, late].concat() == part("..".into()),
            "{command}"
        );
    }
    assert!(
        fail(files.path(), &format!("detect {BOTH} --steps 13..")).contains("there is no step 13")
    );
}

#[test]
fn a_range_reads_only_its_frames_and_its_recording_keeps_their_numbers() {
    let names: Vec<_> = (0..6).map(|frame| format!("f{frame}.obj")).collect();
    let text = |frame: u8| {
        if (2..5).contains(&frame) { scene(f64::from(frame - 2) / 2.0) } else { "v damaged".into() }
    };
    let files = folder(names.iter().map(String::as_str).zip((0..).map(text)));
    let numbers = |arguments: &str| {
        json(files.path(), arguments)
            .iter()
            .map(|step| step["step"].as_u64().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(numbers("record . --steps 2..4 -o run --cache-interval 1"), [2, 3]);
    assert_eq!(
        (numbers("replay run --verify"), numbers("replay run --steps 3..")),
        (vec![2, 3], vec![3])
    );
    assert!(fail(files.path(), "replay run --steps 0..2").contains("from step 2"));
    assert_eq!(
        (numbers("near . --steps 2..5 --distance 1"), numbers("intersect . --steps 4..5")),
        (vec![2, 3, 4], vec![4])
    );
    assert!(fail(files.path(), "detect . --steps 2..4 --shrink-at-rest").contains("f0.obj"));
}

#[test]
fn a_range_cuts_polygons_as_the_whole_run_does() {
    // The quad is concave in frame 0 alone, and the particle falls through it on the way to frame 2.
    let frame = |x: f64, y: f64| {
        format!("v 0 0 0\nv {x} 0 1\nv 0 0 2\nv -2 0 1\nv 0.5 {y} 1.2\nf 1 2 3 4\n")
    };
    let files = folder([
        ("0.obj", frame(-1.0, 1.0)),
        ("1.obj", frame(2.0, 1.0)),
        ("2.obj", frame(2.0, -1.0)),
    ]);
    let whole = rows(files.path(), "detect . --contacts");
    assert_eq!(rows(files.path(), "detect . --steps 1.. --contacts"), whole[whole.len() - 1..]);
    assert_ne!(
        rows(files.path(), "detect 1.obj 2.obj --contacts")[0][2..],
        whole[whole.len() - 1][2..]
    );
}

#[test]
fn intersect_says_when_intersections_appear_and_how_they_change() {
    let files = blender();
    let frames = json(files.path(), &format!("intersect {BOTH}"));
    let pairs: Vec<_> = frames.iter().map(|frame| frame["pairs"].as_i64().unwrap()).collect();
    let first = pairs.iter().position(|&count| count > 0).unwrap();
    assert!(
        first > 0
            && frames[first - 1]["first_intersecting_step"].is_null()
            && frames[13]["first_intersecting_step"] == first
    );
    assert!((1..14).all(|frame| frames[frame]["change"] == pairs[frame] - pairs[frame - 1]));
    let printed = succeed(files.path(), &format!("intersect {BOTH}"));
    assert!(
        printed.contains(&format!("frame {first}: {0} intersecting pairs (+{0})", pairs[first])),
        "{printed}"
    );
    assert!(printed.contains(&format!("first   frame {first},")), "{printed}");
}

#[test]
fn a_check_exits_with_3_only_if_something_was_found() {
    let files = blender();
    for command in [
        "detect",
        "detect --earliest",
        "detect --safe-step --json",
        "record -o run --force",
        "near --distance 0.05",
        "near --distance 0.05 --clearance out.csv",
        "intersect",
    ] {
        let status =
            |more: &str| run(files.path(), &format!("{command} {BOTH} {more}")).status.code();
        assert_eq!(
            [status("--check --steps 0..3"), status(""), status("--check")],
            [Some(0), Some(0), Some(3)],
            "{command}"
        );
    }
    assert_eq!(run(files.path(), "replay run --check").status.code(), Some(3));
    let repeated = folder([("m.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 3 2 1\n".to_owned())]);
    assert_eq!(run(repeated.path(), "intersect m.obj --check").status.code(), Some(3));
}
