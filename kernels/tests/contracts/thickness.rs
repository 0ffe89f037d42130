//! The thickness contract, against exact distances.

use crate::common::distance::square_at;
use crate::common::reference::exact;
use crate::common::{Query, query, turn};
use untunnel_kernels::Test;
use untunnel_kernels::internal::math::Kind;

/// Covers the library's rounding for features some units across.
const ROUNDING: f64 = 1e-11;

/// The times of the local minima of the distance, roughly, and some others.
fn telling_times(query: &Query) -> Vec<f64> {
    let centred = query.map(|point| std::array::from_fn(|k| point[k] - query.ends[0][0][k]));
    let square = |time: f64| square_at(&centred, time.clamp(0.0, 1.0), |value| value);
    let grid = (0..=64).map(|k| f64::from(k) / 64.0);
    let dips = grid
        .filter(|&t| square(t) <= square(t - 1.0 / 64.0) && square(t) <= square(t + 1.0 / 64.0))
        .take(3);
    let refine = |time: f64| {
        let better = |time: f64, step: f64| {
            [time - step, time, time + step]
                .into_iter()
                .min_by(|&a, &b| square(a).total_cmp(&square(b)))
        };
        (7..45)
            .fold(time, |time, halvings| better(time, 0.5_f64.powi(halvings)).unwrap())
            .clamp(0.0, 1.0)
    };
    dips.map(refine).chain([0.0, 0.4, 1.0]).collect()
}

fn check(query: &Query, thickness: f64, times: &[f64]) -> Option<f64> {
    let is_within = |time: f64, distance: f64| {
        square_at(query, time, exact) <= exact(distance) * exact(distance)
    };
    let answer = query.time(Test::new().with_thickness(thickness));
    if let Some(time) = answer {
        assert!(
            is_within(time, 1.001 * thickness + ROUNDING),
            "too far at {time}, {thickness}: {query:?}"
        );
        assert!(
            time > 0.0 || is_within(0.0, thickness + ROUNDING),
            "not within at 0, {thickness}: {query:?}"
        );
    }
    let just_before = answer.map(|time| [time * 0.5, time.next_down()]).into_iter().flatten();
    for time in times
        .iter()
        .copied()
        .chain(just_before)
        .filter(|&time| time >= 0.0 && answer.is_none_or(|answer| time < answer))
    {
        assert!(
            !is_within(time, thickness),
            "within {thickness} at {time}, reported {answer:?}: {query:?}"
        );
    }
    answer
}

#[test]
fn a_pair_is_reported_by_the_time_it_reaches_the_thickness_and_no_further_than_just_outside() {
    let mut counts = [0; 2];
    for seed in 0..400 {
        let query = query(seed);
        let times = telling_times(&query);
        let distance =
            |time| num_traits::ToPrimitive::to_f64(&square_at(&query, time, exact)).unwrap().sqrt();
        let least = times.iter().map(|&time| distance(time)).fold(f64::MAX, f64::min);
        for thickness in [least * (1.0 + 1e-14) + 1e-300, least * 0.998 + 1e-9, 0.05] {
            counts[usize::from(check(&query, thickness, &times).is_some())] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
fn sliding_just_outside_the_thickness_is_a_miss() {
    for (kind, angle) in Kind::BOTH.into_iter().flat_map(|kind| [(kind, 0.0), (kind, 0.7)]) {
        for thickness in [1e-2, 1e-5, 1e-8] {
            let at = |shift: f64, height: f64| match kind {
                Kind::VertexFace => {
                    [[shift, 0.1, height], [-9.0, -1.0, 0.0], [9.0, -1.0, 0.0], [0.0, 9.0, 0.0]]
                }
                Kind::EdgeEdge => [
                    [shift, 0.0, height],
                    [shift + 1.0, 0.0, height],
                    [-2.0, 0.0, 0.0],
                    [2.0, 0.0, 0.0],
                ],
            };
            let slide = |height: f64| {
                Query { kind, ends: [at(-3.0, height), at(3.0, height)] }
                    .map(|point| turn(point, angle))
            };
            let [outside, inside] = [1.002, 0.999].map(|factor| slide(factor * thickness));
            assert_eq!(check(&outside, thickness, &telling_times(&outside)), None);
            assert!(check(&inside, thickness, &telling_times(&inside)).is_some());
        }
    }
}

#[test]
fn sliding_along_an_edge_a_hair_outside_does_not_come_at_time_zero() {
    for thickness in [1e-6, 1e-7, 1e-8] {
        let at = |x: f64| {
            [[x, 0.0, 1.0005 * thickness], [-1.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]]
        };
        let query = Query { kind: Kind::VertexFace, ends: [at(0.3), at(0.7)] };
        let query = query.map(|[x, y, z]| [0.6 * x - 0.8 * z, y, 0.8 * x + 0.6 * z]);
        assert_eq!(query.time(Test::new().with_thickness(thickness)), None, "{thickness}");
    }
}
