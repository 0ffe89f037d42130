use std::sync::Arc;

/// A component that gives a body a name in recordings, and so in what `untunnel replay` and `untunnel view` show.
///
/// ```
/// use untunnel::{Vertices, hecs::World, record::Name};
///
/// World::new().spawn((Vertices::new([[0.0; 3]]), Name::new("drop")));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name(Arc<str>);

impl Name {
    /// Any text. Names need not differ.
    pub fn new(name: impl AsRef<str>) -> Self {
        Self(name.as_ref().into())
    }

    /// The text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}
