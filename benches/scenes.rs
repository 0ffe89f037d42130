//! Later steps of the reference scenes under different conditions. Name sections to run only those.

mod common;

use common::{PLAIN, Repeat, data, medians, ms, table, two_threads, wants};
use untunnel::glam::DVec3;
use untunnel::jobs::{Pool, Serial};
use untunnel::mesh::Mesh;
use untunnel::record::Recorder;
use untunnel::{BroadPhase, Contact, Simd, Stage};

const ROUNDS: usize = 15;

type Section = fn(&[Mesh; 2], &Pool) -> String;

fn threads(frames: &[Mesh; 2], pool: &Pool) -> String {
    let mut repeat = Repeat::new(frames, PLAIN, 0.0);
    let [one, two] =
        medians(
            2 * ROUNDS,
            |which| if which == 0 { repeat.step(&Serial).0 } else { repeat.step(pool).0 },
        );
    format!("{one:.2} | {two:.2} | {:.2}", one / two)
}

fn stages(frames: &[Mesh; 2], _: &Pool) -> String {
    use Stage::*;
    let (mut repeat, stages) = (
        Repeat::new(frames, PLAIN, 0.0),
        [Refit, Traversal, Linear, Planar, Coplanarity, Bsc, Contacts],
    );
    let times: [f64; 7] =
        medians(5, |which| ms(repeat.step(&Serial).1.stats().stage(stages[which]).unwrap().time));
    times.map(|time| format!("{time:.2}")).join(" | ")
}

fn simd(frames: &[Mesh; 2], pool: &Pool) -> String {
    let mut repeats = [Simd::Auto, Simd::Avx2, Simd::Portable]
        .map(|simd| Repeat::new(frames, PLAIN.with_simd(simd), 0.0));
    let [best, avx2, portable] = medians(ROUNDS, |which| repeats[which].step(pool).0);
    format!("{best:.2} | {avx2:.2} | {portable:.2}")
}

fn placement(frames: &[Mesh; 2], pool: &Pool) -> String {
    let (mut far, mut shuffled, mut rng) =
        (frames.clone(), frames.clone(), fastrand::Rng::with_seed(1));
    far.iter_mut()
        .flat_map(|frame| frame.positions.as_flattened_mut())
        .for_each(|value| *value += 1e6);
    let mut places: Vec<u32> = (0..frames[0].positions.len() as u32).collect();
    rng.shuffle(&mut places);
    for (frame, shuffled) in frames.iter().zip(&mut shuffled) {
        places
            .iter()
            .zip(&frame.positions)
            .for_each(|(&place, &position)| shuffled.positions[place as usize] = position);
        shuffled
            .triangles
            .as_flattened_mut()
            .iter_mut()
            .for_each(|vertex| *vertex = places[*vertex as usize]);
        rng.shuffle(&mut shuffled.triangles);
    }
    let mut repeats = [frames, &far, &shuffled].map(|frames| Repeat::new(frames, PLAIN, 0.0));
    let [usual, far, shuffled] = medians(ROUNDS, |which| repeats[which].step(pool).0);
    format!("{:.2} | {:.2}", far / usual, shuffled / usual)
}

fn thickness(frames: &[Mesh; 2], pool: &Pool) -> String {
    let Mesh { positions, triangles, .. } = &frames[0];
    let length =
        |a: u32, b: u32| DVec3::from(positions[a as usize]).distance(positions[b as usize].into());
    let edges: f64 =
        triangles.iter().map(|&[a, b, c]| length(a, b) + length(b, c) + length(c, a)).sum();
    let mut repeats = [0.0, 0.1 * edges / (3 * triangles.len()) as f64]
        .map(|thickness| Repeat::new(frames, PLAIN, thickness));
    let [plain, thick] = medians(ROUNDS, |which| repeats[which].step(pool).0);
    let [few, many] = repeats.each_mut().map(|repeat| repeat.step(pool).1.contacts().len());
    let stats = repeats[1].detector.stats();
    let share = |stages: &[Stage]| {
        stats
            .stages()
            .filter(|(stage, _)| stages.is_empty() || stages.contains(stage))
            .map(|(_, figures)| ms(figures.time))
            .sum::<f64>()
    };
    format!(
        "{:.2} | {few} | {many} | {:.0}%",
        thick / plain,
        100.0 * share(&[Stage::Bsc, Stage::Contacts]) / share(&[])
    )
}

/// How many of the first contacts are not among the second.
fn missing(all: &[Contact], from: &[Contact]) -> usize {
    let present: std::collections::HashSet<_> = from.iter().map(|contact| contact.pair).collect();
    all.iter().filter(|contact| !present.contains(&contact.pair)).count()
}

fn bsc(frames: &[Mesh; 2], _: &Pool) -> String {
    let mut repeats =
        [false, true].map(|float| Repeat::new(frames, PLAIN.with_approximate_bsc(float), 0.0));
    let [exact, float] = medians(ROUNDS, |which| {
        ms(repeats[which].step(&Serial).1.stats().stage(Stage::Bsc).unwrap().time)
    });
    let [right, approximate] = repeats.each_mut().map(|repeat| repeat.step(&Serial).1);
    let (pairs, right, approximate) = (
        right.stats().stage(Stage::Bsc).unwrap().pairs_in,
        right.contacts(),
        approximate.contacts(),
    );
    format!(
        "{pairs} | {exact:.3} | {float:.3} | {:.2} | {} | {}",
        exact / float,
        missing(right, approximate),
        missing(approximate, right)
    )
}

fn hash(frames: &[Mesh; 2], pool: &Pool) -> String {
    let hash = PLAIN.with_broad_phase(BroadPhase::Hash);
    let mut repeats = [hash, hash.with_approximate_normal_test(true)]
        .map(|settings| Repeat::new(frames, settings, 0.0));
    let [exact, approximate] = medians(5, |which| repeats[which].step(pool).0);
    let [all, some] = repeats.each_mut().map(|repeat| repeat.step(pool).1);
    let [voxels, primitives, elements] = [Stage::Voxels, Stage::PrimitiveCull, Stage::ElementCull]
        .map(|stage| all.stats().stage(stage).unwrap());
    let counts = [
        voxels.pairs_in,
        voxels.pairs_out,
        primitives.pairs_out,
        elements.pairs_in,
        elements.pairs_out,
    ]
    .map(|count| count.to_string());
    let removed = 100.0 - 100.0 * primitives.pairs_out as f64 / voxels.pairs_in as f64;
    format!(
        "{} | {removed:.1}% | {} | {:.0}%",
        counts.join(" | "),
        missing(all.contacts(), some.contacts()),
        100.0 - 100.0 * approximate / exact
    )
}

fn recording(frames: &[Mesh; 2], pool: &Pool) -> String {
    let mut repeats = [(); 2].map(|()| Repeat::new(frames, PLAIN, 0.0));
    repeats[1].detector.set_recorder(Recorder::new(tempfile::tempfile().unwrap()).unwrap());
    let [plain, recorded] = medians(2 * ROUNDS, |which| repeats[which].step(pool).0);
    repeats[1].detector.finish_recording().unwrap();
    format!("{plain:.2} | {recorded:.2} | {:.0}%", 100.0 * (recorded / plain - 1.0))
}

fn main() {
    let sections: [(&str, &str, Section); 8] = [
        ("threads", "one thread, ms | two, ms | speed-up", threads),
        (
            "stages",
            "refit, ms | traversal | linear | planar | coplanarity | BSC | contacts",
            stages,
        ),
        ("simd", "widest, ms | AVX2, ms | portable, ms", simd),
        ("placement", "moved by 1e6, ratio | shuffled, ratio", placement),
        (
            "thickness",
            "ratio to no thickness | contacts without | with | share of the distance test and listing",
            thickness,
        ),
        ("bsc", "pairs | exact, ms | float, ms | ratio | float misses | float invents", bsc),
        (
            "hash",
            "pairs in voxels | boxes meet | DOPs meet | their features | after element culling | primitive pairs removed | normal test misses | it saves",
            hash,
        ),
        ("recording", "plain, ms | recorded, ms | added", recording),
    ];
    let (pool, scenes) = (two_threads(), data::SCENES.map(|name| (name, data::frames(name))));
    for (title, columns, section) in sections.into_iter().filter(|section| wants(section.0)) {
        table(title, &format!("scene | {columns}"));
        scenes
            .iter()
            .for_each(|(name, frames)| println!("| {name} | {} |", section(frames, &pool)));
    }
}
