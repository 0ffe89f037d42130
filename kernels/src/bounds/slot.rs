//! A four-way tree of 16-DOPs, held as two columns of *slots*: a link and a bound for each.

/// What a slot holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// Four children in a row, from this later slot on.
    Branch(u32),
    /// A cluster.
    Leaf(u32),
    /// A whole body, in a tree over bodies.
    Body(u32),
    Empty,
}

/// A [`Slot`] in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link(u32);

impl Link {
    const BRANCH: u32 = 0;
    pub(crate) const LEAF: u32 = 1;
    const BODY: u32 = 2;
    pub const EMPTY: Self = Self(u32::MAX);

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn tag(self) -> u32 {
        self.0 >> 30
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn index(self) -> u32 {
        self.0 & ((1 << 30) - 1)
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn slot(self) -> Slot {
        match self.tag() {
            Self::BRANCH => Slot::Branch(self.index()),
            Self::LEAF => Slot::Leaf(self.index()),
            Self::BODY => Slot::Body(self.index()),
            _ => Slot::Empty,
        }
    }

    /// The same link in a tree whose slots and leaves start at these indices.
    pub fn placed(self, first_slot: u32, first_leaf: u32) -> Self {
        match self.slot() {
            Slot::Branch(first) => Slot::Branch(first + first_slot).into(),
            Slot::Leaf(leaf) => Slot::Leaf(leaf + first_leaf).into(),
            _ => self,
        }
    }
}

impl From<Slot> for Link {
    fn from(slot: Slot) -> Self {
        match slot {
            Slot::Branch(first) => Self(Self::BRANCH << 30 | first),
            Slot::Leaf(leaf) => Self(Self::LEAF << 30 | leaf),
            Slot::Body(body) => Self(Self::BODY << 30 | body),
            Slot::Empty => Self::EMPTY,
        }
    }
}
