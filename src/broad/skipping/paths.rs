//! The columns that only a session needs.

use super::forecast::Forecast;
use crate::packed::{Marks, PackedWorld, Runs, resize_column};
use crate::threading::{AtomicUsize, Ordering::Relaxed};
use untunnel_jobs::{Context, Stopped};
use untunnel_kernels::internal::math::Point;

#[derive(Default)]
pub(super) struct Paths {
    /// The predicted path of each vertex of the dynamic bodies, end to end, and the search of the session that last set it.
    pub(super) predicted: Vec<Point>,
    renewed: Vec<u8>,
    /// For each body, where its paths begin.
    starts: Vec<usize>,
    runs: Runs<512>,
    /// The same searches by the vertices' rows. Those that a cache has yet to cover count as marked.
    pub(super) marks: Marks,
}

impl Paths {
    pub(super) fn count(packed: &PackedWorld) -> usize {
        packed.dynamic().map(|(_, body)| body.vertex_count()).sum()
    }

    /// Makes room for the paths of a new session.
    fn begin(&mut self, packed: &PackedWorld) {
        self.runs.clear();
        self.starts.resize(packed.bodies.len(), 0);
        let mut count = 0;
        for (index, body) in packed.dynamic() {
            self.starts[index] = count;
            self.runs.push(index, count..count + body.vertex_count());
            count += body.vertex_count();
        }
        resize_column(&mut self.predicted, count, Point::default());
        resize_column(&mut self.renewed, count, 0);
        self.marks.reset(packed, packed.dynamic().map(|(_, body)| body));
    }

    /// Gives a path to each vertex that has none that holds it, and returns how many were dangling.
    pub(super) fn predict(
        &mut self,
        packed: &PackedWorld,
        forecast: Forecast,
        context: &Context<'_>,
    ) -> Result<usize, Stopped> {
        if forecast.is_first() {
            self.begin(packed);
        }
        let (scale, dangling) =
            (packed.space.expect("the sync chose a space").scale, AtomicUsize::new(0));
        let columns = (&mut self.predicted[..], &mut self.renewed[..]);
        self.runs.for_each(columns, context, |index, rows, (predicted, renewed)| {
            let body = &packed.bodies[index];
            let points =
                &packed.vertices.points[body.vertices.start + rows.start - self.starts[index]..];
            if let count @ 1.. = forecast.apply(
                (body.edge_length, scale, packed.view.motion),
                points,
                predicted,
                renewed,
            ) {
                dangling.fetch_add(count, Relaxed);
            }
        })?;
        Ok(dangling.load(Relaxed))
    }

    /// Marks the vertices that got a new path in this search or a later one.
    pub(super) fn mark_vertices(&mut self, packed: &PackedWorld, search: u8) {
        self.marks.number = search;
        self.marks.cover(packed);
        for (index, body) in packed.dynamic() {
            self.marks.vertices[body.vertices.clone()]
                .copy_from_slice(&self.renewed[self.starts[index]..][..body.vertex_count()]);
        }
    }

    /// Appends seven numbers for each path, and the search that last set it.
    #[cfg(feature = "record")]
    pub(super) fn save(&self, predicted: &mut Vec<f32>, renewed: &mut Vec<u8>) {
        predicted.extend(self.predicted.iter().flat_map(|path| &path.0[..7]));
        renewed.extend_from_slice(&self.renewed);
    }

    /// Says whether those are possible paths for the dynamic bodies.
    #[cfg(feature = "record")]
    pub(super) fn load(&mut self, packed: &PackedWorld, predicted: &[f32], renewed: &[u8]) -> bool {
        self.begin(packed);
        if predicted.len() != 7 * self.predicted.len() || renewed.len() != self.renewed.len() {
            return false;
        }
        for (path, numbers) in self.predicted.iter_mut().zip(predicted.chunks(7)) {
            path.0[..7].copy_from_slice(numbers);
        }
        self.renewed.copy_from_slice(renewed);
        self.mark_vertices(packed, 0);
        self.predicted.iter().all(Point::is_possible_path)
    }
}
