use crate::scene::Scene;
use crate::stats::Stopwatch;
use untunnel_kernels::internal::math::{Kind, Pairs, Window};

/// What a consumer wants pairs of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wants {
    /// Vertices with faces, and edges with edges, that have passed the filters.
    Features,
    /// The same, but a source may decide some itself if the settings allow approximate answers.
    Contacts,
    /// Whole primitives whose bounds meet.
    Primitives,
}

/// Two features that the filters could not separate.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    /// Each is named by four times its primitive's index, plus the corner at which it starts.
    pub(crate) pair: [u32; 2],
    /// The part of the step outside which they are surely apart.
    pub(crate) window: Window,
}

/// Takes the pairs that a [`Source`](super::Source) finds: each once, in no order, a batch at a time and
/// on any thread. It implements the `take_` methods for what it [wants](Self::wants).
pub(crate) trait Consumer: Sync {
    fn wants(&self) -> Wants;

    /// The part of the step that still matters. Pairs that can only meet outside it may be dropped.
    fn window(&self) -> Window {
        Window::WHOLE
    }

    /// Whether the window narrows as pairs are taken. They are then handed over without waiting for a
    /// full batch.
    fn narrows_window(&self) -> bool {
        false
    }

    /// Whether more pairs can change nothing, so that the search may stop.
    fn is_satisfied(&self) -> bool;

    fn take_features(&self, _: &Scene, _: Kind, _: &[Candidate], _: &mut Stopwatch) {}

    /// Takes a feature pair that a source has found to touch.
    #[cfg(feature = "gpu")]
    fn take_contact(
        &self,
        _: &Scene,
        _: Kind,
        _: [u32; 2],
        _: untunnel_kernels::internal::narrow::Hit,
    ) {
    }

    /// Takes pairs of indices into the scene's primitives.
    fn take_primitives(&self, _: &Scene, _: &Pairs, _: &mut Stopwatch) {}
}
