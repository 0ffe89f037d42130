//! The recording that `record` and `near --record` write.

use crate::output::{self, OutputFile};
use anyhow::{Context, Result, bail};
use std::fs::File;
use std::path::Path;
use untunnel::Detector;
use untunnel::record::Recorder;

pub struct Recording<'a> {
    path: &'a Path,
    /// Until the first step is whole.
    unnamed: Option<OutputFile>,
}

impl<'a> Recording<'a> {
    /// Opens the file, and returns the recorder to give to the detector.
    pub fn create(path: &'a Path, force: bool, title: String) -> Result<(Self, Recorder)> {
        if !force && path.exists() && !output::is_stream(path) {
            bail!("{}: the file exists; --force overwrites it", path.display());
        }
        let file = OutputFile::create(path)?;
        let recorder = file.handle().and_then(Recorder::new).with_context(|| cannot_write(path))?;
        Ok((Self { path, unnamed: Some(file) }, recorder.with_title(title)))
    }

    /// The file, to read once the recording is finished. It must be asked for before the first step.
    pub fn file(&self) -> Result<File> {
        match &self.unnamed {
            Some(file) if !output::is_stream(self.path) => Ok(file.handle()?),
            _ => bail!("{}: a page needs a recording that can be read back", self.path.display()),
        }
    }

    /// Fails if the step was not written. A recording is of use from its first whole step, and only then replaces
    /// an older one.
    pub fn after_step(&mut self, detector: &mut Detector) -> Result<()> {
        if detector.recording_error().is_some() {
            detector.finish_recording().with_context(|| cannot_write(self.path))?;
        }
        self.unnamed.take().map_or(Ok(()), OutputFile::finish)
    }

    pub fn finish(self, detector: &mut Detector) -> Result<()> {
        detector.finish_recording().with_context(|| cannot_write(self.path))
    }
}

fn cannot_write(path: &Path) -> String {
    format!("{}: cannot write", path.display())
}
