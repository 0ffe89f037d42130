//! A small position-based solver: a cloth drops on a spinning ball and never passes through anything.
//! `docs/solver.md` walks through it.
//!
//! `cargo run --release --example cloth -- [FOLDER]` also writes the frames there as PLY.

use std::error::Error;
use std::f64::consts::{PI, TAU};
use untunnel::glam::{DAffine3, DVec3};
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Pool;
use untunnel::mesh::Mesh;
use untunnel::{Collider, Contact, Detector, Topology, Vertices};

const FRAMES: usize = 300;
const SUBSTEPS: usize = 6;
const DT: f64 = 1.0 / 60.0 / SUBSTEPS as f64;
const GRAVITY: DVec3 = DVec3::new(0.0, -9.81, 0.0);
const WIDTH: f64 = 2.0;
const RADIUS: f64 = 0.35;
/// In radians a second.
const SPIN: f64 = 2.5;
const BENDING: f64 = 0.01;
/// The gap that repulsion keeps, as a part of the cloth's edge.
const GAP: f64 = 0.3;
/// Rounds of pushing crossings back before their vertices are held still.
const PUSHES: usize = 4;

/// A spring between two vertices of the cloth.
struct Link {
    ends: [usize; 2],
    length: f64,
    stiffness: f64,
}

/// A contact as a constraint on the cloth: along the normal, `fixed + Σ weight × position ≥ gap`.
struct Constraint {
    /// The cloth's vertices, with their signed weights. The other bodies' have weight 0.
    terms: [(usize, f64); 4],
    /// The other bodies' share of the sum, at the end of the step.
    fixed: DVec3,
    /// The whole sum at its start.
    before: DVec3,
    normal: DVec3,
    friction: f64,
}

impl Constraint {
    fn project(&self, positions: &mut [DVec3], gap: f64) {
        let offset = self.fixed
            + self.terms.iter().map(|&(vertex, weight)| positions[vertex] * weight).sum::<DVec3>();
        let depth = gap - offset.dot(self.normal);
        if depth > 0.0 {
            let slip = (offset - self.before).reject_from_normalized(self.normal);
            let push = self.normal * depth - slip.clamp_length_max(self.friction * depth);
            let mass: f64 = self.terms.iter().map(|(_, weight)| weight * weight).sum();
            self.terms
                .iter()
                .for_each(|&(vertex, weight)| positions[vertex] += push * (weight / mass));
        }
    }
}

/// Triangles over a grid of vertices, with diagonals that alternate so that no direction is special.
fn grid(columns: u32, rows: u32, at: impl Fn(u32, u32) -> u32) -> Vec<[u32; 3]> {
    let cell = |x, y| {
        let [a, b, c, d] = [at(x, y), at(x, y + 1), at(x + 1, y + 1), at(x + 1, y)];
        if (x + y) % 2 == 0 { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
    };
    (0..rows)
        .flat_map(|y| (0..columns).map(move |x| (x, y)))
        .flat_map(|(x, y)| cell(x, y))
        .collect()
}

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

struct Simulation {
    world: World,
    detector: Detector,
    pool: Pool,
    cloth: Entity,
    ball: Entity,
    links: Vec<Link>,
    /// Three vertices in a row, which resist bending.
    spines: Vec<[usize; 3]>,
    velocities: Vec<DVec3>,
    gap: f64,
    angle: f64,
    responds: bool,
}

impl Simulation {
    fn new(cells: u32) -> Result<Self, Box<dyn Error>> {
        let (side, edge) = (cells + 1, WIDTH / f64::from(cells));
        let flat =
            |index: u32| DVec3::new(f64::from(index % side), 0.0, f64::from(index / side)) * edge;
        let positions: Vec<_> = (0..side * side)
            .map(|index| flat(index) + DVec3::new(-0.95, RADIUS + 0.15, -1.02))
            .collect();
        let mut links = Vec::new();
        // Threads, then shear.
        for (right, down, stiffness) in [(1, 0, 1.0), (0, 1, 1.0), (1, 1, 0.1), (-1, 1, 0.1)] {
            for from in 0..side * side {
                let (x, y) = ((from % side).wrapping_add_signed(right), from / side + down);
                if x < side && y < side {
                    let ends = [from as usize, (y * side + x) as usize];
                    links.push(Link {
                        ends,
                        length: positions[ends[0]].distance(positions[ends[1]]),
                        stiffness,
                    });
                }
            }
        }

        let inner = (0..side).flat_map(|line| {
            (1..cells).flat_map(move |at| [(line * side + at, 1), (at * side + line, side)])
        });
        let spines = inner
            .map(|(middle, stride)| {
                [middle - stride, middle, middle + stride].map(|at| at as usize)
            })
            .collect();

        // Pairs are reported a little outside the gap, so that they are known before they reach it.
        let (gap, mut world) = (GAP * edge, World::new());
        let collider = Collider::new().with_thickness(1.3 * gap);
        let topology = Topology::new(grid(cells, cells, |x, y| y * side + x));
        let cloth = world.spawn((Vertices::new(&positions), topology, collider));
        let obstacle = collider.with_groups(1, !1);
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
            (Detector::new(), Pool::for_all_cores()?, vec![DVec3::ZERO; positions.len()]);
        Ok(Self {
            world,
            detector,
            pool,
            cloth,
            ball,
            links,
            spines,
            velocities,
            gap,
            angle: 0.0,
            responds: true,
        })
    }

    fn relax(&self, positions: &mut [DVec3]) {
        for &[a, b, c] in &self.spines {
            let pull = (positions[a].midpoint(positions[c]) - positions[b]) * BENDING;
            positions[a] -= 0.5 * pull;
            positions[b] += pull;
            positions[c] -= 0.5 * pull;
        }
        for &Link { ends: [a, b], length, stiffness } in &self.links {
            let along = positions[b] - positions[a];
            let pull = along * (0.5 * stiffness * (1.0 - length / along.length().max(1e-9)));
            positions[a] += pull;
            positions[b] -= pull;
        }
    }

    /// The contacts on the way to these positions: within the thickness, or true crossings only.
    fn constraints(
        &mut self,
        positions: &[DVec3],
        with_thickness: bool,
    ) -> Result<Vec<Constraint>, Box<dyn Error>> {
        self.world.get::<&mut Vertices>(self.cloth)?.move_to(positions);
        self.detector.settings_mut().thickness_scale = if with_thickness { 1.0 } else { 0.0 };
        let contacts = self.detector.contacts(&self.world, &self.pool)?.contacts();
        let bodies = self.world.view::<&Vertices>();
        let constraint = |contact: &Contact| {
            let (mut fixed, mut before) = (DVec3::ZERO, DVec3::ZERO);
            let terms = contact.stencil().map(|(entity, vertex, weight)| {
                let (body, vertex) =
                    (bodies.get(entity).expect("a contact's bodies exist"), vertex as usize);
                before += body.start()[vertex] * weight;
                if entity == self.cloth {
                    return (vertex, weight);
                }
                fixed += body.end()[vertex] * weight;
                (0, 0.0)
            });
            let friction = if contact.pair.entities == [self.cloth; 2] { 0.1 } else { 0.8 };
            Constraint { terms, fixed, before, normal: contact.normal, friction }
        };
        Ok(contacts.iter().filter(|_| self.responds).map(constraint).collect())
    }

    fn substep(&mut self) -> Result<(), Box<dyn Error>> {
        let start = self.world.get::<&Vertices>(self.cloth)?.start().to_vec();
        let flight = start
            .iter()
            .zip(&self.velocities)
            .map(|(&from, &velocity)| from + (velocity * 0.997 + GRAVITY * DT) * DT);
        let mut positions: Vec<_> = flight.collect();
        let mut angle = self.angle + SPIN * DT;
        self.world.get::<&mut Vertices>(self.ball)?.move_rigidly(DAffine3::from_rotation_y(angle));

        // Repulsion and friction keep nearly everything apart.
        let near = self.constraints(&positions, true)?;
        for _ in 0..6 {
            self.relax(&mut positions);
            near.iter().for_each(|constraint| constraint.project(&mut positions, self.gap));
        }

        // What still crosses is pushed back, or failing that held still. Holding everything still
        // crosses nothing, so this ends.
        for round in 0.. {
            let crossings = self.constraints(&positions, false)?;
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
                (angle, positions) = (self.angle, start.clone());
                self.world
                    .get::<&mut Vertices>(self.ball)?
                    .move_rigidly(DAffine3::from_rotation_y(angle));
            }
        }

        self.detector.commit(&mut self.world);
        self.velocities =
            positions.iter().zip(&start).map(|(&to, &from)| (to - from) / DT).collect();
        self.angle = angle;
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

    /// All the bodies as one mesh.
    fn mesh(&self) -> Mesh {
        let mut mesh = Mesh::default();
        for (vertices, topology) in self.world.query::<(&Vertices, &Topology)>().iter() {
            let first = mesh.positions.len() as u32;
            mesh.triangles.extend(
                topology.triangles().iter().map(|corners| corners.map(|corner| first + corner)),
            );
            mesh.positions.extend(vertices.start().iter().map(|position| position.to_array()));
        }
        mesh
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args_os().nth(1).map(std::path::PathBuf::from);
    folder.iter().try_for_each(std::fs::create_dir_all)?;
    let mut simulation = Simulation::new(52)?;
    for frame in 1..=FRAMES {
        simulation.frame()?;
        if let Some(folder) = &folder {
            simulation
                .mesh()
                .write_ply(std::fs::File::create(folder.join(format!("{frame}.ply")))?)?;
        }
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
