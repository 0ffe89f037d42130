//! Where queries keep their arguments, buffers and results. Each query of a graph has a slot to itself, so a host's
//! job can read one result while the next query runs.

use crate::queries::Query;
use crate::threading::{RwLock, RwLockWriteGuard};
use crate::{Error, Settings};
use std::any::{Any, TypeId};
use std::sync::{OnceLock, PoisonError};

pub(super) struct Slot {
    pub(super) query: Box<dyn Query>,
    pub(super) settings: Settings,
    /// `Unfinished` from when the query is scheduled until its last job ends or one fails.
    pub(super) outcome: Result<(), Error>,
    /// The scheduler that took it last.
    round: u64,
}

/// A list that grows through a shared reference, because jobs already borrow its earlier slots.
#[derive(Default)]
pub(super) struct Slots(OnceLock<Box<Node>>);

struct Node {
    kind: TypeId,
    slot: RwLock<Slot>,
    next: Slots,
}

pub(super) fn write<T>(lock: &RwLock<T>) -> RwLockWriteGuard<'_, T> {
    lock.write().unwrap_or_else(PoisonError::into_inner)
}

impl Slots {
    /// Takes the first slot for this type of query that is not yet taken in this round, and sets its arguments.
    pub(super) fn take<Q: Query + Default>(
        &self,
        round: u64,
        settings: Settings,
        set_arguments: impl FnOnce(&mut Q),
    ) -> &RwLock<Slot> {
        let mut rest = self;
        loop {
            let node = rest.0.get_or_init(|| {
                let slot = Slot {
                    query: Box::new(Q::default()),
                    settings,
                    outcome: Err(Error::Unfinished),
                    round: 0,
                };
                Box::new(Node {
                    kind: TypeId::of::<Q>(),
                    slot: RwLock::new(slot),
                    next: Self::default(),
                })
            });
            // A slot that is being read is one of this round.
            if node.kind == TypeId::of::<Q>()
                && let Some(mut slot) = try_write(&node.slot).filter(|slot| slot.round != round)
            {
                (slot.round, slot.settings, slot.outcome) =
                    (round, settings, Err(Error::Unfinished));
                set_arguments(
                    (&mut *slot.query as &mut dyn Any)
                        .downcast_mut()
                        .expect("it was found by its type"),
                );
                return &node.slot;
            }
            rest = &node.next;
        }
    }

    /// The first slot that a round has taken.
    pub(super) fn first_of(&mut self, round: u64) -> &Slot {
        let mut rest = self;
        loop {
            let Node { slot, next, .. } = &mut **rest.0.get_mut().expect("the round took a slot");
            match slot.get_mut().unwrap_or_else(PoisonError::into_inner) {
                slot if slot.round == round => return slot,
                _ => rest = next,
            }
        }
    }
}

fn try_write(lock: &RwLock<Slot>) -> Option<RwLockWriteGuard<'_, Slot>> {
    match lock.try_write() {
        Ok(slot) => Some(slot),
        Err(std::sync::TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        Err(std::sync::TryLockError::WouldBlock) => None,
    }
}
