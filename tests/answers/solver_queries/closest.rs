use super::pairs;
use crate::common::{Playground, brute, exact, sheet};
use fastrand::Rng;
use untunnel::glam::{DAffine3, DVec3};
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Serial;
use untunnel::{Collider, Detector, Topology, Vertices};

/// The exact distance between the only two bodies of a world, if it is within a bound.
fn exact_distance(world: &World, bound: f64) -> Option<f64> {
    let all = brute::features(world).into_iter();
    let near = all.filter(|pair| pairs::may_be_within(pair.start, pair.split(), bound));
    near.map(|pair| exact::distance(&pair.start.map(exact::point), pair.split())).reduce(f64::min)
}

#[test]
fn it_is_the_least_exact_distance_however_far() {
    let mut rng = Rng::with_seed(8);
    for seed in 0..80 {
        let (mut world, mut detector) = (Playground::new(seed).world, Detector::new());
        let bodies: Vec<Entity> = world.iter().map(|body| body.entity()).collect();
        let away =
            DAffine3::from_translation(pairs::vector(&mut rng) * [0.0, 2.0, 1e3][rng.usize(..3)]);
        world.get::<&mut Vertices>(bodies[0]).unwrap().teleport_rigidly(away);
        for &body in &bodies[..2] {
            let mut collider = world.get::<&mut Collider>(body).unwrap();
            *collider = collider.with_ignore_loose_vertices(false);
        }
        let near = detector.closest(&world, [bodies[0], bodies[1]], &Serial).unwrap().unwrap();
        assert_eq!(detector.closest(&world, [bodies[1], bodies[0]], &Serial), Ok(Some(near)));
        let at = |(body, vertex, weight): (Entity, u32, f64)| {
            world.get::<&Vertices>(body).unwrap().start()[vertex as usize] * weight
        };
        let between: DVec3 = near.stencil().map(at).iter().sum();
        assert!((between.length() - near.distance).abs() < 1e-10, "seed {seed}");

        // As a strand too, a vertex meets every edge, and so every pair of parts is within some pair.
        bodies[2..].iter().for_each(|&body| world.despawn(body).unwrap());
        for (vertices, topology, collider) in
            world.query_mut::<(&mut Vertices, &mut Topology, &mut Collider)>()
        {
            let count = vertices.start().len() as u32;
            let strands =
                topology.strands().iter().copied().chain((0..count).map(|at| [at, at + count]));
            *topology =
                Topology::new(topology.triangles().to_vec()).with_strands(Vec::from_iter(strands));
            *vertices = Vertices::new(vertices.start().repeat(2));
            *collider = Collider::new().with_self_collision(false);
        }
        let expected = exact_distance(&world, near.distance).unwrap();
        assert!((near.distance - expected).abs() < 1e-10, "seed {seed}: {near:?} {expected}");
    }
}

#[test]
fn of_pairs_that_tie_but_for_rounding_the_same_is_named_whatever_the_trees() {
    let mut rng = Rng::with_seed(9);
    for round in 0..48 {
        let (turn, gap) = (pairs::turn(&mut rng), [0.0, 1e-17, 1e-16, 0.1][round % 4]);
        let turn = if round % 8 < 4 { turn } else { Default::default() };
        let offset = pairs::vector(&mut rng).with_z(0.0) * 0.1;
        let mut answers = (0..3).map(|_| {
            let (mut world, mut detector) = (World::new(), Detector::new());
            let bodies = [DVec3::ZERO, offset + DVec3::Z * gap].map(|by| {
                // A tree keeps the shape that it had for the positions at which it was built.
                let (wrong, topology) = sheet(6, |_, _| DVec3::ZERO);
                let wrong = Vertices::new(Vec::from_iter(
                    wrong.start().iter().map(|_| pairs::vector(&mut rng)),
                ));
                (world.spawn((wrong, topology)), by)
            });
            let entities = bodies.map(|(body, _)| body);
            detector.closest(&world, entities, &Serial).unwrap();
            for (body, by) in bodies {
                let place = |u, v| turn * (DVec3::new(u, v, gap * u * v) + by);
                world.get::<&mut Vertices>(body).unwrap().teleport(sheet(6, place).0.start());
            }
            detector.closest(&world, entities, &Serial).unwrap()
        });
        let first = answers.next().unwrap();
        assert!(answers.all(|answer| answer == first), "round {round}");
    }
}

#[test]
fn a_body_with_no_features_has_none() {
    let (mut world, mut detector) = (World::new(), Detector::new());
    let speck = world.spawn((Vertices::new([DVec3::X]),));
    let hidden = (Vertices::new([DVec3::Y]), Collider::new().with_ignore_loose_vertices(true));
    for empty in [world.spawn((Vertices::new([DVec3::Y; 0]),)), world.spawn(hidden)] {
        assert_eq!(detector.closest(&world, [speck, empty], &Serial), Ok(None));
        assert_eq!(detector.closest(&world, [empty, speck], &Serial), Ok(None));
    }
}
