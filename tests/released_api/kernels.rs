//! The crate `untunnel-kernels`, except `internal`. This file is only ever added to.

use crate::{FLOOR, Plain, is};
use std::fmt::Debug;
use untunnel_kernels::{Error, MAX_COORDINATE, Scalar, Test, edge_edge, vertex_face};

implements!([Test]: Plain + Copy + Debug + Default + PartialEq);
implements!([Error]: Plain + Copy + Eq + std::error::Error);
implements!([f32, f64]: Scalar);

type Points<S> = [[S; 3]; 4];
type Answer = Result<Option<f64>, Error>;

/// Both tests, as functions and then as methods. It uses its points again, as `Scalar` implies `Copy`.
fn answers<S: Scalar>(start: Points<S>, end: Points<S>) -> [[Answer; 2]; 2] {
    let functions: [fn(Points<S>, Points<S>) -> Answer; 2] = [vertex_face::<S>, edge_edge::<S>];
    let methods: [fn(&Test, Points<S>, Points<S>) -> Answer; 2] =
        [Test::vertex_face::<S>, Test::edge_edge::<S>];
    [functions.map(|test| test(start, end)), methods.map(|test| test(&Test::new(), start, end))]
}

fn above(height: f64) -> Points<f64> {
    [[1.0, 2.0, height], FLOOR[0], FLOOR[1], FLOOR[2]]
}

#[test]
fn single_pairs() {
    assert_eq!(answers(above(1.0), above(-3.0)), [[Ok(Some(0.25)), Ok(None)]; 2]);
    let edges = |z: f32| [[0.0, -1.0, z], [0.0, 1.0, z], [-1.0, 0.0, 0.0], [1.0, 0.0, 0.0]];
    assert_eq!(answers(edges(1.0), edges(-1.0)), [[Ok(None), Ok(Some(0.5))]; 2]);
}

#[test]
fn options() {
    let _: fn() -> Test = Test::new;
    let _: fn(Test, f64) -> Test = Test::with_thickness;
    let _: fn(Test, bool) -> Test = Test::with_approximate_bsc;

    let time = |test: Test| test.vertex_face(above(1.0), above(-3.0)).unwrap().unwrap();
    assert!((0.1248..=0.125).contains(&time(Test::new().with_thickness(0.5))));
    assert!((time(Test::new().with_approximate_bsc(true)) - 0.25).abs() < 1e-6);
    assert_eq!(Test::default(), Test::new());
}

#[test]
fn errors() {
    is::<f64>(const { MAX_COORDINATE }, 1e18);
    let error = vertex_face(above(1.0), above(2.0 * MAX_COORDINATE)).unwrap_err();
    let Error::Coordinate { point, .. } = error else { panic!("{error}") };
    is::<usize>(point, 4);
    let negative = Test::new().with_thickness(-1.0);
    assert_eq!(negative.edge_edge(above(1.0), above(1.0)), Err(Error::Thickness));
}
