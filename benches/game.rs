//! A game's scene: a level of tiles, rigid props that come and go, and characters with capes.

mod common;
#[path = "../tests/common/counting.rs"]
mod counting;

use common::{table, timed, two_threads, wants};
use counting::LIVE_BYTES;
use fastrand::Rng;
use std::collections::VecDeque;
use std::f64::consts::TAU;
use std::sync::atomic::Ordering::Relaxed;
use untunnel::glam::{DAffine3, DQuat, DVec3, Vec3Swizzles};
use untunnel::jobs::Pool;
use untunnel::{BodyId, Collider, Scene, Topology};

const FRAMES: usize = 240;

/// Each figure is the least of so many runs of the same frames, so that the machine's own pauses do not count as worst frames.
const RUNS: usize = 3;

const RIGID: Collider = Collider::new().with_self_collision(false).with_thickness(0.01);

/// A tile is so many units long, and has 5,000 triangles.
const TILE: f64 = 25.0;

type Mesh = (Vec<DVec3>, Topology);

fn grid([rows, columns]: [u32; 2], place: impl Fn(f64, f64) -> DVec3) -> Mesh {
    let corners = (0..=rows).flat_map(|row| (0..=columns).map(move |column| (row, column)));
    let positions = corners.clone().map(|(row, column)| {
        place(f64::from(row) / f64::from(rows), f64::from(column) / f64::from(columns))
    });
    let cells = corners
        .filter(|&(row, column)| row < rows && column < columns)
        .map(|(row, column)| row * (columns + 1) + column);
    let triangles = cells
        .flat_map(|a| [[a, a + 1, a + columns + 1], [a + 1, a + columns + 2, a + columns + 1]]);
    (positions.collect(), Topology::new(triangles))
}

fn ground(x: f64, z: f64) -> DVec3 {
    DVec3::new(x, 0.6 * (0.21 * x).sin() * (0.17 * z).cos(), z)
}

fn add_tile(scene: &mut Scene, [x, z]: [usize; 2]) -> BodyId {
    let (positions, topology) =
        grid([50, 50], |u, v| ground(TILE * (x as f64 + u), TILE * (z as f64 + v)));
    scene.add(positions, topology, RIGID.with_static(true))
}

/// It has 2,048 triangles and a radius of 0.5.
fn ring() -> Mesh {
    grid([64, 16], |u, v| {
        let across = 0.35 + 0.15 * (TAU * v).cos();
        DVec3::new(across * (TAU * u).cos(), 0.15 * (TAU * v).sin(), across * (TAU * u).sin())
    })
}

fn cape(frame: usize, place: DVec3) -> Mesh {
    let time = frame as f64 / 60.0;
    grid([24, 24], |u, v| {
        place
            + DVec3::new(
                u - 0.5,
                1.6 - 1.4 * v,
                -0.52 - 0.2 * v * (1.0 + (9.0 * u + 5.0 * v - 8.0 * time).sin()),
            )
    })
}

#[derive(Clone, Copy)]
struct Setup {
    /// The tiles along a side of the level.
    tiles: usize,
    /// Whether a far tile goes, and another comes, in every tenth frame.
    streams: bool,
    /// Further props and cloths that stand still, and are not static.
    sleepers: usize,
}

struct Game {
    scene: Scene,
    setup: Setup,
    rng: Rng,
    ring: Mesh,
    /// Each prop with where it is, the oldest first. One in ten skims the ground.
    props: VecDeque<(BodyId, DVec3)>,
    /// Each character's body and cape.
    characters: Vec<[BodyId; 2]>,
    far_tile: BodyId,
}

impl Game {
    fn new(setup: Setup) -> Self {
        let (mut scene, ring) = (Scene::new(), ring());
        (0..setup.tiles * setup.tiles)
            .for_each(|at| _ = add_tile(&mut scene, [at / setup.tiles, at % setup.tiles]));
        for at in 0..setup.sleepers {
            let place = DVec3::new(2.0 * (at % 50) as f64, 12.0, 2.0 * (at / 50) as f64);
            if at % 50 == 0 {
                let (positions, topology) = cape(at, place);
                scene.add(positions, topology, Collider::new());
            } else {
                let body = scene.add(&ring.0, ring.1.clone(), RIGID);
                scene.teleport_rigidly(body, DAffine3::from_translation(place)).unwrap();
            }
        }
        let characters = (0..4).map(|at| {
            let ((positions, topology), body) =
                (cape(0, Self::character(at, 0)), scene.add(&ring.0, ring.1.clone(), RIGID));
            scene
                .teleport_rigidly(
                    body,
                    DAffine3::from_translation(Self::character(at, 0) + 1.5 * DVec3::Y),
                )
                .unwrap();
            [body, scene.add(positions, topology, Collider::new().with_thickness(0.005))]
        });
        let characters = characters.collect();
        let far_tile = add_tile(&mut scene, [40, 0]);
        Self {
            scene,
            setup,
            rng: Rng::with_seed(1),
            ring,
            props: VecDeque::new(),
            characters,
            far_tile,
        }
    }

    fn character(index: usize, frame: usize) -> DVec3 {
        ground(20.0 + 15.0 * index as f64, 20.0 + 0.03 * frame as f64)
    }

    /// Makes a frame's edits, and returns the milliseconds of its step.
    fn play(&mut self, frame: usize, pool: &Pool) -> f64 {
        let Self { scene, rng, ring, props, .. } = self;
        props.drain(..props.len().min(2)).for_each(|(body, _)| scene.remove(body).unwrap());
        let pose = |place: DVec3| {
            DAffine3::from_rotation_translation(
                DQuat::from_rotation_x(0.05 * frame as f64 + place.z),
                place,
            )
        };
        while props.len() < 100 {
            let height = if rng.u8(..10) == 0 { 0.45 } else { 1.0 + 3.0 * rng.f64() };
            let place = ground(100.0 * rng.f64(), 100.0 * rng.f64()) + height * DVec3::Y;
            let body = scene.add(&ring.0, ring.1.clone(), RIGID);
            scene.teleport_rigidly(body, pose(place)).unwrap();
            props.push_back((body, place));
        }
        for (body, place) in props {
            place.x += 0.01;
            scene.move_rigidly(*body, pose(*place) * DAffine3::from_rotation_x(0.05)).unwrap();
        }
        for (at, &[body, cloth]) in self.characters.iter().enumerate() {
            let place = Self::character(at, frame + 1);
            scene.move_rigidly(body, DAffine3::from_translation(place + 1.5 * DVec3::Y)).unwrap();
            scene.move_to(cloth, cape(frame + 1, place).0).unwrap();
        }
        if self.setup.streams && frame % 10 == 5 {
            scene.remove(self.far_tile).unwrap();
            self.far_tile = add_tile(scene, [40, frame / 10]);
        }
        timed(|| _ = scene.step(pool).unwrap())
    }
}

/// The median and the worst of each frame's least time, once the world has been loaded and has settled.
fn median_and_worst(runs: &[Vec<f64>]) -> String {
    let least = |frame: usize| runs.iter().map(|run| run[frame]).fold(f64::INFINITY, f64::min);
    let mut times: Vec<f64> = (8..runs[0].len()).map(least).collect();
    times.sort_by(f64::total_cmp);
    format!("{:.3} | {:.3}", times[times.len() / 2], times[times.len() - 1])
}

fn frames(pool: &Pool) {
    let usual = Setup { tiles: 8, streams: false, sleepers: 0 };
    let setups = [
        ("320,000 triangles of level", usual),
        ("3,380,000 triangles of level", Setup { tiles: 26, ..usual }),
        ("320,000, with a tile streamed every tenth frame", Setup { streams: true, ..usual }),
        (
            "3,380,000, with a tile streamed every tenth frame",
            Setup { tiles: 26, streams: true, ..usual },
        ),
        ("320,000, with 1,000 more bodies that stand still", Setup { sleepers: 1000, ..usual }),
    ];
    let mut runs = setups.map(|_| Vec::new());
    for _ in 0..RUNS {
        // The games take turns, so that a drifting machine treats them alike. Each turn is long enough to warm the caches.
        let (mut games, mut times) =
            (setups.map(|(_, setup)| Game::new(setup)), setups.map(|_| Vec::new()));
        for first in (0..FRAMES).step_by(20) {
            for (game, times) in games.iter_mut().zip(&mut times) {
                times.extend((first..first + 20).map(|frame| game.play(frame, pool)));
            }
        }
        runs.iter_mut().zip(times).for_each(|(runs, times)| runs.push(times));
    }
    table("frames", "scene | median step, ms | worst step, ms");
    setups
        .iter()
        .zip(&runs)
        .for_each(|((name, _), runs)| println!("| {name} | {} |", median_and_worst(runs)));
}

fn memory(pool: &Pool) {
    table("memory", "scene | MB");
    let megabytes = |before: usize| (LIVE_BYTES.load(Relaxed) - before) as f64 / 1e6;
    let (before, mut scene) = (LIVE_BYTES.load(Relaxed), Scene::new());
    let bodies: Vec<_> = (0..1000)
        .map(|_| ring())
        .map(|(positions, topology)| scene.add(positions, topology, RIGID))
        .collect();
    for frame in 0..3 {
        for (at, &body) in (0..).zip(&bodies) {
            let pose = DAffine3::from_translation(DVec3::new(
                f64::from(2 * (at % 32)),
                0.01 * f64::from(frame),
                f64::from(2 * (at / 32)),
            ));
            if frame == 0 {
                scene.teleport_rigidly(body, pose)
            } else {
                scene.move_rigidly(body, pose)
            }
            .unwrap();
        }
        scene.step(pool).unwrap();
    }
    println!("| 1,000 moving copies of 2,048 triangles | {:.0} |", megabytes(before));
    drop(scene);

    let (before, mut game) =
        (LIVE_BYTES.load(Relaxed), Game::new(Setup { tiles: 8, streams: true, sleepers: 0 }));
    for frame in 0..=8000 {
        // The characters walk the same path again and again.
        game.play(frame % FRAMES, pool);
        if [2000, 4000, 8000].contains(&frame) {
            println!("| the game, after {frame} frames | {:.1} |", megabytes(before));
        }
    }
}

/// One mesh of 300 scraps that drift among each other, which wears its tree.
fn wear(pool: &Pool) {
    let (scrap, mut rng) = (grid([8, 8], |u, v| DVec3::new(u, 0.2 * u * v, v)), Rng::with_seed(2));
    let phases: Vec<_> =
        (0..300).map(|_| DVec3::new(rng.f64(), rng.f64(), rng.f64()) * TAU).collect();
    let positions = |frame: usize| -> Vec<DVec3> {
        let centres = phases
            .iter()
            .map(|phase| 40.0 * (phase + 0.01 * frame as f64 * phase.zxy()).map(f64::sin));
        centres.flat_map(|centre| scrap.0.iter().map(move |position| position + centre)).collect()
    };
    let firsts = (0..phases.len()).map(|at| (at * scrap.0.len()) as u32);
    let topology = Topology::new(firsts.flat_map(|first| {
        scrap.1.triangles().iter().map(move |corners| corners.map(|corner| first + corner))
    }));
    let mut rebuilds = 0;
    let runs = [(); RUNS].map(|()| {
        let mut scene = Scene::with_settings(common::PLAIN);
        let body = scene.add(positions(0), topology.clone(), Collider::new());
        rebuilds = 0;
        let step = |frame| {
            scene.move_to(body, positions(frame)).unwrap();
            let time = timed(|| _ = scene.step(pool).unwrap());
            rebuilds += if frame > 8 { scene.stats().rebuilt_bodies } else { 0 };
            time
        };
        (1..80).map(step).collect()
    });
    table("wear", "scene | median step, ms | worst step, ms");
    println!(
        "| a mesh of 38,400 triangles whose tree is rebuilt {rebuilds} times | {} |",
        median_and_worst(&runs)
    );
}

fn going_back(pool: &Pool) {
    let (mut scene, (positions, topology)) =
        (Scene::new(), grid([400, 400], |u, v| ground(200.0 * u, 200.0 * v)));
    scene.add(positions, topology, RIGID.with_static(true));
    let (positions, topology) = grid([10, 8], |u, v| {
        ring().0[(u * 64.0) as usize * 17 + (v * 16.0) as usize] + DVec3::splat(3.0)
    });
    let ball = scene.add(positions, topology, RIGID);
    let step = |scene: &mut Scene| {
        scene.end_mut(ball).unwrap().iter_mut().for_each(|end| end.x += 0.01);
        scene.step(pool).unwrap();
    };
    let mut bytes = Vec::new();
    let [plain, rewound] = common::medians(101, |which| match which {
        0 => timed(|| step(&mut scene)),
        _ => timed(|| {
            let checkpoint = scene.checkpoint();
            step(&mut scene);
            scene.rewind(&checkpoint);
            step(&mut scene);
        }),
    });
    let [restored] = common::medians(5, |_| {
        timed(|| {
            scene.save(&mut bytes).unwrap();
            step(&mut scene);
            scene.restore(&bytes).unwrap();
            step(&mut scene);
        })
    });
    table("going back, with one ball over 320,000 triangles", "work | ms");
    println!(
        "| a step | {plain:.4} |\n| checkpoint, step, rewind, step | {rewound:.4} |\n| save, step, restore, step | {restored:.1} |"
    );
}

fn main() {
    let pool = two_threads();
    type Section = fn(&Pool);
    let sections: [(&str, Section); 4] =
        [("frames", frames), ("memory", memory), ("wear", wear), ("rewind", going_back)];
    sections.into_iter().filter(|(name, _)| wants(name)).for_each(|(_, run)| run(&pool));
}
