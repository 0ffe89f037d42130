use super::pairs::{self, small};
use crate::common::brute::{self, Features, Key};
use crate::common::exact::{self, Gap};
use crate::common::{Playground, cpu_settings, crossing_sheets, sheet};
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Serial;
use untunnel::{Collider, Detector, Error, Kind, NearPair, Proximity, Topology, Vertices};

/// The name of a gap, and whether that has the two features in the other order.
fn name(pair: &Features, gap: &Gap) -> (Key, bool) {
    if gap.parts[1].len() == 3 {
        return (pair.key(), false);
    }
    let [first, second] = [0, 1].map(|side| {
        let [a, b] = [0, gap.parts[side].len() - 1].map(|k| pair.indices[gap.parts[side][k]]);
        (a != b, pair.bodies[side], a.min(b), a.max(b))
    });
    let ((_, one, a, b), (_, other, c, d)) = (first.min(second), first.max(second));
    let named = Features { bodies: [one, other], indices: [a, b, c, d], triangle: None, ..*pair };
    (named.key(), second < first)
}

fn position(world: &World, body: Entity, vertex: u32, at_end: bool) -> DVec3 {
    let vertices = world.get::<&Vertices>(body).unwrap();
    (if at_end { vertices.end() } else { vertices.start() })[vertex as usize]
}

/// Holds the near pairs of a world to exact distances. Where two gaps of a pair differ, but by less than
/// `rounding`, either may name it. Returns them, each with its exact gap.
fn check(world: &World, asked: Proximity, rounding: f64) -> Vec<(NearPair, Gap)> {
    let listed = Detector::new().near(world, asked, &Serial).unwrap().to_vec();
    let order = |near: &NearPair| {
        let kinds = [Kind::VertexVertex, Kind::VertexEdge, Kind::VertexFace, Kind::EdgeEdge];
        let vertices = near.stencil().map(|(body, vertex, _)| (body.id(), vertex));
        (kinds.iter().position(|&kind| kind == near.pair.kind), vertices)
    };
    assert!(listed.is_sorted_by(|one, other| order(one) < order(other)));

    let names: BTreeSet<_> = listed.iter().map(|near| brute::key(&near.pair)).collect();
    let (mut allowed, reach) = (BTreeMap::new(), exact::point(DVec3::X * asked.distance));
    for pair in brute::features(world) {
        let points = if asked.at_end { pair.end } else { pair.start };
        if !pairs::may_be_within(points, pair.split(), asked.distance + rounding) {
            continue;
        }
        let mut gaps = exact::gaps(&points.map(exact::point), pair.split());
        let (least, distance) = (gaps[0].square.clone(), gaps[0].distance());
        gaps.retain(|gap| gap.distance() <= distance + rounding);
        let is_listed = |gap: &Gap| names.contains(&name(&pair, gap).0);
        if least <= exact::dot(&reach, &reach) {
            let is_clear = gaps.iter().all(|gap| gap.square == least);
            let is_met =
                if is_clear { gaps.iter().all(is_listed) } else { gaps.iter().any(is_listed) };
            assert!(is_met, "{pair:?} is not listed within {asked:?}: {names:?}");
        }
        if distance <= asked.distance + rounding {
            for gap in gaps {
                let (name, is_reversed) = name(&pair, &gap);
                let vector = gap.vector.map(|value| if is_reversed { -value } else { value });
                allowed.insert(name, Gap { vector, ..gap });
            }
        }
    }
    let with_gap = |near: NearPair| {
        let gap = allowed.remove(&brute::key(&near.pair));
        let gap = gap.unwrap_or_else(|| panic!("{near:?} is listed within {asked:?}"));
        let terms = near
            .stencil()
            .map(|(body, vertex, weight)| (position(world, body, vertex, asked.at_end), weight));
        let between: DVec3 = terms.iter().map(|&(at, weight)| at * weight).sum();
        let middle: DVec3 = terms.iter().map(|&(at, weight)| at * weight.abs() / 2.0).sum();
        assert!((near.distance - gap.distance()).abs() <= rounding, "{near:?}");
        assert!((between.length() - near.distance).abs() <= rounding, "{near:?}");
        assert!(middle.distance(near.point) <= rounding, "{near:?}");
        assert!(near.weights.iter().all(|weight| (0.0..=1.0).contains(weight)), "{near:?}");
        assert!((near.normal.length() - 1.0).abs() < 1e-9, "{near:?}");
        assert!(
            near.distance <= 16.0 * rounding
                || near.normal.distance(gap.direction()) <= (rounding / near.distance).sqrt(),
            "{near:?} {}",
            gap.direction()
        );
        (near, gap)
    };
    listed.into_iter().map(with_gap).collect()
}

#[test]
fn a_hard_pair_is_listed_up_to_its_distance_and_not_beyond() {
    let mut rng = Rng::with_seed(3);
    for round in 0..2400 {
        let gap = if rng.u8(..20) == 0 { 0.0 } else { small(&mut rng, 15) };
        let pair = pairs::stacked(&mut rng, round, gap);
        let pair = pairs::placed(&mut rng, pair);
        let (distance, world) = (pairs::distance_at(&pair, 0.0), pairs::world_of(&pair).0);
        let rounding = pairs::extent(&pair) / 2_f64.powi(44);
        assert!(!check(&world, distance.next_up().next_up().into(), rounding).is_empty());
        if distance > 2.0 * rounding {
            assert!(check(&world, (distance - 2.0 * rounding).into(), rounding).is_empty());
        }
    }
}

/// Whether a way into a neighbouring feature leads towards the other closest point, and how far at most.
fn steepest_descent(world: &World, near: &NearPair, gap: &Gap, at_end: bool) -> (bool, f64) {
    let (stencil, split) = (near.stencil(), if near.pair.kind == Kind::EdgeEdge { 2 } else { 1 });
    let (first, second) = stencil[..near.pair.kind.vertex_count()].split_at(split);
    let (mut leads_closer, mut steepest) = (false, 0.0_f64);
    for (feature, sign) in [(first, -1.0), (second, 1.0)] {
        let (body, from) = (feature[0].0, position(world, feature[0].0, feature[0].1, at_end));
        let topology = world.get::<&Topology>(body).unwrap();
        let strands = topology.strands().iter().map(|&[a, b]| [a, b, b]);
        let all = topology.triangles().iter().copied().chain(strands);
        for vertex in
            all.filter(|corners| feature.iter().all(|own| corners.contains(&own.1))).flatten()
        {
            let to = position(world, body, vertex, at_end);
            let way = exact::minus(&exact::point(to), &exact::point(from));
            let lead = sign * exact::float(&exact::dot(&way, &gap.vector));
            leads_closer |= lead > 0.0;
            steepest = steepest.max(lead / gap.distance());
        }
    }
    (leads_closer, steepest)
}

#[test]
fn names_and_local_minima_match_exact_distances_in_random_worlds() {
    let (mut kinds, mut kept, mut dropped) = (BTreeMap::new(), 0, 0);
    // Every other seed is on a lattice.
    for seed in [0, 1, 2, 5, 3, 9, 8, 13, 11, 17] {
        let (mut playground, mut detector) = (Playground::new(seed), Detector::new());
        for step in 0..3 {
            playground.play();
            let world = &playground.world;
            let asked = Proximity::new([0.25, 0.0, 0.125][step]).with_at_end(step == 2);
            let minima = detector.near(world, asked.with_local_minima(true), &Serial).unwrap();
            let mut minima = minima.iter().peekable();
            for (near, gap) in check(world, asked, 1e-11) {
                *kinds.entry(near.pair.kind).or_insert(0) += 1;
                let is_kept = minima.next_if_eq(&&near).is_some();
                if near.distance > 1e-4 {
                    let (leads_closer, slope) = steepest_descent(world, &near, &gap, asked.at_end);
                    assert!(
                        if is_kept { slope < 1e-5 } else { leads_closer },
                        "seed {seed}: {near:?}"
                    );
                    *if is_kept { &mut kept } else { &mut dropped } += 1;
                }
            }
            assert_eq!(minima.next(), None);
            detector.commit(&mut playground.world);
        }
    }
    assert!(kinds.values().filter(|&&count| count > 50).count() == 4, "{kinds:?}");
    assert!(kept > 100 && dropped > 100, "{kept} {dropped}");
}

#[test]
fn ties_on_a_lattice_go_to_the_smallest_features() {
    let mut rng = Rng::with_seed(4);
    for round in 0..3000 {
        let points = [(); 4].map(|()| {
            (pairs::vector(&mut rng) * 2.0).round() * DVec3::new(1.0, 1.0, (round / 4 % 2) as f64)
        });
        let world = pairs::world_of(&pairs::features(round, [points; 2], 0.0)).0;
        check(&world, f64::from(rng.u8(..4)).into(), 1e-13);
    }
}

#[test]
fn a_vertex_near_a_seam_has_a_face_and_an_edge_and_one_minimum() {
    let (mut world, mut detector) = (World::new(), Detector::new());
    world.spawn(sheet(1, |u, v| DVec3::new(2.0 * u, 0.0, 2.0 * v)));
    world.spawn((Vertices::new([[0.75, 0.125, 1.2]]),));
    let mut near = |asked: Proximity| {
        let pairs = detector.near(&world, asked, &Serial).unwrap();
        Vec::from_iter(pairs.iter().map(|near| (near.pair.kind, near.normal == DVec3::Y)))
    };
    assert_eq!(near(0.2.into()), [(Kind::VertexEdge, false), (Kind::VertexFace, true)]);
    assert_eq!(near(Proximity::new(0.2).with_local_minima(true)), [(Kind::VertexFace, true)]);
}

#[test]
fn each_vertex_over_a_tilted_floor_has_a_minimum_and_all_are_upright() {
    let (mut rng, mut detector) = (Rng::with_seed(5), Detector::new());
    for round in 0..400 {
        let (turn, height) = (pairs::turn(&mut rng), 0.01 * small(&mut rng, 5));
        let mut world = World::new();
        let (floor, topology) =
            sheet(8, |u, v| turn * DVec3::new(u, v * [1.0, 64.0][round % 2], 0.0));
        world.spawn((floor, topology, Collider::new().with_static(true)));
        // Over the floor's vertices and edges, a hair beside them, or anywhere.
        let aside = pairs::vector(&mut rng) * [0.0, 0.1 * small(&mut rng, 16), 1e-15][round % 3];
        let (vertices, topology) = sheet(4, |u, v| {
            let over = DVec3::new(0.25 + u / 4.0, (0.25 + v / 4.0) * [1.0, 64.0][round % 2], 0.0);
            turn * (over + aside).with_z(height)
        });
        let body = world.spawn((vertices, topology, Collider::new().with_self_collision(false)));
        let minima =
            detector.near(&world, Proximity::new(0.1).with_local_minima(true), &Serial).unwrap();
        let mut supported = BTreeSet::new();
        for near in minima {
            assert!(
                near.normal.cross(turn * DVec3::Z).length() < 1e-9 / height,
                "{round}: {near:?}"
            );
            let own =
                near.stencil().into_iter().filter(|term| term.0 == body && term.2.abs() > 0.999);
            supported.extend(own.map(|term| term.1));
        }
        assert_eq!(supported.len(), 25, "{round}: {height} {aside}");
    }
}

#[test]
fn the_limit_counts_names_and_is_exact() {
    let (world, _) = crossing_sheets(10);
    // Here there are many times more pairs than names.
    let count = Detector::new().near(&world, 9.0, &Serial).unwrap().len();
    assert!(count > 1 << 15, "{count}");
    for settings in cpu_settings().into_iter().step_by(2) {
        let mut detector = Detector::with_settings(settings.with_max_contacts(count - 1));
        let refused = detector.near(&world, 9.0, &Serial).map(<[_]>::len);
        assert!(matches!(refused, Err(Error::TooManyContacts { limit, .. }) if limit == count - 1));
        detector.settings_mut().max_contacts = count;
        assert_eq!(detector.near(&world, 9.0, &Serial).map(<[_]>::len), Ok(count));
    }
}

/// The world has 10¹⁰ pairs, so a search that did not stop would not end.
#[test]
fn a_distance_that_takes_in_everything_is_refused_and_leaves_no_trace() {
    let (mut world, upper) = crossing_sheets(140);
    world.insert_one(upper, Collider::new().with_static(true)).unwrap();
    for settings in cpu_settings().into_iter().step_by(2).take(2) {
        let mut detector = Detector::with_settings(settings.with_max_contacts(1000));
        let search = |detector: &mut Detector| {
            let earliest = detector.earliest(&world, &Serial).unwrap();
            assert_eq!(detector.near(&world, 1e-5, &Serial).unwrap(), []);
            earliest
        };
        let before = search(&mut detector);
        for distance in [5.0, 1e18] {
            assert!(matches!(
                detector.near(&world, distance, &Serial),
                Err(Error::TooManyContacts { .. })
            ));
            assert!(matches!(
                detector.clearance(&world, distance, &Serial),
                Err(Error::TooManyContacts { .. })
            ));
        }
        assert_eq!(search(&mut detector), before);
    }
}
