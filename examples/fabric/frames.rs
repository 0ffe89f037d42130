//! Frames as PLY files, for `untunnel record`.

use std::error::Error;
use std::fs::{File, create_dir_all};
use std::path::PathBuf;
use untunnel::hecs::World;
use untunnel::mesh::Mesh;
use untunnel::{Topology, Vertices};

/// The folder that the program's first argument names. Without one, nothing is written.
pub struct Frames(Option<PathBuf>);

impl Frames {
    pub fn from_arguments() -> std::io::Result<Self> {
        let folder = std::env::args_os().nth(1).map(PathBuf::from);
        folder.iter().try_for_each(create_dir_all)?;
        Ok(Self(folder))
    }

    /// Writes all the bodies as one mesh.
    pub fn write(&self, frame: usize, world: &World) -> Result<(), Box<dyn Error>> {
        let Some(folder) = &self.0 else { return Ok(()) };
        let mut mesh = Mesh::default();
        for (vertices, topology) in world.query::<(&Vertices, &Topology)>().iter() {
            let first = mesh.positions.len() as u32;
            mesh.triangles.extend(
                topology.triangles().iter().map(|corners| corners.map(|corner| first + corner)),
            );
            mesh.positions.extend(vertices.start().iter().map(|position| position.to_array()));
        }
        Ok(mesh.write_ply(File::create(folder.join(format!("{frame}.ply")))?)?)
    }
}
