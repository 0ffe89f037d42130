//! Seeded mutations of every kind of input: each is read or refused, and never panics.
//!
//! `FUZZ_ROUNDS=1000000 cargo test --release --test fuzz` runs longer.
#![cfg(feature = "cli")]

mod common;
#[path = "../src/cli/rational.rs"]
#[allow(dead_code)]
mod rational;
#[path = "../src/mesh/text.rs"]
mod text;

use fastrand::Rng;
use untunnel::jobs::Serial;
use untunnel::mesh::{Format, Mesh};
use untunnel::record::Replay;
use untunnel::{Detector, hecs::World};

const WORDS: &str = "-1 0 4294967295 4294967296 -9223372036854775808 18446744073709551615 1e400 1e-400 1e18 nan / \\ # \r \n \" ; , \t . + \
                     list vertex face edge element property end_header double char f l v endloop solid";

fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..=bytes.len());
        let span = at..bytes.len().min(at + rng.usize(..12));
        let new = match rng.u8(..5) {
            0 => Vec::new(),
            1 => vec![rng.u8(..); span.len()],
            2 => bytes
                .iter()
                .copied()
                .skip(rng.usize(..=bytes.len()))
                .take(rng.usize(..40))
                .collect(),
            3 => span.clone().map(|at| bytes[at] ^ (1 << rng.u8(..8)) & rng.u8(..)).collect(),
            _ => rng.choice(WORDS.split(' ').collect::<Vec<_>>()).unwrap().into(),
        };
        bytes.splice(span, new);
    }
}

/// Runs `accepts` on seeded generators, and checks that it went both ways.
fn fuzz(share: u64, mut accepts: impl FnMut(&mut Rng) -> bool) {
    let rounds =
        std::env::var("FUZZ_ROUNDS").map_or(20_000, |rounds| rounds.parse().unwrap()) / share;
    let accepted = (0..rounds).filter(|&seed| accepts(&mut Rng::with_seed(seed))).count() as u64;
    assert!(accepted > rounds / 100 && accepted < rounds, "{accepted} of {rounds}");
}

#[test]
fn meshes() {
    let obj = b"o a\nv 0 0 0\nv 1 0 0 1\nv 1 1 \\\n0\nv .5 .5 -1e0\nv .5 .2 1\nf 1/1 2//2 -3 4\nl 4 5\nf 1 2 5\n".to_vec();
    let ply = b"ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\nelement face 1\n\
                property list uchar int vertex_index\nend_header\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n";
    let stl = b"solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid\n";
    let (binary_stl, mut binary_ply) =
        ([&[0; 80][..], &[2, 0, 0, 0], &[0x3f; 100]].concat(), Vec::new());
    Mesh::parse(&obj, Format::Obj).unwrap().write_ply(&mut binary_ply).unwrap();
    let samples = [
        (obj, Format::Obj),
        (ply.into(), Format::Ply),
        (binary_ply, Format::Ply),
        (stl.into(), Format::Stl),
        (binary_stl, Format::Stl),
    ];
    let mut detector = Detector::new();
    fuzz(1, |rng| {
        let (mut bytes, format) = rng.choice(&samples).unwrap().clone();
        mutate(&mut bytes, rng);
        let read = Mesh::parse(&bytes, format)
            .inspect_err(|error| assert!(!error.to_string().contains(['\n', '\r'])));
        read.is_ok_and(|mesh| {
            // Whatever is read is valid input.
            let (mut world, (mut vertices, topology)) = (World::new(), mesh.components());
            vertices.move_to(mesh.positions.iter().rev());
            world.spawn((vertices, topology));
            detector.intersections(&world, &Serial).unwrap();
            detector.step(&mut world, &Serial).unwrap();
            true
        })
    });
}

#[test]
fn queries() {
    fuzz(1, |rng| {
        let mut bytes = b"1,2,-30000000000000000000000,40000000000,5e-1,1,0\n".repeat(8);
        mutate(&mut bytes, rng);
        let read = rational::parse(&bytes);
        read.is_ok_and(|file| {
            file.queries.iter().all(|&[start, end]| {
                untunnel::kernels::edge_edge(start, end).map(|_| true).unwrap()
            })
        })
    });
}

/// Checksums would stop nearly every mutation, so they are made valid again.
#[test]
fn recordings() {
    let sample = include_bytes!("data/version-1.untunnel");
    let chunks = common::chunks(sample);
    fuzz(40, |rng| {
        let (mut file, chunk) = (sample.to_vec(), rng.choice(&chunks).unwrap().clone());
        let mut payload = file[chunk.clone()].to_vec();
        mutate(&mut payload, rng);
        payload.resize(chunk.len(), 0);
        file[chunk.clone()].copy_from_slice(&payload);
        common::reseal(&mut file, chunk);
        let mut replay = Replay::new(std::io::Cursor::new(file)).unwrap();
        let first = rng.u64(..16) * u64::from(rng.bool());
        let mut replay_all = || {
            replay.summary()?;
            replay.seek(first, &Serial)?;
            while replay.step(&Serial)?.is_some() {}
            Ok::<_, untunnel::record::Error>(())
        };
        replay_all().is_ok()
    });
}
