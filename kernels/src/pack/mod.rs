//! Turns a mesh into primitives: in tree order, with vertices renumbered to match, and with each
//! vertex and edge assigned to one of them.

mod buckets;
mod grow;

use crate::cluster::Cluster;
use crate::features::Primitive;
use crate::frame::Point;
use crate::tree::{Item, Link, Slot, build_tree};
use buckets::Buckets;
use grow::Grower;
use std::ops::Range;

/// A mesh, with every index below `vertices`.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub vertices: usize,
    pub triangles: &'a [[u32; 3]],
    pub strands: &'a [[u32; 2]],
}

const UNSET: u32 = u32::MAX;

/// The packed form of one mesh, in buffers that the next one reuses.
#[derive(Default)]
pub struct Packer {
    pub primitives: Vec<Primitive>,
    /// For each primitive that is a face, its index among the mesh's triangles.
    pub triangles: Vec<u32>,
    /// For each packed vertex, its index in the mesh.
    pub order: Vec<u32>,
    /// The tree's leaves, and its slots with the root first.
    pub clusters: Vec<Cluster>,
    pub links: Vec<Link>,
    /// Triangles on the same vertices as an earlier one, which alone is packed: (earlier, repeat), in
    /// ascending order.
    pub repeats: Vec<[u32; 2]>,
    /// The mesh's distinct triangles, then its strands, then its particles.
    corners: Vec<[u32; 3]>,
    /// The primitives of each cluster.
    runs: Vec<Range<usize>>,
    items: Vec<Item>,
    /// A number for each vertex.
    notes: Vec<u32>,
    buckets: Buckets,
    grower: Grower,
}

impl Packer {
    /// Packs a mesh. With `points`, one for each vertex, it builds a tree; without, the primitives keep
    /// the mesh's order.
    pub fn pack(&mut self, mesh: Source<'_>, points: Option<&[Point]>) {
        self.list(mesh);
        self.links.clear();
        self.runs.clear();
        self.triangles.clear();
        match points {
            Some(points) => self.arrange(points),
            None => self.triangles.extend(0..self.corners.len() as u32),
        }
        self.renumber(mesh);
        self.assign_edges(mesh.vertices);
        self.clusters.clear();
        self.clusters.extend(
            self.runs
                .iter()
                .map(|run| Cluster::new(&self.primitives, run.clone(), &mut self.notes)),
        );
    }

    /// Lists the distinct triangles, the strands, and the vertices that are in neither.
    fn list(&mut self, mesh: Source<'_>) {
        let Self { corners, notes, buckets, repeats, .. } = self;
        let sorted = |index: u32| {
            let [a, b, c] = mesh.triangles[index as usize];
            [a.min(b).min(c), a.min(b).max(a.max(b).min(c)), a.max(b).max(c)]
        };
        buckets.fill(mesh.vertices, mesh.triangles.len(), |index| [(sorted(index)[0], index)]);
        repeats.clear();
        for vertex in 0..mesh.vertices as u32 {
            let around = buckets.of(vertex);
            // A cheap look clears nearly every vertex: repeats have the same sum of indices.
            let bit =
                |&index: &u32| 1_u64 << (mesh.triangles[index as usize].iter().sum::<u32>() % 64);
            if around.iter().map(bit).fold(0, |bits, bit| bits | bit).count_ones() as usize
                != around.len()
            {
                around.sort_unstable_by_key(|&index| (sorted(index), index));
                for same in around.chunk_by(|&a, &b| sorted(a) == sorted(b)) {
                    repeats.extend(same[1..].iter().map(|&repeat| [same[0], repeat]));
                }
            }
        }

        repeats.sort_unstable_by_key(|&[_, repeat]| repeat);
        let mut skipped = repeats.iter().map(|&[_, repeat]| repeat).peekable();
        corners.clear();
        corners.reserve(mesh.triangles.len() + mesh.strands.len());
        corners.extend(
            (0..)
                .zip(mesh.triangles)
                .filter(|(index, _)| skipped.next_if_eq(index).is_none())
                .map(|(_, &triangle)| triangle),
        );
        corners.extend(mesh.strands.iter().map(|&[a, b]| [a, b, b]));
        notes.clear();
        notes.resize(mesh.vertices, UNSET);
        corners.as_flattened().iter().for_each(|&vertex| notes[vertex as usize] = 0);
        corners.extend(
            (0..).zip(&*notes).filter(|&(_, &note)| note == UNSET).map(|(vertex, _)| [vertex; 3]),
        );
    }

    /// Builds the tree, and lists the primitives in its order.
    fn arrange(&mut self, points: &[Point]) {
        let Self { corners, grower, buckets, items, links, runs, triangles, .. } = self;
        grower.group(corners, points, buckets);
        let members = |cluster: u32| {
            let start = cluster.checked_sub(1).map_or(0, |before| grower.ends[before as usize]);
            &grower.members[start as usize..grower.ends[cluster as usize] as usize]
        };
        items.clear();
        items.extend((0..grower.ends.len() as u32).map(|cluster| {
            let vertices = members(cluster).iter().flat_map(|&index| corners[index as usize]);
            Item::of(vertices.map(|vertex| &points[vertex as usize]), cluster)
        }));
        triangles.reserve(corners.len());
        build_tree(items, 1, links, &mut |items| {
            let first = triangles.len();
            triangles.extend_from_slice(members(items[0].index()));
            runs.push(first..triangles.len());
            Some(Slot::Leaf(runs.len() as u32 - 1))
        });
    }

    /// Numbers the vertices as they first come up, and gives each to the primitive where it does.
    fn renumber(&mut self, mesh: Source<'_>) {
        let Self { corners, primitives, triangles, order, notes, repeats, .. } = self;
        notes.fill(UNSET);
        order.resize(mesh.vertices + 1, 0);
        let (faces, mut count) = (mesh.triangles.len() - repeats.len(), 0);
        primitives.clear();
        primitives.extend(triangles.iter().map(|&index| {
            let mut primitive =
                Primitive([0, 0, 0, if (index as usize) < faces { Primitive::FACE } else { 0 }]);
            for (k, vertex) in corners[index as usize].into_iter().enumerate() {
                let packed = notes[vertex as usize].min(count);
                (notes[vertex as usize], order[count as usize], primitive.0[k]) =
                    (packed, vertex, packed);
                primitive.0[3] |= u32::from(packed == count) << k;
                count += u32::from(packed == count);
            }
            primitive
        }));
        order.pop();

        // A face's index in the mesh counts the repeats before it too.
        if !repeats.is_empty() {
            let kept_before: Vec<u32> =
                (0..).zip(&*repeats).map(|(skipped, &[_, repeat])| repeat - skipped).collect();
            triangles.iter_mut().for_each(|index| {
                *index += kept_before.partition_point(|&kept| kept <= *index) as u32
            });
            repeats.sort_unstable();
        }
    }

    /// Gives each edge to the first primitive that has it. An edge joins two different vertices.
    fn assign_edges(&mut self, vertices: usize) {
        let Self { primitives, notes, buckets, .. } = self;
        buckets.fill(vertices, primitives.len(), |index| {
            let [a, b, c] = primitives[index as usize].vertices();
            [(a.min(b), 4 * index), (b.min(c), 4 * index + 1), (c.min(a), 4 * index + 2)]
        });
        notes.fill(UNSET);
        for &mut edge in buckets.all() {
            let (primitive, k) = (&mut primitives[edge as usize / 4], edge as usize % 4);
            let (from, to) = (primitive.0[k], primitive.0[Primitive::next(k)]);
            let is_new =
                std::mem::replace(&mut notes[from.max(to) as usize], from.min(to)) != from.min(to);
            primitive.0[3] |= u32::from(is_new & (from != to)) << (3 + k);
        }
    }
}
