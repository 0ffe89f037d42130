//! The closest pair between two bodies, by branch and bound on their trees. With no distance to search within,
//! it takes no pairs from a source.

use super::names::{Name, describe};
use super::{Asked, Query};
use crate::error::Halt;
use crate::history::History;
use crate::scene::{Scene, View};
use crate::search::{Consumer, Wants};
use crate::{Answer, Error, NearPair, Settings};
use glam::DVec3;
use hecs::Entity;
use untunnel_jobs::Context;
use untunnel_kernels::internal::bounds::Slot;
use untunnel_kernels::internal::math::Kind;
use untunnel_kernels::internal::narrow::{Parts, distances, nearest_parts};

/// A pair's distance is off by less than 2⁻⁴⁴ of its extent, which is at most twice the largest coordinate. As
/// much again covers the rounding of a bound.
const ROUNDING: f64 = 1024.0 * f64::EPSILON;

/// More than a length can gain when its square underflows.
const UNDERFLOW: f64 = 1e-150;

pub(crate) struct Closest {
    pub(crate) entities: [Entity; 2],
    pub(crate) result: Option<NearPair>,
    /// Pairs of slots, each with a lower bound on its distance.
    stack: Vec<(f64, [u32; 2])>,
    best: Option<(f64, Name)>,
    /// A pair is skipped only if it is further than the best by this. So ties are all seen, and the first by name
    /// wins whatever the trees look like.
    rounding: f64,
}

impl Default for Closest {
    fn default() -> Self {
        Self {
            entities: [Entity::DANGLING; 2],
            result: None,
            stack: Vec::new(),
            best: None,
            rounding: 0.0,
        }
    }
}

impl Closest {
    fn is_hopeless(&self, distance: f64) -> bool {
        self.best.is_some_and(|(best, _)| distance > best + self.rounding)
    }

    fn descend(&mut self, scene: &Scene, [one, other]: [u32; 2]) {
        let children = |slot: u32| match scene.links[slot as usize].slot() {
            Slot::Branch(first) => first..first + 4,
            _ => slot..slot + 1,
        };
        let is_used = |slot: &u32| scene.links[*slot as usize].slot() != Slot::Empty;
        let (from, scale) = (self.stack.len(), scene.frame.map_or(1.0, |frame| frame.scale));
        for a in children(one).filter(is_used) {
            for b in children(other).filter(is_used) {
                self.stack.push((
                    scene.bounds[a as usize].gap_at_start(&scene.bounds[b as usize]) / scale,
                    [a, b],
                ));
            }
        }
        self.stack[from..].sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    }

    fn compare_clusters(&mut self, scene: &Scene, clusters: [u32; 2]) {
        let bounds = |primitive: u32| {
            let [a, b, c] = scene.primitives[primitive as usize]
                .vertices()
                .map(|vertex| DVec3::from(scene.vertices.tracks[vertex as usize].start()));
            (a.min(b).min(c), a.max(b).max(c))
        };
        let [first, second] = clusters.map(|cluster| scene.clusters[cluster as usize].primitives());
        for one in first {
            let (low, high) = bounds(one);
            for other in second.clone() {
                let (other_low, other_high) = bounds(other);
                if !self
                    .is_hopeless((low - other_high).max(other_low - high).max(DVec3::ZERO).length())
                {
                    self.compare_primitives(scene, [one, other]);
                }
            }
        }
    }

    /// Tests all their features. The edges of a particle have no length, and stand for it.
    fn compare_primitives(&mut self, scene: &Scene, [one, other]: [u32; 2]) {
        let edges: [_; 9] =
            std::array::from_fn(|k| [4 * one + k as u32 / 3, 4 * other + k as u32 % 3]);
        self.compare_features(scene, Kind::EdgeEdge, &edges);
        for [vertices, face] in [[one, other], [other, one]] {
            if scene.primitives[face as usize].is_face() {
                self.compare_features(
                    scene,
                    Kind::VertexFace,
                    &[0, 1, 2].map(|k| [4 * vertices + k, 4 * face]),
                );
            }
        }
    }

    fn compare_features<const N: usize>(
        &mut self,
        scene: &Scene,
        kind: Kind,
        pairs: &[[u32; 2]; N],
    ) {
        let (corners, tracks) =
            (pairs.map(|pair| scene.pair_vertices(kind, pair)), &scene.vertices.tracks);
        let (mut found, mut parts) = ([0.0; N], [Parts::default()]);
        distances(scene.isa(), kind, tracks, &corners, &mut found);
        for k in 0..N {
            if self.best.is_none_or(|(best, _)| found[k] <= best) {
                nearest_parts(scene.isa(), kind, tracks, &corners[k..=k], f64::MAX, &mut parts);
                let names = parts[0].points(kind).map(|points| {
                    (found[k], Name::new(scene, kind, corners[k], pairs[k][1] / 4, points))
                });
                self.best = names
                    .chain(self.best)
                    .min_by_key(|(distance, name)| (distance.to_bits(), name.order()));
            }
        }
    }
}

impl Consumer for Closest {
    fn wants(&self) -> Wants {
        Wants::Primitives
    }

    fn is_satisfied(&self) -> bool {
        true
    }
}

impl Query for Closest {
    fn view(&self, _: &Settings) -> Result<View, Error> {
        Ok(View { needs_trees: true, ..View::still(0.0, false) })
    }

    fn reset(&mut self, _: &Scene) {
        self.stack.clear();
        (self.best, self.result) = (None, None);
    }

    fn finish(
        &mut self,
        scene: &Scene,
        _: &mut History,
        context: &Context<'_>,
    ) -> Result<Option<usize>, Halt> {
        let (entities, is_body) =
            (self.entities, |entity| scene.members.iter().any(|member| member.entity == entity));
        if entities[0] == entities[1] || !entities.into_iter().all(is_body) {
            return Err(Error::NotTwoBodies { entities }.into());
        }
        let roots = entities.map(|entity| scene.body_of(entity).slots.start);
        let bounds = roots.iter().flat_map(|&root| scene.bounds[root].0[0]);
        let largest = f64::from(bounds.map(f32::abs).fold(0.0, f32::max));
        self.rounding =
            ROUNDING * largest / scene.frame.map_or(1.0, |frame| frame.scale) + UNDERFLOW;
        self.descend(scene, roots.map(|root| root as u32));
        while let Some((gap, slots)) = self.stack.pop() {
            context.proceed()?;
            match slots.map(|slot| scene.links[slot as usize].slot()) {
                _ if self.is_hopeless(gap) => {}
                [Slot::Leaf(one), Slot::Leaf(other)] => self.compare_clusters(scene, [one, other]),
                _ => self.descend(scene, slots),
            }
        }
        self.result = self.best.map(|(_, name)| {
            let mut pair = [NearPair::BLANK];
            describe(scene, &[name], &[0], &mut pair);
            pair[0]
        });
        Ok(None)
    }

    fn answer(&self) -> Option<(Asked, Answer<'_>)> {
        Some((Asked::Closest(self.entities), Answer::Closest(self.result)))
    }
}
