//! The exact test gives the true answer, and the same bits on every path.

use crate::common::reference::Reference;
use crate::common::{Query, extreme_query, query};
use untunnel_kernels::internal::math::{Kind, Track};
use untunnel_kernels::internal::narrow::{Before, Hit, Pose, decide, describe};
use untunnel_kernels::internal::simd::Isa;
use untunnel_kernels::{Error, Test, vertex_face};

fn check(query: &Query) -> bool {
    let (reference, answer) = (Reference::new(query), query.time(Test::new()));
    let touches_by = |time: f64| reference.touches_at(time) || reference.touches_before(time);
    match answer {
        None => assert!(!touches_by(1.0), "missed: {query:?}"),
        Some(0.0) => assert!(
            reference.touches_at(0.0) || reference.touches_before(5e-324),
            "not at 0: {query:?}"
        ),
        Some(time) => {
            assert!(!reference.touches_before(time), "late at {time}: {query:?}");
            let next = time + time.min(0.5_f64.powi(30));
            assert!(
                if next > 1.0 { touches_by(1.0) } else { reference.touches_before(next) },
                "early at {time}: {query:?}"
            );
        }
    }
    answer.is_some()
}

#[test]
fn answers_match_a_big_rational_reference() {
    let hits = (0..800).filter(|&seed| check(&query(seed))).count();
    assert!((130..670).contains(&hits), "{hits} hits are too one-sided to test much");
}

#[test]
fn answers_match_the_reference_at_the_limits_of_f64() {
    let extreme = (2000..2250)
        .map(|seed| (extreme_query(seed), query(seed)))
        .filter(|(extreme, plain)| extreme.ends != plain.ends);
    assert!(extreme.filter(|(query, _)| check(query)).count() > 5);
}

#[test]
fn a_time_near_zero_is_zero_only_if_no_f64_is_below_it() {
    let [a, b, c] = [[-1.0, -1.0, 0.0], [2.0, -1.0, 0.0], [-1.0, 2.0, 0.0]];
    let time = |from: f64, to: f64| {
        vertex_face([[0.0, 0.0, from], a, b, c], [[0.0, 0.0, to], a, b, c]).unwrap()
    };
    assert_eq!(time(1e-20, -1.0), Some(0.5_f64.powi(67)));
    assert_eq!(time(1.5e-323, -1.0), Some(1e-323));
    assert_eq!(time(5e-324, -4.0), Some(0.0));
    assert_eq!(time(5e-324, 1.0), None);
}

#[test]
fn bad_input_is_refused() {
    let mut points = [[0.0; 3]; 4];
    assert_eq!(
        Test::new().with_thickness(f64::NAN).edge_edge(points, points),
        Err(Error::Thickness)
    );
    for bad in [f64::NAN, f64::INFINITY, -1.1e18] {
        points[2][1] = bad;
        assert!(matches!(
            vertex_face([[0.0; 3]; 4], points),
            Err(Error::Coordinate { point: 6, .. })
        ));
    }
}

#[test]
fn the_approximate_test_is_right_on_generic_input() {
    let mut rng = fastrand::Rng::with_seed(1);
    for seed in 0..5000 {
        let query = query(seed).map(|_| [rng.f64(), rng.f64(), rng.f64()]);
        let (exact, float) =
            (query.time(Test::new()), query.time(Test::new().with_approximate_bsc(true)));
        assert_eq!(exact.is_some(), float.is_some(), "{query:?}");
        assert!(
            exact.zip(float).is_none_or(|(exact, float)| (exact - float).abs() < 1e-9),
            "{query:?}"
        );
    }
}

#[test]
fn every_instruction_set_gives_the_single_query_s_bits_and_a_sound_pose() {
    for kind in Kind::BOTH {
        let thickness = |seed: u64| [0.0, 0.0, 0.01, 0.3][seed as usize % 4];
        let cases: Vec<_> = (0..6001)
            .map(|seed| (Query { kind, ..extreme_query(seed) }, thickness(seed)))
            .collect();
        let tracks: Vec<Track> =
            cases.iter().flat_map(|(query, thickness)| query.tracks(*thickness)).collect();
        let corners: Vec<_> =
            (0..cases.len() as u32).map(|case| [0, 1, 2, 3].map(|k| 4 * case + k)).collect();
        let results = Isa::available().map(|isa| {
            let mut hits = vec![None; cases.len()];
            decide(isa, kind, true, &tracks, &corners, &mut hits);
            for ((query, thickness), hit) in cases.iter().zip(&hits) {
                assert_eq!(
                    hit.map(|hit| hit.time),
                    query.time(Test::new().with_thickness(*thickness)),
                    "{isa:?} {query:?}"
                );
            }
            let (corners, hits): (Vec<_>, Vec<Hit>) = corners
                .iter()
                .zip(hits)
                .filter_map(|(&corners, hit)| Some((corners, hit?)))
                .unzip();
            let (mut poses, mut described) = (Vec::new(), vec![Pose::default(); corners.len()]);
            describe(isa, kind, &tracks, (&corners, &hits), &|_| Before::Unknown, &mut described);
            described.into_iter().enumerate().for_each(|(at, pose)| {
                let case = &cases[corners[at][0] as usize / 4];
                let (first, second) = pose.weights.split_at(kind.first_points());
                assert!(
                    [first, second]
                        .iter()
                        .all(|weights| (weights.iter().sum::<f64>() - 1.0).abs() < 1e-12),
                    "{case:?}"
                );
                assert!(pose.weights.iter().all(|weight| (0.0..=1.0).contains(weight)), "{case:?}");
                assert!(
                    (pose.normal.iter().map(|value| value * value).sum::<f64>() - 1.0).abs() < 1e-9,
                    "{case:?}"
                );
                assert!(
                    pose.point.iter().chain([&pose.distance]).all(|value| value.is_finite()),
                    "{case:?}"
                );
                poses.push(format!("{pose:?}"));
            });
            poses
        });
        let results: Vec<_> = results.collect();
        assert!(results.iter().all(|poses| *poses == results[0]));
    }
}
