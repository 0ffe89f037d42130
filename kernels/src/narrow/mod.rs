//! The last word on a pair: the exact test, the distance test, piercing, and where a contact is.

mod bsc;
mod closest;
mod decide;
mod fold;
mod normal;
mod pair;
mod pierce;
mod pose;
mod proximity;

pub use decide::decide;
pub(crate) use decide::decide_one;
pub use fold::is_folded;
pub use normal::Before;
pub use pair::Hit;
pub use pierce::{intersecting, strand_meets};
pub use pose::{Pose, describe};
