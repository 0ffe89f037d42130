//! Bodies and their edits.

use crate::arrays::strided;
use crate::scene::{Scene, enter};
use crate::status::{Failure, Status, guard, guard_result};
use crate::threads::HostPointer;
use crate::{BodyDef, BodyId, Collider, Indices, Positions, Turn, utDefaultTurn};
use std::ffi::c_void;
use std::mem::MaybeUninit;
use untunnel::glam::DAffine3;
use untunnel::hecs::{Component, Entity, World};
use untunnel::{Topology, VertexThickness, Vertices};

/// An affine map. A point p goes to `p[0] * x + p[1] * y + p[2] * z + translation`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Transform {
    /// The image of the x axis.
    pub x: [f64; 3],
    /// Of the y axis.
    pub y: [f64; 3],
    /// Of the z axis.
    pub z: [f64; 3],
    /// Of the origin.
    pub translation: [f64; 3],
}

fn affine(transform: Option<&Transform>) -> Result<DAffine3, Failure> {
    let &Transform { x, y, z, translation } =
        transform.ok_or_else(|| Failure::null("transform"))?;
    Ok(DAffine3::from_cols_array_2d(&[x, y, z, translation]))
}

/// A body's positions, as doubles. They last until the body is next edited, or the scene committed.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct BodyPositions {
    /// Those that it was made with.
    pub rest: Positions,
    /// Those at time 0.
    pub start: Positions,
    /// Those at time 1.
    pub end: Positions,
}

/// Runs `edit` on a living body.
fn with_body<R>(
    scene: Option<&Scene>,
    body: BodyId,
    edit: impl FnOnce(&mut World, Entity) -> Result<R, Failure>,
) -> Result<R, Failure> {
    let mut contents = enter(scene)?;
    let entity = contents.entity(body)?;
    edit(&mut contents.world, entity)
}

/// Runs `edit` on one of the components that every body has.
fn with_part<T: Component, R>(
    scene: Option<&Scene>,
    body: BodyId,
    edit: impl FnOnce(&mut T) -> Result<R, Failure>,
) -> Result<R, Failure> {
    with_body(scene, body, |world, entity| edit(part(world, entity)))
}

fn part<T: Component>(world: &mut World, entity: Entity) -> &mut T {
    world.query_one_mut::<&mut T>(entity).expect("every body has it")
}

unsafe fn topology(
    triangles: Indices,
    strands: Indices,
    vertices: usize,
) -> Result<Topology, Failure> {
    // SAFETY: the caller vouches for the memory.
    let (triangles, strands) =
        unsafe { (triangles.read("triangles", vertices)?, strands.read("strands", vertices)?) };
    Ok(Topology::new(triangles).with_strands(strands))
}

/// Adds a body, which stands still. Its coordinates and thickness are checked by the next query.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn utCreateBody(
    scene: Option<&Scene>,
    def: Option<&BodyDef>,
    body: Option<&mut MaybeUninit<BodyId>>,
) -> Status {
    guard_result(body, || {
        let (mut contents, def) = (enter(scene)?, def.ok_or_else(|| Failure::null("def"))?);
        def.check()?;
        // SAFETY: the host vouches for the memory.
        let (vertices, topology) = unsafe {
            let vertices = Vertices::new(def.positions.read(&mut contents.positions)?);
            (vertices, topology(def.triangles, def.strands, def.positions.count)?)
        };
        let entity = contents.world.spawn((
            vertices,
            topology,
            def.collider.read()?,
            HostPointer(def.user_data),
        ));
        Ok(BodyId::new(entity, contents.number))
    })
}

/// Removes a body. Its id is stale from then on.
#[unsafe(no_mangle)]
pub extern "C" fn utDestroyBody(scene: Option<&Scene>, body: BodyId) -> Status {
    guard(|| {
        with_body(scene, body, |world, entity| {
            world.despawn(entity).expect("it is alive");
            Ok(())
        })
    })
}

/// Succeeds if the body is alive and of this scene.
#[unsafe(no_mangle)]
pub extern "C" fn utBody_Check(scene: Option<&Scene>, body: BodyId) -> Status {
    guard(|| with_body(scene, body, |_, _| Ok(())))
}

/// Sets where the vertices end the step. Each is swept there along a straight line.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn utBody_MoveTo(
    scene: Option<&Scene>,
    body: BodyId,
    positions: Positions,
) -> Status {
    guard(|| {
        let contents = &mut *enter(scene)?;
        let entity = contents.entity(body)?;
        let vertices = part::<Vertices>(&mut contents.world, entity);
        check_count("positions", positions.count, vertices)?;
        // SAFETY: the host vouches for the memory.
        vertices.move_to(unsafe { positions.read(&mut contents.positions) }?);
        Ok(())
    })
}

/// Puts the body at these positions, standing still, without sweeping it. If their number is new, they become its
/// rest positions too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn utBody_Teleport(
    scene: Option<&Scene>,
    body: BodyId,
    positions: Positions,
) -> Status {
    guard(|| {
        let contents = &mut *enter(scene)?;
        let entity = contents.entity(body)?;
        // SAFETY: the host vouches for the memory.
        let positions = unsafe { positions.read(&mut contents.positions) }?;
        part::<Vertices>(&mut contents.world, entity).teleport(positions);
        Ok(())
    })
}

/// Ends the step at the rest positions under a transform. Vertices still move along straight lines.
#[unsafe(no_mangle)]
pub extern "C" fn utBody_MoveRigidly(
    scene: Option<&Scene>,
    body: BodyId,
    transform: Option<&Transform>,
) -> Status {
    guard(|| {
        with_part(scene, body, |vertices: &mut Vertices| {
            affine(transform).map(|to| vertices.move_rigidly(to))
        })
    })
}

/// Turns the body as a whole from its start positions, and sweeps each vertex along its arc. The next query checks it.
#[unsafe(no_mangle)]
pub extern "C" fn utBody_Turn(scene: Option<&Scene>, body: BodyId, turn: Option<&Turn>) -> Status {
    guard(|| {
        with_part(scene, body, |vertices: &mut Vertices| {
            vertices.turn(turn.ok_or_else(|| Failure::null("turn"))?.read()?);
            Ok(())
        })
    })
}

/// Finds the shorter way from one pose of a rigid body to another. The pivot is the poses' origin.
#[unsafe(no_mangle)]
pub extern "C" fn utTurnBetween(
    from: Option<&Transform>,
    to: Option<&Transform>,
    turn: Option<&mut MaybeUninit<Turn>>,
) -> Status {
    guard_result(turn, || {
        let untunnel::Turn { rotation, pivot, shift, .. } =
            untunnel::Turn::between(affine(from)?, affine(to)?);
        Ok(Turn {
            rotation: rotation.into(),
            pivot: pivot.into(),
            shift: shift.into(),
            ..utDefaultTurn()
        })
    })
}

/// Teleports the body to its rest positions under a transform.
#[unsafe(no_mangle)]
pub extern "C" fn utBody_TeleportRigidly(
    scene: Option<&Scene>,
    body: BodyId,
    transform: Option<&Transform>,
) -> Status {
    guard(|| {
        with_part(scene, body, |vertices: &mut Vertices| {
            affine(transform).map(|to| vertices.teleport_rigidly(to))
        })
    })
}

/// Replaces the triangles and strands. For a tear that adds vertices, teleport the body first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn utBody_SetTopology(
    scene: Option<&Scene>,
    body: BodyId,
    triangles: Indices,
    strands: Indices,
) -> Status {
    guard(|| {
        with_body(scene, body, |world, entity| {
            let vertices = part::<Vertices>(world, entity).start().len();
            // SAFETY: the host vouches for the memory.
            *part(world, entity) = unsafe { topology(triangles, strands, vertices) }?;
            Ok(())
        })
    })
}

/// Gives each vertex a thickness in place of the collider's. A count of 0 goes back to the collider's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn utBody_SetVertexThickness(
    scene: Option<&Scene>,
    body: BodyId,
    values: *const f64,
    count: usize,
) -> Status {
    guard(|| {
        with_body(scene, body, |world, entity| {
            if count == 0 {
                // It is no error if the body had none.
                let _ = world.remove_one::<VertexThickness>(entity);
                return Ok(());
            }
            check_count("values", count, part(world, entity))?;
            // SAFETY: the host vouches for the memory.
            let values =
                VertexThickness::new(unsafe { strided("values", values.cast(), count, 0) }?);
            world.insert_one(entity, values).expect("it is alive");
            Ok(())
        })
    })
}

fn check_count(name: &str, count: usize, vertices: &Vertices) -> Result<(), Failure> {
    match vertices.start().len() {
        needed if needed == count => Ok(()),
        needed => Err(Failure::argument(format!(
            "{count} {name} were given for a body of {needed} vertices"
        ))),
    }
}

/// Changes how the body collides.
#[unsafe(no_mangle)]
pub extern "C" fn utBody_SetCollider(
    scene: Option<&Scene>,
    body: BodyId,
    collider: Option<&Collider>,
) -> Status {
    guard(|| {
        with_part(scene, body, |old| {
            *old = collider.ok_or_else(|| Failure::null("collider"))?.read()?;
            Ok(())
        })
    })
}

/// Fetches how the body collides.
#[unsafe(no_mangle)]
pub extern "C" fn utBody_GetCollider(
    scene: Option<&Scene>,
    body: BodyId,
    collider: Option<&mut MaybeUninit<Collider>>,
) -> Status {
    guard_result(collider, || {
        with_part(scene, body, |collider: &mut untunnel::Collider| Ok((*collider).into()))
    })
}

/// Fetches the body's positions.
#[unsafe(no_mangle)]
pub extern "C" fn utBody_GetPositions(
    scene: Option<&Scene>,
    body: BodyId,
    positions: Option<&mut MaybeUninit<BodyPositions>>,
) -> Status {
    guard_result(positions, || {
        with_part(scene, body, |vertices: &mut Vertices| {
            let [rest, start, end] =
                [vertices.rest(), vertices.start(), vertices.end()].map(Positions::lend);
            Ok(BodyPositions { rest, start, end })
        })
    })
}

/// Fetches the pointer that the body was defined with.
#[unsafe(no_mangle)]
pub extern "C" fn utBody_GetUserData(
    scene: Option<&Scene>,
    body: BodyId,
    user_data: Option<&mut MaybeUninit<*mut c_void>>,
) -> Status {
    guard_result(user_data, || with_part(scene, body, |pointer: &mut HostPointer| Ok(pointer.0)))
}
