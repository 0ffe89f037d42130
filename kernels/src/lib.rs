//! Exact continuous collision tests for one pair of features, with no world and no threads.
//!
//! ```
//! let [a, b, c] = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]];
//! let time = untunnel_kernels::vertex_face([[1.0, 1.0, 1.0], a, b, c], [[1.0, 1.0, -3.0], a, b, c]);
//! assert_eq!(time, Ok(Some(0.25)));
//! ```
//!
//! Every point moves along a straight line from time 0 to time 1. Features are closed sets, so
//! touching counts, and degenerate features are ordinary input. Whether there is a contact is decided
//! exactly. Its time is rounded down to a multiple of 2⁻³⁰, or below that to a power of two.

// Kernels are inlined into functions compiled for a wider instruction set. Iterator adaptors and
// closures do not reliably follow them there, so hot loops over lanes use indices.
#![allow(clippy::needless_range_loop)]

mod bsc;
mod closest;
#[doc(hidden)]
mod cluster;
#[doc(hidden)]
mod dop;
#[doc(hidden)]
mod features;
#[doc(hidden)]
mod filters;
#[doc(hidden)]
mod frame;
#[doc(hidden)]
mod grid;
#[doc(hidden)]
mod narrow;
#[doc(hidden)]
mod normals;
#[doc(hidden)]
mod pack;
#[doc(hidden)]
mod pairs;
mod pierce;
#[doc(hidden)]
mod pose;
mod proximity;
mod query;
#[doc(hidden)]
mod shaders;
#[doc(hidden)]
mod shape;
#[doc(hidden)]
mod simd;
#[doc(hidden)]
mod tree;
mod vector;

pub use query::{Error, MAX_COORDINATE, Scalar, Test, edge_edge, vertex_face};

/// The batch kernels that the `untunnel` crate is built from. That crate pins this one's exact
/// version; nothing here is stable.
#[doc(hidden)]
pub mod internal {
    pub use crate::cluster::{Cluster, Covered, Forest, cluster_faces, cluster_features};
    pub use crate::dop::{Dop16, Dop26, bound_points, bound_points_26};
    pub use crate::features::{
        Primitive, clip_primitives, cull_features_26, cull_primitives_26, feature_pairs,
        linear_filter,
    };
    pub use crate::filters::{Shapes, Window};
    pub use crate::frame::{Frame, Point, Track, widen};
    pub use crate::grid::{Block, Extent, Grid, measure_extents, search_grid};
    pub use crate::narrow::{Hit, decide};
    pub use crate::normals::{Normals, cull_flat_neighbours, normals_of};
    pub use crate::pack::{Chore, Layout, Packer, Source, in_turn};
    pub use crate::pairs::Pairs;
    pub use crate::pierce::piercings;
    pub use crate::pose::{Pose, describe};
    pub use crate::shaders::WGSL;
    pub use crate::shape::Kind;
    pub use crate::simd::Isa;
    pub use crate::tree::{Item, Link, REFIT_CHUNK, Slot, Tree, build_tree, merge_children, refit};
}
