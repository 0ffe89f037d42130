//! Random worlds, random edits, and brute force to check them against.
#![allow(dead_code)]

pub mod brute;
pub mod cloth;
pub mod command;
pub mod data;
pub mod exact;
pub mod game;
pub mod questions;
pub mod turning;

use fastrand::Rng;
use untunnel::glam::{DAffine3, DQuat, DVec3};
use untunnel::hecs::{Entity, World};
use untunnel::{BroadPhase, Collider, Settings, SkipFrames, Topology, VertexThickness, Vertices};

/// Each broad phase of the CPU, with and without skipping, and the defaults.
pub fn cpu_settings() -> Vec<Settings> {
    let phases =
        [BroadPhase::Bvh, BroadPhase::Hash].map(|phase| Settings::new().with_broad_phase(phase));
    let all = phases.into_iter().flat_map(|settings| {
        [SkipFrames::Off, SkipFrames::On].map(|skip| settings.with_skip_frames(skip))
    });
    all.chain([Settings::new()]).collect()
}

/// A square grid over the unit square, placed by a function.
pub fn sheet(cells: u32, place: impl Fn(f64, f64) -> DVec3) -> (Vertices, Topology) {
    let (side, unit) = (cells + 1, f64::from(cells));
    let points =
        (0..side * side).map(|at| place(f64::from(at % side) / unit, f64::from(at / side) / unit));
    let corners = (0..cells * cells).map(|cell| cell + cell / cells);
    (
        Vertices::new(points),
        Topology::new(
            corners.flat_map(|at| [[at, at + 1, at + side], [at + 1, at + side + 1, at + side]]),
        ),
    )
}

/// Two rippled sheets, of which the second is about to pass through the first.
pub fn crossing_sheets(cells: u32) -> (World, Entity) {
    let mut world = World::new();
    world.spawn(sheet(cells, |u, v| DVec3::new(u, 0.03 * (9.0 * u).sin() * (7.0 * v).cos(), v)));
    let upper = world.spawn(sheet(cells, |u, v| {
        DVec3::new(
            0.9 * u + 0.131 * v + 0.001_37,
            0.05 + 0.01 * (5.0 * v).sin(),
            0.971 * v - 0.113 * u + 0.002_91,
        )
    }));
    shift(&world, upper, DVec3::new(0.01, -0.1, 0.0));
    (world, upper)
}

pub fn shift(world: &World, body: Entity, by: DVec3) {
    world.get::<&mut Vertices>(body).unwrap().end_mut().iter_mut().for_each(|point| *point += by);
}

/// Moves every start and end position.
pub fn remap(world: &mut World, place: impl Fn(DVec3) -> DVec3) {
    for vertices in world.query_mut::<&mut Vertices>() {
        let [start, end] = [vertices.start(), vertices.end()]
            .map(|column| column.iter().map(|&point| place(point)).collect::<Vec<_>>());
        vertices.teleport(start);
        vertices.move_to(end);
    }
}

/// A world that changes at random. On a lattice, nearly everything about it is degenerate.
pub struct Playground {
    pub world: World,
    rng: Rng,
    /// Draws what a body can do without, so that one more such option leaves the shapes as they are.
    options: Rng,
    is_lattice: bool,
    thickness: f64,
}

/// A component: the step that each vertex keeps taking.
struct Drift(Vec<DVec3>);

impl Playground {
    pub fn new(seed: u64) -> Self {
        let thickness = if seed % 3 == 2 { 0.06 } else { 0.0 };
        let mut playground = Self {
            world: World::new(),
            rng: Rng::with_seed(seed),
            options: Rng::with_seed(!seed),
            is_lattice: seed % 4 == 1,
            thickness,
        };
        (0..4).for_each(|_| playground.spawn());
        playground
    }

    fn vector(&mut self, size: f64) -> DVec3 {
        let vector =
            (DVec3::new(self.rng.f64(), self.rng.f64(), self.rng.f64()) * 2.0 - 1.0) * size;
        if self.is_lattice { (vector * 2.0 / size).round() * size / 2.0 } else { vector }
    }

    fn collider(&mut self) -> Collider {
        let Self { rng, options, .. } = self;
        let collider = Collider::new()
            .with_static(rng.u8(..4) == 0)
            .with_self_collision(rng.u8(..4) > 0)
            .with_ignore_rest_contacts(rng.u8(..4) == 0)
            .with_shrink_at_rest(options.u8(..3) == 0)
            .with_particle_contacts(options.bool())
            .with_ignore_loose_vertices(options.u8(..5) == 0)
            .with_thickness(self.thickness * f64::from(rng.u8(..3)));
        if rng.u8(..3) == 0 { collider.with_groups(rng.u32(1..4), rng.u32(1..4)) } else { collider }
    }

    /// Any indices at all: repeated, non-manifold, and leaving some vertices out.
    fn tangle(&mut self, vertices: usize) -> Topology {
        let mut index = || self.rng.u32(..vertices as u32);
        let mut triangles: Vec<_> =
            (0..vertices / 2).map(|_| [index(), index(), index()]).collect();
        triangles.extend(triangles.first().map(|&[a, b, c]| [c, b, a]));
        Topology::new(triangles).with_strands((0..vertices / 3).map(|_| [index(), index()]))
    }

    fn spawn(&mut self) {
        let (origin, u, v) = (self.vector(0.5), self.vector(1.0), self.vector(1.0));
        let size = if self.rng.u8(..8) == 0 { 64.0 } else { 1.0 };
        let (vertices, topology) = if self.rng.bool() {
            sheet(1 << self.rng.u32(..3), |a, b| origin + (u * (a - 0.5) + v * (b - 0.5)) * size)
        } else {
            let count = self.rng.usize(1..14);
            (
                Vertices::new((0..count).map(|_| origin + self.vector(0.5)).collect::<Vec<_>>()),
                self.tangle(count),
            )
        };
        let (drift, collider) = (self.drift(vertices.start().len()), self.collider());
        self.world.spawn((vertices, topology, collider, drift));
    }

    fn drift(&mut self, vertices: usize) -> Drift {
        let (common, spread) = (self.vector(0.125), [1.0 / 64.0, 0.125][self.rng.usize(..2)]);
        Drift((0..vertices).map(|_| common + self.vector(spread)).collect())
    }

    /// Perhaps edits the world, and sets where everything moves next.
    pub fn play(&mut self) {
        let bodies: Vec<Entity> = self.world.iter().map(|body| body.entity()).collect();
        let Some(body) = self.rng.choice(bodies.iter().copied()) else { return self.spawn() };
        let count = self.world.get::<&Vertices>(body).unwrap().start().len();
        let (offset, tangle, collider, drift) =
            (self.vector(0.5), self.tangle(count), self.collider(), self.drift(count));
        match self.options.u8(..8) {
            0 | 1 => {
                let values = (0..count).map(|_| self.thickness * f64::from(self.options.u8(..3)));
                self.world.insert_one(body, VertexThickness::new(values)).unwrap();
            }
            2 => _ = self.world.remove_one::<VertexThickness>(body),
            _ => {}
        }
        let transform =
            DAffine3::from_rotation_translation(DQuat::from_scaled_axis(offset), offset);
        match self.rng.u8(..20) {
            0 | 1 if bodies.len() < 6 => self.spawn(),
            2 => self.world.despawn(body).unwrap(),
            3 => self.world.insert_one(body, tangle).unwrap(),
            4 => self.world.insert_one(body, collider).unwrap(),
            5 | 6 => self.world.get::<&mut Vertices>(body).unwrap().teleport_rigidly(transform),
            7 => {
                let vertices =
                    Vertices::new((0..count).map(|_| self.vector(1.0)).collect::<Vec<_>>());
                self.world.insert_one(body, vertices).unwrap();
            }
            8 | 9 => self.world.insert_one(body, drift).unwrap(),
            10..14 => {
                self.world.get::<&mut Drift>(body).unwrap().0[self.rng.usize(..count)] =
                    offset * 0.5
            }
            _ => {}
        }
        for (vertices, collider, drift) in
            self.world.query_mut::<(&mut Vertices, &Collider, &Drift)>()
        {
            if self.rng.u8(..16) < if collider.is_static { 1 } else { 15 } {
                let ends: Vec<_> = vertices
                    .start()
                    .iter()
                    .zip(&drift.0)
                    .map(|(&start, &step)| start + step)
                    .collect();
                vertices.move_to(ends);
            }
        }
    }
}

/// Where each chunk of a recording lies, header and padding included, as `docs/recording.md` describes.
pub fn chunks(file: &[u8]) -> Vec<std::ops::Range<usize>> {
    let (mut at, mut chunks) = (16, Vec::new());
    let number = |at: usize| u64::from_le_bytes(file[at..at + 8].try_into().unwrap()) as usize;
    while file[at..].starts_with(b"STEP") {
        let end = at + 32 + number(at + 16);
        at += 32;
        while at < end {
            chunks.push(at..at + 16 + number(at + 8).next_multiple_of(16));
            at = chunks[chunks.len() - 1].end;
        }
    }
    chunks
}

/// Gives a chunk that was tampered with a valid checksum.
pub fn reseal(file: &mut [u8], chunk: std::ops::Range<usize>) {
    let checksum = crc32fast::hash(&file[chunk.start + 4..chunk.end]);
    file[chunk.start..][..4].copy_from_slice(&checksum.to_le_bytes());
}
