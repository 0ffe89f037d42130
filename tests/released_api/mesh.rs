//! Mesh files. This file is only ever added to.

use crate::{FLOOR, Plain, is};
use std::fmt::Debug;
use std::io;
use std::path::Path;
use untunnel::mesh::{Error, Format, Mesh};
use untunnel::{Topology, Vertices};

implements!([Format]: Plain + Copy + Debug + Eq);
implements!([Mesh]: Plain + Clone + Debug + Default + PartialEq);
implements!([Error]: Plain + Clone + Eq + std::error::Error);

fn read(path: impl AsRef<Path>) -> Result<Mesh, Error> {
    Mesh::read(path)
}

#[test]
fn signatures() {
    let _: fn(Vec<[f64; 3]>, Vec<[u32; 3]>) -> Mesh = Mesh::new;
    let _: fn(&[u8], Format) -> Result<Mesh, Error> = Mesh::parse;
    let _: fn(&Mesh) -> (Vertices, Topology) = Mesh::components;
    let _: fn(&Mesh) -> Topology = Mesh::topology;
    let _: fn(&Error) -> Option<&Path> = Error::path;
    let _: fn(&Error) -> Option<usize> = Error::line;
}

#[test]
fn formats() {
    fn of(path: impl AsRef<Path>) -> Option<Format> {
        Format::of(path)
    }
    let formats = [Format::Ply, Format::Obj, Format::Stl];
    assert_eq!(formats.map(|format| format as u8), [0, 1, 2]);
    assert_eq!(["a.ply", "a.OBJ", "a.stl"].map(of), formats.map(Some));
    assert_eq!(of("a"), None);
}

#[test]
fn a_mesh_is_parsed_written_and_read() {
    fn write(mesh: &Mesh, writer: impl io::Write) -> io::Result<()> {
        Mesh::write_ply(mesh, writer)
    }
    let mesh = Mesh::parse(b"v 0 0 0\nv 4 0 0\nv 0 4 0\nf 1 2 3\nl 1 3\n", Format::Obj).unwrap();
    let Mesh { positions, triangles, strands, .. } = mesh.clone();
    is::<Vec<[f64; 3]>>(positions, FLOOR.into());
    is::<Vec<[u32; 3]>>(triangles, vec![[0, 1, 2]]);
    is::<Vec<[u32; 2]>>(strands, vec![[0, 2]]);
    let (vertices, topology) = mesh.components();
    assert_eq!(vertices.start(), FLOOR.map(Into::into));
    assert_eq!(topology.triangles(), mesh.triangles);
    assert_eq!(mesh.topology().strands(), mesh.strands);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("floor.ply");
    write(&mesh, std::fs::File::create(&path).unwrap()).unwrap();
    assert_eq!(read(path), Ok(mesh));

    let stl = b"solid a\nfacet normal 0 0 1\nouter loop\n\
        vertex 0 0 0\nvertex 4 0 0\nvertex 0 4 0\nendloop\nendfacet\nendsolid a\n";
    assert_eq!(Mesh::parse(stl, Format::Stl), Ok(Mesh::new(FLOOR.into(), vec![[0, 1, 2]])));
    assert_eq!(Mesh::default(), Mesh::new(Vec::new(), Vec::new()));
}

#[test]
fn errors_say_where() {
    let error = Mesh::parse(b"v 0 0 0\nv x 0 0\n", Format::Obj).unwrap_err();
    assert_eq!((error.path(), error.line()), (None, Some(2)));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("missing.obj");
    let error = read(&path).unwrap_err();
    assert_eq!((error.path(), error.line()), (Some(&*path), None));
}
