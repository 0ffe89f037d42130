//! Mesh files: PLY, OBJ and STL.
//!
//! ```
//! use untunnel::mesh::{Format, Mesh};
//!
//! let mesh = Mesh::parse(b"v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n", Format::Obj)?;
//! assert_eq!(mesh.triangles, [[0, 1, 2], [0, 2, 3]]);
//! let mut world = untunnel::hecs::World::new();
//! world.spawn(mesh.components());
//! # Ok::<(), untunnel::mesh::Error>(())
//! ```

mod obj;
mod ply;
mod stl;
mod text;

use crate::components::MAX_ELEMENTS;
use crate::{Topology, Vertices};
use std::path::{Path, PathBuf};
use std::{fmt, io};
use untunnel_kernels::MAX_COORDINATE;

/// A mesh file's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// PLY, as text or in either byte order.
    Ply,
    /// Wavefront OBJ.
    Obj,
    /// STL, as text or binary. It has no shared vertices, so equal ones are welded.
    Stl,
}

impl Format {
    /// The format that a file's extension names, in any case.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        let extension = path.as_ref().extension()?;
        let known = [("ply", Self::Ply), ("obj", Self::Obj), ("stl", Self::Stl)];
        known
            .into_iter()
            .find(|(name, _)| extension.eq_ignore_ascii_case(name))
            .map(|(_, format)| format)
    }
}

/// A mesh in its file's own order. One that was read has valid coordinates and indices.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// The vertices. Text is read as f64, whatever type its header declares.
    pub positions: Vec<[f64; 3]>,
    /// The faces. A polygon becomes a fan around its first vertex.
    pub triangles: Vec<[u32; 3]>,
    /// OBJ's `l` lines, or PLY's `edge` elements.
    pub strands: Vec<[u32; 2]>,
}

impl Mesh {
    /// A mesh of these triangles, with no strands.
    pub fn new(positions: Vec<[f64; 3]>, triangles: Vec<[u32; 3]>) -> Self {
        Self { positions, triangles, strands: Vec::new() }
    }

    /// Reads a file in the format that its extension names.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let read = || {
            let unreadable = |error: io::Error| Error::new(error.to_string());
            std::fs::metadata(path).map_err(unreadable)?;
            let format = Format::of(path)
                .ok_or_else(|| Error::new("the name does not end in .ply, .obj or .stl"))?;
            Self::parse(&std::fs::read(path).map_err(unreadable)?, format)
        };
        read().map_err(|error| Error { path: Some(path.into()), ..error })
    }

    /// Reads a file's bytes.
    pub fn parse(bytes: &[u8], format: Format) -> Result<Self, Error> {
        match format {
            Format::Ply => ply::parse(bytes),
            Format::Obj => obj::parse(bytes),
            Format::Stl => stl::parse(bytes),
        }
    }

    /// Writes the mesh as binary PLY, with f64 coordinates.
    pub fn write_ply(&self, writer: impl io::Write) -> io::Result<()> {
        ply::write(self, io::BufWriter::new(writer))
    }

    /// The components of a body with this shape.
    pub fn components(&self) -> (Vertices, Topology) {
        (Vertices::new(&self.positions), self.topology())
    }

    /// Its triangles and strands, as a component.
    pub fn topology(&self) -> Topology {
        Topology::new(self.triangles.iter().copied()).with_strands(self.strands.iter().copied())
    }

    fn add_vertex(&mut self, position: [f64; 3]) -> Result<(), Error> {
        if let Some(value) =
            position.iter().find(|value| value.is_nan() || value.abs() > MAX_COORDINATE)
        {
            let index = self.positions.len();
            return Err(Error::new(format!(
                "vertex {index} has the coordinate {value:?}; it must be finite and within 1e18"
            )));
        }
        self.make_room(1)?;
        self.positions.push(position);
        Ok(())
    }

    fn add_polygon(&mut self, corners: &[u32]) -> Result<(), Error> {
        if corners.len() < 3 {
            return Err(Error::new(format!(
                "a face needs 3 vertices, and this one has {}",
                corners.len()
            )));
        }
        self.make_room(corners.len() - 2)?;
        self.triangles.extend(corners[1..].windows(2).map(|side| [corners[0], side[0], side[1]]));
        Ok(())
    }

    fn add_polyline(&mut self, points: &[u32]) -> Result<(), Error> {
        if points.len() < 2 {
            return Err(Error::new(format!(
                "a line needs 2 vertices, and this one has {}",
                points.len()
            )));
        }
        self.make_room(points.len() - 1)?;
        self.strands.extend(points.windows(2).map(|ends| [ends[0], ends[1]]));
        Ok(())
    }

    fn make_room(&self, more: usize) -> Result<(), Error> {
        if self.positions.len() + self.triangles.len() + self.strands.len() + more > MAX_ELEMENTS {
            return Err(Error::new(format!(
                "more than the limit of {MAX_ELEMENTS} vertices, triangles and strands"
            )));
        }
        Ok(())
    }
}

/// Why a mesh could not be read. It displays the file, the line and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    path: Option<PathBuf>,
    line: Option<usize>,
    cause: String,
}

impl Error {
    /// The file, if the mesh came from one.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The line, counted from 1, if the fault is in text.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    fn new(cause: impl Into<String>) -> Self {
        Self { path: None, line: None, cause: cause.into() }
    }

    fn at(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.path, self.line) {
            (Some(path), Some(line)) => write!(f, "{}: line {line}: ", path.display())?,
            (Some(path), None) => write!(f, "{}: ", path.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

/// Reads a word as a number.
fn number<T: std::str::FromStr>(word: &[u8], what: &str) -> Result<T, Error> {
    let parsed = std::str::from_utf8(word).ok().and_then(|word| word.parse().ok());
    parsed.ok_or_else(|| Error::new(format!("{} is not {what}", text::quote(word))))
}

/// Reads three words as a position.
fn position<'a>(words: &mut impl Iterator<Item = &'a [u8]>) -> Result<[f64; 3], Error> {
    let mut next = || {
        number(words.next().ok_or_else(|| Error::new("a vertex needs 3 coordinates"))?, "a number")
    };
    Ok([next()?, next()?, next()?])
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}
