//! The GPU broad phase gives the CPU's contacts on any device, and leaves the step to the CPU when it fails.

#[path = "../common/mod.rs"]
mod common;
#[path = "../../src/cli/input/rational.rs"]
#[allow(dead_code)]
mod rational;
#[path = "../../src/mesh/text.rs"]
mod text;

mod adapter;
mod bounds;
mod contacts;
mod faults;
mod games;
