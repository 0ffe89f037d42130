//! Seeded mutations of every kind of input: each is read or refused, and never panics.
//!
//! `FUZZ_ROUNDS=1000000 cargo test --release --test files fuzz::` runs longer.
#![cfg(feature = "cli")]

use crate::readers::samples;
use crate::{common, readers};
use fastrand::Rng;
use untunnel::mesh::Format;
use untunnel::{Collider, Detector, Error, Topology, Vertices, hecs::World, jobs::Serial};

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

fn mutated(samples: &[Vec<u8>], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = rng.choice(samples).unwrap().clone();
    mutate(&mut bytes, rng);
    bytes
}

#[test]
fn meshes() {
    for format in [Format::Obj, Format::Ply, Format::Stl] {
        let samples = samples::meshes(format);
        assert!(samples.iter().all(|sample| readers::mesh(sample, format)));
        fuzz(3, |rng| readers::mesh(&mutated(&samples, rng), format));
    }
}

#[test]
fn point_caches() {
    let samples = samples::point_caches();
    assert!(samples.iter().all(|sample| readers::point_cache(sample)));
    fuzz(1, |rng| readers::point_cache(&mutated(&samples, rng)));
}

#[test]
fn queries() {
    let samples = samples::queries();
    assert!(samples.iter().all(|sample| readers::queries(sample)));
    fuzz(1, |rng| readers::queries(&mutated(&samples, rng)));
}

/// Each mutation stays within a chunk, so that the rest of the file can still be found.
#[test]
fn recordings() {
    assert!(samples::RECORDINGS.into_iter().all(readers::recording));
    let samples = samples::RECORDINGS.map(|file| (file, common::chunks(file)));
    fuzz(40, |rng| {
        let (file, chunks) = rng.choice(&samples).unwrap();
        let (mut file, chunk) = (file.to_vec(), rng.choice(chunks).unwrap().clone());
        let mut payload = file[chunk.clone()].to_vec();
        mutate(&mut payload, rng);
        payload.resize(chunk.len(), 0);
        file[chunk].copy_from_slice(&payload);
        readers::recording(&file)
    });
}

/// A finding of the fuzzer: the test for contact at rest never ended on a coordinate that is no number.
#[test]
fn rest_positions_are_checked_once_they_are_used() {
    let valid = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [1.0, 1.0, 0.05]];
    for (value, is_known) in
        [(f64::NAN, false), (f64::NAN, true), (f64::INFINITY, false), (2e18, true)]
    {
        let (mut world, mut detector, mut rest) = (World::new(), Detector::new(), valid);
        rest[2][1] = value;
        let (mut vertices, collider) = (Vertices::new(rest), Collider::new().with_thickness(0.1));
        vertices.teleport(valid);
        let body = world.spawn((vertices, Topology::new([[0, 1, 2]]), collider));
        if is_known {
            assert_eq!(detector.step(&mut world, &Serial).unwrap().contacts().len(), 1);
        }
        for collider in
            [collider.with_ignore_rest_contacts(true), collider.with_shrink_at_rest(true)]
        {
            world.insert_one(body, collider).unwrap();
            let error = detector.step(&mut world, &Serial).unwrap_err();
            assert!(matches!(error, Error::Coordinate { vertex: 2, .. }), "{error}");
        }
    }
}
