//! The queries. All but the step commit nothing, so they can be asked in any order and number.

use crate::results::{Export, lend};
use crate::scene::{Contents, Scene, enter};
use crate::status::{Failure, Status, guard, guard_result};
use crate::{
    Array, BodyId, Clearance, Clearances, Closest, Contacts, Distance, Earliest, Intersections,
    NearPairs, Overlaps, Proximity, SafeStep,
};
use std::mem::MaybeUninit;

fn ask<T>(
    scene: Option<&Scene>,
    result: Option<&mut MaybeUninit<T>>,
    query: impl FnOnce(&mut Contents) -> Result<T, Failure>,
) -> Status {
    guard_result(result, || query(&mut *enter(scene)?))
}

fn read(proximity: Option<&Proximity>) -> Result<untunnel::Proximity, Failure> {
    proximity.ok_or_else(|| Failure::null("proximity"))?.read()
}

/// Finds every contact, and then commits. After a failure nothing is committed.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_Step(
    scene: Option<&Scene>,
    contacts: Option<&mut MaybeUninit<Contacts>>,
) -> Status {
    ask(scene, contacts, |Contents { number, scene, executor, lent, .. }| {
        Ok(lend(&mut lent.contacts, scene.step(&**executor)?.contacts(), *number))
    })
}

/// Finds every contact. Like all the queries below, it commits nothing.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_Contacts(
    scene: Option<&Scene>,
    contacts: Option<&mut MaybeUninit<Contacts>>,
) -> Status {
    ask(scene, contacts, |Contents { number, scene, executor, lent, .. }| {
        Ok(lend(&mut lent.contacts, scene.contacts(&**executor)?.contacts(), *number))
    })
}

/// Finds the time of the first contact, sooner than by listing them.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_Earliest(
    scene: Option<&Scene>,
    earliest: Option<&mut MaybeUninit<Earliest>>,
) -> Status {
    ask(scene, earliest, |Contents { scene, executor, .. }| {
        let time = scene.earliest(&**executor)?;
        Ok(Earliest { found: time.is_some(), time: time.unwrap_or(1.0) })
    })
}

/// Finds how much of the step can be taken with no two features crossing. It is a share of the time until some pair
/// reaches its floor: its thickness if it starts further apart than that, and otherwise half its starting distance.
/// utScene_SetSafeFloor can lower the floors.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_SafeStep(
    scene: Option<&Scene>,
    safe_step: Option<&mut MaybeUninit<SafeStep>>,
) -> Status {
    ask(scene, safe_step, |Contents { number, scene, executor, .. }| {
        Ok(scene.safe_step(&**executor)?.export(*number))
    })
}

/// Lists every pair within a distance once, by the smallest features that hold its closest points. It cannot see
/// that bodies pass through each other: an edge through the middle of a triangle is in no near pair. Ask
/// utScene_Intersections and utScene_Overlaps for that.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_Near(
    scene: Option<&Scene>,
    proximity: Option<&Proximity>,
    pairs: Option<&mut MaybeUninit<NearPairs>>,
) -> Status {
    ask(scene, pairs, |Contents { number, scene, executor, lent, .. }| {
        Ok(lend(&mut lent.near_pairs, scene.near(read(proximity)?, &**executor)?, *number))
    })
}

/// Finds each vertex's clearance, capped at a distance. Vertices that each move less than half of theirs make no
/// features touch. It cannot see that bodies already pass through each other: their clearances are positive.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_Clearance(
    scene: Option<&Scene>,
    proximity: Option<&Proximity>,
    clearances: Option<&mut MaybeUninit<Clearances>>,
) -> Status {
    ask(scene, clearances, |Contents { number, scene, executor, lent, .. }| {
        let bodies = scene.bodies();
        let found = scene.clearance(read(proximity)?, &**executor)?;
        lent.clearances.clear();
        lent.clearances.extend(bodies.into_iter().filter_map(|id| {
            let Array { data: values, count } = found.of(id)?.into();
            Some(Clearance { body: BodyId::new(id, *number), values, count })
        }));
        Ok(lent.clearances.as_slice().into())
    })
}

/// Finds the closest features of two bodies at the start positions, however far apart. It cannot see that the
/// bodies pass through each other, and gives a positive distance then. utScene_Distance gives 0.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_Closest(
    scene: Option<&Scene>,
    one: BodyId,
    other: BodyId,
    closest: Option<&mut MaybeUninit<Closest>>,
) -> Status {
    ask(scene, closest, |contents| {
        let bodies = [contents.id(one)?, contents.id(other)?];
        let pair = contents.scene.closest(bodies, &*contents.executor)?;
        Ok(Closest {
            found: pair.is_some(),
            near_pair: pair.map(|pair| pair.export(contents.number)).unwrap_or_default(),
        })
    })
}

/// Finds the distance between two bodies at the start positions, which is 0 if they pass through each other. It
/// cannot see that one body lies wholly inside the other.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_Distance(
    scene: Option<&Scene>,
    one: BodyId,
    other: BodyId,
    distance: Option<&mut MaybeUninit<Distance>>,
) -> Status {
    ask(scene, distance, |contents| {
        let bodies = [contents.id(one)?, contents.id(other)?];
        let distance = contents.scene.distance(bodies, &*contents.executor)?;
        Ok(Distance { found: distance.is_some(), distance: distance.unwrap_or(f64::INFINITY) })
    })
}

/// Lists the triangles that intersect at the start positions.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_Intersections(
    scene: Option<&Scene>,
    intersections: Option<&mut MaybeUninit<Intersections>>,
) -> Status {
    ask(scene, intersections, |Contents { number, scene, executor, lent, .. }| {
        Ok(lend(&mut lent.intersections, scene.intersections(&**executor)?, *number))
    })
}

/// Lists what else is wrong at the start positions: strands through things, and folded or repeated triangles.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_Overlaps(
    scene: Option<&Scene>,
    overlaps: Option<&mut MaybeUninit<Overlaps>>,
) -> Status {
    ask(scene, overlaps, |Contents { number, scene, executor, lent, .. }| {
        Ok(lend(&mut lent.overlaps, scene.overlaps(&**executor)?, *number))
    })
}

/// Ends the step: every body's end positions become its start, and it stands still until it is moved again.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_Commit(scene: Option<&Scene>) -> Status {
    guard(|| {
        enter(scene)?.scene.commit();
        Ok(())
    })
}
