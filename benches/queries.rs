//! The single tests on the reference queries. `benches/peer --what queries` times Tight Inclusion.

mod common;
#[path = "../src/cli/input/rational.rs"]
#[allow(dead_code)]
mod rational;
#[path = "../src/mesh/text.rs"]
mod text;

use common::{data, medians, table, timed};
use std::hint::black_box;
use untunnel::kernels::Test;

fn main() {
    table(
        "queries",
        "set | queries | exact, µs | slowest, µs | which | float, µs | float misses | float invents",
    );
    for set in ["public", "degenerate"] {
        let mut queries = Vec::new();
        for (path, is_edges) in data::query_files(set) {
            let (name, file) = (
                path.file_stem().unwrap().display(),
                rational::parse(&std::fs::read(&path).unwrap()).unwrap(),
            );
            queries.extend(
                file.queries
                    .into_iter()
                    .enumerate()
                    .map(|(index, query)| (format!("{name} {index}"), is_edges, query)),
            );
        }
        let is_hit = |float: bool, index: usize| {
            let (test, (_, is_edges, [start, end])) =
                (Test::new().with_approximate_bsc(float), black_box(&queries[index]));
            black_box(if *is_edges {
                test.edge_edge(*start, *end)
            } else {
                test.vertex_face(*start, *end)
            })
            .unwrap()
            .is_some()
        };
        let all = 0..queries.len();
        let [exact, float] = medians(9, |which| {
            1e3 * timed(|| all.clone().for_each(|index| _ = is_hit(which == 1, index)))
                / all.len() as f64
        });
        let each = all.clone().map(|index| {
            (medians::<1>(3, |_| 1e3 * timed(|| _ = is_hit(false, index)))[0], &queries[index].0)
        });
        let (slowest, which) = each.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        let [missed, invented] = [true, false].map(|truth| {
            all.clone()
                .filter(|&index| is_hit(false, index) == truth && is_hit(true, index) != truth)
                .count()
        });
        println!(
            "| {set} | {} | {exact:.2} | {slowest:.0} | {which} | {float:.2} | {missed} | {invented} |",
            all.len()
        );
    }
}
