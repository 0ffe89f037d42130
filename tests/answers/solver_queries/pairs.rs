//! Single pairs that are hard to measure, and worlds that hold one.

use crate::common::brute::Features;
use crate::common::exact::{self, Gap};
use fastrand::Rng;
use untunnel::glam::{DQuat, DVec3};
use untunnel::hecs::{Entity, World};
use untunnel::{Collider, Topology, Vertices};

/// A vector in the cube from -1 to 1.
pub fn vector(rng: &mut Rng) -> DVec3 {
    DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 2.0 - 1.0
}

pub fn turn(rng: &mut Rng) -> DQuat {
    DQuat::from_scaled_axis(3.0 * vector(rng))
}

/// One of `1, 0.1, ...` down to a power of ten.
pub fn small(rng: &mut Rng, digits: i32) -> f64 {
    10_f64.powi(-rng.i32(0..=digits))
}

/// A vertex and a face, two edges, a particle and a strand, or two particles, at these positions.
pub fn features(kind: usize, [start, end]: [[DVec3; 4]; 2], thickness: f64) -> Features {
    let (indices, from) = [
        ([0, 0, 1, 2], [0, 1, 2, 3]),
        ([0, 1, 0, 1], [0, 1, 2, 3]),
        ([0, 0, 0, 1], [0, 0, 2, 3]),
        ([0; 4], [0, 0, 2, 2]),
    ][kind % 4];
    let [start, end] = [start, end].map(|points| from.map(|k| points[k]));
    let triangle = kind.is_multiple_of(4).then_some(0);
    Features { bodies: [0, 1], indices, triangle, start, end, thickness }
}

/// A pair that stands still, with its first feature a gap above the plane z = 0 and its second in that plane.
/// Many are thin or parallel, or have their closest points at or near an outline.
pub fn stacked(rng: &mut Rng, kind: usize, gap: f64) -> Features {
    let width = if rng.bool() { 1.0 } else { [0.0, small(rng, 15)][rng.usize(..5).min(1)] };
    let mut coordinate =
        || [0.0, 0.25, 1.0, rng.f64(), gap, -gap, small(rng, 16), -small(rng, 16)][rng.usize(..8)];
    let first = DVec3::new(coordinate(), coordinate() * width, gap);
    let second = if kind.is_multiple_of(4) {
        DVec3::new(coordinate(), width, 0.0)
    } else {
        DVec3::new(coordinate(), -coordinate() * width, gap)
    };
    features(kind, [[first, second, DVec3::ZERO, DVec3::X]; 2], 0.0)
}

pub fn mapped(pair: Features, place: impl Fn(DVec3) -> DVec3) -> Features {
    Features { start: pair.start.map(&place), end: pair.end.map(&place), ..pair }
}

/// The same pair at another scale and, mostly, turned.
pub fn placed(rng: &mut Rng, pair: Features) -> Features {
    let turn = if rng.u8(..4) == 0 { DQuat::IDENTITY } else { turn(rng) };
    let scale = [1.0, 1.0, 3e9, 7e-40][rng.usize(..4)];
    Features { thickness: pair.thickness * scale, ..mapped(pair, |point| turn * point * scale) }
}

/// The largest difference of a coordinate between two of its points, at either end of the step.
pub fn extent(pair: &Features) -> f64 {
    let size = |points: [DVec3; 4]| {
        let [low, high] =
            [DVec3::min, DVec3::max].map(|pick| points.into_iter().reduce(pick).unwrap());
        (high - low).max_element()
    };
    size(pair.start).max(size(pair.end))
}

pub fn gaps_at(pair: &Features, time: f64) -> Vec<Gap> {
    exact::gaps(&exact::between(pair.start, pair.end, time), pair.split())
}

pub fn distance_at(pair: &Features, time: f64) -> f64 {
    gaps_at(pair, time)[0].distance()
}

/// False only if the features at these points are further apart than a distance. It spares most exact sums.
pub fn may_be_within(points: [DVec3; 4], split: usize, distance: f64) -> bool {
    let (first, second) = points.split_at(split);
    let middle = |points: &[DVec3]| points.iter().sum::<DVec3>() / points.len() as f64;
    let [a, b, c, d] = points;
    let normal = if split == 1 { (c - b).cross(d - b) } else { (b - a).cross(d - c) };
    let axes = DVec3::AXES.into_iter().chain([middle(first) - middle(second), normal]);
    !axes.filter_map(DVec3::try_normalize).flat_map(|axis| [axis, -axis]).any(|axis| {
        first
            .iter()
            .all(|&one| second.iter().all(|&other| (one - other).dot(axis) > distance + 1e-9))
    })
}

pub fn moving(start: &[DVec3], end: &[DVec3]) -> Vertices {
    let mut vertices = Vertices::new(start);
    vertices.move_to(end);
    vertices
}

/// A body for each feature. The pair is the only one of its world.
pub fn world_of(pair: &Features) -> (World, [Entity; 2]) {
    let (mut world, split) = (World::new(), pair.split());
    let collider = Collider::new().with_thickness(pair.thickness).with_particle_contacts(true);
    let bodies = [0..split, split..4].map(|points| {
        let count = pair.indices[points.end - 1] as usize + 1;
        let topology = match count {
            3 => Topology::new([[0, 1, 2]]),
            2 => Topology::default().with_strands([[0, 1]]),
            _ => Topology::default(),
        };
        let own = points.start..points.start + count;
        world.spawn((moving(&pair.start[own.clone()], &pair.end[own]), topology, collider))
    });
    (world, bodies)
}

/// A triangle in the plane z = 0, and a loose vertex of the same body at a height above it.
pub fn speck_over_a_triangle(height: f64, collider: Collider) -> (World, Entity) {
    let points = [[-3.0, -3.0, 0.0], [6.0, -3.0, 0.0], [-3.0, 6.0, 0.0], [0.5, 0.25, height]];
    let mut world = World::new();
    let body = world.spawn((Vertices::new(points), Topology::new([[0, 1, 2]]), collider));
    (world, body)
}

pub fn move_speck(world: &World, body: Entity, height: f64) {
    world.get::<&mut Vertices>(body).unwrap().end_mut()[3].z = height;
}
