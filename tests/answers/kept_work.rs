//! Whatever a detector keeps from one query to the next, it answers as one that reads and searches everything does.

use crate::common::game::Game;
use crate::common::{brute, cpu_settings, crossing_sheets, questions, sheet, shift};
use untunnel::glam::{DAffine3, DVec3};
use untunnel::hecs::World;
use untunnel::jobs::{Executor, Pool, Serial};
use untunnel::{
    BroadPhase, Collider, Detector, Pair, Proximity, Settings, SkipFrames, Stats, Turn, Vertices,
};

/// The hash has every body read whole, lets none rest, and amends nothing.
const PLAIN: Settings =
    Settings::new().with_broad_phase(BroadPhase::Hash).with_skip_frames(SkipFrames::Off);

fn work(stats: &Stats) -> u64 {
    stats.stages().map(|(_, figures)| figures.pairs_in).sum()
}

/// The last number stands for the intersections.
fn ask(detector: &mut Detector, world: &World, question: usize, executor: &dyn Executor) -> String {
    match question {
        questions::COUNT => format!("{:?}", detector.intersections(world, executor).unwrap()),
        _ => questions::ask(detector, world, question, executor),
    }
}

/// Has a query fail: by cancellation at its start or within its search, by the limit, or by a bad coordinate.
fn fail(game: &mut Game, detectors: &mut [Detector]) {
    let (way, body) = (game.rng.u8(..4), game.any_body());
    let good = (*game.world.get::<&Vertices>(body).unwrap()).clone();
    if way == 3 {
        let lost = DAffine3::from_translation(DVec3::splat([2e18, f64::NAN][game.rng.usize(..2)]));
        game.world.get::<&mut Vertices>(body).unwrap().move_rigidly(lost);
    }
    for detector in detectors {
        let (settings, canceller) = (*detector.settings(), detector.canceller());
        match way {
            0 => canceller.cancel(),
            1 => detector.set_pair_filter(move |_| {
                canceller.cancel();
                true
            }),
            2 => detector.settings_mut().max_contacts = 0,
            _ => {}
        }
        let outcome = detector.contacts(&game.world, &Serial);
        assert!(outcome.is_err() || way != 0 && way != 3);
        *detector.settings_mut() = settings;
        detector.clear_pair_filter();
    }
    game.world.insert_one(body, good).unwrap();
}

/// Plays a game with the first detector as the reference, and returns the number of contacts that brute force confirmed.
fn play(seed: u64, cells: u32, frames: u32, pool: &Pool) -> usize {
    let (mut game, mut checkpoints, mut confirmed) = (Game::new(seed, cells), Vec::new(), 0);
    let tested = [SkipFrames::Auto, [SkipFrames::On, SkipFrames::Off][seed as usize % 2]];
    let mut detectors = [
        PLAIN,
        Settings::new().with_skip_frames(tested[0]),
        Settings::new().with_skip_frames(tested[1]),
    ]
    .map(Detector::with_settings);
    // A solver asks the same few things in every frame.
    let habits = [0, game.rng.usize(..=questions::COUNT), game.rng.usize(2..4)];
    for frame in 0..frames {
        match game.rng.u8(..24) {
            0..5 => game.edit(checkpoints.is_empty()),
            5 => fail(&mut game, &mut detectors),
            6 => {
                let scale = [0.0, 1.0, 1.0, 3.0][game.rng.usize(..4)];
                detectors
                    .iter_mut()
                    .for_each(|detector| detector.settings_mut().thickness_scale = scale);
            }
            7 => {
                let kept = game.rng.u32(..3);
                for detector in &mut detectors {
                    detector.set_pair_filter(move |pair: &Pair| pair.vertices[0] % 3 != kept);
                }
            }
            8 | 9 => detectors.iter_mut().for_each(Detector::clear_pair_filter),
            10 if checkpoints.is_empty() => checkpoints
                .extend(detectors.iter_mut().map(|detector| detector.checkpoint(&game.world))),
            10..13 => {
                for (detector, checkpoint) in detectors.iter_mut().zip(checkpoints.drain(..)) {
                    detector.rewind(&mut game.world, &checkpoint).unwrap();
                }
            }
            13 => {
                detectors[2].settings_mut().broad_phase =
                    cpu_settings()[game.rng.usize(..5)].broad_phase
            }
            _ => {}
        }
        game.advance();
        let mut question = 0;
        for query in 0..4 {
            match game.rng.u8(..8) {
                0..3 if query > 0 => game.nudge(),
                3 => question = game.rng.usize(..=questions::COUNT),
                _ => question = habits[game.rng.usize(..3)],
            }
            let executor: &dyn Executor = if query % 2 == 0 { pool } else { &Serial };
            let [expected, answers @ ..] =
                detectors.each_mut().map(|detector| ask(detector, &game.world, question, executor));
            for (index, answer) in answers.iter().enumerate() {
                assert!(
                    *answer == expected,
                    "seed {seed}, frame {frame}, query {query}, question {question}, detector {index}"
                );
            }
        }
        if cells < 8 && frame % 8 == 7 {
            // Brute force knows only straight paths.
            for body in game
                .world
                .query_mut::<&mut Vertices>()
                .into_iter()
                .filter(|body| body.turning().is_some())
            {
                body.end_mut();
            }
            let expected = brute::contacts(&game.world);
            for detector in &mut detectors {
                detector.clear_pair_filter();
                detector.settings_mut().thickness_scale = 1.0;
                let contacts = detector.contacts(&game.world, pool).unwrap().contacts();
                brute::assert_same(contacts, &expected, &format!("seed {seed}, frame {frame}"));
            }
            confirmed += expected.len();
        }
        detectors.iter_mut().for_each(|detector| detector.commit(&mut game.world));
    }
    confirmed
}

/// `GAME_SEEDS` asks for a longer run.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("GAME_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

#[test]
fn small_games_match_brute_force() {
    let pool = Pool::new(1).unwrap();
    assert!(seeds(6).map(|seed| play(seed, 5, 40, &pool)).sum::<usize>() > 1000);
}

#[test]
fn games_with_many_sections_match_whole_searches() {
    let pool = Pool::new(1).unwrap();
    seeds(2).for_each(|seed| _ = play(100 + seed, 20, 40, &pool));
}

fn level(world: &mut World, cells: u32) {
    let (vertices, topology) =
        sheet(cells, |u, v| DVec3::new(40.0 * u - 20.0, 0.0, 40.0 * v - 20.0));
    world.spawn((vertices, topology, Collider::new().with_static(true).with_thickness(0.01)));
}

#[test]
fn a_copy_that_gave_up_its_rows_is_met_again() {
    for is_static in [false, true] {
        let (mut world, mut detectors) =
            (World::new(), [PLAIN, Settings::new()].map(Detector::with_settings));
        let collider =
            Collider::new().with_self_collision(false).with_static(is_static).with_thickness(0.01);
        for place in 0..6 {
            // The last two lie on each other.
            let corner =
                DVec3::new(f64::from(place.min(4)) * 2.0, f64::from(place / 5) * 0.005, 0.0);
            let (vertices, topology) = sheet(20, |u, v| corner + DVec3::new(u, 0.0, v));
            world.spawn((vertices, topology, collider));
        }
        let visitor = world.spawn((Vertices::new([[0.5, 1.0, 0.5]]),));
        for frame in 0..300 {
            let x = 0.51 + f64::from(frame / 25 % 5) * 2.0;
            let mut vertices = world.get::<&mut Vertices>(visitor).unwrap();
            vertices.teleport([[x, 1.0, 0.52]]);
            vertices.move_to([[x, if frame % 25 == 0 { -1.0 } else { 2.0 }, 0.52]]);
            drop(vertices);
            let question = if frame % 25 == 1 { 3 } else { 0 };
            let [expected, answer] =
                detectors.each_mut().map(|detector| ask(detector, &world, question, &Serial));
            assert!(answer == expected && (frame % 25 > 0 || answer != "[]"), "frame {frame}");
        }
    }
}

#[test]
fn bodies_that_stand_still_are_not_searched_again() {
    let (mut world, mut detector) = (World::new(), Detector::new());
    level(&mut world, 40);
    let (vertices, topology) = sheet(40, |u, v| DVec3::new(u, 0.5 + 0.3 * (9.0 * u).sin(), v));
    let cloth = world.spawn((vertices, topology));
    let frame = |detector: &mut Detector, world: &mut World| {
        detector.near(world, 0.001, &Serial).unwrap();
        work(detector.stats()) + work(detector.step(world, &Serial).unwrap().stats())
    };
    let works: Vec<_> = (0..8).map(|_| frame(&mut detector, &mut world)).collect();
    assert!(works[0] > 10_000 && works[7] < 100, "{works:?}");
    shift(&world, cloth, DVec3::NEG_Y);
    assert!(detector.step(&mut world, &Serial).unwrap().contacts().len() > 1000);
}

#[test]
fn a_few_moved_ends_cost_a_small_part_of_a_search() {
    let (world, upper) = crossing_sheets(48);
    shift(&world, upper, DVec3::Y * 0.125);
    let near = Proximity::new(0.01).with_at_end(true);
    for asks_near in [false, true] {
        let (mut detector, mut works) = (Detector::new(), Vec::new());
        for round in 0..12 {
            world.get::<&mut Vertices>(upper).unwrap().end_mut()[97 * round + 400].y -= 0.05;
            let mut fresh = Detector::with_settings(PLAIN);
            if asks_near {
                assert!(detector.near(&world, near, &Serial) == fresh.near(&world, near, &Serial));
            } else {
                let contacts = detector.contacts(&world, &Serial).unwrap().contacts();
                assert!(contacts == fresh.contacts(&world, &Serial).unwrap().contacts());
            }
            works.push(
                detector.stats().stage(untunnel::Stage::Linear).map_or(0, |stage| stage.pairs_in),
            );
        }
        assert!(works[1..].iter().filter(|&&work| 10 * work < works[0]).count() >= 9, "{works:?}");
    }
}

#[test]
fn an_amended_answer_is_held_to_the_limit() {
    let (world, upper) = crossing_sheets(24);
    let near = Proximity::new(0.03).with_at_end(true).with_local_minima(true);
    let count = Detector::new().near(&world, near.with_local_minima(false), &Serial).unwrap().len();
    let mut detector = Detector::with_settings(Settings::new().with_max_contacts(count + 3));
    let mut refusals = 0;
    for round in 0..40 {
        let by = if round % 4 < 2 { 0.01 } else { -0.01 };
        world.get::<&mut Vertices>(upper).unwrap().end_mut()[300 + 50 * (round / 4) % 300].x +=
            by * f64::from(round % 4 != 3 && round > 0);
        let mut fresh = Detector::with_settings(*detector.settings());
        let expected = fresh.near(&world, near, &Serial);
        assert!(detector.near(&world, near, &Serial) == expected, "round {round}");
        refusals += usize::from(expected.is_err());
    }
    assert!(refusals < 40);
}

#[test]
fn a_step_that_is_far_too_long_has_the_first_time_of_brute_force() {
    for seed in 0..24 {
        let (mut game, mut world) = (Game::new(seed, 2), World::new());
        let collider = Collider::new().with_thickness([0.0, 0.001, 0.2][seed as usize % 3]);
        let origin = DVec3::splat(if seed % 4 == 3 { 1e6 } else { 0.0 });
        let [_, upper] = [0.0, 0.1].map(|height| {
            let (vertices, topology) =
                sheet(4, |u, v| origin + DVec3::new(u + height, height, v - 0.3 * height));
            world.spawn((
                vertices,
                topology,
                collider.with_static(height == 0.0).with_shrink_at_rest(true),
            ))
        });
        // Some scatter, some fall as one, and some swell and leave, so that nothing is hit.
        let length = 10_f64.powi(1 + seed as i32 / 2);
        let mut vertices = world.get::<&mut Vertices>(upper).unwrap();
        for end in vertices.end_mut() {
            *end += length
                * [game.vector(1.0), DVec3::NEG_Y, game.vector(0.1) - DVec3::Y, *end - origin]
                    [seed as usize / 3 % 4];
        }
        drop(vertices);
        let pairs = brute::features(&world);
        let earliest = pairs.iter().filter_map(brute::Features::time).min_by(f64::total_cmp);
        let floor = pairs.iter().filter_map(brute::Features::floor_time).min_by(f64::total_cmp);
        for settings in cpu_settings() {
            let mut detector = Detector::with_settings(settings);
            assert_eq!(detector.earliest(&world, &Serial), Ok(earliest), "seed {seed}");
            let limit = detector.safe_step(&world, &Serial).unwrap().limit;
            assert_eq!(limit.map(|(_, time)| time), floor, "seed {seed}");
            brute::assert_same(
                detector.contacts(&world, &Serial).unwrap().contacts(),
                &brute::contacts(&world),
                "",
            );
        }
    }
}

#[test]
fn a_rigid_body_is_followed_through_many_turns() {
    let (mut world, mut detectors) =
        (World::new(), [PLAIN, Settings::new()].map(Detector::with_settings));
    level(&mut world, 30);
    let (vertices, topology) = sheet(16, |u, v| DVec3::new(u, 3.0, v));
    let body = world.spawn((vertices, topology, Collider::new().with_self_collision(false)));
    let mut frames_with_contacts = 0;
    for frame in 0..120 {
        let pivot = world.get::<&Vertices>(body).unwrap().start()[frame];
        let turn =
            Turn::new(DVec3::new(0.3, 0.1, -0.2), pivot).with_shift(DVec3::new(0.1, -0.05, 0.0));
        world.get::<&mut Vertices>(body).unwrap().turn(turn);
        let [expected, answer] =
            detectors.each_mut().map(|detector| ask(detector, &world, 0, &Serial));
        assert!(answer == expected, "frame {frame}");
        frames_with_contacts += usize::from(answer != "[]");
        detectors.iter_mut().for_each(|detector| detector.commit(&mut world));
    }
    assert!((5..100).contains(&frames_with_contacts), "{frames_with_contacts}");
}
