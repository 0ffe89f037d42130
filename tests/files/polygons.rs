//! A polygon's triangles cover it exactly, and stay the same from frame to frame.

use fastrand::Rng;
use std::f64::consts::TAU;
use untunnel::glam::{DQuat, DVec2, DVec3};
use untunnel::mesh::{Format, Mesh, Sequence};
use untunnel::{Collider, Detector, hecs::World, jobs::Serial};

/// An OBJ file whose faces come before their vertices.
fn obj(points: &[DVec3], faces: &[&[u32]]) -> String {
    let face =
        |corners: &&[u32]| corners.iter().fold("f".into(), |line, at| format!("{line} {}", at + 1));
    let vertex = |point: &DVec3| format!("v {:e} {:e} {:e}", point.x, point.y, point.z);
    faces.iter().map(face).chain(points.iter().map(vertex)).collect::<Vec<String>>().join("\n")
}

fn read(points: &[DVec3], corners: &[u32]) -> Mesh {
    Mesh::parse(obj(points, &[corners]).as_bytes(), Format::Obj).unwrap()
}

fn flat(points: &[[i32; 2]]) -> Vec<DVec3> {
    points.iter().map(|&[x, y]| DVec3::new(x.into(), y.into(), 0.0)).collect()
}

fn fan(corners: &[u32]) -> Vec<[u32; 3]> {
    corners[1..].windows(2).map(|side| [corners[0], side[0], side[1]]).collect()
}

fn any_turn(rng: &mut Rng) -> DQuat {
    DQuat::from_scaled_axis(DVec3::new(rng.f64(), rng.f64(), rng.f64()) * TAU)
}

/// Cuts a polygon of the plane z = 0 from every first corner, both ways round, in many places and
/// sizes. Its triangles must have its winding and area, and at most `flat` of them no area.
fn assert_covered(points: &[DVec3], corners: &[u32], flat: usize) {
    let area = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|vertex| points[vertex as usize]);
        (b - a).cross(c - a).z
    };
    let (mut rng, mut corners) = (Rng::with_seed(1), corners.to_vec());
    for round in 0..4 * corners.len() {
        corners.rotate_left(1);
        if round % corners.len() == 0 {
            corners.reverse();
        }
        let turn = if round < 2 * corners.len() { DQuat::IDENTITY } else { any_turn(&mut rng) };
        let (scale, shift) =
            rng.choice([(1.0, 0.0), (1e-200, 0.0), (1e15, 0.0), (1.0, 1e6)]).unwrap();
        let placed: Vec<_> = points.iter().map(|&point| turn * point * scale + shift).collect();
        let triangles = read(&placed, &corners).triangles;
        let whole: f64 = fan(&corners).iter().map(area).sum();
        let shares: Vec<_> = triangles.iter().map(|triangle| area(triangle) / whole).collect();
        assert_eq!(triangles.len(), corners.len() - 2);
        assert!(shares.iter().all(|&share| share >= 0.0), "{corners:?}: {triangles:?}");
        assert!(
            shares.iter().filter(|&&share| share == 0.0).count() <= flat,
            "{corners:?}: {triangles:?}"
        );
        assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-9, "{corners:?}: {triangles:?}");
        assert!(corners.iter().all(|corner| triangles.as_flattened().contains(corner)));
    }
}

/// A U, with a corner at every whole point of its outline.
fn horseshoe() -> Vec<DVec3> {
    let (x, y) = ([0, 1, 2, 3, 3, 3, 2, 2, 1, 1, 0, 0], [0, 0, 0, 0, 1, 2, 2, 1, 1, 2, 2, 1]);
    flat(&std::array::from_fn::<_, 12, _>(|at| [x[at], y[at]]))
}

#[test]
fn concave_polygons_are_covered_exactly() {
    assert_covered(&flat(&[[0, 0], [5, 1], [1, 1], [1, 6]]), &[0, 1, 2, 3], 0);
    assert_covered(&horseshoe(), &Vec::from_iter(0..12), 0);
    let mut rng = Rng::with_seed(2);
    for count in 5..40 {
        let spoke = |at: u32| DVec2::from_angle(TAU * f64::from(at) / f64::from(count)).extend(0.0);
        let star: Vec<_> = (0..count).map(|at| spoke(at) * (0.1 + rng.f64())).collect();
        assert_covered(&star, &Vec::from_iter(0..count), 0);
    }
}

#[test]
fn an_outline_can_repeat_a_corner_or_lead_to_a_hole() {
    let frame =
        flat(&[[0, 0], [6, 0], [6, 6], [0, 6], [2, 2], [2, 4], [4, 4], [4, 2], [2, 2], [0, 0]]);
    assert_covered(&frame, &[0, 1, 2, 3, 0, 4, 5, 6, 7, 4], 0);
    assert_covered(&frame, &[0, 1, 2, 3, 9, 4, 5, 6, 7, 8], 0);
    assert_covered(&frame, &[0, 1, 4, 8, 3, 9], 2);
}

#[test]
fn straight_corners_of_a_tilted_polygon_make_no_contacts() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..50 {
        let turn = any_turn(&mut rng);
        let points: Vec<_> =
            horseshoe().iter().map(|&point| (turn * point).as_vec3().as_dvec3()).collect();
        let (mut world, (vertices, topology)) =
            (World::new(), read(&points, &Vec::from_iter(0..12)).components());
        world.spawn((vertices, topology, Collider::new().with_thickness(0.1)));
        assert_eq!(Detector::new().step(&mut world, &Serial).unwrap().contacts().len(), 0);
    }
}

#[test]
fn convex_polygons_and_those_with_no_inside_are_fans() {
    let mut twisted = flat(&[[0, 0], [4, 0], [4, 4], [0, 4]]);
    twisted[2].z = 9.0;
    let shapes = [
        twisted,
        flat(&[[0, 0], [9, -1], [18, 0], [19, 1], [9, 2]]),
        flat(&[[0, 0], [1, 0], [2, 0], [2, 1], [2, 2], [0, 2]]),
        flat(&[[0, 0], [1, 1], [2, 2], [3, 3]]),
        flat(&[[0, 0], [5, 3], [5, 0], [0, 1]]),
        flat(&[[1, 1]; 4]),
    ];
    let mut rng = Rng::with_seed(4);
    for points in shapes.iter().cycle().take(120) {
        let (turn, corners) = (any_turn(&mut rng), Vec::from_iter(0..points.len() as u32));
        let turned: Vec<_> = points.iter().map(|&point| turn * point).collect();
        assert_eq!(read(&turned, &corners).triangles, fan(&corners), "{points:?}");
    }
}

#[test]
fn a_polygon_keeps_its_first_triangles_as_it_bends_and_as_others_go() {
    let (convex, concave) =
        (flat(&[[0, 0], [4, 0], [4, 4], [0, 4]]), flat(&[[0, 0], [1, 3], [4, 4], [0, 4]]));
    let (first, later) = ([&convex[..], &concave].concat(), [&concave[..], &convex].concat());
    let (folder, mut sequence) = (tempfile::tempdir().unwrap(), Sequence::new());
    let mut next = |points: &[DVec3], faces: &[&[u32]]| {
        let path = folder.path().join("frame.obj");
        std::fs::write(&path, obj(points, faces)).unwrap();
        sequence.read(path).unwrap().triangles
    };
    let faces: [&[u32]; 2] = [&[0, 1, 2, 3], &[4, 5, 6, 7]];
    let expected = [[0, 1, 2], [0, 2, 3], [4, 5, 7], [5, 6, 7]];
    assert_eq!(next(&first, &faces), expected);
    assert_eq!(next(&later, &faces), expected);
    assert_eq!(next(&later, &faces[1..]), expected[2..]);
}
