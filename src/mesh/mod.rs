//! Mesh files: PLY, OBJ and STL, and PC2 and MDD point caches.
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

mod draft;
mod error;
mod foreign;
mod obj;
mod ply;
mod point_cache;
mod polygon;
mod section;
mod sequence;
mod stl;
mod text;
mod weld;
mod words;

pub use error::Error;
pub use point_cache::{PointCache, Timing};
pub use section::Section;
pub use sequence::Sequence;
pub use weld::Weld;

use crate::{Topology, Vertices};
use draft::Draft;
use std::io;
use std::path::Path;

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
    /// The faces. A polygon of n corners becomes n - 2 triangles in a row, with its winding. If it
    /// is convex, they are a fan around its first corner.
    pub triangles: Vec<[u32; 3]>,
    /// OBJ's `l` lines, or PLY's `edge` elements.
    pub strands: Vec<[u32; 2]>,
}

impl Mesh {
    /// A mesh of these triangles, with no strands.
    pub fn new(positions: Vec<[f64; 3]>, triangles: Vec<[u32; 3]>) -> Self {
        Self { positions, triangles, strands: Vec::new() }
    }

    /// Reads a file in the format that its extension names. For an animation, use a [`Sequence`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(read(path.as_ref())?.finish(|_| None))
    }

    /// Reads a file's bytes.
    pub fn parse(bytes: &[u8], format: Format) -> Result<Self, Error> {
        Ok(parse(bytes, format)?.finish(|_| None))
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
}

fn read(path: &Path) -> Result<Draft, Error> {
    let read = || {
        std::fs::metadata(path).map_err(Error::unreadable)?;
        let format = Format::of(path).ok_or_else(|| {
            Error::new(
                foreign::refusal(path)
                    .unwrap_or("the name does not end in .ply, .obj or .stl".into()),
            )
        })?;
        parse(&std::fs::read(path).map_err(Error::unreadable)?, format)
    };
    read().map_err(|error| error.in_file(path))
}

fn parse(bytes: &[u8], format: Format) -> Result<Draft, Error> {
    match format {
        Format::Ply => ply::parse(bytes),
        Format::Obj => obj::parse(bytes),
        Format::Stl => stl::parse(bytes),
    }
}
