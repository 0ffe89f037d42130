//! A session as plain data.

use super::Session;
use super::cache::Cached;
use super::forecast::Forecast;
use super::line_search::LineSearch;
use super::paths::Paths;
use super::policy::Policy;
use crate::packed::PackedWorld;
use crate::threading::{get_mut, lock};
use rkyv::{Archive, Deserialize, Serialize};
use untunnel_kernels::internal::math::{Kind, Point};

#[derive(Archive, Serialize, Deserialize, Default)]
pub(in crate::broad) struct SavedSession {
    forecast: Option<Forecast>,
    has_dangling: bool,
    is_intact: bool,
    commits: u32,
    /// Its `revision` is 1 if that is the packed world's.
    policy: Policy,
    line: LineSearch,
    /// The cached pairs, [packed](pack).
    pairs: Vec<u8>,
    /// Seven numbers for each predicted path, and for each vertex the search that last set its path.
    predicted: Vec<f32>,
    renewed: Vec<u8>,
}

impl Session {
    pub(in crate::broad) fn save(&self, packed: &PackedWorld, saved: &mut SavedSession) {
        let mut policy = self.policy.clone();
        policy.revision = u64::from(policy.revision == packed.revision);
        let mut pairs = std::mem::take(&mut saved.pairs);
        pack(&lock(&self.cache.pairs), &mut pairs);
        let &Self { forecast, is_intact, commits, .. } = self;
        let (has_dangling, line) = (self.dangling > 0, self.line.clone());
        let (mut predicted, mut renewed) =
            (std::mem::take(&mut saved.predicted), std::mem::take(&mut saved.renewed));
        predicted.clear();
        renewed.clear();
        if forecast.is_some() {
            predicted.extend(self.paths.predicted.iter().flat_map(|path| &path.0[..7]));
            renewed.extend_from_slice(&self.paths.renewed);
        }
        *saved = SavedSession {
            forecast,
            has_dangling,
            is_intact,
            commits,
            policy,
            line,
            pairs,
            predicted,
            renewed,
        };
    }

    pub(in crate::broad) fn load(packed: &PackedWorld, saved: SavedSession) -> Option<Self> {
        let SavedSession {
            forecast,
            has_dangling,
            is_intact,
            commits,
            mut policy,
            line,
            pairs,
            predicted,
            renewed,
        } = saved;
        policy.revision = if policy.revision == 1 { packed.revision } else { u64::MAX };
        let dangling = has_dangling.into();
        let mut session =
            Self { forecast, dangling, is_intact, commits, policy, line, ..Self::default() };
        if let Some(forecast) = forecast {
            let pairs = unpack(&pairs)?;
            let exists =
                |feature: u32| feature % 4 < 3 && (feature as usize / 4) < packed.primitives.len();
            let is_alive = |feature: u32| {
                packed.bodies[packed.primitives[feature as usize / 4].body()].is_alive
            };
            let mut features = pairs.iter().flat_map(|cached| cached.pair);
            let paths = predicted
                .as_chunks()
                .0
                .iter()
                .map(|&[a, b, c, d, e, f, pad]| Point([a, b, c, d, e, f, pad, 0.0]));
            session.paths.predicted = paths.collect();
            session.paths.renewed = renewed;
            let Paths { predicted, renewed, .. } = &session.paths;
            (forecast.is_possible()
                && predicted.iter().all(Point::is_possible_path)
                && features.clone().all(exists))
            .then_some(())?;
            // An edit has made holes, and the session is about to end.
            session.is_intact &= features.all(is_alive)
                && predicted.len() == Paths::count(packed)
                && renewed.len() == packed.vertices.order.len();
            *get_mut(&mut session.cache.pairs) = pairs;
        }
        Some(session)
    }
}

/// Pairs come cluster by cluster, so each is written by how it differs from the one before. A first byte has the
/// kind, whether the frames follow, whether the search does, and two bits for the length of each feature's difference.
fn pack(pairs: &[Cached], bytes: &mut Vec<u8>) {
    bytes.clear();
    let mut last = FIRST;
    for &cached in pairs {
        let (has_frames, has_search) = (cached.frames != last.frames, cached.search != last.search);
        let (mut own, mut end) = ([0; 12], 1);
        own[0] = cached.kind as u8 | u8::from(has_frames) << 1 | u8::from(has_search) << 2;
        for k in 0..2 {
            let difference = cached.pair[k].wrapping_sub(last.pair[k]) as i32;
            let folded = (difference << 1 ^ difference >> 31) as u32;
            let length = [0, 1, 2, 3, 3][(32 - folded.leading_zeros()).div_ceil(8) as usize];
            own[end..end + 4].copy_from_slice(&folded.to_le_bytes());
            (own[0], end) = (own[0] | length << (3 + 2 * k), end + LENGTHS[usize::from(length)]);
        }
        own[end..end + 2].copy_from_slice(&cached.frames);
        end += 2 * usize::from(has_frames);
        own[end] = cached.search;
        bytes.extend_from_slice(&own);
        bytes.truncate(bytes.len() - own.len() + end + usize::from(has_search));
        last = cached;
    }
}

const FIRST: Cached = Cached { pair: [0; 2], kind: Kind::VertexFace, frames: [0; 2], search: 0 };
const LENGTHS: [usize; 4] = [0, 1, 2, 4];

fn unpack(mut bytes: &[u8]) -> Option<Vec<Cached>> {
    let (mut pairs, mut cached) = (Vec::new(), FIRST);
    while let Some(&flags) = bytes.split_off_first() {
        cached.kind = Kind::BOTH[usize::from(flags & 1)];
        for (k, feature) in cached.pair.iter_mut().enumerate() {
            let own = bytes.split_off(..LENGTHS[usize::from(flags >> (3 + 2 * k) & 3)])?;
            let folded = own.iter().rev().fold(0, |bits, &byte| bits << 8 | u32::from(byte));
            *feature = feature.wrapping_add(folded >> 1 ^ (folded & 1).wrapping_neg());
        }
        if flags & 2 != 0 {
            cached.frames = bytes.split_off(..2)?.try_into().ok()?;
        }
        if flags & 4 != 0 {
            cached.search = *bytes.split_off_first()?;
        }
        pairs.push(cached);
    }
    Some(pairs)
}
