//! Seeded queries that are degenerate, or nearly so, in many ways.
#![allow(dead_code)]

pub mod distance;
pub mod reference;

use fastrand::Rng;
use std::array::from_fn;
use untunnel_kernels::Test;
use untunnel_kernels::internal::math::{Kind, Track};

#[derive(Clone, Copy, Debug)]
pub struct Query {
    pub kind: Kind,
    /// Four points at the start, and at the end.
    pub ends: [[[f64; 3]; 4]; 2],
}

impl Query {
    pub fn time(&self, test: Test) -> Option<f64> {
        let [start, end] = self.ends;
        if self.kind == Kind::VertexFace {
            test.vertex_face(start, end)
        } else {
            test.edge_edge(start, end)
        }
        .unwrap()
    }

    pub fn tracks(&self, thickness: f64) -> [Track; 4] {
        from_fn(|k| Track::new(self.ends[0][k], self.ends[1][k], thickness / 2.0))
    }

    pub fn map(self, change: impl FnMut([f64; 3]) -> [f64; 3]) -> Self {
        let mut change = change;
        Self { ends: self.ends.map(|points| points.map(&mut change)), ..self }
    }
}

pub fn turn([x, y, z]: [f64; 3], angle: f64) -> [f64; 3] {
    let (sin, cos) = angle.sin_cos();
    let (x, y) = (x * cos - y * sin, x * sin + y * cos);
    [x, y * cos - z * sin, y * sin + z * cos]
}

/// A query of ordinary size.
pub fn query(seed: u64) -> Query {
    let mut rng = Rng::with_seed(seed);
    let kind = Kind::BOTH[rng.usize(..2)];
    let (reach, is_lattice) = (rng.i32(1..4), rng.u8(..4) > 0);
    let mut value =
        |_| if is_lattice { f64::from(rng.i32(-reach..=reach)) } else { rng.f64() * 2.0 - 1.0 };
    let mut query = Query { kind, ends: from_fn(|_| from_fn(|_| from_fn(&mut value))) };
    query = match rng.u8(..8) {
        0 | 1 => query.map(|[x, y, _]| [x, y, x - 2.0 * y]),
        2 => query.map(|[x, _, _]| [x, 2.0 * x, 1.0]),
        3 => {
            // Three points or all four stay level.
            let (axis, free) = (rng.usize(..3), rng.usize(..6));
            for (points, height) in query.ends.iter_mut().zip([0.0, 1.0]) {
                (0..4).filter(|&k| k != free).for_each(|k| points[k][axis] = height);
            }
            query
        }
        _ => query,
    };
    let [start, end] = &mut query.ends;
    match rng.u8(..10) {
        0 => *end = *start,
        1 => end[1..].copy_from_slice(&start[1..]),
        2 => (start[3], end[3]) = (start[2], end[2]),
        3 => [start, end].into_iter().for_each(|p| p[3] = from_fn(|k| p[2][k] + p[1][k] - p[0][k])),
        _ => {}
    }
    let (angle, far) = (rng.f64() * 6.0, 10_f64.powi(rng.i32(1..15)));
    match rng.u8(..8) {
        0 => query.map(|point| turn(point, angle)),
        1 => query.map(|point| {
            point.map(|value| if rng.u8(..6) == 0 { (value + 8.0).next_up() } else { value + 8.0 })
        }),
        2 => query.map(|point| turn(point, angle).map(|value| value + far)),
        3 => query.map(|point| point.map(|value| value + (rng.f64() - 0.5) / far)),
        _ => query,
    }
}

/// The same, but now and then scaled to the limits of f64, or with a subnormal coordinate.
pub fn extreme_query(seed: u64) -> Query {
    let (query, mut rng) = (query(seed), Rng::with_seed(!seed));
    let scale = [1e3, 1e-40, 1e-110, 1e-300, 1e-320][rng.usize(..5)];
    match rng.u8(..24) {
        0 | 1 => query.map(|point| point.map(|value| value * scale)),
        2 => query.map(|[x, y, z]| [x, y * scale, z]),
        3 => query.map(|point| {
            point.map(|value| if value == 0.0 && rng.u8(..8) == 0 { 5e-324 } else { value })
        }),
        _ => query,
    }
}
