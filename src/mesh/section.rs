//! The names in an OBJ file.

use super::Error;
use std::path::Path;

/// Where an object or a group starts in an OBJ file. It goes on until the next section.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Section {
    /// Its name, which can be empty or come again. Bytes that are not UTF-8 are replaced.
    pub name: String,
    /// Whether it is a group, `g`, and not an object, `o`.
    pub is_group: bool,
    /// How many of the [mesh's](super::Mesh) vertices come before it.
    pub first_vertex: usize,
    /// How many of its triangles.
    pub first_triangle: usize,
    /// How many of its strands.
    pub first_strand: usize,
}

impl Section {
    /// Reads a mesh file's sections, in order. The other formats have none.
    pub fn read_all(path: impl AsRef<Path>) -> Result<Vec<Self>, Error> {
        Ok(super::read(path.as_ref())?.sections)
    }
}
