//! The stages of a query, in the order in which data flows through them.

mod gather;
mod refit;

mod hash;
mod traverse;

mod pipeline;
mod search;

pub(crate) mod intersect;
mod narrow;

mod contacts;
mod findings;

pub(crate) use contacts::Sorter;
pub(crate) use findings::Findings;
pub(crate) use hash::Hash;
pub(crate) use refit::refit;
pub(crate) use search::{Search, Sink, Workshop};
pub(crate) use traverse::traverse;
