//! The payloads of format version 2. Changing any type here changes the format.

use crate::{BroadPhase, Collider, Pair, Settings};
use rkyv::with::AsVec;
use rkyv::{Archive, Deserialize, Serialize};

pub(crate) const VERSION: u32 = 2;

/// Entity ids from here on are refused: a replay needs memory for every id below the highest.
pub(crate) const ENTITY_IDS: u32 = 1 << 25;

/// A chunk's payload, and the tag that marks it.
pub(crate) trait Payload: Archive {
    const TAG: [u8; 4];
}

macro_rules! tags {
    ($($type:ty: $tag:literal),+) => {$(impl Payload for $type { const TAG: [u8; 4] = *$tag; })+};
}

tags!(Positions<'_>: b"POSN", Mesh<'_>: b"TOPO", Cache: b"CACH", Thicknesses<'_>: b"THCK", Step: b"EDIT", Contacts<'_>: b"HITS");

#[derive(Archive, Serialize)]
pub(crate) struct Positions<'a> {
    /// The coordinates, if f32 holds them all exactly.
    #[rkyv(with = AsVec)]
    pub(crate) singles: &'a [f32],
    /// The coordinates otherwise.
    #[rkyv(with = AsVec)]
    pub(crate) doubles: &'a [f64],
}

#[derive(Archive, Serialize)]
pub(crate) struct Mesh<'a> {
    #[rkyv(with = AsVec)]
    pub(crate) triangles: &'a [u32],
    #[rkyv(with = AsVec)]
    pub(crate) strands: &'a [u32],
}

#[derive(Archive, Serialize)]
pub(crate) struct Thicknesses<'a> {
    #[rkyv(with = AsVec)]
    pub(crate) values: &'a [f64],
}

/// A body. Its large columns are the offsets of chunks, in this step or an earlier one.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Default)]
pub(crate) struct Body {
    pub(crate) entity: u64,
    /// 0 for none.
    pub(crate) topology: u64,
    /// Rest, start and end.
    pub(crate) positions: [u64; 3],
    /// Those of its vertices, or 0 for none.
    pub(crate) thicknesses: u64,
    pub(crate) thickness: f64,
    pub(crate) groups: u32,
    pub(crate) mask: u32,
    pub(crate) is_static: bool,
    pub(crate) self_collision: bool,
    pub(crate) ignore_rest_contacts: bool,
    pub(crate) shrink_at_rest: bool,
    pub(crate) particle_contacts: bool,
    pub(crate) ignore_loose_vertices: bool,
    /// Whether it was teleported or replaced since the last step.
    pub(crate) has_jumped: bool,
}

impl Body {
    pub(crate) fn with_collider(self, collider: Collider) -> Self {
        let Collider {
            is_static,
            self_collision,
            thickness,
            ignore_rest_contacts,
            groups,
            mask,
            shrink_at_rest,
            particle_contacts,
            ignore_loose_vertices,
        } = collider;
        Self {
            thickness,
            groups,
            mask,
            is_static,
            self_collision,
            ignore_rest_contacts,
            shrink_at_rest,
            particle_contacts,
            ignore_loose_vertices,
            ..self
        }
    }

    pub(crate) fn collider(&self) -> Collider {
        Collider::new()
            .with_static(self.is_static)
            .with_self_collision(self.self_collision)
            .with_thickness(self.thickness)
            .with_ignore_rest_contacts(self.ignore_rest_contacts)
            .with_groups(self.groups, self.mask)
            .with_shrink_at_rest(self.shrink_at_rest)
            .with_particle_contacts(self.particle_contacts)
            .with_ignore_loose_vertices(self.ignore_loose_vertices)
    }
}

/// A keyframe: all that a replay needs to start at this step.
#[derive(Archive, Serialize, Deserialize)]
pub(crate) struct Cache {
    pub(crate) title: String,
    pub(crate) bodies: Vec<Body>,
    /// The previous step's contacts, [packed](super::packing) with this step's ranks.
    pub(crate) history: Vec<u8>,
    /// The oblique normals among them, each with its contact's key.
    pub(crate) normals: Vec<([u32; 4], [f64; 3])>,
}

/// What the commits since the last recorded step did to the history.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Default, PartialEq)]
pub(crate) enum Carry {
    #[default]
    Kept,
    /// The last recorded step's contacts became the history.
    Advanced,
    Cleared,
}

/// A pair that the host's filter refused: the entity ids, the kind from 0 in the order vf, ee, vv, ve, and the
/// vertices.
pub(crate) type Veto = [u32; 7];

pub(crate) fn veto(pair: &Pair) -> Veto {
    let ([first, second], [a, b, c, d]) = (pair.entities, pair.vertices);
    [first.id(), second.id(), pair.kind as u32, a, b, c, d]
}

const BROAD_PHASES: [BroadPhase; 4] =
    [BroadPhase::Auto, BroadPhase::Bvh, BroadPhase::Hash, BroadPhase::Gpu];

#[derive(Archive, Serialize, Deserialize)]
pub(crate) struct Options {
    thickness_scale: f64,
    max_contacts: u64,
    broad_phase: u8,
    approximate_bsc: bool,
    approximate_normal_test: bool,
}

impl Options {
    pub(crate) fn of(settings: &Settings) -> Self {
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
    pub(crate) fn settings(&self) -> Settings {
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

/// A query and its arguments.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, PartialEq)]
pub(crate) enum Question {
    Contacts,
    Earliest,
    SafeStep { share: f64 },
    Near { distance: f64, at_end: bool, local_minima: bool },
    Clearance { distance: f64, at_end: bool },
    Closest { entities: [u64; 2] },
    Overlaps,
}

/// Enough of an answer to tell whether another is the same. Contacts are kept whole, and have none.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Default, PartialEq)]
pub(crate) struct Digest {
    /// The earliest time, or the safe step.
    pub(crate) time: Option<f64>,
    /// How many results there are, and the CRC-32 of their words.
    pub(crate) count: u64,
    pub(crate) checksum: u32,
}

#[derive(Archive, Serialize, Deserialize)]
pub(crate) struct Step {
    pub(crate) options: Options,
    pub(crate) carry: Carry,
    pub(crate) removed: Vec<u64>,
    pub(crate) changed: Vec<Body>,
    /// Ascending.
    pub(crate) vetoes: Vec<Veto>,
    pub(crate) question: Question,
    pub(crate) digest: Digest,
    /// Each stage's name, and the nanoseconds that it took.
    pub(crate) stages: Vec<(String, u64)>,
}

#[derive(Archive, Serialize)]
pub(crate) struct Contacts<'a> {
    /// [Packed](super::packing).
    #[rkyv(with = AsVec)]
    pub(crate) bytes: &'a [u8],
}
