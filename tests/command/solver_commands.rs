//! The command answers the queries that solvers ask, and records and replays them.

use crate::common::command::{fail, folder, json, read, run, succeed, warnings};
use serde_json::json;

/// A square of two triangles, and a particle above a point beside its diagonal.
fn square(z: f64) -> String {
    format!("v 0 0 0\nv 4 0 0\nv 4 4 0\nv 0 4 0\nv 2.25 1.75 {z}\nf 1 2 3\nf 1 3 4\n")
}

/// The same with a seam along the diagonal: vertices 5 and 6 are twins of 0 and 2.
fn split_square(z: f64) -> String {
    square(z).replace("f 1 3 4", "v 0 0 0\nv 4 4 0\nf 6 7 4")
}

/// A particle that moves along x towards another, and one that moves along z towards a strand.
fn beads(at: i32) -> String {
    format!("v 0 0 0\nv {at} 0 0\nv 9 -1 0\nv 9 3 0\nv 9 0 {at}\nl 3 4\n")
}

/// The cells of some columns, for each row.
fn cells(csv: &str, columns: &str) -> Vec<String> {
    let rows: Vec<Vec<_>> = csv.lines().map(|row| row.split(',').collect()).collect();
    assert!(rows.iter().all(|row| row.len() == rows[0].len()), "{csv}");
    let place = |name| rows[0].iter().position(|&column| column == name).unwrap();
    let pick = |row: &Vec<&str>| {
        columns.split(',').map(|name| row[place(name)].to_owned()).collect::<Vec<_>>()
    };
    rows[1..].iter().map(|row| pick(row).join(",")).collect()
}

#[track_caller]
fn assert_close(value: &serde_json::Value, expected: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() <= 0.01 * expected, "{value}");
}

#[test]
fn the_safe_step_names_its_limit() {
    let folder = folder([("a.obj", square(1.0)), ("b.obj", square(-3.0)), ("up.obj", square(2.0))]);
    let at = folder.path();
    let steps = json(at, "record a.obj up.obj b.obj --safe-step -o run");
    assert!(steps[0]["safe_step"] == 1.0 && steps[0]["limit_pair"].is_null());
    assert_close(&steps[1]["safe_step"], 0.8 * 0.4);
    assert_close(&steps[1]["limit_time"], 0.4);
    assert_eq!(
        steps[1]["limit_pair"],
        json!({ "kind": "vf", "vertices": [4, 0, 1, 2], "bodies": [0, 0] })
    );
    assert_eq!(json(at, "replay run --verify")[1]["safe_step"], steps[1]["safe_step"]);
    assert_eq!(json(at, "info run")[0]["query"], "safe_step");

    assert_close(
        &json(at, "detect a.obj b.obj --safe-step --safe-share 0.5")[0]["safe_step"],
        0.125,
    );
    assert_eq!(json(at, "detect a.obj up.obj --safe-step --thickness 1.5")[0]["safe_step"], 1.0);
    assert!(succeed(at, "detect a.obj b.obj --safe-step").contains("by vf 4,0,1,2"));
    let demo = json(at, "demo tori --size 500 --steps 4 --safe-step");
    assert!(demo.iter().any(|step| step["safe_step"].as_f64().unwrap() < 1.0));
}

#[test]
fn near_pairs_are_listed_for_each_frame() {
    let folder = folder([("a.obj", square(0.5)), ("b.obj", square(2.0))]);
    let at = folder.path();
    let frames = json(at, "near a.obj b.obj a.obj --distance 1 --pairs out.csv");
    let counts: Vec<_> = frames.iter().map(|frame| frame["pairs"].as_u64().unwrap()).collect();
    assert_eq!(counts, [2, 0, 2]);
    assert!(
        frames[2]["vertex_edge"] == 1 && frames[1]["file"] == "b.obj" && frames[1]["ms"].is_f64()
    );
    assert_eq!(
        cells(&read(at, "out.csv"), "step,kind,i0,i1,i2,i3,w1,w3"),
        [
            "0,ve,4,0,2,,0.5,",
            "0,vf,4,0,1,2,0.4375,0.4375",
            "2,ve,4,0,2,,0.5,",
            "2,vf,4,0,1,2,0.4375,0.4375"
        ]
    );
    succeed(at, "near a.obj --distance 1 --local-minima --pairs out.csv");
    assert_eq!(
        cells(&read(at, "out.csv"), "kind,distance,x,y,z,nz"),
        ["vf,0.5,2.25,1.75,0.25,1.0"]
    );
    assert!(fail(at, "near a.obj --distance 9 --max-contacts 1").contains("lower --distance"));
}

#[test]
fn clearances_have_a_row_for_each_vertex() {
    let stl = "solid\nfacet normal 0 0 1 outer loop vertex 0 0 0 vertex 1 0 0 vertex 0 1 0 endloop endfacet\nendsolid";
    let folder = folder([("a.obj", square(0.5)), ("b.obj", square(2.0)), ("c.stl", stl.into())]);
    let at = folder.path();
    let frame = json(at, "near a.obj --distance 1 --clearance out.csv").remove(0);
    assert_close(&frame["least_clearance"], 0.5);
    assert!(frame.get("pairs").is_none());
    for (value, exact) in
        cells(&read(at, "out.csv"), "clearance").iter().zip([0.5, 0.5, 0.5, 0.375_f64.sqrt(), 0.5])
    {
        assert!((exact - 1e-9..=exact).contains(&value.parse().unwrap()), "{value}");
    }
    succeed(at, "near c.stl --distance 0.25 --clearance out.csv");
    assert_eq!(read(at, "out.csv"), "vertex,clearance\n0,0.25\n1,0.25\n2,0.25\n");
    succeed(at, "near a.obj b.obj --distance 1 --clearance out.csv");
    let csv = read(at, "out.csv");
    assert!(csv.starts_with("vertex,clearance,step\n") && csv.ends_with("\n4,1.0,1\n"), "{csv}");
    assert!(fail(at, "near c.stl c.stl --distance 1").contains("STL does not say"));
}

#[test]
fn the_closest_pair_to_another_mesh_is_found_recorded_and_viewed() {
    let other = "v 2.25 1.75 2.5\n";
    let folder =
        folder([("a.obj", square(0.5)), ("b.obj", square(2.0)), ("other.obj", other.into())]);
    let at = folder.path();
    let frames = json(at, "near a.obj b.obj --closest other.obj");
    assert_eq!(frames[0]["closest"]["distance"], 2.0);
    let points = [[2.25, 1.75, 2.0], [2.25, 1.75, 2.5]];
    assert_eq!(
        frames[1]["closest"],
        json!({ "kind": "vv", "vertices": [4, 0], "bodies": [0, 1], "distance": 0.5, "points": points })
    );

    let near = "near a.obj b.obj --distance 2.75 --clearance room.csv --pairs";
    succeed(at, &format!("{near} alone.csv"));
    succeed(at, &format!("{near} pairs.csv --closest other.obj --record run"));
    assert_eq!(read(at, "pairs.csv"), read(at, "alone.csv"));
    assert!(fail(at, "near a.obj --distance 1 --record run").contains("--force"));
    let steps = json(at, "replay run --verify --pairs again.csv --clearance both.csv");
    let queries: Vec<_> = steps.iter().map(|step| step["query"].as_str().unwrap()).collect();
    assert_eq!(queries, ["closest", "clearance", "near"].repeat(2));
    assert_eq!(steps[3]["closest"], frames[1]["closest"]);
    let [pairs, again] =
        ["pairs.csv", "again.csv"].map(|name| cells(&read(at, name), "kind,i0,i1,distance"));
    assert_eq!(pairs, again);
    let [room, both] =
        ["room.csv", "both.csv"].map(|name| cells(&read(at, name), "vertex,clearance"));
    assert_eq!(room[5..], both[6..11]);
    assert!(warnings(at, "replay run --contacts none.csv").contains("the query `closest`"));
    succeed(at, "view run -o page.html");
    assert!(read(at, "page.html").contains("closest at 0.5: vv 4,0"));
}

#[test]
fn particles_meet_if_asked_and_are_warned_of_if_not() {
    let folder = folder([("a.obj", beads(1)), ("b.obj", beads(-3))]);
    let at = folder.path();
    let step =
        json(at, "record a.obj b.obj --particle-contacts --contacts out.csv -o run").remove(0);
    assert!(step["vertex_vertex"] == 1 && step["vertex_edge"] == 1 && step["edge_edge"] == 0);
    assert_eq!(
        cells(&read(at, "out.csv"), "kind,i0,i1,i2,i3,time,w0,w1,w2,w3"),
        ["vv,0,1,,,0.25,1.0,1.0,,", "ve,4,2,3,,0.25,1.0,0.75,0.25,"]
    );
    assert!(
        succeed(at, "replay run --verify").contains("1 vertex-vertex, 1 vertex-edge, earliest")
    );
    succeed(at, "view run -o page.html");
    assert!(read(at, "page.html").contains("\"counts\":[0,0,1,1]"));
    assert_eq!(json(at, "near a.obj --distance 1.25 --particle-contacts")[0]["pairs"], 2);

    assert!(
        warnings(at, "detect a.obj b.obj --thickness 0.1").contains("--particle-contacts lets")
    );
    for options in
        ["", "--thickness 0.1 --particle-contacts", "--thickness 0.1 --ignore-loose-vertices"]
    {
        assert_eq!(warnings(at, &format!("detect a.obj b.obj {options}")), "");
    }
}

#[test]
fn thickness_can_shrink_or_come_from_a_file() {
    let folder = folder([
        ("a.obj", square(1.0)),
        ("b.obj", square(-3.0)),
        ("own.txt", "# metres\n0\n0\n0\n0\n\n1 # the particle\n".into()),
        ("short.txt", "0\n0\n".into()),
        ("bad.txt", "0\n0\n-1\n0\n0\n".into()),
    ]);
    let at = folder.path();
    let earliest =
        |options| json(at, &format!("detect a.obj b.obj {options}"))[0]["earliest"].clone();
    assert_eq!(earliest("--thickness 1.5"), 0.0);
    assert_close(&earliest("--thickness 1.5 --shrink-at-rest"), 0.125);
    assert_close(&earliest("--vertex-thickness own.txt"), 0.125);
    assert!(earliest("--ignore-loose-vertices").is_null());
    let error = |file| fail(at, &format!("detect a.obj b.obj --vertex-thickness {file}"));
    assert!(error("short.txt").contains("short.txt: it has 2 thicknesses, but a.obj has 5"));
    assert!(error("bad.txt").contains("bad.txt: line 3: `-1` is not a thickness"));
    assert!(error("own.txt --contacts own.txt").contains("already reads"));
}

#[test]
fn a_welded_mesh_answers_as_one_with_no_seam() {
    let folder = folder([
        ("a.obj", square(0.5)),
        ("b.obj", square(-1.5)),
        ("a-split.obj", split_square(0.5)),
        ("b-split.obj", split_square(-1.5)),
        ("twin.txt", "0\n0\n0\n0\n0\n0.5\n0\n".into()),
    ]);
    let at = folder.path();
    let [whole, welded] = ["a.obj b.obj", "a-split.obj b-split.obj --weld"].map(|frames| {
        let near = format!("near {frames} --particle-contacts --distance 1");
        succeed(at, &format!("{near} --pairs pairs.csv --clearance room.csv"));
        let step =
            json(at, &format!("detect {frames} --particle-contacts --safe-step --thickness 0.1"));
        let room = cells(&read(at, "room.csv"), "clearance");
        (read(at, "pairs.csv"), step[0]["safe_step"].clone(), room)
    });
    assert_eq!((&whole.0, &whole.1, &whole.2[..5]), (&welded.0, &welded.1, &welded.2[..5]));
    assert_eq!(welded.2[5..7], [&*whole.2[0], &*whole.2[2]]);
    let step = json(at, "detect a-split.obj b-split.obj --weld --vertex-thickness twin.txt");
    assert_close(&step[0]["earliest"], 0.125);
}

#[test]
fn bad_distances_shares_and_mixtures_are_refused() {
    let folder = folder([("a.obj", square(1.0))]);
    let mistakes = [
        ("near a.obj", "--distance"),
        ("near a.obj --distance -1", "from 0 to 1e18"),
        ("near a.obj --distance nan", "from 0 to 1e18"),
        ("near a.obj --closest a.obj --pairs out.csv", "--distance"),
        ("detect a.obj a.obj --safe-step --safe-share 1", "above 0 and below 1"),
        ("detect a.obj a.obj --safe-step --safe-share -0.5", "above 0 and below 1"),
        ("detect a.obj a.obj --safe-share 0.5", "--safe-step"),
        ("detect a.obj a.obj --safe-step --earliest", "cannot be used"),
        ("detect a.obj a.obj --thickness 1 --vertex-thickness own.txt", "cannot be used"),
    ];
    for (arguments, cause) in mistakes {
        let output = run(folder.path(), arguments);
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(2) && message.contains(cause),
            "{arguments}: {message}"
        );
    }
}

#[test]
fn a_check_of_near_fails_where_bodies_cross() {
    let wall = "o wall\nv -20 0 -20\nv 20 0 -20\nv 0 0 20\nf 1 2 3\n";
    for element in ["f 4 5 6", "l 4 5 6"] {
        let frame = |y: f64| format!("{wall}o pin\nv 0 {y} 0\nv 1 5 0\nv 0 5 1\n{element}\n");
        let files = folder([("0.obj", frame(2.0)), ("1.obj", frame(-2.0)), ("2.obj", frame(3.0))]);
        let at = files.path();
        let check = |flags: &str| {
            let output = run(at, &format!("near . --distance 0.25 --check {flags}"));
            (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
        };
        let (status, text) = check("--bodies objects --record run");
        assert!(
            status == 3 && text.contains("wall and pin cross, at distance 0, first in step 1"),
            "{text}"
        );
        assert!(succeed(at, "replay run --verify").contains("3 steps match the recording"));
        let (status, text) = check("--json --clearance room.csv --max-contacts 0");
        let counts = text
            .lines()
            .map(|line| line.parse::<serde_json::Value>().unwrap()["crossings"].clone());
        assert_eq!((status, counts.collect::<Vec<_>>()), (3, [0, 1, 0].map(Into::into).to_vec()));
        for flags in ["--steps 2..", "--bodies objects --static *", "--no-self-collision *"] {
            assert_eq!(check(flags).0, 0, "{flags}");
        }
    }
}

#[test]
fn a_floor_by_clearance_lets_a_grain_slide_onto_the_next_tile() {
    let tiles = "v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\nf 1 2 3\nf 1 3 4\n";
    let frame = |x: f64| format!("{tiles}v {x} 1 0.03\n");
    let files = folder([("0.obj", frame(0.25)), ("1.obj", frame(1.75))]);
    let step = |flags: &str| {
        let command = format!("record . -o run --force --thickness 0.05 --safe-step {flags}");
        json(files.path(), &command)[0]["safe_step"].as_f64().unwrap()
    };
    assert!(step("") < 0.5 && step("--safe-floor thickness") == step(""));
    assert_eq!(step("--safe-floor clearance"), 1.0);
    succeed(files.path(), "replay run --verify");
}

#[test]
fn the_distance_to_a_mesh_that_is_crossed_is_0() {
    let pin = |y: f64| format!("v 0 {y} 0\nv 0 5 0\nl 1 2\n");
    let wall = "v -20 0 -20\nv 20 0 -20\nv 0 0 20\nf 1 2 3\n".to_owned();
    let files = folder([("a.obj", pin(2.0)), ("b.obj", pin(-3.0)), ("wall.obj", wall)]);
    let frames = json(files.path(), "near a.obj b.obj --closest wall.obj");
    assert!(frames[0]["distance"] == 2.0 && frames[1]["distance"] == 0.0);
    assert_close(&frames[1]["closest"]["distance"], 3.0);
    let check = "near a.obj b.obj --closest wall.obj --distance 1 --check";
    assert_eq!(run(files.path(), check).status.code(), Some(3));
}
