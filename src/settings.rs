use untunnel_kernels::internal::simd::Isa;

/// How a [`Detector`](crate::Detector) works. Only the thickness scale and the fields named
/// approximate can change its contacts.
///
/// ```
/// use untunnel::{BroadPhase, Detector, Settings};
///
/// let mut detector = Detector::with_settings(Settings::new().with_broad_phase(BroadPhase::Hash));
/// detector.settings_mut().max_contacts = 100_000;
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Settings {
    /// How close pairs are found.
    pub broad_phase: BroadPhase,
    /// Whether what one query finds of close pairs is used to shorten the next.
    pub skip_frames: SkipFrames,
    /// The widest instructions to use.
    pub simd: Simd,
    /// Multiplies every body's thickness. A solver can set 0 to ask only for true crossings.
    pub thickness_scale: f64,
    /// A query that finds more contacts, near pairs or intersections than this fails. The default, five million,
    /// takes about 1.5 GB.
    pub max_contacts: usize,
    /// Uses BSC-float, which can miss or invent a contact when a pair is nearly degenerate.
    pub approximate_bsc: bool,
    /// Has the hash skip neighbouring triangles that are not folded onto each other, which can miss
    /// contacts. The other broad phases ignore it. No frames are skipped with it.
    pub approximate_normal_test: bool,
    /// The share of the time until a pair reaches its floor that a [safe step](crate::Detector::safe_step)
    /// takes. It is above 0 and below 1, and 0.8 by default.
    pub safe_share: f64,
    /// How near a [safe step](crate::Detector::safe_step) lets a pair come.
    pub safe_floor: SafeFloor,
}

impl Settings {
    /// Exact, with every choice left to the detector.
    pub const fn new() -> Self {
        Self {
            broad_phase: BroadPhase::Auto,
            skip_frames: SkipFrames::Auto,
            simd: Simd::Auto,
            thickness_scale: 1.0,
            max_contacts: 5_000_000,
            approximate_bsc: false,
            approximate_normal_test: false,
            safe_share: 0.8,
            safe_floor: SafeFloor::Thickness,
        }
    }

    /// Sets [`broad_phase`](Self::broad_phase).
    pub const fn with_broad_phase(self, broad_phase: BroadPhase) -> Self {
        Self { broad_phase, ..self }
    }

    /// Sets [`skip_frames`](Self::skip_frames).
    pub const fn with_skip_frames(self, skip_frames: SkipFrames) -> Self {
        Self { skip_frames, ..self }
    }

    /// Sets [`simd`](Self::simd).
    pub const fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// Sets [`thickness_scale`](Self::thickness_scale).
    pub const fn with_thickness_scale(self, thickness_scale: f64) -> Self {
        Self { thickness_scale, ..self }
    }

    /// Sets [`safe_share`](Self::safe_share).
    pub const fn with_safe_share(self, safe_share: f64) -> Self {
        Self { safe_share, ..self }
    }

    /// Sets [`safe_floor`](Self::safe_floor).
    pub const fn with_safe_floor(self, safe_floor: SafeFloor) -> Self {
        Self { safe_floor, ..self }
    }

    /// Sets [`max_contacts`](Self::max_contacts).
    pub const fn with_max_contacts(self, max_contacts: usize) -> Self {
        Self { max_contacts, ..self }
    }

    /// Sets [`approximate_bsc`](Self::approximate_bsc).
    pub const fn with_approximate_bsc(self, approximate_bsc: bool) -> Self {
        Self { approximate_bsc, ..self }
    }

    /// Sets [`approximate_normal_test`](Self::approximate_normal_test).
    pub const fn with_approximate_normal_test(self, approximate_normal_test: bool) -> Self {
        Self { approximate_normal_test, ..self }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::new()
    }
}

/// A pair's *floor*: the distance that a [safe step](crate::Detector::safe_step) keeps it above.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SafeFloor {
    /// Its thickness if it starts further apart than that, and otherwise half its starting distance.
    #[default]
    Thickness,
    /// The same, but at most half the least [clearance](crate::Detector::clearance) of its vertices. A body that slides within
    /// the thickness is then not stopped by each new feature that it comes to. It costs a second search.
    Clearance,
}

/// How close pairs are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BroadPhase {
    /// The tree, or the hash while that is faster. Never the GPU.
    #[default]
    Auto,
    /// A tree of 16-DOPs for each body, and one over the bodies.
    Bvh,
    /// A spatial hash with inner-voxel culling, which builds nothing ahead for moving bodies.
    Hash,
    /// Compute shaders. It needs the feature `gpu`.
    Gpu,
}

/// Whether what one query finds of close pairs is used to shorten the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SkipFrames {
    /// Whenever that has left less work than searching anew. It goes by counts, so a run repeats its decisions.
    #[default]
    Auto,
    /// Whenever the motion is smooth enough to predict, even where that is slower. With the hash, or fewer than 512 moving
    /// primitives, any motion will do.
    On,
    /// Never.
    Off,
}

/// The widest instructions to use. The processor's own limit applies too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Simd {
    /// The widest that the processor has.
    #[default]
    Auto,
    /// No wider than AVX2.
    Avx2,
    /// Only what the build targets.
    Portable,
}

impl Simd {
    pub(crate) fn isa(self) -> Isa {
        match self {
            Self::Auto => Isa::best(),
            Self::Avx2 => Isa::available().take(2).last().unwrap_or(Isa::PORTABLE),
            Self::Portable => Isa::PORTABLE,
        }
    }
}
