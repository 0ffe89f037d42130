//! What the targets share with `tests/files/fuzz.rs`.

#[path = "../../src/cli/input/rational.rs"]
#[allow(dead_code)]
mod rational;
#[path = "../../tests/files/readers/mod.rs"]
pub mod readers;
#[path = "../../src/mesh/text.rs"]
mod text;
