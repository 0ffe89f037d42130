//! What a query needs of the packed world, and how far each body's bounds are padded for it.

use super::{Body, PackedWorld};
use crate::Settings;

/// A static body keeps a margin for this many queries after the last that needed it, so that a solver that
/// alternates its queries does not have the body bounded again each time. It keeps none that is wider
/// than its primitives, which would multiply the pairs of those queries.
const MARGIN_LIFE: u32 = 16;

/// Which of the bodies' positions a query is about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "record", derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize))]
pub(crate) enum Motion {
    /// The paths from the start positions to the end positions.
    #[default]
    Swept,
    AtStart,
    AtEnd,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "record", derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize))]
pub(crate) struct View {
    pub(crate) motion: Motion,
    /// How near two features must be to be paired, or `None` for their thickness.
    pub(crate) distance: Option<f64>,
    /// Whether the query descends the trees itself, whatever the broad phase.
    pub(crate) needs_trees: bool,
    /// Whether it looks into the static bodies' trees, beside any broad phase.
    pub(crate) needs_static_trees: bool,
}

impl View {
    /// The features that are within a distance, at one end of the step.
    pub(crate) fn still(distance: f64, at_end: bool) -> Self {
        let motion = if at_end { Motion::AtEnd } else { Motion::AtStart };
        Self { motion, distance: Some(distance), ..Self::default() }
    }
}

/// A vertex is padded by its thickness times `per_thickness`, or by `least` if that is more, and then by `extra`.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Padding {
    pub(super) per_thickness: f64,
    pub(super) least: f64,
    pub(super) extra: f64,
}

/// The least padding of the static bodies, and for how many queries it has been more than was needed.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "record", derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize))]
pub(super) struct StaticMargin(f64, u32);

#[cfg(feature = "record")]
impl StaticMargin {
    pub(super) fn is_possible(self) -> bool {
        (0.0..=untunnel_kernels::MAX_COORDINATE).contains(&self.0)
    }
}

impl PackedWorld {
    /// Half the largest thickness of a body, as scaled.
    pub(crate) fn radius(body: &Body, settings: &Settings) -> f64 {
        let thickness =
            body.thicknesses.as_ref().map_or(body.collider.thickness, |own| own.largest);
        0.5 * (thickness * settings.thickness_scale)
    }

    /// Marks the bodies whose bounds do not suit this view as stale. Says whether a static one is among them,
    /// or one that starts or stops turning.
    pub(super) fn set_view(&mut self, view: View) -> bool {
        let has_other_motion = std::mem::replace(&mut self.view, view).motion != view.motion;
        let (margin, StaticMargin(kept, age)) =
            (0.5 * view.distance.unwrap_or(0.0), &mut self.static_margin);
        *age = age.saturating_add(1);
        if margin >= *kept || *age > MARGIN_LIFE {
            (*kept, *age) = (margin, 0);
        }
        self.pad_bodies(has_other_motion)
    }

    /// The part of [`set_view`](Self::set_view) that newly packed bodies need too.
    pub(super) fn pad_bodies(&mut self, has_other_motion: bool) -> bool {
        let margin = self.view.distance.map(|distance| 0.5 * distance);
        let mut changes_static = false;
        for body in self.bodies.iter_mut().filter(|body| body.is_alive) {
            let is_turning = body.spin.angle > 0.0 && self.view.motion == Motion::Swept;
            if std::mem::replace(&mut body.is_on_arcs, is_turning) != is_turning {
                (body.is_stale, changes_static) = (true, true);
                self.trees.static_nodes.take_if(|_| body.collider.is_static);
            }
            let extra = body.spin().tolerance;
            let is_thick = Self::radius(body, &self.settings) > 0.0;
            let per_thickness = if is_thick { 0.5 * self.settings.thickness_scale } else { 0.0 };
            let padding = match margin {
                _ if body.collider.is_static => {
                    let kept = Some(self.static_margin.0).filter(|&kept| kept <= body.edge_length);
                    Padding { per_thickness, least: kept.or(margin).unwrap_or(0.0), extra }
                }
                Some(least) => Padding { per_thickness: 0.0, least, extra },
                None => Padding { per_thickness, least: 0.0, extra },
            };
            let is_repadded = std::mem::replace(&mut body.padding, padding) != padding;
            body.is_stale |= is_repadded || has_other_motion && body.stamps.is_moving();
            changes_static |= body.is_stale && body.is_static();
        }
        changes_static
    }
}
