//! The part of a step in which only one thread works, from the job trace, and the speed-up that this allows on many cores.

mod common;

use common::{Run, SEQUENCES, ms, table, two_threads};
use std::collections::BTreeMap;
use std::time::Instant;
use untunnel::hecs::World;
use untunnel::jobs::Span;
use untunnel::{Collider, Detector, Vertices};

const CORES: f64 = 16.0;

/// Milliseconds of work in one step.
#[derive(Default)]
struct Work {
    /// By the job that had the only thread at work.
    alone: BTreeMap<String, f64>,
    total: f64,
}

impl Work {
    /// Time outside any span counts as the work of one thread.
    fn of(spans: &[Span], step: [Instant; 2]) -> Self {
        let mut times: Vec<_> =
            spans.iter().flat_map(|span| [span.start, span.end]).chain(step).collect();
        times.sort();
        let mut work = Self::default();
        for &[from, to] in times.array_windows() {
            let open: Vec<_> =
                spans.iter().filter(|span| span.start <= from && to <= span.end).collect();
            if open.iter().any(|span| span.worker != open[0].worker) {
                work.total += 2.0 * ms(to - from);
            } else {
                let job = open.first().map_or("between jobs", |span| &span.job);
                *work.alone.entry(job.to_owned()).or_default() += ms(to - from);
                work.total += ms(to - from);
            }
        }
        work
    }

    fn share(&self) -> f64 {
        self.alone.values().sum::<f64>() / self.total
    }
}

fn row(run: &Run, name: &str, thickness: f64) {
    let (mut world, mut detector, pool) = (World::new(), Detector::new(), two_threads());
    let collider = Collider::new().with_thickness(thickness);
    let body = world.spawn((Vertices::new(&run.frames[0]), run.topology.clone(), collider));
    detector.set_tracing(true);
    let step = |frame| {
        world.get::<&mut Vertices>(body).unwrap().move_to(frame);
        let began = Instant::now();
        detector.step(&mut world, &pool).unwrap();
        let ended = Instant::now();
        Work::of(&detector.take_trace(), [began, ended])
    };
    let mut steps: Vec<_> = run.frames[1..].iter().map(step).collect();
    steps.sort_by(|one, other| one.share().total_cmp(&other.share()));
    let median = &steps[steps.len() / 2];
    let part = |(job, time): (&String, &f64)| format!("{job} {:.1}%", 100.0 * time / median.total);
    let (share, parts) =
        (median.share(), median.alone.iter().map(part).collect::<Vec<_>>().join(", "));
    println!(
        "| {name} | {:.1}% | {:.1} | {parts} |",
        100.0 * share,
        1.0 / (share + (1.0 - share) / CORES)
    );
}

fn main() {
    table(
        "the median step",
        "frames | work of one thread alone | speed-up on 16 cores, computed | by job",
    );
    for (name, thickness) in SEQUENCES {
        let run = Run::sequence(name);
        row(&run, name, 0.0);
        row(&run, &format!("{name}, thick"), thickness);
    }
}
