use std::fmt;

/// Why a graph did not run to its end.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The dependencies form a cycle. No job ran.
    #[non_exhaustive]
    Cycle {
        /// The jobs of one cycle, each a dependency of the next.
        jobs: Vec<String>,
    },
    /// The run was cancelled. Jobs that had not started were dropped.
    Cancelled,
    /// A job panicked. Jobs that had not started were dropped.
    #[non_exhaustive]
    Panicked {
        /// The job's name.
        job: String,
        /// The panic's message, if it was text.
        message: String,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cycle { jobs } => {
                let round: Vec<&str> =
                    jobs.iter().chain(jobs.first()).map(String::as_str).collect();
                write!(f, "jobs depend on each other in a cycle: {}", round.join(" -> "))
            }
            Self::Cancelled => f.write_str("the run was cancelled"),
            Self::Panicked { job, message } => write!(f, "job `{job}` panicked: {message}"),
        }
    }
}

impl std::error::Error for Error {}
