//! A world like a game's that changes at random: a level, copies of a few meshes, and bodies that mostly stand still.
//! Its meshes are large enough to be shared, and to be loaded in sections.

use super::sheet;
use fastrand::Rng;
use untunnel::glam::{DAffine3, DQuat, DVec3};
use untunnel::hecs::{Entity, World};
use untunnel::{Collider, Topology, Turn, VertexThickness, Vertices};

/// A component: what a body does in each frame.
#[derive(Clone, Copy, PartialEq)]
enum Habit {
    Stands,
    Slides,
    Turns,
    Shifts,
    Waves,
}

/// A component: the pose that a sliding body was last given.
struct Pose(DAffine3);

pub struct Game {
    pub world: World,
    pub rng: Rng,
    /// The cells along a side of the largest mesh.
    cells: u32,
    origin: DVec3,
    thickness: f64,
}

impl Game {
    pub fn new(seed: u64, cells: u32) -> Self {
        let origin = DVec3::splat([0.0, 1e4, -1e9][seed as usize % 3]);
        let thickness = [0.0, 0.02][seed as usize / 3 % 2];
        let mut game =
            Self { world: World::new(), rng: Rng::with_seed(seed), cells, origin, thickness };
        for x in [-4.0, 0.0] {
            let tile = sheet(cells, |u, v| {
                origin + DVec3::new(x + 4.0 * u, 0.125 * (8.0 * v).sin(), 4.0 * v - 2.0)
            });
            let collider = Collider::new().with_static(true).with_thickness(thickness);
            game.world.spawn((tile.0, tile.1, collider, Habit::Stands, Pose(DAffine3::IDENTITY)));
        }
        (0..5).for_each(|_| game.spawn());
        game
    }

    pub fn vector(&mut self, size: f64) -> DVec3 {
        (DVec3::new(self.rng.f64(), self.rng.f64(), self.rng.f64()) * 2.0 - 1.0) * size
    }

    fn pose(&mut self) -> DAffine3 {
        let place = self.origin + self.vector(1.0) * DVec3::new(2.0, 0.7, 1.0) + DVec3::Y * 0.5;
        let turned =
            DAffine3::from_rotation_translation(DQuat::from_scaled_axis(self.vector(1.0)), place);
        if self.rng.u8(..4) == 0 { turned * DAffine3::from_scale(self.vector(1.5)) } else { turned }
    }

    fn collider(&mut self) -> Collider {
        let rng = &mut self.rng;
        let collider = Collider::new()
            .with_static(rng.u8(..6) == 0)
            .with_self_collision(rng.u8(..3) == 0)
            .with_ignore_rest_contacts(rng.u8(..4) == 0)
            .with_shrink_at_rest(rng.u8(..4) == 0)
            .with_thickness(self.thickness * f64::from(rng.u8(..3)));
        if rng.u8(..5) == 0 { collider.with_groups(rng.u32(1..4), rng.u32(1..4)) } else { collider }
    }

    fn habit(&mut self) -> Habit {
        use Habit::*;
        [Stands, Stands, Stands, Stands, Slides, Slides, Turns, Shifts, Waves][self.rng.usize(..9)]
    }

    /// A sheet that is rolled up until it nearly touches itself.
    fn spawn(&mut self) {
        let (cells, radius) =
            ([2, 4, 4, self.cells][self.rng.usize(..4)], 0.2 + 0.2 * self.rng.f64());
        let (mut vertices, topology) = sheet(cells, |u, v| {
            let (sine, cosine) = (6.5 * u).sin_cos();
            DVec3::new(cosine, sine, 4.0 * v - 2.0) * radius * (1.0 + 0.05 * u)
        });
        let (pose, collider, habit) = (self.pose(), self.collider(), self.habit());
        vertices.teleport_rigidly(pose);
        self.world.spawn((vertices, topology, collider, habit, Pose(pose)));
    }

    pub fn bodies(&self) -> Vec<Entity> {
        let mut bodies: Vec<_> = self.world.iter().map(|body| body.entity()).collect();
        bodies.sort_by_key(|body| body.id());
        bodies
    }

    pub fn any_body(&mut self) -> Entity {
        self.rng.choice(self.bodies()).unwrap()
    }

    /// Makes one edit. Only with `may_spawn` does it add or remove a body.
    pub fn edit(&mut self, may_spawn: bool) {
        let (body, count) = (self.any_body(), self.world.len());
        let (pose, collider, habit) = (self.pose(), self.collider(), self.habit());
        let vertices = self.world.get::<&Vertices>(body).unwrap().start().len();
        match self.rng.u8(..12) {
            0 if may_spawn && count < 10 => self.spawn(),
            1 if may_spawn && count > 4 => self.world.despawn(body).unwrap(),
            2 => {
                let triangles = self.world.get::<&Topology>(body).unwrap().triangles().to_vec();
                self.world.insert_one(body, Topology::new(triangles.into_iter().skip(1))).unwrap();
            }
            3 => self.world.insert_one(body, collider).unwrap(),
            4 => {
                let values: Vec<_> =
                    (0..vertices).map(|_| self.thickness * f64::from(self.rng.u8(..3))).collect();
                self.world.insert_one(body, VertexThickness::new(values)).unwrap();
            }
            5 if body.id() > 1 => {
                self.world.get::<&mut Vertices>(body).unwrap().teleport_rigidly(pose);
                self.world.insert_one(body, Pose(pose)).unwrap();
            }
            6 => {
                // Its rows change places, which wears its tree.
                let mut own = self.world.get::<&mut Vertices>(body).unwrap();
                let mut positions = own.start().to_vec();
                positions.rotate_left(vertices / 3);
                own.teleport(positions);
            }
            _ if body.id() > 1 => self.world.insert_one(body, habit).unwrap(),
            _ => {}
        }
    }

    /// Takes all that decides the next moves and edits from a game with the same entities, but leaves the bodies alone.
    pub fn take_plans(&mut self, mut other: Self) {
        for body in self.bodies() {
            self.world.insert(body, other.world.remove::<(Habit, Pose)>(body).unwrap()).unwrap();
        }
        self.rng = other.rng;
    }

    /// Moves a few ends of one body a little further.
    pub fn nudge(&mut self) {
        let (body, by) = (self.any_body(), self.vector(0.2));
        let mut vertices = self.world.get::<&mut Vertices>(body).unwrap();
        let ends = vertices.end_mut();
        ends[self.rng.usize(..ends.len())] += by;
    }

    /// Sets where each body moves in this frame.
    pub fn advance(&mut self) {
        for body in self.bodies() {
            let (shift, rotation, phase) =
                (self.vector(0.15), self.vector(0.3), 9.0 * self.rng.f64());
            let (vertices, habit, Pose(pose)) =
                self.world.query_one_mut::<(&mut Vertices, &Habit, &mut Pose)>(body).unwrap();
            let pivot = vertices.start()[0];
            match habit {
                Habit::Stands => {}
                Habit::Slides => {
                    *pose = DAffine3::from_translation(shift)
                        * *pose
                        * DAffine3::from_quat(DQuat::from_scaled_axis(rotation));

                    vertices.move_rigidly(*pose);
                }
                Habit::Turns => vertices.turn(
                    Turn::new(rotation * if phase < 1.0 { 9.0 } else { 1.0 }, pivot)
                        .with_shift(shift)
                        .with_tolerance(1e-3),
                ),
                Habit::Shifts => vertices.turn(Turn::new(DVec3::ZERO, pivot).with_shift(shift)),
                Habit::Waves => vertices
                    .end_mut()
                    .iter_mut()
                    .for_each(|end| *end += shift * (phase + 3.0 * (end.x - pivot.x)).sin()),
            }
        }
    }
}
