//! A small position-based solver: a cloth drops on a spinning ball and never passes through anything.
//! `docs/solver.md` walks through it.
//!
//! `cargo run --release --example cloth -- [FOLDER]` also writes the frames there as PLY.

mod fabric;

use fabric::constraint::Constraint;
use fabric::frames::Frames;
use fabric::sheet::{Sheet, grid};
use std::error::Error;
use std::f64::consts::{PI, TAU};
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Pool;
use untunnel::{Collider, Detector, Pair, Proximity, Topology, Turn, Vertices};

const FRAMES: usize = 300;
const SUBSTEPS: usize = 6;
const DT: f64 = 1.0 / 60.0 / SUBSTEPS as f64;
const GRAVITY: DVec3 = DVec3::new(0.0, -9.81, 0.0);
const WIDTH: f64 = 2.0;
const RADIUS: f64 = 0.35;
/// In radians a second.
const SPIN: f64 = 2.5;
/// The gap that repulsion keeps, as a part of the cloth's edge.
const GAP: f64 = 0.3;
/// How far to look for pairs, in gaps. It is more than 1 so that they are known before they reach the gap.
const REACH: f64 = 2.0;
/// Rounds of pushing crossings back before their vertices are held still.
const PUSHES: usize = 4;

fn ball() -> (Vertices, Topology) {
    const AROUND: u32 = 36;
    const RINGS: u32 = 18;
    let point = |ring: u32, step: u32| {
        let (down, around) =
            (PI * f64::from(ring) / f64::from(RINGS), TAU * f64::from(step) / f64::from(AROUND));
        DVec3::new(down.sin() * around.cos(), down.cos(), down.sin() * around.sin()) * RADIUS
    };
    let rings = (1..RINGS).flat_map(|ring| (0..AROUND).map(move |step| point(ring, step)));
    let last = (RINGS - 1) * AROUND + 1;
    let at = |step: u32, ring: u32| {
        if ring.is_multiple_of(RINGS) {
            ring / RINGS * last
        } else {
            1 + (ring - 1) * AROUND + step % AROUND
        }
    };
    let triangles =
        grid(AROUND, RINGS, at).into_iter().filter(|[a, b, c]| a != b && b != c && c != a);
    (
        Vertices::new([point(0, 0)].into_iter().chain(rings).chain([point(RINGS, 0)])),
        Topology::new(triangles),
    )
}

/// The cloth slides on itself, and is dragged by the ball.
fn friction(pair: &Pair) -> f64 {
    if pair.entities[0] == pair.entities[1] { 0.1 } else { 0.8 }
}

struct Simulation {
    world: World,
    detector: Detector,
    pool: Pool,
    cloth: Entity,
    ball: Entity,
    sheet: Sheet,
    velocities: Vec<DVec3>,
    gap: f64,
    responds: bool,
}

impl Simulation {
    fn new(cells: u32) -> Result<Self, Box<dyn Error>> {
        let edge = WIDTH / f64::from(cells);
        let sheet = Sheet::new(cells, cells, edge, DVec3::new(-0.95, RADIUS + 0.15, -1.02));
        let mut world = World::new();
        let cloth = world.spawn((Vertices::new(&sheet.rest), sheet.topology.clone()));
        let obstacle = Collider::new().with_groups(1, !1);
        let (vertices, topology) = ball();
        let ball = world.spawn((vertices, topology, obstacle.with_self_collision(false)));
        let floor = [[-1.6, -1.6], [1.6, -1.6], [-1.6, 1.6], [1.6, 1.6]]
            .map(|[x, z]| [x, -RADIUS - 0.05, z]);
        world.spawn((
            Vertices::new(floor),
            Topology::new(grid(1, 1, |x, y| 2 * y + x)),
            obstacle.with_static(true),
        ));

        let (detector, pool, velocities) =
            (Detector::new(), Pool::for_all_cores()?, vec![DVec3::ZERO; sheet.rest.len()]);
        Ok(Self {
            world,
            detector,
            pool,
            cloth,
            ball,
            sheet,
            velocities,
            gap: GAP * edge,
            responds: true,
        })
    }

    /// The pairs that are near at the start of the substep.
    fn near(&mut self) -> Result<Vec<Constraint>, Box<dyn Error>> {
        let proximity = Proximity::new(REACH * self.gap).with_local_minima(true);
        let pairs = self.detector.near(&self.world, proximity, &self.pool)?;
        let constraints = pairs.iter().filter(|_| self.responds).map(|near| {
            Constraint::new(
                &self.world,
                self.cloth,
                near.stencil(),
                near.normal,
                friction(&near.pair),
            )
        });
        Ok(constraints.collect())
    }

    /// The pairs that cross on the way to these positions.
    fn crossings(&mut self, positions: &[DVec3]) -> Result<Vec<Constraint>, Box<dyn Error>> {
        self.world.get::<&mut Vertices>(self.cloth)?.move_to(positions);
        let contacts = self.detector.contacts(&self.world, &self.pool)?.contacts();
        let constraints = contacts.iter().filter(|_| self.responds).map(|contact| {
            Constraint::new(
                &self.world,
                self.cloth,
                contact.stencil(),
                contact.normal,
                friction(&contact.pair),
            )
        });
        Ok(constraints.collect())
    }

    fn substep(&mut self) -> Result<(), Box<dyn Error>> {
        let start = self.world.get::<&Vertices>(self.cloth)?.start().to_vec();
        let flight = start
            .iter()
            .zip(&self.velocities)
            .map(|(&from, &velocity)| from + (velocity * 0.997 + GRAVITY * DT) * DT);
        let mut positions: Vec<_> = flight.collect();
        let turn = Turn::new(DVec3::Y * SPIN * DT, DVec3::ZERO);
        self.world.get::<&mut Vertices>(self.ball)?.turn(turn);

        // Repulsion and friction keep nearly everything apart.
        let near = self.near()?;
        for _ in 0..6 {
            self.sheet.relax(&mut positions);
            near.iter().for_each(|constraint| constraint.project(&mut positions, self.gap));
        }

        // What still crosses is pushed back, or failing that held still. Holding everything still
        // crosses nothing, so this ends.
        for round in 0.. {
            let crossings = self.crossings(&positions)?;
            if crossings.is_empty() {
                break;
            } else if round < PUSHES {
                crossings
                    .iter()
                    .cycle()
                    .take(8 * crossings.len())
                    .for_each(|crossing| crossing.project(&mut positions, 0.25 * self.gap));
                continue;
            }
            let vertices = crossings
                .iter()
                .flat_map(|crossing| crossing.terms)
                .filter(|&(_, weight)| weight != 0.0);
            let held = vertices.filter(|&(vertex, _)| {
                std::mem::replace(&mut positions[vertex], start[vertex]) != start[vertex]
            });
            if held.count() == 0 {
                positions.clone_from(&start);
                self.world.get::<&mut Vertices>(self.ball)?.turn(turn.until(0.0));
            }
        }

        self.detector.commit(&mut self.world);
        self.velocities =
            positions.iter().zip(&start).map(|(&to, &from)| (to - from) / DT).collect();
        Ok(())
    }

    fn frame(&mut self) -> Result<(), Box<dyn Error>> {
        (0..SUBSTEPS).try_for_each(|_| self.substep())?;
        let intersections = self.detector.intersections(&self.world, &self.pool)?;
        assert!(intersections.is_empty(), "{} pairs of triangles intersect", intersections.len());
        Ok(())
    }

    fn mean_speed(&self) -> f64 {
        self.velocities.iter().map(|velocity| velocity.length()).sum::<f64>()
            / self.velocities.len() as f64
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let frames = Frames::from_arguments()?;
    let mut simulation = Simulation::new(52)?;
    for frame in 1..=FRAMES {
        simulation.frame()?;
        frames.write(frame, &simulation.world)?;
        if frame % 30 == 0 {
            println!(
                "frame {frame}: nothing intersects; the cloth moves at {:.2} m/s",
                simulation.mean_speed()
            );
        }
    }
    assert!(simulation.mean_speed() > 0.05, "the cloth has frozen");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn short_run(responds: bool) -> Simulation {
        let mut simulation = Simulation { responds, ..Simulation::new(24).unwrap() };
        (0..60).try_for_each(|_| simulation.frame()).unwrap();
        simulation
    }

    #[test]
    fn the_cloth_drapes_and_keeps_moving() {
        let simulation = short_run(true);
        let cloth = simulation.world.get::<&Vertices>(simulation.cloth).unwrap();
        let heights = || cloth.start().iter().map(|position| position.y);
        assert!(heights().any(|y| y > RADIUS) && heights().any(|y| y < -RADIUS));
        assert!(simulation.mean_speed() > 0.05);
    }

    #[test]
    #[should_panic(expected = "pairs of triangles intersect")]
    fn without_the_response_it_falls_through() {
        short_run(false);
    }
}
