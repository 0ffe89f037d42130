//! The distance of two bodies is 0 exactly when they meet.

use crate::common::sheet;
use fastrand::Rng;
use untunnel::glam::DVec3;
use untunnel::hecs::World;
use untunnel::jobs::Serial;
use untunnel::kernels::vertex_face;
use untunnel::{Collider, Detector, Topology, Vertices};

#[test]
fn a_peg_is_at_distance_zero_however_deep_it_goes() {
    for (depth, expected) in [(-0.25, 0.25), (0.0, 0.0), (0.01, 0.0), (0.5, 0.0)] {
        let (mut world, mut detector) = (World::new(), Detector::new());
        let (vertices, topology) = sheet(8, |u, v| DVec3::new(32.0 * u, 0.0, 32.0 * v));
        // The two would not collide, which is no concern of this query.
        let wall = world.spawn((vertices, topology, Collider::new().with_groups(0, 0)));
        let corners = [[1.0, -depth, 1.0], [1.0, 2.0, 1.25], [1.25, 2.0, 1.0]];
        let peg = world.spawn((Vertices::new(corners), Topology::new([[0, 1, 2]])));
        assert_eq!(detector.distance(&world, [peg, wall], &Serial), Ok(Some(expected)));
    }
}

#[test]
fn on_a_lattice_it_is_zero_where_an_edge_meets_the_other_body_and_else_the_closest_pairs() {
    let (mut rng, mut detector, mut meetings) = (Rng::with_seed(3), Detector::new(), 0);
    for _ in 0..2000 {
        // Each body is a particle, a strand or a triangle, with its last corner repeated.
        let counts = [rng.usize(1..4), rng.usize(1..4)];
        let shapes = counts.map(|count| {
            let corners = [(); 3].map(|()| [(); 3].map(|()| f64::from(rng.u8(..3))));
            [0, 1, 2].map(|k: usize| corners[k.min(count - 1)])
        });
        let mut world = World::new();
        let bodies = [0, 1].map(|k| {
            let topology = match counts[k] {
                1 => Topology::default(),
                2 => Topology::default().with_strands([[0, 1]]),
                _ => Topology::new([[0, 1, 2]]),
            };
            world.spawn((Vertices::new(&shapes[k][..counts[k]]), topology))
        });
        let meet = (0..6).any(|k| {
            let (own, [a, b, c]) = (shapes[k / 3], shapes[1 - k / 3]);
            vertex_face([own[k % 3], a, b, c], [own[(k + 1) % 3], a, b, c]).unwrap().is_some()
        });
        let closest = detector.closest(&world, bodies, &Serial).unwrap().unwrap().distance;
        let distance = detector.distance(&world, bodies, &Serial).unwrap();
        assert_eq!(distance, Some(if meet { 0.0 } else { closest }), "{shapes:?}");
        meetings += usize::from(meet && closest > 0.01);
    }
    assert!(meetings > 20, "{meetings}");
}

#[test]
fn a_body_with_no_features_has_no_distance() {
    let mut world = World::new();
    let bodies = [0, 1].map(|count| world.spawn((Vertices::new(vec![[0.0; 3]; count]),)));
    assert_eq!(Detector::new().distance(&world, bodies, &Serial), Ok(None));
}
