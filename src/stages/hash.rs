//! The hash broad phase: moving primitives are hashed afresh in every step, with a counting sort.
//!
//! Static bodies stay out of the table. They keep their trees, which each moving primitive probes.

use super::Search;
use super::search::Desk;
use crate::Stage;
use crate::scene::{Body, Scene, fit, median, parts, span, spread_evenly};
use std::ops::Range;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use untunnel_jobs::{Context, Stopped, Worker};
use untunnel_kernels::internal::broad::{
    Block, Extent, Forest, Grid, measure_extents, search_grid,
};
use untunnel_kernels::internal::math::Pairs;

const CHUNK: usize = 1024;

/// The finest cells are this many times the size of the median primitive's swept box.
const CELL_SIZE: f64 = 2.0;

#[derive(Default)]
pub(crate) struct Hash {
    /// The primitives that `extents` is for.
    moving: Range<usize>,
    extents: Vec<Extent>,
    /// For each bucket: its size, and then where its next entry goes.
    cursors: Vec<AtomicU32>,
    starts: Vec<u32>,
    entries: Vec<AtomicU32>,
    blocks: Vec<Block>,
    levels: u64,
}

impl Hash {
    pub(crate) fn fill(&mut self, scene: &Scene, context: &Context<'_>) -> Result<(), Stopped> {
        let Self { moving, extents, cursors, starts, entries, blocks, .. } = self;
        *moving = span(&scene.bodies, Body::is_dynamic, |body| &body.primitives);
        let buckets = moving.len().next_power_of_two().max(64);
        cursors.clear();
        cursors.resize_with(buckets, AtomicU32::default);
        fit(extents, moving.len(), Extent::default());

        let (per_cell, levels) = (cells_per_unit(scene, moving.clone()), AtomicU64::new(0));
        context.for_each(
            moving.clone().step_by(CHUNK).zip(extents.chunks_mut(CHUNK)),
            |(first, extents), _| {
                extents.fill(Extent::default());
                for (_, _, part) in
                    parts(&scene.bodies, first..first + extents.len(), Body::is_dynamic, |body| {
                        &body.primitives
                    })
                {
                    let primitives = &scene.primitives[first..][part.clone()];
                    measure_extents(
                        scene.isa(),
                        primitives,
                        &scene.vertices.dops_26,
                        per_cell,
                        &mut extents[part],
                    );
                }
                levels.fetch_or(
                    extents
                        .iter()
                        .filter_map(Extent::level)
                        .fold(0, |bits, level| bits | 1 << level),
                    Relaxed,
                );
                for extent in extents {
                    extent.buckets(buckets, |bucket| _ = cursors[bucket].fetch_add(1, Relaxed));
                }
            },
        )?;
        self.levels = levels.into_inner();

        let mut total = 0;
        starts.clear();
        starts.push(0);
        starts.extend(cursors.iter_mut().map(|cursor| {
            total += std::mem::replace(cursor.get_mut(), total);
            total
        }));
        entries.resize_with(total as usize, AtomicU32::default);
        context.for_each(
            (0..).step_by(CHUNK).zip(extents.chunks(CHUNK)),
            |(first, extents), _| {
                for (index, extent) in (first..).zip(extents) {
                    extent.buckets(buckets, |bucket| {
                        entries[cursors[bucket].fetch_add(1, Relaxed) as usize]
                            .store(index, Relaxed)
                    });
                }
            },
        )?;

        fit(blocks, entries.len().div_ceil(16), Block::default());
        context.for_each(
            blocks.chunks_mut(256).zip(entries.chunks(256 * 16)),
            |(blocks, entries), _| {
                for (at, entry) in entries.iter().enumerate() {
                    let index = entry.load(Relaxed);
                    blocks[at / 16].set(
                        at % 16,
                        moving.start as u32 + index,
                        &extents[index as usize],
                    );
                }
            },
        )
    }

    pub(crate) fn search(&self, search: &Search<'_>, context: &Context<'_>) -> Result<(), Stopped> {
        let grid = Grid { starts: &self.starts, blocks: &self.blocks, levels: self.levels };
        let has_static = search.scene.bodies.iter().any(Body::is_static);
        search.in_chunks((self.moving.clone(), CHUNK / 4), context, |chunk, desk, worker| {
            let extents = &self.extents[chunk.start - self.moving.start..][..chunk.len()];
            let Desk { pipeline, primitives, .. } = desk;
            let mut drain = |pairs: &mut Pairs| {
                pipeline.take_voxel_pairs(search, pairs);
                search.is_open(worker)
            };
            let in_voxels = search_grid(
                search.scene.isa(),
                grid,
                (chunk.clone(), extents),
                primitives,
                &mut drain,
            );
            drain(primitives);
            pipeline.watch.lap(Stage::Voxels, in_voxels, 0);
            if has_static {
                let hashed = chunk.zip(extents).filter(|(_, extent)| extent.level().is_some());
                probe_static(search, hashed.map(|(index, _)| index), desk, worker);
            }
        })
    }
}

fn probe_static(
    search: &Search<'_>,
    indices: impl Iterator<Item = usize>,
    desk: &mut Desk,
    worker: &Worker<'_>,
) {
    let (scene, isa) = (search.scene, search.scene.isa());
    let Desk { pipeline, primitives, slots, .. } = desk;
    let Forest { tree, clusters, dops } = scene.forest();
    let root = scene.body_trees.static_slots.as_ref().expect("the refit built it").start as u32;
    let mut drain = |pairs: &mut Pairs| {
        pipeline.watch.lap(Stage::Traversal, pairs.len(), pairs.len());
        pipeline.take_voxel_primitives(search, pairs);
    };
    for index in indices {
        let primitive = &scene.primitives[index];
        let enter = |body: u32| {
            scene
                .pairs_bodies(primitive.body(), body as usize)
                .then(|| scene.bodies[body as usize].slots.start as u32)
        };
        slots.push(root);
        while !slots.is_empty() {
            tree.probe(isa, (index as u32, primitive), (clusters, dops), slots, &enter, primitives);
            if primitives.len() >= Pairs::CAPACITY / 2 {
                drain(primitives);
                if !search.is_open(worker) {
                    return;
                }
            }
        }
    }
    drain(primitives);
}

fn cells_per_unit(scene: &Scene, moving: Range<usize>) -> f32 {
    let samples =
        spread_evenly(moving.len(), 127).map(|index| &scene.primitives[moving.start + index]);
    let hashed = samples.filter(|primitive| scene.bodies[primitive.body()].is_dynamic());
    let size = median(hashed.map(|primitive| {
        let dops = primitive.vertices().map(|vertex| &scene.vertices.dops_26[vertex as usize].0);
        let least =
            |side: usize, k: usize| dops[0][side][k].min(dops[1][side][k]).min(dops[2][side][k]);
        (0..3).map(|k| f64::from(-least(1, k) - least(0, k))).fold(0.0, f64::max)
    }));
    (1.0 / (CELL_SIZE * size)).clamp(1e-30, 1e30) as f32
}
