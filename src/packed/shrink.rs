//! The thickness of each pair, where that is not just its vertices'.

use super::PackedWorld;
use untunnel_kernels::internal::math::{Kind, Track};
use untunnel_kernels::internal::narrow::{distances, thickness_of};

/// Pairs whose tracks are copied at a time.
const CHUNK: usize = 16;

impl PackedWorld {
    /// Calls `test` on runs of these pairs with the index of a run's first, tracks that have each pair's own
    /// thickness, and each pair's indices into those.
    #[inline]
    pub(crate) fn with_tracks(
        &self,
        kind: Kind,
        corners: &[[u32; 4]],
        mut test: impl FnMut(usize, &[Track], &[[u32; 4]]),
    ) {
        if self.rules.has_shrinking && corners.iter().any(|&corners| self.shrinks(corners)) {
            self.with_shrunk_tracks(kind, corners, &mut test)
        } else {
            test(0, &self.vertices.tracks, corners)
        }
    }

    fn shrinks(&self, corners: [u32; 4]) -> bool {
        let [body, other] = self.bodies_of(corners);
        body == other && self.bodies[body].collider.shrink_at_rest
    }

    #[inline(never)]
    fn with_shrunk_tracks(
        &self,
        kind: Kind,
        corners: &[[u32; 4]],
        test: &mut impl FnMut(usize, &[Track], &[[u32; 4]]),
    ) {
        let places: [[u32; 4]; CHUNK] =
            std::array::from_fn(|pair| [0, 1, 2, 3].map(|k| 4 * pair as u32 + k));
        let (mut tracks, mut at_rest) = ([[Track::default(); 4]; CHUNK], [0.0; CHUNK]);
        for (first, chunk) in (0..).step_by(CHUNK).zip(corners.chunks(CHUNK)) {
            let places = &places[..chunk.len()];
            for (tracks, corners) in tracks.iter_mut().zip(chunk) {
                *tracks = corners.map(|vertex| self.rest_track(vertex));
            }
            distances(self.isa(), kind, tracks.as_flattened(), places, &mut at_rest);
            for ((tracks, &corners), at_rest) in tracks.iter_mut().zip(chunk).zip(at_rest) {
                *tracks = corners.map(|vertex| self.vertices.tracks[vertex as usize]);
                if self.shrinks(corners) && 0.5 * at_rest < thickness_of(kind, tracks) {
                    *tracks = tracks.map(|track| track.with_radius(0.25 * at_rest));
                }
            }
            test(first, tracks.as_flattened(), places);
        }
    }
}
