//! Every query that is recorded, by number, with its answer as text that has all its bits.

use untunnel::hecs::{Entity, World};
use untunnel::jobs::Executor;
use untunnel::{Answer, Detector, Proximity, SafeFloor};

pub const COUNT: usize = 11;

/// Number 0 is for the contacts. The numbers go round.
pub fn ask(
    detector: &mut Detector,
    world: &World,
    number: usize,
    executor: &dyn Executor,
) -> String {
    let mut bodies: Vec<Entity> = world.iter().map(|body| body.entity()).collect();
    bodies.sort_by_key(|body| body.id());
    let at_end = Proximity::new(0.25).with_at_end(true);
    let answer = match (number % COUNT, &bodies[..]) {
        (0, _) => detector.contacts(world, executor).map(Answer::Contacts),
        (1, _) => detector.earliest(world, executor).map(Answer::Earliest),
        (2, _) => detector.near(world, 0.125, executor).map(Answer::Near),
        (3, _) => detector.near(world, at_end.with_local_minima(true), executor).map(Answer::Near),
        (4, _) => detector.clearance(world, 0.0625, executor).map(Answer::Clearance),
        (5, _) => detector.clearance(world, at_end, executor).map(Answer::Clearance),
        (6, _) => detector.overlaps(world, executor).map(Answer::Overlaps),
        (7, &[one, other, ..]) => {
            detector.closest(world, [other, one], executor).map(Answer::Closest)
        }
        (8, &[.., one, other]) => {
            detector.distance(world, [one, other], executor).map(Answer::Distance)
        }
        (9, _) => {
            detector.settings_mut().safe_floor = SafeFloor::Clearance;
            let safe = detector.safe_step(world, executor);
            detector.settings_mut().safe_floor = SafeFloor::Thickness;
            safe.map(Answer::SafeStep)
        }
        _ => detector.safe_step(world, executor).map(Answer::SafeStep),
    };
    text(answer.unwrap())
}

pub fn text(answer: Answer<'_>) -> String {
    match answer {
        Answer::Contacts(report) => format!("{:?}", report.contacts()),
        _ => format!("{answer:?}"),
    }
}
