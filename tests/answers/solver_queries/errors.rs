use super::pairs::speck_over_a_triangle;
use untunnel::glam::DVec3;
use untunnel::jobs::Serial;
use untunnel::{Collider, Detector, Error, Proximity, VertexThickness, Vertices};

const BAD: [f64; 4] = [-1e-300, 2e18, f64::INFINITY, f64::NAN];

#[test]
fn bad_distances_and_shares_are_refused_and_the_next_query_is_right() {
    let ((world, _), mut detector) = (speck_over_a_triangle(0.5, Collider::new()), Detector::new());
    for bad in BAD {
        assert!(matches!(detector.near(&world, bad, &Serial), Err(Error::Distance { .. })));
        assert!(matches!(detector.clearance(&world, bad, &Serial), Err(Error::Distance { .. })));
        assert_eq!(detector.near(&world, 0.5, &Serial).unwrap().len(), 1);
    }
    for bad in BAD.into_iter().chain([0.0, 1.0]) {
        detector.settings_mut().safe_share = bad;
        assert!(matches!(detector.safe_step(&world, &Serial), Err(Error::Share { .. })));
        assert_eq!(detector.earliest(&world, &Serial), Ok(None));
    }
    assert_eq!(detector.near(&world, -0.0, &Serial).unwrap(), []);
    assert_eq!(detector.near(&world, 1e18, &Serial).unwrap().len(), 1);
}

#[test]
fn a_bad_thickness_names_its_vertex() {
    let ((mut world, body), mut detector) =
        (speck_over_a_triangle(0.5, Collider::new()), Detector::new());
    for bad in BAD {
        world.insert_one(body, VertexThickness::new([0.1, 0.0, bad, 0.1])).unwrap();
        let error = detector.safe_step(&world, &Serial).unwrap_err();
        assert!(
            matches!(error, Error::VertexThickness { entity, vertex: 2, .. } if entity == body)
        );
    }
    world.insert_one(body, VertexThickness::new([0.1; 3])).unwrap();
    let error = detector.contacts(&world, &Serial).unwrap_err();
    assert!(matches!(error, Error::ThicknessCount { vertices: 4, thicknesses: 3, .. }));
    world.insert_one(body, VertexThickness::new([0.1; 4])).unwrap();
    assert_eq!(detector.earliest(&world, &Serial), Ok(None));
    detector.settings_mut().thickness_scale = 6.0;
    assert_eq!(detector.earliest(&world, &Serial), Ok(Some(0.0)));
    detector.settings_mut().thickness_scale = 1e20;
    assert!(matches!(detector.earliest(&world, &Serial), Err(Error::VertexThickness { .. })));
}

#[test]
fn only_the_positions_that_are_asked_about_must_be_valid() {
    let ((world, body), mut detector) =
        (speck_over_a_triangle(0.5, Collider::new()), Detector::new());
    world.get::<&mut Vertices>(body).unwrap().end_mut()[1] = DVec3::NAN;
    for _ in 0..2 {
        assert_eq!(detector.near(&world, 1.0, &Serial).unwrap().len(), 1);
        let at_end = detector.near(&world, Proximity::new(1.0).with_at_end(true), &Serial);
        assert!(matches!(at_end, Err(Error::Coordinate { vertex: 1, .. })));
        assert!(matches!(
            detector.safe_step(&world, &Serial),
            Err(Error::Coordinate { vertex: 1, .. })
        ));
    }
}

#[test]
fn the_closest_pair_needs_two_bodies() {
    let ((mut world, body), mut detector) =
        (speck_over_a_triangle(0.5, Collider::new()), Detector::new());
    let (bare, gone) = (world.spawn((1_u8,)), world.spawn((Vertices::new([DVec3::Z]),)));
    assert!(detector.closest(&world, [body, gone], &Serial).unwrap().is_some());
    world.despawn(gone).unwrap();
    world.spawn((Vertices::new([DVec3::Z]),));
    for other in [body, bare, gone] {
        let error = detector.closest(&world, [body, other], &Serial).unwrap_err();
        assert!(matches!(error, Error::NotTwoBodies { entities, .. } if entities == [body, other]));
    }
}
