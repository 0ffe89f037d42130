//! Where frames come from: a file for each, or one mesh and a point cache.

use crate::folder;
use crate::output::tell;
use anyhow::{Context, Result, bail};
use std::fs;
use std::path::{Path, PathBuf};
use untunnel::mesh::{Format, Mesh, PointCache, Sequence};

pub struct Source {
    /// Every file that is read. A point cache comes after its mesh.
    pub files: Vec<PathBuf>,
    reader: Reader,
}

enum Reader {
    Meshes(Sequence),
    Cache(Mesh, PointCache),
}

impl Source {
    /// The files and folders named. One file alone, with no cache, can be STL.
    pub fn new(arguments: &[PathBuf], cache: Option<&Path>) -> Result<Self> {
        let files = match (arguments, cache) {
            ([only], None) if !only.is_dir() => arguments.into(),
            (_, None) => list(arguments)?,
            (_, Some(cache)) => return Self::with_cache(&list(arguments)?, cache),
        };
        Ok(Self { files, reader: Reader::Meshes(Sequence::new()) })
    }

    /// The same, for frames that must be enough for a step.
    pub fn animation(arguments: &[PathBuf], cache: Option<&Path>) -> Result<Self> {
        let source = Self::new(&list(arguments)?, cache)?;
        if source.count() == 1 {
            bail!("{}: a step needs two frames, and this is the only one", source.name(0));
        }
        Ok(source)
    }

    /// One mesh, in any format, and perhaps its cache.
    pub fn mesh(path: &Path, cache: Option<&Path>) -> Result<Self> {
        if path.is_dir() {
            bail!("{}: it is a folder, and one mesh is needed", path.display());
        }
        Self::new(&[path.into()], cache)
    }

    fn with_cache(meshes: &[PathBuf], path: &Path) -> Result<Self> {
        let name = path.display();
        let [mesh_path] = meshes else {
            bail!("{name}: a point cache goes with one mesh, and {} were given", meshes.len());
        };
        let (mesh, cache) = (Mesh::read(mesh_path)?, PointCache::open(path)?);
        let (count, needed) = (cache.vertex_count(), mesh.positions.len());
        if count != needed {
            bail!("{name}: it has {count} vertices, but {} has {needed}", mesh_path.display());
        }
        if let unused @ 1.. = cache.unused_bytes() {
            let frames = cache.frame_count();
            tell(
                "warning",
                format_args!("{name}: {unused} bytes follow the {frames} frames that it declares"),
            );
        }
        Ok(Self { files: vec![mesh_path.clone(), path.into()], reader: Reader::Cache(mesh, cache) })
    }

    /// How many frames there are.
    pub fn count(&self) -> usize {
        match &self.reader {
            Reader::Meshes(_) => self.files.len(),
            Reader::Cache(_, cache) => cache.frame_count(),
        }
    }

    /// What messages and JSON call a frame.
    pub fn name(&self, frame: usize) -> String {
        match self.reader {
            Reader::Meshes(_) => self.files[frame].display().to_string(),
            Reader::Cache(..) => format!("{}, frame {frame}", self.files[1].display()),
        }
    }

    /// Whether only frame 0 comes with triangles and strands, which hold for all.
    pub fn has_one_topology(&self) -> bool {
        matches!(self.reader, Reader::Cache(..))
    }

    /// Frames are read in order, each once.
    pub fn read(&mut self, frame: usize) -> Result<Mesh> {
        match &mut self.reader {
            Reader::Meshes(sequence) => Ok(sequence.read(&self.files[frame])?),
            Reader::Cache(first, cache) => {
                let mut mesh = std::mem::take(first);
                mesh.positions = cache.read(frame)?;
                Ok(mesh)
            }
        }
    }
}

/// The files that the arguments stand for, in formats that number their vertices.
fn list(arguments: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in arguments {
        let named = || path.display().to_string();
        if fs::metadata(path).with_context(named)?.is_dir() {
            files.extend(folder::frames(path).with_context(named)?);
        } else if Format::of(path) == Some(Format::Stl) {
            bail!(
                "{}: STL does not say which vertex is which from frame to frame; use PLY or OBJ",
                path.display()
            );
        } else {
            files.push(path.clone());
        }
    }
    Ok(files)
}
