//! Geometry in big rationals.

use untunnel::glam::DVec3;

pub type Ratio = dashu_ratio::Relaxed;
pub type Point = [Ratio; 3];

pub fn point(position: DVec3) -> Point {
    position.to_array().map(|value| value.try_into().unwrap())
}

pub fn minus(one: &Point, other: &Point) -> Point {
    [0, 1, 2].map(|k| &one[k] - &other[k])
}

pub fn dot(one: &Point, other: &Point) -> Ratio {
    &one[0] * &other[0] + &one[1] * &other[1] + &one[2] * &other[2]
}

pub fn cross(one: &Point, other: &Point) -> Point {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| &one[i] * &other[j] - &one[j] * &other[i])
}
