//! What the threads of a search have found, in no order yet.

use crate::history::Key;
use crate::scene::Scene;
use crate::state::{get_mut, lock};
use crate::{Error, Pair};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use untunnel_kernels::internal::math::{Kind, Window};
use untunnel_kernels::internal::narrow::Hit;

#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub(crate) key: Key,
    /// Its vertices in the scene's columns.
    pub(super) corners: [u32; 4],
    pub(super) time: f64,
    triangle: u32,
    pub(super) side: i8,
}

impl Found {
    #[inline]
    pub(super) fn new(
        scene: &Scene,
        kind: Kind,
        corners: [u32; 4],
        primitive: u32,
        hit: Hit,
    ) -> Self {
        let ranks = corners.map(|vertex| scene.rank(vertex));
        let triangle =
            if kind == Kind::VertexFace { scene.triangles[primitive as usize] } else { 0 };
        Self {
            key: Key::new(ranks, kind == Kind::EdgeEdge),
            corners,
            time: hit.time,
            triangle,
            side: hit.side,
        }
    }

    #[inline]
    pub(super) fn bodies(&self, scene: &Scene) -> [usize; 2] {
        [0, 3].map(|k| scene.vertices.tracks[self.corners[k] as usize].labels()[0] as usize)
    }

    #[inline]
    pub(super) fn pair(&self, scene: &Scene) -> Pair {
        let is_edge_edge = self.key.is_edge_edge();
        Pair {
            kind: if is_edge_edge { crate::Kind::EdgeEdge } else { crate::Kind::VertexFace },
            entities: self.bodies(scene).map(|body| scene.bodies[body].entity),
            vertices: self.corners.map(|vertex| scene.vertices.tracks[vertex as usize].labels()[1]),
            triangle: (!is_edge_edge).then_some(self.triangle),
        }
    }
}

#[derive(Default)]
pub(crate) struct Findings {
    contacts: Mutex<Vec<Found>>,
    /// Pairs of primitives, each once.
    crossings: Mutex<Vec<[u32; 2]>>,
    /// The bits of the best time so far. They order as times do, since none is negative.
    earliest: AtomicU64,
    pub(super) limit: usize,
    is_over_limit: AtomicBool,
    /// The pairs that the host's filter refused, while a recorder needs them.
    vetoes: Option<Mutex<Vec<Pair>>>,
}

impl Findings {
    pub(crate) fn reset(&mut self, limit: usize) {
        self.contacts().clear();
        self.crossings().clear();
        (self.limit, self.is_over_limit, self.earliest) = (limit, false.into(), u64::MAX.into());
    }

    pub(crate) fn add_contacts(&self, found: &[Found], only_earliest: bool) {
        if !only_earliest {
            self.append(&self.contacts, found);
        } else if let Some(time) = found.iter().map(|found| found.time.to_bits()).min() {
            self.earliest.fetch_min(time, Relaxed);
        }
    }

    pub(super) fn add_veto(&self, pair: Pair) {
        if let Some(vetoes) = &self.vetoes {
            lock(vetoes).push(pair);
        }
    }

    #[cfg(feature = "record")]
    pub(crate) fn log_vetoes(&mut self, on: bool) {
        self.vetoes = on.then(Mutex::default);
    }

    #[cfg(feature = "record")]
    pub(crate) fn take_vetoes(&mut self) -> Vec<Pair> {
        self.vetoes.as_mut().map(|vetoes| std::mem::take(get_mut(vetoes))).unwrap_or_default()
    }

    pub(super) fn add_crossings(&self, pairs: &[[u32; 2]]) {
        self.append(&self.crossings, pairs);
    }

    fn append<T: Copy>(&self, list: &Mutex<Vec<T>>, items: &[T]) {
        if items.is_empty() {
            return;
        }
        let mut list = lock(list);
        let len = list.len() + items.len();
        if len > self.limit {
            return self.is_over_limit.store(true, Relaxed);
        }
        // Room depends on the total alone, not on the batches that it came in.
        let more = len.next_power_of_two() - list.len();
        list.reserve_exact(more);
        list.extend_from_slice(items);
    }

    pub(crate) fn contacts(&mut self) -> &mut Vec<Found> {
        get_mut(&mut self.contacts)
    }

    pub(super) fn crossings(&mut self) -> &mut Vec<[u32; 2]> {
        get_mut(&mut self.crossings)
    }

    pub(crate) fn earliest(&self) -> Option<f64> {
        Some(self.earliest.load(Relaxed)).filter(|&bits| bits != u64::MAX).map(f64::from_bits)
    }

    /// The times at which a contact could still be reported as earlier than the best. The margin is far
    /// more than a time's own rounding and that to f32.
    pub(super) fn window(&self) -> Window {
        Window { from: 0.0, to: self.earliest().map_or(1.0, |time| (time as f32 + 1e-6).min(1.0)) }
    }

    /// Whether searching on can change nothing.
    pub(crate) fn is_settled(&self) -> bool {
        self.is_over_limit.load(Relaxed) || self.earliest.load(Relaxed) == 0
    }

    pub(crate) fn check_limit(&self) -> Result<(), Error> {
        if self.is_over_limit.load(Relaxed) {
            Err(Error::TooManyContacts { limit: self.limit })
        } else {
            Ok(())
        }
    }
}
