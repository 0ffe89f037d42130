use crate::packed::PackedWorld;

/// The triangles and strands around each vertex of the packed world.
#[derive(Default)]
pub(super) struct Adjacency {
    /// Where each vertex's run of `primitives` starts, and then their total.
    starts: Vec<u32>,
    primitives: Vec<u32>,
    /// The packed world's revision when it was built.
    revision: u64,
}

impl Adjacency {
    /// Builds it again, with a counting sort, if bodies have been packed since.
    pub(super) fn update(&mut self, packed: &PackedWorld) {
        if std::mem::replace(&mut self.revision, packed.revision) == packed.revision {
            return;
        }
        let Self { starts, primitives, .. } = self;
        let uses = || {
            packed.primitives.iter().enumerate().flat_map(|(index, primitive)| {
                let [a, b, c] = primitive.vertices();
                let distinct = [Some(a), (b != a).then_some(b), (c != a && c != b).then_some(c)];
                distinct.into_iter().flatten().map(move |vertex| (vertex as usize, index as u32))
            })
        };
        starts.clear();
        starts.resize(packed.vertices.order.len() + 2, 0);
        uses().for_each(|(vertex, _)| starts[vertex + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        primitives.resize(starts[starts.len() - 1] as usize, 0);
        uses().for_each(|(vertex, index)| {
            primitives[starts[vertex + 1] as usize] = index;
            starts[vertex + 1] += 1;
        });
    }

    pub(super) fn around(&self, vertex: u32) -> &[u32] {
        &self.primitives
            [self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }

    /// The third corner of each face on an edge, with the face.
    pub(super) fn wings(
        &self,
        packed: &PackedWorld,
        [a, b]: [u32; 2],
    ) -> impl Iterator<Item = (u32, u32)> {
        let fewer = std::cmp::min_by_key(self.around(a), self.around(b), |around| around.len());
        fewer.iter().filter_map(move |&index| {
            let corners = packed.primitives[index as usize].vertices();
            let third = corners.into_iter().find(|&corner| corner != a && corner != b)?;
            (corners.contains(&a) && corners.contains(&b)).then_some((third, index))
        })
    }
}
