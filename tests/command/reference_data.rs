//! Published scenes and queries give their published answers, through the command line.

use crate::common::command::succeed;
use crate::common::data;
use std::collections::BTreeMap;
use std::fs::read_to_string;

/// A listed time is within 1e-15 of the true one, so only a larger one shows that the true one is not 0.
fn assert_time(found: &str, listed: &str, place: &dyn std::fmt::Debug) {
    let (found, listed): (f64, f64) = (found.parse().unwrap(), listed.parse().unwrap());
    assert!(
        (-1e-15..=1e-9).contains(&(listed - found)) && (found > 0.0 || listed <= 1e-15),
        "{found} for {listed}: {place:?}"
    );
}

/// The pairs of a contacts file whose `kind` is in this column, with their times.
fn pairs(csv: &str, kind: usize) -> BTreeMap<Vec<&str>, &str> {
    let rows = csv.lines().skip(1).map(|line| line.split(',').skip(kind).collect::<Vec<_>>());
    rows.map(|row| (row[..5].to_vec(), row[5])).collect()
}

#[test]
#[ignore = "needs the reference data"]
fn scenes_give_exactly_their_contacts_in_the_same_bytes_every_way() {
    let output = tempfile::tempdir().unwrap();
    let path = output.path().join("out.csv");
    for name in data::SCENES {
        let contacts = |options: &str| {
            succeed(
                &data::scene(name),
                &format!("detect 0.ply 1.ply --contacts {} {options}", path.display()),
            );
            read_to_string(&path).unwrap()
        };
        let (ours, theirs) = (
            contacts("--threads 1"),
            read_to_string(data::scene(name).join("contacts.csv")).unwrap(),
        );
        let (found, listed) = (pairs(&ours, 1), pairs(&theirs, 0));
        assert!(
            found.keys().eq(listed.keys()) && ours.lines().count() == theirs.lines().count(),
            "{name}"
        );
        found.iter().for_each(|(pair, time)| assert_time(time, listed[pair], pair));
        for options in [
            "--threads 2 --simd portable",
            "--threads 7 --simd avx2",
            "--broad-phase hash",
            "--skip-frames on",
        ] {
            assert!(contacts(options) == ours, "{name} {options}");
        }
        let earliest =
            found.values().map(|time| time.parse().unwrap()).min_by(f64::total_cmp).unwrap();
        assert!(
            succeed(&data::scene(name), "detect 0.ply 1.ply --earliest")
                .contains(&format!("earliest at {earliest:?} "))
        );
    }
}

#[test]
#[ignore = "needs the reference data"]
fn scenes_give_exactly_their_intersections() {
    let output = tempfile::tempdir().unwrap();
    let path = output.path().join("out.csv");
    for (name, phase) in data::SCENES.into_iter().flat_map(|name| [(name, "bvh"), (name, "hash")]) {
        succeed(
            &data::scene(name),
            &format!("intersect 0.ply --broad-phase {phase} --pairs {}", path.display()),
        );
        assert!(
            read_to_string(&path).unwrap()
                == read_to_string(data::scene(name).join("intersections.csv")).unwrap(),
            "{name} {phase}"
        );
    }
}

#[test]
#[ignore = "needs the reference data"]
fn queries_give_their_answers() {
    let mut count = 0;
    for (path, is_edges) in ["public", "degenerate"].into_iter().flat_map(data::query_files) {
        let (kind, name) =
            (if is_edges { "ee" } else { "vf" }, path.file_name().unwrap().to_string_lossy());
        let ours = succeed(path.parent().unwrap(), &format!("queries --kind {kind} {name}"));
        let theirs = read_to_string(path.with_extension("times")).unwrap();
        for (index, (found, listed)) in ours.lines().zip(theirs.lines()).enumerate() {
            assert_eq!(found == "miss", listed == "miss", "{name} {index}");
            if found != "miss" {
                assert_time(found, listed, &(&name, index));
            }
            count += 1;
        }
    }
    assert_eq!(count, 10_284);
}

#[test]
#[ignore = "needs the reference data"]
fn skipping_changes_no_byte_through_substeps_and_a_reversal() {
    let output = tempfile::tempdir().unwrap();
    let path = output.path().join("out.csv");
    for (name, thickness) in [("cloth-funnel", 0.001), ("armadillo-rollers", 0.0)] {
        let contacts = |options: &str| {
            let frames = format!("0.ply 1.ply 0.ply --substeps 11 --thickness {thickness}");
            succeed(
                &data::scene(name),
                &format!("detect {frames} --contacts {} {options}", path.display()),
            );
            read_to_string(&path).unwrap()
        };
        let plain = contacts("--skip-frames off");
        for options in
            ["--skip-frames on", "--skip-frames auto", "--skip-frames on --broad-phase hash"]
        {
            assert!(contacts(options) == plain, "{name} {options}");
        }
    }
}
