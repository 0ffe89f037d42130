use super::schema::VERSION;
use std::{fmt, io};

/// Why a recording could not be read.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// Reading failed.
    Io(io::Error),
    /// The file does not begin as a recording does.
    NotARecording,
    /// The file is in a format that only a later release reads.
    #[non_exhaustive]
    NewerVersion {
        /// Its format version.
        version: u32,
    },
    /// Part of the file fails its checksum or makes no sense.
    #[non_exhaustive]
    Damaged {
        /// Where that part starts, in bytes.
        offset: u64,
        /// What is wrong with it.
        cause: String,
    },
    /// A step could not be computed again.
    Step(crate::Error),
}

impl Error {
    pub(crate) fn damaged(offset: u64, cause: impl Into<String>) -> Self {
        Self::Damaged { offset, cause: cause.into() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::NotARecording => {
                f.write_str("not an untunnel recording: the magic number is wrong")
            }
            Self::NewerVersion { version } => {
                write!(
                    f,
                    "the recording has format version {version}, newer than the {} that this release reads",
                    VERSION
                )
            }
            Self::Damaged { offset, cause } => {
                write!(f, "the recording is damaged at byte {offset}: {cause}")
            }
            Self::Step(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}
