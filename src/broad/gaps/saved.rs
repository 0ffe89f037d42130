//! The table of gaps as plain data.

use super::{Bucket, Gaps, OLDEST, SERIALS, WAYS};
use crate::Vertices;
use crate::packed::{Body, PackedWorld};
use crate::threading::Ordering::Relaxed;
use hecs::World;
use rkyv::{Archive, Deserialize, Serialize};

#[derive(Archive, Serialize, Deserialize, Default)]
pub(in crate::broad) struct SavedGaps {
    /// How many entries each bucket has, and all of them.
    counts: Vec<u8>,
    entries: Vec<u64>,
    serial: u32,
    same_start: u32,
    continues: bool,
    /// If the packing and the space are still those of the last query: for each body, which of its present columns
    /// that query's start and end were.
    columns: Option<Vec<[u8; 2]>>,
}

/// The stamps of a body's start and end in the world, after a 0 that stands for any other.
fn stamps(body: &Body, world: &World) -> [u64; 3] {
    world
        .get::<&Vertices>(body.entity)
        .map_or([0; 3], |vertices| [0, vertices.stamps.start, vertices.stamps.end])
}

impl Gaps {
    pub(in crate::broad) fn save(
        &self,
        packed: &PackedWorld,
        world: &World,
        saved: &mut SavedGaps,
    ) {
        saved.counts.clear();
        saved.entries.clear();
        for bucket in &self.buckets {
            let before = saved.entries.len();
            saved
                .entries
                .extend(bucket.0.iter().map(|word| word.load(Relaxed)).filter(|&word| word != 0));
            saved.counts.push((saved.entries.len() - before) as u8);
        }
        (saved.serial, saved.same_start, saved.continues) =
            (self.serial, self.same_start, self.continues);
        let columns = packed.bodies.iter().zip(&self.stamps).map(|(body, was)| {
            was.map(|was| stamps(body, world).iter().position(|&now| now == was).unwrap_or(0) as u8)
        });
        saved.columns = (self.basis == packed.space.map(|space| (packed.revision, space)))
            .then(|| columns.collect());
    }

    pub(in crate::broad) fn load(
        packed: &PackedWorld,
        world: &World,
        saved: &SavedGaps,
    ) -> Option<Self> {
        let &SavedGaps { serial, same_start, continues, .. } = saved;
        (serial < SERIALS && same_start <= OLDEST).then_some(())?;
        let (mut gaps, mut entries) =
            (Self { serial, same_start, continues, ..Self::default() }, &saved.entries[..]);
        for &count in &saved.counts {
            let (bucket, own) =
                (Bucket::default(), entries.split_off(..usize::from(count).min(WAYS))?);
            bucket.0.iter().zip(own).for_each(|(word, &entry)| word.store(entry, Relaxed));
            gaps.buckets.push(bucket);
        }
        if let Some(columns) =
            saved.columns.as_ref().filter(|columns| columns.len() == packed.bodies.len())
        {
            gaps.basis = packed.space.map(|space| (packed.revision, space));
            let bodies = packed.bodies.iter().zip(columns);
            gaps.stamps = bodies
                .map(|(body, columns)| columns.map(|at| stamps(body, world)[usize::from(at) % 3]))
                .collect();
        }
        Some(gaps)
    }
}
