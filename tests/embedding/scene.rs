//! A `Scene` answers as a detector does on the same world, and its ids stay sound.

use crate::common::sheet;
use untunnel::glam::{DAffine3, DVec3};
use untunnel::hecs::World;
use untunnel::jobs::{self, Pool, Serial};
use untunnel::{
    BodyId, Collider, Detector, Error, Scene, Settings, Topology, Turn, VertexThickness, Vertices,
};

const FLOOR: [[f64; 3]; 3] = [[0.0, 0.0, 0.0], [0.0, 0.0, 4.0], [4.0, 0.0, 0.0]];

/// Adds a particle that passes through the floor at time 0.25.
fn add_drop(scene: &mut Scene) -> BodyId {
    let drop = scene.add([[1.0, 1.0, 1.0]], Topology::default(), Collider::new());
    scene.move_to(drop, [[1.0, -3.0, 1.0]]).unwrap();
    drop
}

/// A scene, its floor and its drop.
fn fall() -> (Scene, BodyId, BodyId) {
    let mut scene = Scene::new();
    let floor = scene.add(FLOOR, Topology::new([[0, 1, 2]]), Collider::new());
    let drop = add_drop(&mut scene);
    (scene, floor, drop)
}

fn earliest(scene: &mut Scene) -> Option<f64> {
    scene.earliest(&Serial).unwrap()
}

#[test]
fn every_query_answers_as_a_detector_does() {
    let settings = Settings::new().with_safe_share(0.5);
    let (mut world, mut detector) = (World::new(), Detector::with_settings(settings));
    let mut scene = Scene::with_settings(settings);
    let bodies = [0.0, 0.3].map(|slope| {
        let (vertices, topology) =
            sheet(6, |u, v| DVec3::new(u + 0.1 * slope, slope * (u - 0.4), v + 0.2 * slope));
        let topology = topology.with_strands([[0, 48]]);
        let body = scene.add(vertices.start(), topology.clone(), Collider::new());
        assert_eq!(body, world.spawn((vertices, topology)));
        body
    });
    let lower = DAffine3::from_translation(DVec3::NEG_Y * 0.1);
    scene.move_rigidly(bodies[1], lower).unwrap();
    world.get::<&mut Vertices>(bodies[1]).unwrap().move_rigidly(lower);

    let pool = Pool::new(1).unwrap();
    macro_rules! compare {
        ($($query:ident($($argument:expr)?)),+) => {$(
            let expected = detector.$query(&world, $($argument,)? &Serial).unwrap();
            assert_eq!(scene.$query($($argument,)? &pool).unwrap(), expected);
        )+};
    }
    compare!(
        earliest(),
        safe_step(),
        near(0.1),
        clearance(0.1),
        closest(bodies),
        intersections(),
        overlaps()
    );
    let expected = detector.step(&mut world, &Serial).unwrap().contacts();
    assert!(!expected.is_empty());
    assert_eq!(scene.contacts(&pool).unwrap().contacts(), expected);
    assert_eq!(scene.step(&pool).unwrap().contacts(), expected);
    let committed = world.get::<&Vertices>(bodies[1]).unwrap();
    assert_eq!(scene.vertices(bodies[1]).unwrap().start(), committed.start());
}

#[test]
fn every_edit_takes_effect() -> Result<(), Error> {
    let (mut scene, floor, drop) = fall();
    scene.end_mut(drop)?[0].y = -1.0;
    assert_eq!(earliest(&mut scene), Some(0.5));
    scene.set_vertex_thickness(drop, Some(VertexThickness::new([4.0])))?;
    assert_eq!(scene.vertex_thickness(drop)?.map(VertexThickness::values), Some(&[4.0][..]));
    assert_eq!(earliest(&mut scene), Some(0.0));
    scene.set_vertex_thickness(drop, None)?;
    assert_eq!(earliest(&mut scene), Some(0.5));

    scene.set_collider(floor, scene.collider(floor)?.with_groups(1, 0))?;
    assert_eq!(earliest(&mut scene), None);
    scene.set_collider(floor, Collider::new())?;
    scene.set_topology(floor, Topology::default())?;
    assert!(earliest(&mut scene).is_none() && scene.topology(floor)?.triangles().is_empty());
    scene.set_topology(floor, Topology::new([[0, 1, 2]]))?;

    scene.teleport(drop, [[1.0, 1.0, 1.0], [-1.0, 1.0, 1.0]])?;
    assert_eq!(scene.vertices(drop)?.rest().len(), 2);
    scene.turn(floor, Turn::new(DVec3::Z * 90_f64.to_radians(), DVec3::ZERO))?;
    assert!(earliest(&mut scene).is_some_and(|time| (0.4999..=0.5).contains(&time)));
    scene.commit();
    assert_eq!(earliest(&mut scene), None);

    scene.teleport_rigidly(floor, DAffine3::from_translation(DVec3::Y))?;
    assert_eq!(scene.vertices(floor)?.start()[0], DVec3::Y);
    assert_eq!(scene.vertices(floor)?.rest()[0], DVec3::ZERO);
    scene.set_rest(floor, [DVec3::X, DVec3::Y, DVec3::Z])?;
    assert_eq!(scene.vertices(floor)?.rest()[0], DVec3::X);
    Ok(())
}

#[test]
fn every_method_refuses_a_stale_id() {
    let (mut scene, floor, gone) = fall();
    scene.remove(gone).unwrap();
    let heir = add_drop(&mut scene);
    assert_eq!(heir.id(), gone.id());
    let errors = [
        scene.remove(gone).err(),
        scene.move_to(gone, FLOOR).err(),
        scene.end_mut(gone).err(),
        scene.move_rigidly(gone, DAffine3::IDENTITY).err(),
        scene.turn(gone, Turn::new(DVec3::X, DVec3::ZERO)).err(),
        scene.teleport(gone, FLOOR).err(),
        scene.teleport_rigidly(gone, DAffine3::IDENTITY).err(),
        scene.set_rest(gone, FLOOR).err(),
        scene.set_topology(gone, Topology::default()).err(),
        scene.set_collider(gone, Collider::new()).err(),
        scene.set_vertex_thickness(gone, None).err(),
        scene.vertices(gone).err(),
        scene.topology(gone).err(),
        scene.collider(gone).err(),
        scene.vertex_thickness(gone).err(),
        scene.closest([floor, gone], &Serial).err(),
    ];
    for error in errors {
        assert!(matches!(error, Some(Error::StaleBody { entity, .. }) if entity == gone));
    }
    assert_eq!(scene.bodies(), [floor, heir]);
    assert_eq!(earliest(&mut scene), Some(0.25));
}

#[test]
fn without_reuse_indices_count_the_bodies_ever_added() {
    let mut scene = Scene::new().with_index_reuse(false);
    for index in 0..3 {
        let body = add_drop(&mut scene);
        assert_eq!(body.id(), index);
        scene.remove(body).unwrap();
    }
}

#[test]
fn queries_are_filtered_and_cancelled_and_a_scene_can_be_shared() {
    let (mut scene, _, drop) = fall();
    scene.set_pair_filter(move |pair| !pair.entities.contains(&drop));
    assert_eq!(earliest(&mut scene), None);
    assert_eq!(scene.stats().rebuilt_bodies, 2);
    scene.clear_pair_filter();
    std::thread::scope(|scope| {
        scope.spawn(|| scene.canceller().cancel());
    });
    assert_eq!(scene.step(&Serial).err(), Some(Error::Jobs(jobs::Error::Cancelled)));
    assert_eq!(std::thread::spawn(move || earliest(&mut scene)).join().unwrap(), Some(0.25));
}

#[cfg(feature = "record")]
mod stored {
    use super::*;
    use fastrand::Rng;
    use std::collections::HashSet;
    use untunnel::record::{Name, Recorder, Replay, SnapshotError};

    fn save(scene: &mut Scene) -> Vec<u8> {
        let mut bytes = Vec::new();
        scene.save(&mut bytes).unwrap();
        bytes
    }

    /// Adds, removes and moves drops at random. Returns each contact's index, time and newness, and the new ids.
    fn play(scene: &mut Scene, seed: u64) -> (Vec<(u32, f64, bool)>, Vec<BodyId>) {
        let (mut rng, mut contacts, mut added) = (Rng::with_seed(seed), Vec::new(), Vec::new());
        for _ in 0..6 {
            added.extend((0..rng.u8(..5)).map(|_| add_drop(scene)));
            for &drop in &scene.bodies()[1..] {
                if rng.u8(..4) == 0 {
                    scene.remove(drop).unwrap();
                } else {
                    scene.move_to(drop, [[1.0, rng.f64() - 0.5, 1.0]]).unwrap();
                }
            }
            let found = scene.step(&Serial).unwrap().contacts().iter();
            contacts.extend(found.map(|hit| (hit.pair.entities[0].id(), hit.time, hit.is_new)));
        }
        (contacts, added)
    }

    #[test]
    fn a_restore_repeats_the_results_and_never_an_id() {
        let (mut scene, floor, drop) = fall();
        let mut issued = HashSet::from([floor, drop]);
        for seed in 0..30 {
            let (bytes, bodies) = (save(&mut scene), scene.bodies());
            let (expected, added) = play(&mut scene, seed);
            assert!(!expected.is_empty());

            scene.restore(&bytes).unwrap();
            assert_eq!(scene.bodies(), bodies);
            let (contacts, added_again) = play(&mut scene, seed);
            assert_eq!(contacts, expected);

            let mut twin = Scene::new();
            twin.restore(&bytes).unwrap();
            assert_eq!(play(&mut twin, seed), (expected, added.clone()));
            assert!(added.into_iter().chain(added_again).all(|body| issued.insert(body)));
        }
    }

    #[test]
    fn a_restored_body_with_default_parts_can_be_read_and_edited() {
        let (mut scene, _, drop) = fall();
        let bytes = save(&mut scene);
        scene.restore(&bytes).unwrap();
        assert_eq!(scene.collider(drop), Ok(Collider::new()));
        assert_eq!(scene.set_topology(drop, Topology::default()), Ok(()));
    }

    #[test]
    fn any_cut_or_damaged_byte_is_refused_and_changes_nothing() {
        let (mut scene, floor, drop) = fall();
        let bytes = save(&mut scene);
        let late = add_drop(&mut scene);
        for at in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[at] ^= 0x80;
            assert!(scene.restore(&damaged).is_err() && scene.restore(&bytes[..at]).is_err());
        }
        assert_eq!(scene.restore(b"something else"), Err(SnapshotError::NotASnapshot));
        assert_eq!(scene.bodies(), [floor, drop, late]);
    }

    #[test]
    fn a_forged_list_of_free_indices_gives_no_index_twice() {
        let (mut scene, ..) = fall();
        let mut forged = b"UNTUNSCN".to_vec();
        // Three generations of 0, and then five free indices.
        forged.extend([3, 0, 0, 0, 5, 0, 2, 2, 1, u32::MAX].into_iter().flat_map(u32::to_le_bytes));
        forged.extend(crc32fast::hash(&forged).to_le_bytes());
        let bytes = save(&mut scene);
        let start = bytes.windows(8).position(|magic| magic == b"UNTUNSNP").unwrap();
        forged.extend(&bytes[start..]);
        scene.restore(&forged).unwrap();
        assert_eq!([(); 2].map(|()| add_drop(&mut scene).id()), [2, 3]);
    }

    #[test]
    fn a_recording_goes_on_across_a_restore_and_is_completed_by_the_next() {
        let folder = tempfile::tempdir().unwrap();
        let [first, second] = ["first", "second"].map(|name| folder.path().join(name));
        let (mut scene, floor, _) = fall();
        scene.set_name(floor, "floor").unwrap();
        scene.record(Recorder::create(&first).unwrap()).unwrap();
        let bytes = save(&mut scene);
        play(&mut scene, 1);
        scene.restore(&bytes).unwrap();
        play(&mut scene, 2);
        scene.record(Recorder::create(second).unwrap()).unwrap();

        let (mut replay, mut steps) = (Replay::open(first).unwrap(), 0);
        while let Some(step) = replay.step(&Serial).unwrap() {
            assert_eq!(step.difference(), None);
            assert_eq!(step.world().get::<&Name>(floor).unwrap().as_str(), "floor");
            steps += 1;
        }
        assert_eq!((steps, replay.is_truncated()), (12, false));
    }
}
