//! Turns for random worlds, and their geometry worked out the plain way.

use super::brute::Features;
use fastrand::Rng;
use untunnel::glam::{DQuat, DVec3};
use untunnel::hecs::{Entity, World};
use untunnel::{Turn, Vertices};

/// Has some bodies turn in place of their motion. Each goes on turning for some frames in a row.
pub fn turn_some(world: &mut World, seed: u64, frame: usize) {
    for (entity, vertices) in world.query_mut::<(Entity, &mut Vertices)>() {
        let mut rng =
            Rng::with_seed(seed << 20 | u64::from(entity.id()) << 10 | (frame as u64 / 4));
        let (kind, angle) = (rng.u8(..8), [0.02, 0.4, 2.0, 9.0][rng.usize(..4)]);
        let mut vector = || DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 2.0 - 1.0;
        let own = vertices.start()[0];
        match kind {
            0 => vertices.turn(Turn::new(DVec3::Y * angle, own)),
            1 => vertices.turn(Turn::new(vector() * angle, DVec3::ZERO).with_tolerance(0.01)),
            2 => vertices
                .turn(Turn::new(vector() * angle, own + vector() * 0.2).with_shift(vector() * 0.3)),
            3 => vertices.turn(Turn::new(vector() * 0.002, vector() * 100.0)),
            _ => {}
        }
    }
}

pub fn turn_of(world: &World, id: u32) -> Option<Turn> {
    world.query::<(Entity, &Vertices)>().iter().find(|body| body.0.id() == id)?.1.turning()
}

/// A body's radius about the pivot of its turn.
pub fn radius(world: &World, id: u32) -> f64 {
    let mut bodies = world.query::<(Entity, &Vertices)>();
    let (_, vertices) = bodies.iter().find(|body| body.0.id() == id).unwrap();
    vertices.turning().map_or(0.0, |turn| {
        vertices.start().iter().map(|start| start.distance(turn.pivot)).fold(0.0, f64::max)
    })
}

/// A pair with its bodies' turns.
pub struct OnArcs {
    pub pair: Features,
    pub turns: [Option<Turn>; 2],
}

impl OnArcs {
    pub fn turn(&self, point: usize) -> Option<Turn> {
        self.turns[usize::from(point >= self.pair.split())]
    }

    pub fn at(&self, time: f64) -> [DVec3; 4] {
        std::array::from_fn(|k| match self.turn(k) {
            Some(Turn { rotation, pivot, shift, .. }) => {
                pivot
                    + shift * time
                    + DQuat::from_scaled_axis(rotation * time) * (self.pair.start[k] - pivot)
            }
            None => self.pair.start[k].lerp(self.pair.end[k], time),
        })
    }

    pub fn distance(&self, time: f64) -> f64 {
        distance(self.at(time), self.pair.split())
    }

    /// No distance in the pair changes faster.
    pub fn speed(&self) -> f64 {
        let speed = |k: usize| match self.turn(k) {
            Some(turn) => {
                turn.shift.length() + turn.rotation.cross(self.pair.start[k] - turn.pivot).length()
            }
            None => self.pair.start[k].distance(self.pair.end[k]),
        };
        [0..self.pair.split(), self.pair.split()..4]
            .map(|feature| feature.map(speed).fold(0.0, f64::max))
            .iter()
            .sum()
    }

    /// The first time at which it is within 1e-11 of a distance, by samples that are as dense as its speed needs. It is
    /// an error with the time reached if that takes too many.
    pub fn sampled_time(&self, reach: f64) -> Result<Option<f64>, f64> {
        let mut time = 0.0;
        for _ in 0..3000 {
            match self.distance(time) - reach {
                gap if gap < 1e-11 => return Ok(Some(time)),
                gap => time += gap / self.speed(),
            }
            if time > 1.0 {
                return Ok(None);
            }
        }
        Err(time)
    }
}

fn to_segment(point: DVec3, from: DVec3, to: DVec3) -> f64 {
    let along =
        ((point - from).dot(to - from) / from.distance_squared(to).max(1e-300)).clamp(0.0, 1.0);
    point.distance(from.lerp(to, along))
}

/// Of a vertex and a face if `split` is 1, or of two edges.
pub fn distance([a, b, c, d]: [DVec3; 4], split: usize) -> f64 {
    let (outline, [corner, u, v]) = match split {
        1 => (
            to_segment(a, b, c).min(to_segment(a, c, d)).min(to_segment(a, d, b)),
            [b - a, c - b, d - b],
        ),
        _ => (
            to_segment(a, c, d)
                .min(to_segment(b, c, d))
                .min(to_segment(c, a, b))
                .min(to_segment(d, a, b)),
            [a - c, b - a, c - d],
        ),
    };
    let normal = u.cross(v);
    let [s, t] =
        [v.cross(corner), corner.cross(u)].map(|area| area.dot(normal) / normal.length_squared());
    let is_inside =
        s >= 0.0 && t >= 0.0 && if split == 1 { s + t <= 1.0 } else { s <= 1.0 && t <= 1.0 };
    if is_inside { outline.min((corner + u * s + v * t).length()) } else { outline }
}
