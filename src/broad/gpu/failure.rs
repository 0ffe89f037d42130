use untunnel_jobs::Stopped;

pub(super) enum Failure {
    /// The device is lost, out of memory or otherwise of no use.
    Device(String),
    Stopped,
}

impl From<Stopped> for Failure {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}
