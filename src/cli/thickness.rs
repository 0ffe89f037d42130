//! The file that gives each vertex a thickness.

use crate::args;
use crate::frames::Frames;
use crate::text::{self, Lines};
use anyhow::{Context, Result, anyhow, ensure};
use std::path::Path;
use untunnel::VertexThickness;

/// Reads one number for each vertex of the frames. Vertices that were welded take the largest of theirs.
pub fn read(path: &Path, frames: &Frames) -> Result<VertexThickness> {
    let read = || {
        let (mut values, frame) = (parse(&std::fs::read(path)?)?, frames.current());
        let (count, vertices) = (values.len(), frame.positions.len());
        ensure!(
            count == vertices,
            "it has {count} thicknesses, but {} has {vertices} vertices",
            frame.name
        );
        frames.twins().for_each(|[kept, twin]| values[kept] = values[kept].max(values[twin]));
        Ok(VertexThickness::new(values))
    };
    read().with_context(|| path.display().to_string())
}

fn parse(bytes: &[u8]) -> Result<Vec<f64>> {
    Lines::new(&text::decode(bytes))
        .map(|(number, line)| (number, text::content(line)))
        .filter(|(_, word)| !word.is_empty())
        .map(|(number, word)| {
            args::length(&String::from_utf8_lossy(word)).map_err(|rule| {
                anyhow!("line {number}: {} is not a thickness; {rule}", text::quote(word))
            })
        })
        .collect()
}
