//! After a rewind, the same edits and queries give the same bits.

use crate::common::{cpu_settings, game::Game, questions};
use untunnel::hecs::{Entity, World};
use untunnel::jobs::Serial;
use untunnel::{
    BodyId, Collider, Contacts, Detector, Error, Scene, Topology, VertexThickness, Vertices,
};

const FLOOR: [[f64; 3]; 3] = [[0.0, 0.0, 0.0], [0.0, 0.0, 4.0], [4.0, 0.0, 0.0]];

/// Edits and asks at random, and returns each answer. The edits leave the set of bodies alone.
fn play(game: &mut Game, detector: &mut Detector, frames: usize) -> Vec<String> {
    let mut answers = Vec::new();
    for _ in 0..frames {
        game.edit(false);
        game.advance();
        for question in [game.rng.usize(..questions::COUNT), 0] {
            answers.push(questions::ask(detector, &game.world, question, &Serial));
        }
        detector.commit(&mut game.world);
    }
    answers
}

#[test]
fn a_detector_gives_the_same_bits_after_each_rewind() {
    for (seed, settings) in (0..10).zip(cpu_settings().into_iter().cycle()) {
        let (mut game, mut detector) = (Game::new(seed, 6), Detector::with_settings(settings));
        // A rewind leaves the game's own components alone, so a twin supplies those of the checkpoint's moment.
        let twin = || {
            let mut twin = Game::new(seed, 6);
            play(&mut twin, &mut Detector::new(), 3);
            twin
        };
        play(&mut game, &mut detector, 3);
        let checkpoint = detector.checkpoint(&game.world);
        let expected = play(&mut game, &mut detector, 5);
        assert!(expected.iter().any(|answer| answer.contains("is_new")), "seed {seed}");
        for _ in 0..2 {
            detector.rewind(&mut game.world, &checkpoint).unwrap();
            game.take_plans(twin());
            assert!(play(&mut game, &mut detector, 5) == expected, "seed {seed}");
        }
    }
}

/// A floor, and a drop that lies within its thickness.
fn resting() -> (World, Entity) {
    let mut world = World::new();
    world.spawn((Vertices::new(FLOOR), Topology::new([[0, 1, 2]])));
    let collider = Collider::new().with_thickness(0.5);
    let drop = world.spawn((Vertices::new([[1.0, 0.125, 1.0]]), collider, Contacts::default()));
    (world, drop)
}

/// Moves the drop to a height. Returns whether each of its contacts is new, and the number of its pairs that ended.
fn step(world: &mut World, detector: &mut Detector, drop: Entity, to: f64) -> (Vec<bool>, usize) {
    world.get::<&mut Vertices>(drop).unwrap().move_to([[1.0, to, 1.0]]);
    let report = detector.step(world, &Serial).unwrap();
    let news = report.contacts().iter().map(|contact| contact.is_new).collect();
    (news, world.get::<&Contacts>(drop).unwrap().ended().len())
}

#[test]
fn new_and_ended_pairs_go_by_the_history_of_the_checkpoint() {
    let ((mut world, drop), mut detector) = (resting(), Detector::new());
    let untouched = detector.checkpoint(&world);
    assert_eq!(step(&mut world, &mut detector, drop, 0.125), (vec![true], 0));
    let touching = detector.checkpoint(&world);
    assert_eq!(step(&mut world, &mut detector, drop, 9.0), (vec![false], 0));
    let leaving = detector.checkpoint(&world);
    assert_eq!(step(&mut world, &mut detector, drop, 9.0), (vec![], 1));

    for (checkpoint, expected) in [
        (&touching, (vec![false], 0)),
        (&untouched, (vec![true], 0)),
        (&leaving, (vec![], 1)),
        (&leaving, (vec![], 1)),
    ] {
        detector.rewind(&mut world, checkpoint).unwrap();
        assert!(world.get::<&Contacts>(drop).unwrap().ended().is_empty());
        assert_eq!(step(&mut world, &mut detector, drop, 9.0), expected);
    }
}

#[test]
fn a_checkpoint_between_a_query_and_its_commit_keeps_the_contacts() {
    let ((mut world, drop), mut detector) = (resting(), Detector::new());
    detector.contacts(&world, &Serial).unwrap();
    let checkpoint = detector.checkpoint(&world);
    for _ in 0..2 {
        detector.commit(&mut world);
        assert_eq!(step(&mut world, &mut detector, drop, 9.0), (vec![false], 0));
        assert_eq!(step(&mut world, &mut detector, drop, 9.0), (vec![], 1));
        detector.rewind(&mut world, &checkpoint).unwrap();
    }
}

#[test]
fn a_rewind_puts_back_the_components_of_a_body_and_no_others() {
    let ((mut world, drop), mut detector) = (resting(), Detector::new());
    let checkpoint = detector.checkpoint(&world);
    _ = world.remove_one::<Collider>(drop).unwrap();
    world.insert(drop, (VertexThickness::new([0.0]), 7_u8)).unwrap();
    let bystander = world.spawn((8_u8,));
    detector.rewind(&mut world, &checkpoint).unwrap();
    assert!(!world.satisfies::<&VertexThickness>(drop));
    assert_eq!([drop, bystander].map(|entity| *world.get::<&u8>(entity).unwrap()), [7, 8]);
    assert_eq!(step(&mut world, &mut detector, drop, 0.125), (vec![true], 0));
}

#[test]
fn a_world_with_other_bodies_is_refused_and_left_alone() {
    let ((mut world, drop), mut detector) = (resting(), Detector::new());
    let checkpoint = detector.checkpoint(&world);
    step(&mut world, &mut detector, drop, 0.0625);
    let late = world.spawn((Vertices::new([[9.0; 3]]),));
    let outcome = detector.rewind(&mut world, &checkpoint);
    assert!(matches!(outcome, Err(Error::OtherBodies { entity, .. }) if entity == late));
    assert_eq!(world.get::<&Vertices>(drop).unwrap().start()[0].y, 0.0625);
    assert_eq!(step(&mut world, &mut detector, drop, 0.0625), (vec![false], 0));

    // The next entity has the drop's id, with another generation.
    world.despawn(late).unwrap();
    world.despawn(drop).unwrap();
    world.spawn((Vertices::new([[9.0; 3]]),));
    let outcome = detector.rewind(&mut world, &checkpoint);
    assert!(matches!(outcome, Err(Error::OtherBodies { entity, .. }) if entity == drop));
}

fn add_drop(scene: &mut Scene, x: f64) -> BodyId {
    scene.add([[x, 0.125, 1.0]], Topology::default(), Collider::new().with_thickness(0.5))
}

/// A floor and two drops, after a step in which both touched it.
fn scene() -> (Scene, [BodyId; 3]) {
    let mut scene = Scene::new();
    let floor = scene.add(FLOOR, Topology::new([[0, 1, 2]]), Collider::new());
    let bodies = [floor, add_drop(&mut scene, 1.0), add_drop(&mut scene, 2.0)];
    assert_eq!(scene.step(&Serial).unwrap().contacts().len(), 2);
    (scene, bodies)
}

#[test]
fn a_scene_undoes_additions_and_removals() {
    let (mut scene, bodies) = scene();
    let checkpoint = scene.checkpoint();
    let expected = scene.step(&Serial).unwrap().contacts().to_vec();
    let mut stale = Vec::new();
    for removed in bodies {
        scene.remove(removed).unwrap();
        let added = [add_drop(&mut scene, 1.5), add_drop(&mut scene, 0.75)];
        assert_eq!(added.map(|body| body.id()), [removed.id(), 3]);
        assert!(added.iter().all(|body| !stale.contains(body)));
        stale.extend(added);
        scene.step(&Serial).unwrap();

        scene.rewind(&checkpoint);
        assert_eq!(scene.bodies(), bodies);
        assert!(stale.iter().all(|&body| !scene.contains(body)));
        assert_eq!(scene.step(&Serial).unwrap().contacts(), expected);
    }
}

#[test]
fn removed_bodies_come_back_when_no_later_body_took_their_indices() {
    for reuse in [false, true] {
        let (scene, bodies) = scene();
        let mut scene = scene.with_index_reuse(reuse);
        let checkpoint = scene.checkpoint();
        let expected = scene.step(&Serial).unwrap().contacts().to_vec();
        scene.remove(bodies[0]).unwrap();
        scene.remove(bodies[1]).unwrap();
        add_drop(&mut scene, 1.5);
        scene.rewind(&checkpoint);
        assert_eq!(scene.bodies(), bodies);
        assert_eq!(scene.step(&Serial).unwrap().contacts(), expected);
    }
}

#[test]
fn another_scene_goes_on_from_a_checkpoint() {
    let (mut scene, bodies) = scene();
    let checkpoint = scene.checkpoint();
    let mut other = Scene::new();
    for x in [5.0, 6.0, 7.0, 8.0] {
        add_drop(&mut other, x);
    }
    other.step(&Serial).unwrap();
    other.rewind(&checkpoint);
    assert_eq!(other.bodies(), bodies);
    assert_eq!(other.step(&Serial).unwrap().contacts(), scene.step(&Serial).unwrap().contacts());
}

#[test]
#[cfg(feature = "record")]
fn a_recording_goes_on_across_rewinds_and_replays() {
    use untunnel::record::{Recorder, Replay};

    for seed in 0..6 {
        let (mut game, mut detector) = (Game::new(seed, 4), Detector::new());
        let file = tempfile::NamedTempFile::new().unwrap();
        detector
            .set_recorder(Recorder::new(file.reopen().unwrap()).unwrap().with_cache_interval(5));
        let mut answers = play(&mut game, &mut detector, 2);
        let checkpoint = detector.checkpoint(&game.world);
        for _ in 0..3 {
            answers.extend(play(&mut game, &mut detector, 3));
            detector.rewind(&mut game.world, &checkpoint).unwrap();
        }
        detector.finish_recording().unwrap();

        for first in [0, 11] {
            let mut replay = Replay::new(file.reopen().unwrap()).unwrap();
            replay.seek(first as u64, &Serial).unwrap();
            for expected in &answers[first..] {
                let step = replay.step(&Serial).unwrap().unwrap();
                assert_eq!(step.difference(), None, "seed {seed}, step {}", step.index());
                assert!(questions::text(step.answer()) == *expected, "seed {seed}");
            }
            assert!(replay.step(&Serial).unwrap().is_none());
        }
    }
}
