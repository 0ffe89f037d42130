//! A cloth of 20,000 triangles on a ball that turns, against the straight sweep of the same ball.

mod common;

use common::{medians, shapes, table, timed, two_threads};
use untunnel::glam::{DAffine3, DQuat, DVec3};
use untunnel::hecs::World;
use untunnel::{Collider, Detector, Turn, Vertices};

const THICKNESS: f64 = 0.005;
const STEPS: u32 = 20;

/// A square that is wrapped over the top of a ball of this radius, and hangs from there.
fn draped(flat: DVec3, radius: f64) -> DVec3 {
    let reach = 1.6 * flat.length();
    let (wrapped, out) = (reach.min(1.3), flat.normalize_or(DVec3::X));
    let (sine, cosine) = wrapped.sin_cos();
    (out * sine + DVec3::Y * cosine) * radius + (out * cosine - DVec3::Y * sine) * (reach - wrapped)
}

/// The mean time of a step and its contacts. The cloth breathes, and comes within `gap` of its thickness from the sphere.
fn run(gap: f64, rotation: DVec3, turns: bool) -> (f64, usize) {
    let (ball, sheet, collider) =
        (shapes::ball(5000), shapes::sheet(20_000), Collider::new().with_thickness(THICKNESS));
    let cloth_at = |step: u32| -> Vec<_> {
        let radius = 1.0 + THICKNESS + gap + 1e-4 * f64::from(step % 2);
        sheet.positions.iter().map(|&flat| draped(flat, radius)).collect()
    };
    let (mut world, mut detector, pool) = (World::new(), Detector::new(), two_threads());
    let cloth = world.spawn((Vertices::new(cloth_at(0)), sheet.topology.clone(), collider));
    let ball = world.spawn((
        Vertices::new(&ball.positions),
        ball.topology,
        collider.with_self_collision(false),
    ));
    let (mut total, mut contacts) = (0.0, 0);
    for step in 1..=STEPS + 2 {
        let end = cloth_at(step);
        let time = timed(|| {
            world.query_one_mut::<&mut Vertices>(cloth).unwrap().move_to(&end);
            match world.query_one_mut::<&mut Vertices>(ball).unwrap() {
                ball if turns => ball.turn(Turn::new(rotation, DVec3::ZERO)),
                ball => ball.move_rigidly(DAffine3::from_quat(DQuat::from_scaled_axis(
                    rotation * f64::from(step),
                ))),
            }
            contacts = detector.step(&mut world, &pool).unwrap().contacts().len();
        });
        total += if step > 2 { time } else { 0.0 };
    }
    (total / f64::from(STEPS), contacts)
}

fn main() {
    table(
        "a ball of radius 1 under a cloth",
        "gap beyond the thickness | degrees | straight, ms | turning, ms | ratio | contacts, straight and turning",
    );
    for gap in [1e-2, 1e-3, 3e-4, -1e-3] {
        for degrees in [10.0, 90.0] {
            let (rotation, mut contacts) =
                (DVec3::new(0.6, 0.8, 0.0) * f64::to_radians(degrees), [0; 2]);
            let [straight, turning] = medians(3, |which| {
                let time;
                (time, contacts[which]) = run(gap, rotation, which == 1);
                time
            });
            println!(
                "| {gap} | {degrees} | {straight:.2} | {turning:.2} | {:.2} | {}, {} |",
                turning / straight,
                contacts[0],
                contacts[1]
            );
        }
    }
}
