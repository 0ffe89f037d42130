//! Loom's models. `docs/loom.md` says how to run them.
#![cfg(loom)]

mod host;
mod step;
