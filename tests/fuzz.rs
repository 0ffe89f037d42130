//! Seeded mutations of every kind of input: each is read or refused, and never panics.
//!
//! `FUZZ_ROUNDS=1000000 cargo test --release --test fuzz` runs longer.
#![cfg(feature = "cli")]

mod common;
#[path = "../src/cli/rational.rs"]
#[allow(dead_code)]
mod rational;
mod readers;
#[path = "../src/mesh/text.rs"]
mod text;

use fastrand::Rng;
use readers::samples;
use untunnel::mesh::Format;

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
fn queries() {
    let samples = samples::queries();
    assert!(samples.iter().all(|sample| readers::queries(sample)));
    fuzz(1, |rng| readers::queries(&mutated(&samples, rng)));
}

/// Each mutation stays within a chunk, so that the rest of the file can still be found.
#[test]
fn recordings() {
    assert!(readers::recording(samples::RECORDING));
    let chunks = common::chunks(samples::RECORDING);
    fuzz(40, |rng| {
        let (mut file, chunk) = (samples::RECORDING.to_vec(), rng.choice(&chunks).unwrap().clone());
        let mut payload = file[chunk.clone()].to_vec();
        mutate(&mut payload, rng);
        payload.resize(chunk.len(), 0);
        file[chunk].copy_from_slice(&payload);
        readers::recording(&file)
    });
}
