//! Geometry in big rationals.

use std::collections::BTreeSet;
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

pub fn float(value: &Ratio) -> f64 {
    value.to_f64().value()
}

/// The points at a time of their motion.
pub fn between(start: [DVec3; 4], end: [DVec3; 4], time: f64) -> [Point; 4] {
    let time: Ratio = time.try_into().unwrap();
    [0, 1, 2, 3].map(|k| plus(&point(start[k]), &minus(&point(end[k]), &point(start[k])), &time))
}

fn plus(from: &Point, along: &Point, times: &Ratio) -> Point {
    [0, 1, 2].map(|k| &from[k] + &along[k] * times)
}

/// A part of each of two features, with one pair of closest points that is strictly inside both.
pub struct Gap {
    /// Which of the four points each part uses.
    pub parts: [Vec<usize>; 2],
    /// From the second closest point to the first.
    pub vector: Point,
    pub square: Ratio,
}

impl Gap {
    pub fn distance(&self) -> f64 {
        float(&self.square).sqrt()
    }

    pub fn direction(&self) -> DVec3 {
        DVec3::from(self.vector.each_ref().map(float)).normalize()
    }
}

/// Every such gap, shortest first, of a vertex and a face if `split` is 1, or of two edges if it is 2.
pub fn gaps(points: &[Point; 4], split: usize) -> Vec<Gap> {
    let parts = |feature: std::ops::Range<usize>| {
        let chosen = move |bits: usize| feature.clone().filter(|k| bits >> k & 1 == 1).collect();
        (1..16).map(chosen).filter(|part: &Vec<_>| !part.is_empty()).collect::<BTreeSet<_>>()
    };
    let seconds = parts(split..4);
    let mut gaps = Vec::new();
    for first in parts(0..split) {
        gaps.extend(
            seconds.iter().filter_map(|second| gap(points, [first.clone(), second.clone()])),
        );
    }
    gaps.sort_by(|one, other| one.square.cmp(&other.square));
    gaps
}

pub fn distance(points: &[Point; 4], split: usize) -> f64 {
    gaps(points, split)[0].distance()
}

/// Solves the normal equations.
fn gap(points: &[Point; 4], parts: [Vec<usize>; 2]) -> Option<Gap> {
    let [first, second] = &parts;
    let offset = minus(&points[first[0]], &points[second[0]]);
    let ways = first[1..].iter().map(|&k| minus(&points[k], &points[first[0]]));
    let ways: Vec<_> =
        ways.chain(second[1..].iter().map(|&k| minus(&points[second[0]], &points[k]))).collect();
    let (shares, whole) = match &ways[..] {
        [] => (vec![], Ratio::ONE),
        [u] => (vec![-dot(&offset, u)], dot(u, u)),
        [u, v, ..] => {
            let (uu, uv, vv) = (dot(u, u), dot(u, v), dot(v, v));
            let (on_u, on_v) = (dot(&offset, u), dot(&offset, v));
            (vec![&on_v * &uv - &on_u * &vv, &on_u * &uv - &on_v * &uu], &uu * &vv - &uv * &uv)
        }
    };
    if shares.iter().any(|share| *share <= Ratio::ZERO || *share >= whole)
        || second.len() == 3 && &shares[0] + &shares[1] >= whole
    {
        return None;
    }
    let scaled = plus(&[Ratio::ZERO; 3], &offset, &whole);
    let scaled = ways.iter().zip(&shares).fold(scaled, |sum, (way, share)| plus(&sum, way, share));
    let square = dot(&scaled, &offset) / &whole;
    Some(Gap { parts, vector: scaled.map(|value| value / &whole), square })
}
