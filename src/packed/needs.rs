//! What a source of pairs asks of the packed world.

use super::Body;

/// Some of the bodies. Each choice includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Bodies {
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))]
    None,
    Static,
    #[default]
    All,
}

impl Bodies {
    pub(super) fn include(self, body: &Body) -> bool {
        self == Self::All || self == Self::Static && body.collider.is_static
    }
}

/// What the source of a query needs beyond the vertices, which are always read.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Needs {
    /// The bodies that must be divided into clusters, with a tree over them.
    pub(crate) trees: Bodies,
    /// The bodies whose trees must be refitted.
    pub(crate) bounds: Bodies,
    /// A limit on the scale of the f32 space.
    pub(crate) largest_scale: Option<f64>,
}
