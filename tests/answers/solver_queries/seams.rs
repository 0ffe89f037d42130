//! Static bodies that meet edge to edge have the local minima of one surface.

use crate::common::{cpu_settings, sheet};
use fastrand::Rng;
use untunnel::glam::DVec3;
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Serial;
use untunnel::{Collider, Detector, Proximity, Settings, Topology, Vertices};

const STATIC: Collider = Collider::new().with_static(true);

/// A unit square in the floor, cut into cells.
fn tile(world: &mut World, [x, z]: [f64; 2], cells: u32, collider: Collider) -> Entity {
    let (vertices, topology) = sheet(cells, |u, v| DVec3::new(x + u, 0.0, z + v));
    world.spawn((vertices, topology, collider))
}

fn normals(world: &World, settings: Settings) -> Vec<DVec3> {
    let proximity = Proximity::new(0.2).with_local_minima(true);
    let mut detector = Detector::with_settings(settings);
    detector.near(world, proximity, &Serial).unwrap().iter().map(|near| near.normal).collect()
}

fn is_upright(normal: &DVec3) -> bool {
    normal.y.abs() > 1.0 - 1e-12
}

#[test]
fn four_tiles_with_different_cells_give_only_upright_normals() {
    let mut rng = Rng::with_seed(5);
    for settings in cpu_settings().into_iter().cycle().take(120) {
        let mut world = World::new();
        for corner in [[0.0, 0.0], [-1.0, 0.0], [0.0, -1.0], [-1.0, -1.0]] {
            tile(&mut world, corner, rng.u32(1..8), STATIC);
        }
        let mut point = || DVec3::new(0.6 * rng.f64() - 0.3, 0.05, 0.6 * rng.f64() - 0.3);
        let visitor = Vertices::new([point(), point(), point()]);
        let alone = Collider::new().with_self_collision(false);
        world.spawn((visitor, Topology::default().with_strands([[0, 1]]), alone));
        let normals = normals(&world, settings);
        assert!(normals.len() >= 3 && normals.iter().all(is_upright), "{normals:?}");
    }
}

#[test]
fn a_tile_that_is_apart_or_can_move_or_does_not_collide_is_no_neighbour() {
    for (x, left, slanted) in [
        (-1.0, STATIC, 0),
        (-1.0 - 1e-9, STATIC, 1),
        (-1.0, Collider::new().with_groups(1, 2).with_self_collision(false), 1),
        (-1.0, STATIC.with_groups(1, 1), 1),
    ] {
        let mut world = World::new();
        tile(&mut world, [x, 0.0], 1, left);
        tile(&mut world, [0.0, 0.0], 1, STATIC.with_groups(1, u32::MAX));
        world
            .spawn((Vertices::new([[-0.03, 0.01, 0.5]]), Collider::new().with_groups(2, u32::MAX)));
        let normals = normals(&world, Settings::new());
        assert_eq!(
            normals.iter().filter(|normal| !is_upright(normal)).count(),
            slanted,
            "{x} {left:?}"
        );
    }
}

#[test]
fn the_triangles_of_one_static_soup_are_neighbours_too() {
    let mut world = World::new();
    let [a, b] = [[0.0, 0.0, -1.0], [0.0, 0.0, 1.0]];
    let soup = Vertices::new([a, b, [-1.0, 0.0, 0.0], a, b, [1.0, 0.0, 0.0]]);
    world.spawn((soup, Topology::new([[0, 1, 2], [3, 4, 5]]), STATIC));
    world.spawn((Vertices::new([[-0.03, 0.01, 0.0]]),));
    assert_eq!(normals(&world, Settings::new()), [DVec3::Y]);
}
