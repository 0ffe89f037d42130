//! The cost of one empty job, here and on rayon, for the same graphs on two threads.
//!
//! Both sides build their graph inside the timed part, in buffers kept from the last round.

use rayon::Scope;
use std::hint::black_box;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Instant;
use untunnel_jobs::{Graph, Pool};

const JOBS: usize = 4096;

#[derive(Default)]
struct RayonJob {
    waiting: AtomicU32,
    successors: Vec<usize>,
}

fn spawn<'a>(scope: &Scope<'a>, jobs: &'a [RayonJob], job: usize) {
    scope.spawn(move |scope| {
        black_box(job);
        for &next in &jobs[job].successors {
            if jobs[next].waiting.fetch_sub(1, Ordering::AcqRel) == 1 {
                spawn(scope, jobs, next);
            }
        }
    });
}

fn median_ns(mut round: impl FnMut()) -> f64 {
    let time = |_| {
        let began = Instant::now();
        round();
        began.elapsed().as_nanos() as f64 / JOBS as f64
    };
    let mut times: Vec<f64> = (0..501).map(time).collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn main() {
    let pool = Pool::new(1).unwrap();
    let rayon = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    let layers =
        (64..JOBS).flat_map(|job| [job; 2]).map(|job| ((job / 64 - 1) * 64 + rng.usize(..64), job));
    let shapes: [(&str, Vec<(usize, usize)>); 4] = [
        ("independent", Vec::new()),
        ("chain", (1..JOBS).map(|job| (job - 1, job)).collect()),
        ("tree", (1..JOBS).map(|job| ((job - 1) / 2, job)).collect()),
        ("layers of 64", layers.collect()),
    ];
    println!("| graph | untunnel-jobs, ns a job | rayon, ns a job |\n|---|---|---|");
    for (name, edges) in shapes {
        let (mut graph, mut ids) = (Graph::new(), Vec::new());
        let ours = median_ns(|| {
            ids.clear();
            ids.extend((0..JOBS).map(|job| graph.add("job", move |_| _ = black_box(job))));
            edges.iter().for_each(|&(before, after)| graph.order(ids[before], ids[after]));
            graph.run(&pool).unwrap();
        });
        let mut jobs: Vec<RayonJob> = (0..JOBS).map(|_| RayonJob::default()).collect();
        let mut roots = Vec::new();
        let theirs = median_ns(|| {
            jobs.iter_mut().for_each(|job| job.successors.clear());
            for &(before, after) in &edges {
                jobs[before].successors.push(after);
                *jobs[after].waiting.get_mut() += 1;
            }
            roots.clear();
            roots.extend((0..JOBS).filter(|&job| *jobs[job].waiting.get_mut() == 0));
            rayon.scope(|scope| roots.iter().for_each(|&job| spawn(scope, &jobs, job)));
        });
        println!("| {name} | {ours:.0} | {theirs:.0} |");
    }
}
