//! Turns a mesh into primitives: in tree order, with vertices renumbered to match, and with each
//! vertex and edge assigned to one of them.

use crate::features::Primitive;
use crate::frame::Point;
use crate::tree::{Item, Link, Slot, build_tree};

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
    /// A whole number of leaves.
    pub primitives: Vec<Primitive>,
    /// For each primitive that is a face, its index among the mesh's triangles.
    pub triangles: Vec<u32>,
    /// For each packed vertex, its index in the mesh.
    pub order: Vec<u32>,
    /// The tree, root first.
    pub links: Vec<Link>,
    /// Triangles on the same vertices as an earlier one, which alone is packed: (earlier, repeat),
    /// in ascending order.
    pub repeats: Vec<[u32; 2]>,
    items: Vec<Item>,
    /// A number for each vertex.
    notes: Vec<u32>,
    buckets: Buckets,
}

/// Values grouped by vertex, with a counting sort.
#[derive(Default)]
struct Buckets {
    ends: Vec<u32>,
    values: Vec<u32>,
}

impl Buckets {
    fn fill(&mut self, vertices: usize, entries: impl Iterator<Item = (u32, u32)> + Clone) {
        self.ends.clear();
        self.ends.resize(vertices, 0);
        entries.clone().for_each(|(vertex, _)| self.ends[vertex as usize] += 1);
        let mut total = 0;
        for end in &mut self.ends {
            total += std::mem::replace(end, total);
        }
        self.values.clear();
        self.values.resize(total as usize, 0);
        entries.for_each(|(vertex, value)| {
            self.values[self.ends[vertex as usize] as usize] = value;
            self.ends[vertex as usize] += 1;
        });
    }

    fn each(&mut self, mut visit: impl FnMut(u32, &mut [u32])) {
        let mut start = 0;
        for (vertex, &end) in self.ends.iter().enumerate() {
            visit(vertex as u32, &mut self.values[start..end as usize]);
            start = end as usize;
        }
    }
}

impl Source<'_> {
    /// Triangles come first, then strands, then one particle for each vertex.
    #[inline]
    fn corners(&self, index: u32) -> [u32; 3] {
        let index = index as usize;
        let Some(index) = index.checked_sub(self.triangles.len()) else {
            return self.triangles[index];
        };
        match self.strands.get(index) {
            Some(&[a, b]) => [a, b, b],
            None => [(index - self.strands.len()) as u32; 3],
        }
    }
}

impl Packer {
    /// Packs a mesh. With `points`, one for each vertex, it builds a tree; without, the primitives keep
    /// the mesh's order.
    pub fn pack(&mut self, mesh: Source<'_>, points: Option<&[Point]>) {
        self.list(mesh);
        let Self { items, primitives, triangles, links, order, notes, .. } = self;
        primitives.clear();
        triangles.clear();
        links.clear();
        order.clear();
        notes.fill(UNSET);
        let mut leaf = |items: &[Item]| {
            for item in items {
                let is_face = (item.index() as usize) < mesh.triangles.len();
                let mut primitive = Primitive([0, 0, 0, if is_face { Primitive::FACE } else { 0 }]);
                for (k, vertex) in mesh.corners(item.index()).into_iter().enumerate() {
                    let packed = &mut notes[vertex as usize];
                    if *packed == UNSET {
                        *packed = order.len() as u32;
                        order.push(vertex);
                        primitive.0[3] |= 1 << k;
                    }
                    primitive.0[k] = *packed;
                }
                primitives.push(primitive);
                triangles.push(item.index());
            }
            primitives.resize(primitives.len().next_multiple_of(4), Primitive::NONE);
            triangles.resize(primitives.len(), UNSET);
            Slot::Leaf(primitives.len() as u32 / 4 - 1)
        };
        if let Some(points) = points {
            for item in &mut *items {
                let [a, b, c] = mesh.corners(item.index()).map(|vertex| &points[vertex as usize].0);
                let low = |k: usize| a[k].min(b[k]).min(c[k]);
                let high = |k: usize| a[k].max(b[k]).max(c[k]);
                let size = (0..3).map(|k| high(k) - low(k)).fold(0.0, f32::max);
                *item = Item::new(
                    std::array::from_fn(|k| 0.5 * (low(k) + high(k))),
                    size,
                    item.index(),
                );
            }
            build_tree(items, 4, links, &mut leaf);
        } else {
            items.chunks(4).for_each(|items| _ = leaf(items));
        }
        self.assign_edges(mesh.vertices);
    }

    /// Lists the distinct triangles, the strands, and the vertices that are in neither.
    fn list(&mut self, mesh: Source<'_>) {
        let Self { items, notes, buckets, repeats, .. } = self;
        let sorted = |index: u32| {
            let [a, b, c] = mesh.triangles[index as usize];
            [a.min(b).min(c), a.min(b).max(a.max(b).min(c)), a.max(b).max(c)]
        };
        let triangles = 0..mesh.triangles.len() as u32;
        buckets.fill(mesh.vertices, triangles.clone().map(|index| (sorted(index)[0], index)));
        repeats.clear();
        buckets.each(|_, around| {
            around.sort_unstable_by_key(|&index| (sorted(index), index));
            for same in around.chunk_by(|&a, &b| sorted(a) == sorted(b)) {
                repeats.extend(same[1..].iter().map(|&repeat| [same[0], repeat]));
            }
        });

        repeats.sort_unstable_by_key(|&[_, repeat]| repeat);
        let mut skipped = repeats.iter().map(|&[_, repeat]| repeat).peekable();
        let distinct = triangles.filter(|index| skipped.next_if_eq(index).is_none());
        let particles = (mesh.triangles.len() + mesh.strands.len()) as u32;
        let strands = mesh.triangles.len() as u32..particles;
        notes.clear();
        notes.resize(mesh.vertices, UNSET);
        for &vertex in mesh.triangles.as_flattened().iter().chain(mesh.strands.as_flattened()) {
            notes[vertex as usize] = 0;
        }
        let lone =
            (particles..).zip(&*notes).filter(|&(_, &note)| note == UNSET).map(|(index, _)| index);
        items.clear();
        items.extend(
            distinct.chain(strands).chain(lone).map(|index| Item::new([0.0; 6], 0.0, index)),
        );
        repeats.sort_unstable();
    }

    /// Gives each edge to the first primitive that has it. An edge joins two different vertices.
    fn assign_edges(&mut self, vertices: usize) {
        let Self { primitives, notes, buckets, .. } = self;
        let ends = |primitive: &Primitive, k: usize| {
            let (a, b) = (primitive.0[k], primitive.0[(k + 1) % 3]);
            (a.min(b), a.max(b))
        };
        let edges = primitives.iter().zip(0..).flat_map(|(primitive, index)| {
            [0, 1, 2].map(|k| (ends(primitive, k).0, 4 * index + k as u32))
        });
        buckets.fill(vertices.max(1), edges);
        notes.fill(UNSET);
        buckets.each(|low, edges| {
            for &mut edge in edges {
                let (primitive, k) = (&mut primitives[edge as usize / 4], edge as usize % 4);
                let high = ends(primitive, k).1;
                let is_new = std::mem::replace(&mut notes[high as usize], low) != low;
                primitive.0[3] |= u32::from(is_new & (high != low)) << (3 + k);
            }
        });
    }
}
