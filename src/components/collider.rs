use untunnel_kernels::internal::mesh::LooseVertices;

/// The component that says how a body collides. A body without one behaves as [`Collider::new`].
///
/// ```
/// use untunnel::Collider;
///
/// const LEVEL: u32 = 1;
/// const CLOTH: u32 = 2;
/// let wall = Collider::new().with_static(true).with_groups(LEVEL, u32::MAX);
/// let cape = Collider::new().with_thickness(0.002).with_groups(CLOTH, LEVEL);
/// assert!(cape.self_collision && wall.is_static);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Collider {
    /// A static body is not tested against itself or other static bodies, and is bounded only when
    /// it changes.
    pub is_static: bool,
    /// Whether the body's features are tested against each other. Groups have no say in this.
    pub self_collision: bool,
    /// Two features are in contact at the mean of their bodies' thicknesses.
    pub thickness: f64,
    /// Ignores the body's own pairs that are in contact in its [rest](crate::Vertices::rest)
    /// positions: neighbours within the thickness, or the seams of a soup.
    pub ignore_rest_contacts: bool,
    /// Gives each of the body's own pairs the smaller of its thickness and half its distance at rest. Neighbours
    /// on a fine mesh are then not in contact, and yet cannot pass through each other.
    pub shrink_at_rest: bool,
    /// Has the body's particles meet strands, and the particles of bodies that have this too.
    pub particle_contacts: bool,
    /// Says that vertices in no triangle or strand are not particles and meet nothing, like those inside a
    /// tetrahedral mesh.
    pub ignore_loose_vertices: bool,
    /// The groups that the body is in, a bit for each.
    pub groups: u32,
    /// The groups that it collides with. Two bodies are tested if each is in the other's mask.
    pub mask: u32,
}

impl Collider {
    /// A moving body with no thickness, which collides with itself and with everything.
    pub const fn new() -> Self {
        Self {
            is_static: false,
            self_collision: true,
            thickness: 0.0,
            ignore_rest_contacts: false,
            shrink_at_rest: false,
            particle_contacts: false,
            ignore_loose_vertices: false,
            groups: u32::MAX,
            mask: u32::MAX,
        }
    }

    /// Sets [`is_static`](Self::is_static).
    pub const fn with_static(self, is_static: bool) -> Self {
        Self { is_static, ..self }
    }

    /// Sets [`self_collision`](Self::self_collision).
    pub const fn with_self_collision(self, self_collision: bool) -> Self {
        Self { self_collision, ..self }
    }

    /// Sets [`thickness`](Self::thickness).
    pub const fn with_thickness(self, thickness: f64) -> Self {
        Self { thickness, ..self }
    }

    /// Sets [`ignore_rest_contacts`](Self::ignore_rest_contacts).
    pub const fn with_ignore_rest_contacts(self, ignore_rest_contacts: bool) -> Self {
        Self { ignore_rest_contacts, ..self }
    }

    /// Sets [`shrink_at_rest`](Self::shrink_at_rest).
    pub const fn with_shrink_at_rest(self, shrink_at_rest: bool) -> Self {
        Self { shrink_at_rest, ..self }
    }

    /// Sets [`particle_contacts`](Self::particle_contacts).
    pub const fn with_particle_contacts(self, particle_contacts: bool) -> Self {
        Self { particle_contacts, ..self }
    }

    /// Sets [`ignore_loose_vertices`](Self::ignore_loose_vertices).
    pub const fn with_ignore_loose_vertices(self, ignore_loose_vertices: bool) -> Self {
        Self { ignore_loose_vertices, ..self }
    }

    /// Sets [`groups`](Self::groups) and [`mask`](Self::mask).
    pub const fn with_groups(self, groups: u32, mask: u32) -> Self {
        Self { groups, mask, ..self }
    }

    pub(crate) fn loose_vertices(&self) -> LooseVertices {
        match (self.ignore_loose_vertices, self.particle_contacts) {
            (true, _) => LooseVertices::Ignored,
            (_, true) => LooseVertices::ParticlesWithEdges,
            _ => LooseVertices::Particles,
        }
    }

    pub(crate) fn meets_itself(&self) -> bool {
        self.self_collision && !self.is_static
    }

    pub(crate) fn meets(&self, other: &Self) -> bool {
        !(self.is_static && other.is_static)
            && self.groups & other.mask != 0
            && other.groups & self.mask != 0
    }
}

impl Default for Collider {
    fn default() -> Self {
        Self::new()
    }
}
