//! The payloads of format version 1. Changing any type here changes the format.

use crate::{BroadPhase, Collider, Kind, Pair, Settings};
use rkyv::with::AsVec;
use rkyv::{Archive, Deserialize, Serialize};

/// Entity ids from here on are refused: a replay needs memory for every id below the highest.
pub(super) const ENTITY_IDS: u32 = 1 << 25;

/// A chunk's payload, and the tag that marks it.
pub(super) trait Payload: Archive {
    const TAG: [u8; 4];
}

macro_rules! tags {
    ($($type:ty: $tag:literal),+) => {$(impl Payload for $type { const TAG: [u8; 4] = *$tag; })+};
}

tags!(Positions<'_>: b"POSN", Mesh<'_>: b"TOPO", Cache: b"CACH", Step: b"EDIT", Contacts<'_>: b"HITS");

#[derive(Archive, Serialize)]
pub(super) struct Positions<'a> {
    /// The coordinates, if f32 holds them all exactly.
    #[rkyv(with = AsVec)]
    pub(super) singles: &'a [f32],
    /// The coordinates otherwise.
    #[rkyv(with = AsVec)]
    pub(super) doubles: &'a [f64],
}

#[derive(Archive, Serialize)]
pub(super) struct Mesh<'a> {
    #[rkyv(with = AsVec)]
    pub(super) triangles: &'a [u32],
    #[rkyv(with = AsVec)]
    pub(super) strands: &'a [u32],
}

/// A body. Its large columns are the offsets of chunks, in this step or an earlier one.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Default)]
pub(super) struct Body {
    pub(super) entity: u64,
    /// 0 for none.
    pub(super) topology: u64,
    /// Rest, start and end.
    pub(super) positions: [u64; 3],
    pub(super) thickness: f64,
    pub(super) groups: u32,
    pub(super) mask: u32,
    pub(super) is_static: bool,
    pub(super) self_collision: bool,
    pub(super) ignore_rest_contacts: bool,
    /// Whether it was teleported or replaced since the last step.
    pub(super) has_jumped: bool,
}

impl Body {
    pub(super) fn with_collider(self, collider: Collider) -> Self {
        let Collider { is_static, self_collision, thickness, ignore_rest_contacts, groups, mask } =
            collider;
        Self { thickness, groups, mask, is_static, self_collision, ignore_rest_contacts, ..self }
    }

    pub(super) fn collider(&self) -> Collider {
        let Self {
            thickness, groups, mask, is_static, self_collision, ignore_rest_contacts, ..
        } = *self;
        Collider { is_static, self_collision, thickness, ignore_rest_contacts, groups, mask }
    }
}

/// All that is needed to start at this step.
#[derive(Archive, Serialize, Deserialize)]
pub(super) struct Cache {
    pub(super) title: String,
    pub(super) bodies: Vec<Body>,
    /// The previous step's contacts, [packed](super::packing) with this step's ranks.
    pub(super) history: Vec<u8>,
}

/// What the commits since the last recorded step did to the history.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Default, PartialEq)]
pub(super) enum Carry {
    #[default]
    Kept,
    /// The last recorded step's contacts became the history.
    Advanced,
    Cleared,
}

/// A pair that the host's filter refused: the entity ids, 1 for edge-edge, and the vertices.
pub(super) type Veto = [u32; 7];

pub(super) fn veto(pair: &Pair) -> Veto {
    let ([first, second], [a, b, c, d]) = (pair.entities, pair.vertices);
    [first.id(), second.id(), (pair.kind == Kind::EdgeEdge).into(), a, b, c, d]
}

const BROAD_PHASES: [BroadPhase; 4] =
    [BroadPhase::Auto, BroadPhase::Bvh, BroadPhase::Hash, BroadPhase::Gpu];

#[derive(Archive, Serialize, Deserialize)]
pub(super) struct Options {
    thickness_scale: f64,
    max_contacts: u64,
    broad_phase: u8,
    approximate_bsc: bool,
    approximate_normal_test: bool,
}

impl Options {
    pub(super) fn of(settings: &Settings) -> Self {
        Self {
            thickness_scale: settings.thickness_scale,
            max_contacts: settings.max_contacts as u64,
            broad_phase: BROAD_PHASES
                .iter()
                .position(|&phase| phase == settings.broad_phase)
                .unwrap_or(0) as u8,
            approximate_bsc: settings.approximate_bsc,
            approximate_normal_test: settings.approximate_normal_test,
        }
    }

    /// The recorded settings, on a CPU.
    pub(super) fn settings(&self) -> Settings {
        Settings::new()
            .with_thickness_scale(self.thickness_scale)
            .with_max_contacts(self.max_contacts.try_into().unwrap_or(usize::MAX))
            .with_broad_phase(
                BROAD_PHASES[..3].get(usize::from(self.broad_phase)).copied().unwrap_or_default(),
            )
            .with_approximate_bsc(self.approximate_bsc)
            .with_approximate_normal_test(self.approximate_normal_test)
    }
}

#[derive(Archive, Serialize, Deserialize)]
pub(super) struct Step {
    pub(super) options: Options,
    pub(super) carry: Carry,
    pub(super) removed: Vec<u64>,
    pub(super) changed: Vec<Body>,
    /// Ascending.
    pub(super) vetoes: Vec<Veto>,
    pub(super) only_earliest: bool,
    /// The answer, if that was all that was asked.
    pub(super) earliest: Option<f64>,
    /// Each stage's name, and the nanoseconds that it took.
    pub(super) stages: Vec<(String, u64)>,
}

#[derive(Archive, Serialize)]
pub(super) struct Contacts<'a> {
    /// [Packed](super::packing).
    #[rkyv(with = AsVec)]
    pub(super) bytes: &'a [u8],
}
