//! Seeded pairs of features that touch or nearly do, at every size that a shader can be given.

use fastrand::Rng;
use std::array::from_fn;
use untunnel_kernels::Test;
use untunnel_kernels::internal::math::{Point, Space, Track};

pub struct Pair {
    pub points: [Point; 4],
    pub is_edges: bool,
    pub touches: bool,
    /// Its coordinates are scaled by 2 to this power.
    pub power: i32,
}

pub fn pair(seed: u64) -> Pair {
    let mut rng = Rng::with_seed(seed);
    // On a small lattice, features often touch at a corner, along a side or at an end of the step.
    let reach = rng.i32(1..4);
    let mut ends: [[[f64; 3]; 4]; 2] =
        from_fn(|_| from_fn(|_| from_fn(|_| rng.i32(-reach..=reach).into())));
    let (shape, thin) = (rng.u8(..6), 0.5_f64.powi(rng.i32(4..24)));
    for points in &mut ends {
        match shape {
            0 => *points = points.map(|[x, y, _]| [x, y, x - 2.0 * y]),
            1 => points[3] = from_fn(|k| points[2][k] + thin * points[3][k]),
            2 => *points = points.map(|[x, y, z]| [x, y * thin, z * thin]),
            _ => {}
        }
    }
    // This map is mostly exact in f64, which keeps those contacts, but its results round in f32.
    let rows: [[f64; 3]; 3] =
        from_fn(|_| from_fn(|_| f64::from(rng.i32(-1 << 24..1 << 24)) / f64::from(1 << 24)));
    let away = [0.0, 0.0, 3.0, 1000.0][rng.usize(..4)];
    let place = |p: [f64; 3]| rows.map(|row| row[0] * p[0] + row[1] * p[1] + row[2] * p[2] + away);
    let [start, end] = ends.map(|points| points.map(place));

    let (is_edges, thickness) = (rng.bool(), [0.0, 0.0, 1e-6, 0.1][rng.usize(..4)]);
    let test = Test::new().with_thickness(thickness);
    let time = if is_edges { test.edge_edge(start, end) } else { test.vertex_face(start, end) };
    let mut power = rng.i32(-150..=112);
    loop {
        let space = Space { centre: [0.0; 3], scale: 2_f64.powi(power) };
        let points = from_fn(|k| space.point(&Track::new(start[k], end[k], thickness / 2.0)));
        if points.iter().all(Point::is_in_range) {
            return Pair { points, is_edges, touches: time.unwrap().is_some(), power };
        }
        power -= 1;
    }
}
