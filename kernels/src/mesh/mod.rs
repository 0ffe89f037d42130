//! A mesh as the stages see it: primitives, grouped into clusters and put in tree order.

mod cluster;
mod pack;
mod primitive;

pub use cluster::Cluster;
pub use pack::{Layout, LooseVertices, MeshInput, Packer, Subtask, in_turn, write_shape};
pub use primitive::Primitive;
