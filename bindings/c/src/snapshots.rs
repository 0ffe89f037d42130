//! Saving a scene, and going back.

use crate::Array;
use crate::scene::{Contents, Scene, enter};
use crate::status::{Failure, Status, guard, guard_result};
use std::ffi::c_void;
use std::mem::MaybeUninit;

/// The bytes of a snapshot.
pub type Snapshot = Array<u8>;

/// Saves the bodies, their ids and the history of their contacts, but not the settings, the pair filter or user data.
/// The bytes belong to the scene, and last until its next save or its end.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_Save(
    scene: Option<&Scene>,
    snapshot: Option<&mut MaybeUninit<Snapshot>>,
) -> Status {
    guard_result(snapshot, || {
        let Contents { scene, lent, .. } = &mut *enter(scene)?;
        scene.save(&mut lent.snapshot)?;
        Ok(lent.snapshot.as_slice().into())
    })
}

/// Goes back to a snapshot, which any scene in any process may have saved. The scene then has exactly the saved bodies,
/// with their saved indices and generations. A body that comes back has null user data. A failure changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn utScene_Restore(
    scene: Option<&Scene>,
    data: *const c_void,
    count: usize,
) -> Status {
    guard(|| {
        let Contents { scene, user_data, .. } = &mut *enter(scene)?;
        if data.is_null() {
            return Err(Failure::null("data"));
        } else if count > isize::MAX as usize {
            return Err(Failure::argument(format!("a count of {count} bytes is not possible")));
        }
        // SAFETY: the host vouches for the memory.
        scene.restore(unsafe { std::slice::from_raw_parts(data.cast(), count) })?;
        user_data.retain(|&id, _| scene.contains(id));
        Ok(())
    })
}
