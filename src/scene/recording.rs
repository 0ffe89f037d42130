//! Recording a scene's queries.

use super::{BodyId, Scene};
use crate::Error;
use crate::record::{Name, Recorder};
use std::io;

impl Scene {
    /// Finishes any earlier recording, and records every later query that succeeds, except
    /// [`intersections`](Self::intersections).
    ///
    /// # Errors
    ///
    /// An error says that part of the earlier recording was not written. The new recording starts all the same.
    pub fn record(&mut self, recorder: Recorder) -> io::Result<()> {
        let earlier = self.finish_recording();
        self.detector.set_recorder(recorder);
        earlier
    }

    /// The error that stopped the recording, if any. It never affects a query.
    pub fn recording_error(&self) -> Option<&io::Error> {
        self.detector.recording_error()
    }

    /// Ends the recording, if there is one, and says whether all of it was written.
    pub fn finish_recording(&mut self) -> io::Result<()> {
        self.detector.finish_recording()
    }

    /// Gives a body a name in recordings, and so in what `untunnel replay` and `untunnel view` show.
    pub fn set_name(&mut self, body: BodyId, name: &str) -> Result<(), Error> {
        self.world.insert_one(body, Name::new(name)).map_err(|_| Error::StaleBody { entity: body })
    }
}
