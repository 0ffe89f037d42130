//! Bad input gets an error that names it, and changes nothing.

use crate::common::{cpu_settings, crossing_sheets};
use untunnel::hecs::{Entity, World};
use untunnel::jobs::{Pool, Serial};
use untunnel::{Collider, Detector, Error, Settings, Topology, Vertices};

#[test]
fn each_fault_is_named_and_the_step_can_be_taken_once_it_is_mended() {
    fn vertices(world: &mut World, body: Entity) -> &mut Vertices {
        world.query_one_mut::<&mut Vertices>(body).unwrap()
    }
    type Fault = fn(&mut World, Entity);
    let faults: [(Fault, &str); 8] = [
        (|world, body| vertices(world, body).end_mut()[7].y = f64::NAN, "vertex 7 is not finite"),
        (
            |world, body| vertices(world, body).end_mut()[300].x = -1.5e18,
            "vertex 300 is not finite or is beyond 1e18",
        ),
        (
            |world, body| vertices(world, body).teleport([[f64::INFINITY; 3]; 441]),
            "vertex 0 is not finite",
        ),
        (
            |world, body| vertices(world, body).teleport([[f64::NAN; 3]; 500]),
            "vertex 0 is not finite",
        ),
        (
            |world, body| vertices(world, body).move_to([[0.0; 3]; 3]),
            "441 vertices start the step, but 3 end it",
        ),
        (
            |world, body| world.insert_one(body, Topology::new([[0, 1, 2], [0, 441, 2]])).unwrap(),
            "triangle 1 uses vertex 441",
        ),
        (
            |world, body| {
                world.insert_one(body, Topology::default().with_strands([[u32::MAX, 0]])).unwrap()
            },
            "strand 0 uses vertex 4294967295",
        ),
        (
            |world, body| world.insert_one(body, Collider::new().with_thickness(-1.0)).unwrap(),
            "the thickness -1 is not",
        ),
    ];
    let pool = Pool::new(1).unwrap();
    for settings in cpu_settings() {
        for (fault, message) in faults {
            let (mut world, upper) = crossing_sheets(20);
            let mut detector = Detector::with_settings(settings);
            let expected = detector.contacts(&world, &pool).unwrap().contacts().to_vec();
            let sound = world
                .query_one_mut::<(&Vertices, &Topology)>(upper)
                .map(|(a, b)| (a.clone(), b.clone(), Collider::new()))
                .unwrap();
            fault(&mut world, upper);
            let before = format!("{:?}", vertices(&mut world, upper));
            let error = detector.step(&mut world, &pool).unwrap_err().to_string();
            assert!(
                error.starts_with(&format!("body {upper:?}: ")) && error.contains(message),
                "{error}"
            );
            assert!(format!("{:?}", vertices(&mut world, upper)) == before);
            world.insert(upper, sound).unwrap();
            assert!(detector.step(&mut world, &pool).unwrap().contacts() == expected, "{message}");
        }
    }
}

#[test]
fn empty_worlds_and_bodies_have_no_contacts() {
    for settings in cpu_settings() {
        let (mut world, mut detector) = (World::new(), Detector::with_settings(settings));
        for is_static in [false, true, false] {
            assert_eq!(detector.step(&mut world, &Serial).unwrap().contacts(), []);
            assert_eq!(detector.earliest(&world, &Serial), Ok(None));
            assert_eq!(detector.intersections(&world, &Serial), Ok(&[][..]));
            world.spawn((
                Vertices::new([[0.0; 3]; 0]),
                Topology::new([]),
                Collider::new().with_static(is_static),
            ));
        }
    }
}

#[test]
fn a_heap_of_coincident_triangles_is_refused_at_the_limit() {
    let mut world = World::new();
    let corners =
        [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]].into_iter().cycle().take(300_000);
    world.spawn((
        Vertices::new(corners),
        Topology::new((0..100_000).map(|k| [3 * k, 3 * k + 1, 3 * k + 2])),
    ));
    for settings in cpu_settings() {
        let mut detector = Detector::with_settings(settings.with_max_contacts(1000));
        assert!(matches!(
            detector.contacts(&world, &Serial),
            Err(Error::TooManyContacts { limit: 1000, .. })
        ));
        assert!(matches!(
            detector.intersections(&world, &Serial),
            Err(Error::TooManyContacts { .. })
        ));
        assert_eq!(detector.earliest(&world, &Serial), Ok(Some(0.0)));
    }
}

#[test]
fn exactly_the_limit_is_allowed() {
    let (world, _) = crossing_sheets(6);
    let count = |limit| {
        Detector::with_settings(Settings::new().with_max_contacts(limit))
            .contacts(&world, &Serial)
            .map(|report| report.contacts().len())
    };
    let all = count(usize::MAX).unwrap();
    assert_eq!((count(all).ok(), count(all - 1).ok()), (Some(all), None));
}

#[test]
#[cfg(not(feature = "gpu"))]
fn a_build_without_the_gpu_says_so() {
    let mut detector =
        Detector::with_settings(Settings::new().with_broad_phase(untunnel::BroadPhase::Gpu));
    assert!(
        detector
            .earliest(&World::new(), &Serial)
            .unwrap_err()
            .to_string()
            .contains("feature `gpu`")
    );
}
