//! Groups primitives into clusters.
//!
//! A cluster grows ring by ring from a seed at the edge of the earlier ones, so it is a compact patch
//! that stays one however the mesh folds. Pieces too small for that, such as the triangles of a soup,
//! are grouped by where they are.

use super::buckets::Buckets;
use crate::cluster::Cluster;
use crate::frame::Point;
use crate::tree::{Item, Link, Slot, build_tree};

/// A whole piece with no more vertices than this looks for company.
const SMALL_PIECE: usize = 8;

/// A ring is left after this many of its primitives have not fitted.
const PATIENCE: usize = 8;

/// A cluster in the making.
#[derive(Default)]
struct Draft {
    /// Numbers the drafts from 1.
    serial: u32,
    /// For each vertex of the mesh: the last draft that had it, times 16, plus its place there.
    places: Vec<u32>,
    /// With room to write past the last.
    vertices: [u32; 19],
    vertex_count: usize,
    /// For each place, a bit for each place that an edge joins it to.
    joined: [u16; 16],
    edge_count: u32,
    primitive_count: usize,
}

impl Draft {
    fn begin(&mut self) {
        self.serial += 1;
        (self.vertex_count, self.joined, self.edge_count, self.primitive_count) =
            (0, [0; 16], 0, 0);
    }

    /// Adds a primitive if there is room, however its edges come to be assigned.
    #[inline]
    fn add(&mut self, corners: [u32; 3]) -> bool {
        let known = corners.map(|vertex| self.places[vertex as usize] / 16 == self.serial);
        let new = known.iter().filter(|&&known| !known).count();
        if self.vertex_count + new > 16
            || self.edge_count + 3 > 32
            || self.primitive_count == Cluster::PRIMITIVES
        {
            return false;
        }
        let [a, b, c] = corners.map(|vertex| {
            let place = &mut self.places[vertex as usize];
            let is_new = *place / 16 != self.serial;
            *place = std::hint::select_unpredictable(
                is_new,
                16 * self.serial + self.vertex_count as u32,
                *place,
            );
            self.vertices[self.vertex_count] = vertex;
            self.vertex_count += usize::from(is_new);
            *place as usize % 16
        });
        for (from, to) in [(a, b), (b, c), (c, a)] {
            self.edge_count += u32::from((self.joined[from] >> to & 1 == 0) & (from != to));
            self.joined[from] |= 1 << to;
            self.joined[to] |= 1 << from;
        }
        self.primitive_count += 1;
        true
    }
}

#[derive(Default)]
pub(super) struct Grower {
    /// The primitives, cluster by cluster, and where each cluster ends.
    pub(super) members: Vec<u32>,
    pub(super) ends: Vec<u32>,
    draft: Draft,
    is_taken: Vec<bool>,
    /// The vertices of finished clusters, in order, and whether each vertex is among them.
    seeds: Vec<u32>,
    is_seed: Vec<bool>,
    loose: Vec<Item>,
    spare_links: Vec<Link>,
}

impl Grower {
    /// `around` is scratch.
    pub(super) fn group(&mut self, corners: &[[u32; 3]], points: &[Point], around: &mut Buckets) {
        around.fill(points.len(), corners.len(), |index| {
            corners[index as usize].map(|vertex| (vertex, index))
        });
        self.draft.serial = 0;
        [&mut self.members, &mut self.ends, &mut self.seeds, &mut self.draft.places]
            .into_iter()
            .for_each(Vec::clear);
        self.draft.places.resize(points.len(), 0);
        for (flags, count) in
            [(&mut self.is_taken, corners.len()), (&mut self.is_seed, points.len())]
        {
            flags.clear();
            flags.resize(count, false);
        }
        self.loose.clear();

        let mut next_seed = 0;
        for first in 0..corners.len() {
            if self.is_taken[first] {
                continue;
            }
            let (members, clusters) = (self.members.len(), self.ends.len());
            self.grow(first as u32, corners, around);
            while let Some(&seed) = self.seeds.get(next_seed) {
                let free = around.of(seed).iter().position(|&index| !self.is_taken[index as usize]);
                if let Some(free) = free {
                    around.drop_first(seed, free);
                    self.grow(around.of(seed)[0], corners, around);
                } else {
                    next_seed += 1;
                }
            }
            if self.ends.len() == clusters + 1 && self.draft.vertex_count <= SMALL_PIECE {
                let item = |index: u32| {
                    Item::of(corners[index as usize].map(|vertex| &points[vertex as usize]), index)
                };
                self.loose.extend(self.members.drain(members..).map(item));
                self.ends.pop();
            }
        }

        let Self { loose, spare_links, draft, members, ends, .. } = self;
        spare_links.clear();
        build_tree(loose, Cluster::PRIMITIVES, spare_links, &mut |items| {
            draft.begin();
            items.iter().all(|item| draft.add(corners[item.index() as usize])).then(|| {
                members.extend(items.iter().map(Item::index));
                ends.push(members.len() as u32);
                Slot::Empty
            })
        });
    }

    fn grow(&mut self, first: u32, corners: &[[u32; 3]], around: &mut Buckets) {
        let Self { draft, is_taken, members, .. } = self;
        draft.begin();
        draft.add(corners[first as usize]);
        is_taken[first as usize] = true;
        members.push(first);
        let mut place = 0;
        while place < draft.vertex_count && draft.primitive_count < Cluster::PRIMITIVES {
            let vertex = draft.vertices[place];
            // What is taken moves to the front of the ring and is dropped, so a hub is read only once.
            let (ring, mut taken) = (around.of(vertex), 0);
            for at in 0..ring.len() {
                let index = ring[at] as usize;
                if !is_taken[index] {
                    if at - taken == PATIENCE {
                        break;
                    } else if !draft.add(corners[index]) {
                        continue;
                    }
                    is_taken[index] = true;
                    members.push(index as u32);
                }
                ring.swap(at, taken);
                taken += 1;
            }
            around.drop_first(vertex, taken);
            place += 1;
        }
        self.ends.push(members.len() as u32);
        for &vertex in &draft.vertices[..draft.vertex_count] {
            if !std::mem::replace(&mut self.is_seed[vertex as usize], true) {
                self.seeds.push(vertex);
            }
        }
    }
}
