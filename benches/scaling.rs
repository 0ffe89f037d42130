//! How a step's time grows with generated scenes. Name sections to run only those.

mod common;

use common::scenes::{self, Animation};
use common::{PLAIN, medians, shapes, table, timed, two_threads, wants};
use untunnel::glam::DVec3;
use untunnel::hecs::World;
use untunnel::jobs::Pool;
use untunnel::{BroadPhase, Collider, Detector, Topology, Vertices};

type Scene = fn(&mut World, usize) -> Animation;

const PHASES: [BroadPhase; 2] = [BroadPhase::Bvh, BroadPhase::Hash];

struct Run {
    world: World,
    animate: Animation,
    detector: Detector,
    time: f64,
    /// Steps shrink with the triangles of a scene that is refined, as they would in a solver.
    tick: f64,
}

impl Run {
    fn new(scene: Scene, size: usize, phase: BroadPhase, tick: f64) -> Self {
        let (mut world, mut detector) =
            (World::new(), Detector::with_settings(PLAIN.with_broad_phase(phase)));
        let mut animate = scene(&mut world, size);
        animate(&mut world, 0.7);
        detector.commit(&mut world);
        Self { world, animate, detector, time: 0.7, tick }
    }

    fn step(&mut self, pool: &Pool) -> f64 {
        self.time += self.tick;
        (self.animate)(&mut self.world, self.time);
        timed(|| _ = self.detector.step(&mut self.world, pool).unwrap())
    }
}

fn size(pool: &Pool) {
    table("size", "scene | broad phase | 15,000 triangles, ms | 150,000 | 1,500,000 | ratios");
    for (name, scene, refines) in
        [("tori", scenes::tori as Scene, false), ("cloth", scenes::cloth, true)]
    {
        for phase in PHASES {
            let tick =
                |size: usize| 0.01 * if refines { (15_000.0 / size as f64).sqrt() } else { 1.0 };
            let mut runs =
                [15_000, 150_000, 1_500_000].map(|size| Run::new(scene, size, phase, tick(size)));
            let [small, medium, large] = medians(9, |which| runs[which].step(pool));
            println!(
                "| {name} | {phase:?} | {small:.2} | {medium:.1} | {large:.0} | {:.1}, {:.1} |",
                medium / small,
                large / medium
            );
        }
    }
}

/// All of a world's bodies as one.
fn merged(world: &World) -> (Vertices, Topology) {
    let (mut start, mut end, mut triangles) =
        (Vec::<DVec3>::new(), Vec::<DVec3>::new(), Vec::new());
    for (vertices, topology) in world.query::<(&Vertices, &Topology)>().iter() {
        triangles.extend(
            topology
                .triangles()
                .iter()
                .map(|corners| corners.map(|corner| corner + start.len() as u32)),
        );
        start.extend(vertices.start());
        end.extend(vertices.end());
    }
    let mut vertices = Vertices::new(start);
    vertices.move_to(end);
    (vertices, Topology::new(triangles))
}

fn bodies(pool: &Pool) {
    table("bodies", "broad phase | 10,000 bodies, ms | the same triangles as one, ms | ratio");
    for phase in PHASES {
        let (mut many, mut whole) = (Run::new(scenes::swarm, 120_000, phase, 0.01), World::new());
        let (body, mut detector) = (
            whole.spawn(merged(&many.world)),
            Detector::with_settings(PLAIN.with_broad_phase(phase)),
        );
        let [apart, together] = medians(15, |which| {
            if which == 0 {
                return many.step(pool);
            }
            whole.get::<&mut Vertices>(body).unwrap().move_to(merged(&many.world).0.start());
            timed(|| _ = detector.step(&mut whole, pool).unwrap())
        });
        println!("| {phase:?} | {apart:.2} | {together:.2} | {:.2} |", apart / together);
    }
}

fn level(pool: &Pool) {
    table(
        "static",
        "broad phase | cloth of 20,000, ms | with a million static triangles far off, ms | added",
    );
    for phase in PHASES {
        let mut runs = [(); 2].map(|()| Run::new(scenes::cloth, 20_000, phase, 0.002));
        let tile = shapes::sheet(10_000);
        for index in 0..100 {
            let centre = DVec3::new(f64::from(index % 10), -2.0, f64::from(index / 10)) * 2.0;
            runs[1].world.spawn((
                Vertices::new(tile.positions.iter().map(|&point| point + centre)),
                tile.topology.clone(),
                Collider::new().with_static(true),
            ));
        }
        let [alone, with] = medians(101, |which| runs[which].step(pool));
        println!("| {phase:?} | {alone:.2} | {with:.2} | {:.0}% |", 100.0 * (with / alone - 1.0));
    }
}

fn auto(pool: &Pool) {
    table("auto", "scene of 100,000 | tree, ms | hash, ms | auto, ms");
    let all: [(&str, Scene); 5] = [
        ("cloth", scenes::cloth),
        ("tori", scenes::tori),
        ("swarm", scenes::swarm),
        ("hair", scenes::hair),
        ("fracture", scenes::fracture),
    ];
    let torn: Scene = |world, size| {
        let mut animate = scenes::swarm(world, size);
        Box::new(move |world, time| {
            animate(world, time);
            world
                .query_mut::<&mut Topology>()
                .into_iter()
                .for_each(|topology| *topology = Topology::new(topology.triangles().to_vec()));
        })
    };
    let dust: Scene = |world, size| {
        let (body, mut rng) = (world.spawn(()), fastrand::Rng::with_seed(1));
        Box::new(move |world, _| {
            let centres = (0..size).map(|_| DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 200.0);
            let mut vertices = Vertices::new(
                centres.flat_map(|centre| [centre, centre + DVec3::X, centre + DVec3::Y]),
            );
            vertices.end_mut().iter_mut().for_each(|point| point.z += rng.f64());
            world
                .insert(
                    body,
                    (
                        vertices,
                        Topology::new((0..size as u32).map(|k| [3 * k, 3 * k + 1, 3 * k + 2])),
                    ),
                )
                .unwrap();
        })
    };
    for (name, scene) in all.into_iter().chain([
        ("swarm, every body new in each step", torn),
        ("loose triangles, new in each step", dust),
    ]) {
        let mut runs = [BroadPhase::Bvh, BroadPhase::Hash, BroadPhase::Auto]
            .map(|phase| Run::new(scene, 100_000, phase, 0.005));
        let [tree, hash, auto] = medians(21, |which| runs[which].step(pool));
        println!("| {name} | {tree:.1} | {hash:.1} | {auto:.1} |");
    }
}

fn main() {
    let sections =
        [("size", size as fn(&Pool)), ("bodies", bodies), ("static", level), ("auto", auto)];
    sections
        .into_iter()
        .filter(|section| wants(section.0))
        .for_each(|section| section.1(&two_threads()));
}
