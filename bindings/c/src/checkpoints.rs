//! Going back within one process, at the cost of what has moved.

use crate::scene::{Contents, Scene, enter};
use crate::status::{Failure, Status, guard, guard_result};
use std::mem::MaybeUninit;

/// A scene at one moment. It never changes, so any number of threads can rewind their scenes to it at once.
pub struct Checkpoint(untunnel::SceneCheckpoint);

/// Notes what utScene_Save does, but copies no position. The checkpoint is yours to end with utDestroyCheckpoint, and
/// can outlast the scene.
#[unsafe(no_mangle)]
pub extern "C" fn utCreateCheckpoint(
    scene: Option<&Scene>,
    checkpoint: Option<&mut MaybeUninit<*mut Checkpoint>>,
) -> Status {
    guard_result(checkpoint, || {
        Ok(Box::into_raw(Box::new(Checkpoint(enter(scene)?.scene.checkpoint()))))
    })
}

/// Frees a checkpoint. No other thread may be using it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn utDestroyCheckpoint(checkpoint: *mut Checkpoint) -> Status {
    guard(|| {
        if checkpoint.is_null() {
            return Err(Failure::null("checkpoint"));
        }
        // SAFETY: it came from the box of `utCreateCheckpoint`, and the host has finished with it.
        drop(unsafe { Box::from_raw(checkpoint) });
        Ok(())
    })
}

/// Goes back to a checkpoint of any scene, which can be used again. Ids and user data fare as in utScene_Restore.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_Rewind(scene: Option<&Scene>, checkpoint: Option<&Checkpoint>) -> Status {
    guard(|| {
        let Contents { scene, user_data, .. } = &mut *enter(scene)?;
        scene.rewind(&checkpoint.ok_or_else(|| Failure::null("checkpoint"))?.0);
        user_data.retain(|&id, _| scene.contains(id));
        Ok(())
    })
}
