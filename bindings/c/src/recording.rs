//! Recordings, which `untunnel replay` and `untunnel view` read.

use crate::scene::{Scene, enter};
use crate::status::{Failure, Status, guard};
use std::ffi::{CStr, c_char};
use untunnel::record::Recorder;

/// Records every later query but utScene_Intersections to a file, and ends any earlier recording. The path is
/// UTF-8, and the file must not exist yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn utScene_StartRecording(
    scene: Option<&Scene>,
    path: *const c_char,
) -> Status {
    guard(|| {
        let mut contents = enter(scene)?;
        if path.is_null() {
            return Err(Failure::null("path"));
        }
        // SAFETY: the host gave a C string.
        let path = unsafe { CStr::from_ptr(path) }.to_str();
        let path = path.map_err(|_| Failure::argument("the path is not UTF-8".into()))?;
        let recorder = Recorder::create(path)
            .map_err(|error| Failure(Status::System, format!("{path}: {error}")))?;
        // A host that wants to know how the earlier recording ended finishes it first.
        let _ = contents.scene.record(recorder);
        Ok(())
    })
}

/// Ends the recording, if there is one. It fails if any of it was not written; queries never fail for that.
#[unsafe(no_mangle)]
pub extern "C" fn utScene_FinishRecording(scene: Option<&Scene>) -> Status {
    guard(|| Ok(enter(scene)?.scene.finish_recording()?))
}
