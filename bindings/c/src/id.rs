/// Names a body. The id of a destroyed body, one of another scene and one of zeros are all refused.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BodyId {
    /// Small, and unique among the scene's living bodies, so it can index an array of yours.
    pub index: u32,
    /// Tells apart the bodies that have had this index. Messages write a body as its index, `v` and this.
    pub generation: u32,
    /// Tells scenes apart.
    pub scene: u32,
}

impl BodyId {
    pub(crate) fn new(id: untunnel::BodyId, scene: u32) -> Self {
        Self { index: id.id(), generation: (id.to_bits().get() >> 32) as u32, scene }
    }

    /// The Rust id of the body, alive or not, if it is of this scene.
    pub(crate) fn read(self, scene: u32) -> Option<untunnel::BodyId> {
        untunnel::BodyId::from_bits(u64::from(self.generation) << 32 | u64::from(self.index))
            .filter(|_| self.scene == scene)
    }
}
