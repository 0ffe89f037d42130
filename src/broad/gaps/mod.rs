//! Skips the pairs of clusters that are known to be apart.
//!
//! For a pair of clusters, the table keeps a *gap*: a lower bound on the distance of all their feature pairs. Each
//! step takes from it only what the two deform, not what they move, so it lasts for many steps of swinging cloth.
//! When it is used up, the pair's filter runs with a margin. If that leaves nothing, the margin is the new gap.
//!
//! During a search each entry is written only for its own pair, and new pairs wait until the end for a place. So
//! what is skipped does not depend on the threads, and a replay skips the same.

mod policy;
#[cfg(feature = "record")]
pub(super) mod saved;

pub(super) use policy::GapPolicy;

use crate::packed::PackedWorld;
use crate::threading::{AtomicU64, Mutex, Ordering::Relaxed, get_mut, lock};
use std::hint::select_unpredictable;
use untunnel_kernels::internal::broad::Deformation;

/// The entries of each node, for the pairs that it is first in.
const WAYS: usize = 8;

/// Queries are numbered modulo this. An entry is of no use once it is older than `OLDEST + 1`, and each bucket is
/// swept of those once in `SWEEP` queries. So none lives to see its number again.
const SERIALS: u32 = 64;
const OLDEST: u32 = 15;
const SWEEP: usize = 32;
const _: () =
    assert!((SERIALS as usize).is_multiple_of(SWEEP) && OLDEST + 1 + (SWEEP as u32) < SERIALS);

/// The margins that are tried, as parts of an edge. A pair's *level* is its index here.
const MARGINS: [f32; 16] =
    [0.7, 0.58, 0.48, 0.4, 0.33, 0.27, 0.22, 0.17, 0.13, 0.1, 0.07, 0.05, 0.035, 0.02, 0.01, 0.0];
const FIRST_LEVEL: u32 = 8;

/// What is known of a pair. It is stored in one word, and a word of 0 is no entry.
#[derive(Clone, Copy)]
struct Entry {
    /// The second node plus 1, in 24 bits.
    other: u32,
    serial: u32,
    level: u32,
    /// At the start of that query's step and at its end. They are rounded down to 15 bits.
    gaps: [f32; 2],
}

impl Entry {
    fn pack(self) -> u64 {
        let [start, end] = self.gaps.map(|gap| gap.to_bits() >> 16);
        u64::from(self.other) << 40
            | u64::from(self.serial << 4 | self.level) << 30
            | u64::from(start << 15 | end)
    }

    fn unpack(word: u64) -> Self {
        let gaps = [word >> 15, word].map(|bits| f32::from_bits((bits as u32 & 0x7fff) << 16));
        Self {
            other: (word >> 40) as u32,
            serial: (word >> 34) as u32 % SERIALS,
            level: (word >> 30) as u32 % 16,
            gaps,
        }
    }
}

#[derive(Default)]
#[repr(align(64))]
struct Bucket([AtomicU64; WAYS]);

#[derive(Default)]
pub(super) struct Gaps {
    buckets: Vec<Bucket>,
    /// The first node and the entry of each pair that has no place yet.
    newcomers: Mutex<Vec<(u32, u64)>>,
    serial: u32,
    /// Entries up to this old have this query's start. Those one older end there, if `continues`.
    same_start: u32,
    continues: bool,
    /// For each body, the stamps of its start and end in the last query; and the packing and space of that.
    stamps: Vec<[u64; 2]>,
    basis: Option<(u64, untunnel_kernels::internal::math::Space)>,
}

/// A pair of clusters that has to be filtered, and what to store afterwards.
#[derive(Clone, Copy, Default)]
pub(super) struct Trial {
    /// What to add to its pads. It is 0 if no gap would last.
    pub(super) margin: f32,
    node: u32,
    /// Its place in that node's bucket, or `WAYS` if it has none.
    way: u32,
    if_held: u64,
    if_failed: u64,
}

impl Gaps {
    pub(super) fn fits(packed: &PackedWorld) -> bool {
        packed.links.len() < 1 << 24
    }

    pub(super) fn bytes(&mut self) -> usize {
        self.buckets.capacity() * size_of::<Bucket>()
            + get_mut(&mut self.newcomers).capacity() * size_of::<(u32, u64)>()
    }

    /// Starts a query. Gaps carry over if every body starts where it started in the last, or where it ended.
    pub(super) fn begin(&mut self, packed: &PackedWorld) {
        let basis = packed.space.map(|space| (packed.revision, space));
        let is_comparable = std::mem::replace(&mut self.basis, basis) == basis;
        let starts_at = |end: usize| {
            is_comparable
                && packed
                    .bodies
                    .iter()
                    .zip(&self.stamps)
                    .all(|(body, was)| !body.is_alive || body.stamps.start == was[end])
        };
        self.serial = (self.serial + 1) % SERIALS;
        if starts_at(1) {
            (self.same_start, self.continues) = (0, true);
        } else if starts_at(0) {
            (self.same_start, self.continues) =
                ((self.same_start + 1).min(OLDEST), self.continues && self.same_start < OLDEST);
        } else {
            (self.same_start, self.continues) = (0, false);
        }
        get_mut(&mut self.newcomers).clear();
        self.stamps.clear();
        self.stamps.extend(packed.bodies.iter().map(|body| [body.stamps.start, body.stamps.end]));
        self.buckets
            .resize_with(packed.bodies.last().map_or(0, |body| body.nodes.end), Bucket::default);
        // A bucket's turn goes by its index alone, so that it misses none when the table's size changes.
        let due = self.buckets.iter().skip(self.serial as usize % SWEEP).step_by(SWEEP);
        for word in due.flat_map(|bucket| &bucket.0) {
            if self.age(Entry::unpack(word.load(Relaxed))) > OLDEST + 1 {
                word.store(0, Relaxed);
            }
        }
    }

    fn age(&self, entry: Entry) -> u32 {
        self.serial.wrapping_sub(entry.serial) % SERIALS
    }

    /// Whether a pair's gap lasts through this step, and the trial for if it does not. Half of all pairs go each way,
    /// so nothing here branches on that.
    #[inline]
    pub(super) fn judge(
        &self,
        [node, other]: [u32; 2],
        Deformation { shrinkage, pad, size }: Deformation,
    ) -> (bool, Trial) {
        let (node, other) = (node.min(other), node.max(other) + 1);
        let (words, mut way, mut word) = (&self.buckets[node as usize].0, WAYS, 0);
        for (at, entry) in words.iter().enumerate() {
            let entry = entry.load(Relaxed);
            (way, word) =
                select_unpredictable((entry >> 40) as u32 == other, (at, entry), (way, word));
        }
        if way == WAYS {
            word = Entry { other, serial: self.serial, level: FIRST_LEVEL, gaps: [0.0; 2] }.pack();
        }
        let was = Entry::unpack(word);
        let at_end = select_unpredictable(
            self.continues & (self.age(was) == self.same_start + 1),
            was.gaps[1],
            0.0,
        );
        let gap = select_unpredictable(self.age(was) <= self.same_start, was.gaps[0], at_end);
        let left = (gap - shrinkage) * (1.0 - f32::EPSILON);
        let kept =
            Entry { serial: self.serial, gaps: [gap, if left > 0.0 { left } else { 0.0 }], ..was };
        if let Some(word) = words.get(way) {
            word.store(kept.pack(), Relaxed);
        }

        // A margin that would not last for one more step only lets more pairs through.
        let margin = MARGINS[was.level as usize] * size;
        let is_worth_it = (margin > shrinkage) & (margin < f32::MAX);
        let margin = select_unpredictable(is_worth_it, margin, 0.0);
        // A pair that holds tries for more now and then. One that fails settles for less, or without a margin for none.
        let is_due = (self.serial + node) & select_unpredictable(is_worth_it, 7, 1) == 0;
        let bolder = was.level.saturating_sub(u32::from(is_due));
        let humbler = select_unpredictable(is_worth_it, (was.level + 3).min(15), 15);
        let if_held =
            Entry { level: bolder, gaps: [(pad + margin) * (1.0 - 4.0 * f32::EPSILON); 2], ..kept }
                .pack();
        (
            left > pad,
            Trial {
                margin,
                node,
                way: way as u32,
                if_held,
                if_failed: Entry { level: humbler, ..kept }.pack(),
            },
        )
    }

    /// Stores the outcomes of trials. A margin's sign says whether the filter left nothing.
    pub(super) fn settle(&self, trials: &[Trial], margins: &[f32]) {
        let mut newcomers = None;
        for (trial, margin) in trials.iter().zip(margins) {
            let entry =
                select_unpredictable(margin.is_sign_positive(), trial.if_held, trial.if_failed);
            match self.buckets[trial.node as usize].0.get(trial.way as usize) {
                Some(word) => word.store(entry, Relaxed),
                None => {
                    newcomers.get_or_insert_with(|| lock(&self.newcomers)).push((trial.node, entry))
                }
            }
        }
    }

    /// Ends a search. Each bucket keeps its youngest entries, and of those the lowest, in whatever order they came.
    pub(super) fn place_newcomers(&mut self) {
        let serial = self.serial;
        let rank = |word: u64| match Entry::unpack(word) {
            _ if word == 0 => u32::MAX,
            entry => (serial.wrapping_sub(entry.serial) % SERIALS) << 24 | entry.other,
        };
        for (node, entry) in get_mut(&mut self.newcomers).drain(..) {
            let worst =
                self.buckets[node as usize].0.iter().max_by_key(|word| rank(word.load(Relaxed)));
            if let Some(word) = worst.filter(|word| rank(word.load(Relaxed)) > rank(entry)) {
                word.store(entry, Relaxed);
            }
        }
    }
}
