//! What must hold for any bytes given to a reader. Each check returns whether they were accepted.
//!
//! The coverage-guided targets in `fuzz/` include this too.

pub mod samples;

use untunnel::jobs::Serial;
use untunnel::mesh::{Format, Mesh, PointCache, Weld};
use untunnel::record::Replay;
use untunnel::{Detector, hecs::World};

/// Larger meshes are only read: colliding a heap of triangles would take all of a fuzzer's time.
const MOST_TO_COLLIDE: usize = 12;

/// An error is one line, and whatever is read is valid input.
pub fn mesh(bytes: &[u8], format: Format) -> bool {
    let read = Mesh::parse(bytes, format)
        .inspect_err(|error| assert!(!error.to_string().contains(['\n', '\r'])));
    let Ok(mesh) = read else { return false };
    let (mut written, mut welded) = (Vec::new(), mesh.clone());
    mesh.write_ply(&mut written).unwrap();
    assert_eq!(Mesh::parse(&written, Format::Ply).as_ref(), Ok(&mesh));
    Weld::new(&mesh.positions).apply(&mut welded).unwrap();
    if mesh.positions.len().max(mesh.triangles.len() + mesh.strands.len()) <= MOST_TO_COLLIDE {
        let (mut world, mut detector, (mut vertices, topology)) =
            (World::new(), Detector::new(), mesh.components());
        vertices.move_to(mesh.positions.iter().rev());
        world.spawn((vertices, topology));
        detector.intersections(&world, &Serial).unwrap();
        detector.step(&mut world, &Serial).unwrap();
    }
    true
}

/// An error is one line, a file is as long as it is said to be, and whatever is read is valid input.
pub fn point_cache(bytes: &[u8]) -> bool {
    let read = || {
        let mut cache = PointCache::new(std::io::Cursor::new(bytes))?;
        let (vertices, frames) = (cache.vertex_count(), cache.frame_count());
        let header = if bytes.starts_with(b"POINTCACHE2") { 32 } else { 8 + 4 * frames };
        assert_eq!(header + 12 * vertices * frames + cache.unused_bytes() as usize, bytes.len());
        assert!(cache.read(frames).is_err());
        (0..frames).rev().try_for_each(|frame| {
            let positions = cache.read(frame)?;
            assert_eq!(positions.len(), vertices);
            assert!(positions.as_flattened().iter().all(|value| value.abs() <= 1e18));
            Ok::<_, untunnel::mesh::Error>(())
        })
    };
    read().inspect_err(|error| assert!(!error.to_string().contains(['\n', '\r']))).is_ok()
}

/// An error is one line, and whatever is read can be answered.
pub fn queries(bytes: &[u8]) -> bool {
    let read = crate::rational::parse(bytes)
        .inspect_err(|error| assert!(!format!("{error:#}").contains(['\n', '\r'])));
    let Ok(file) = read else { return false };
    assert!(!file.queries.is_empty());
    for [start, end] in file.queries {
        untunnel::kernels::vertex_face(start, end).unwrap();
        untunnel::kernels::edge_edge(start, end).unwrap();
    }
    true
}

/// It replays or is refused, from its start and from its middle.
pub fn recording(bytes: &[u8]) -> bool {
    let mut file = bytes.to_vec();
    reseal(&mut file);
    let Ok(mut replay) = Replay::new(std::io::Cursor::new(file)) else { return false };
    let steps = replay.summary().map_or(0, |summary| summary.steps);
    let replay_from = |first| {
        replay.seek(first, &Serial)?;
        while replay.step(&Serial)?.is_some() {}
        Ok::<_, untunnel::record::Error>(())
    };
    [0, steps - steps / 4].map(replay_from).iter().all(Result::is_ok)
}

/// Checksums would stop nearly every mutation, so they are made valid again, as far as the lengths lead.
fn reseal(file: &mut [u8]) -> Option<()> {
    let seal_header = |header: &mut [u8]| {
        let (body, checksum) = header.split_at_mut(header.len() - 4);
        checksum.copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    };
    let length = |bytes: &[u8]| usize::try_from(u64::from_le_bytes(*bytes.first_chunk()?)).ok();
    let mut rest = file;
    seal_header(rest.split_off_mut(..16)?);
    loop {
        let header = rest.split_off_mut(..32)?;
        seal_header(header);
        let mut chunks = rest.split_off_mut(..length(&header[16..])?)?;
        while !chunks.is_empty() {
            let size = length(chunks.get(8..)?)?.checked_next_multiple_of(16)?.checked_add(16)?;
            let (checksum, body) = chunks.split_off_mut(..size)?.split_at_mut(4);
            checksum.copy_from_slice(&crc32fast::hash(body).to_le_bytes());
        }
    }
}
