use super::pairs::{self, small};
use crate::common::brute::{self, Features};
use crate::common::{Playground, exact};
use fastrand::Rng;
use std::collections::BTreeMap;
use untunnel::glam::DVec3;
use untunnel::hecs::Entity;
use untunnel::jobs::Serial;
use untunnel::{Detector, Proximity, Vertices};

#[test]
fn that_of_a_hard_pair_is_never_too_large_and_short_only_by_rounding() {
    let (mut rng, mut detector) = (Rng::with_seed(6), Detector::new());
    for round in 0..6000 {
        let gap = small(&mut rng, 16);
        let pair = pairs::stacked(&mut rng, round, gap);
        let pair = pairs::placed(&mut rng, pair);
        let (exact, (world, bodies)) =
            (pairs::gaps_at(&pair, 0.0).remove(0), pairs::world_of(&pair));
        let cap = exact.distance() * [0.5, 1.0, 1.0 + 1e-15, 1.0001, 1e6][rng.usize(..5)];
        let clearances = detector.clearance(&world, cap, &Serial).unwrap();
        let least = exact.distance().min(cap) - pairs::extent(&pair) / 2_f64.powi(43);
        for &value in bodies.iter().flat_map(|&body| clearances.of(body).unwrap()) {
            let reach = exact::point(DVec3::X * value);
            assert!(exact::dot(&reach, &reach) <= exact.square, "{value}: {pair:?}");
            assert!((least..=cap).contains(&value), "{value}: {pair:?}");
        }
    }
}

#[test]
fn each_vertex_has_the_least_distance_of_its_pairs() {
    let (mut capped, mut close) = (0, 0);
    for seed in 20..32 {
        let (mut playground, mut detector) = (Playground::new(seed), Detector::new());
        for at_end in [false, true] {
            playground.play();
            let (world, cap, mut least) = (&playground.world, 0.08, BTreeMap::new());
            for pair in brute::features(world) {
                let points = if at_end { pair.end } else { pair.start };
                if pairs::may_be_within(points, pair.split(), cap) {
                    let distance = exact::distance(&points.map(exact::point), pair.split());
                    for (k, vertex) in pair.indices.into_iter().enumerate() {
                        let body = pair.bodies[usize::from(k >= pair.split())];
                        let own = least.entry((body, vertex)).or_insert(cap);
                        *own = distance.min(*own);
                    }
                }
            }
            let asked = Proximity::new(cap).with_at_end(at_end);
            let clearances = detector.clearance(world, asked, &Serial).unwrap();
            for (body, vertices) in world.query::<(Entity, &Vertices)>().iter() {
                assert_eq!(clearances.of(body).unwrap().len(), vertices.start().len());
                for (vertex, &value) in (0..).zip(clearances.of(body).unwrap()) {
                    let expected = least.get(&(body.id(), vertex)).copied().unwrap_or(cap);
                    assert!(
                        (expected - 1e-10..=expected).contains(&value),
                        "seed {seed}: {value} {expected}"
                    );
                    *if value == cap { &mut capped } else { &mut close } += 1;
                }
            }
            assert_eq!(clearances.of(Entity::DANGLING), None);
        }
    }
    assert!(capped > 100 && close > 100, "{capped} {close}");
}

#[test]
fn vertices_that_move_less_than_half_of_it_make_no_new_touch() {
    let mut rng = Rng::with_seed(7);
    for seed in 0..40 {
        let (mut world, mut detector) = (Playground::new(seed).world, Detector::new());
        for _ in 0..4 {
            let clearances = detector.clearance(&world, 0.5, &Serial).unwrap();
            let target = pairs::vector(&mut rng) * 0.3;
            for (body, vertices) in world.query_mut::<(Entity, &mut Vertices)>() {
                for (end, clearance) in
                    vertices.end_mut().iter_mut().zip(clearances.of(body).unwrap())
                {
                    *end += (target - *end).normalize() * (0.5 * clearance - 1e-13).max(0.0);
                }
            }
            for pair in brute::features(&world) {
                let time = Features { thickness: 0.0, ..pair }.time();
                assert!(time.is_none_or(|time| time == 0.0), "seed {seed}: {pair:?}");
            }
            detector.commit(&mut world);
        }
    }
}
