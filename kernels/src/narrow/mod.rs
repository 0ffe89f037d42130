//! The last word on a pair: the exact test, the distance test, piercing, and where a contact is.

mod bsc;
mod closest;
mod decide;
mod normal;
mod pair;
mod pierce;
mod pose;
mod proximity;

pub use decide::decide;
pub(crate) use decide::decide_one;
pub use normal::Before;
pub use pair::Hit;
pub use pierce::intersecting;
pub use pose::{Pose, describe};
