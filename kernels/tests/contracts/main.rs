//! The kernels keep their contracts, held to references in big rationals.

mod common;
mod exact;
mod filters;
mod thickness;
