//! A job's closure, stored in place so that filling a recycled graph allocates nothing.

use crate::Context;
use std::mem::{ManuallyDrop, MaybeUninit};

type Storage = MaybeUninit<[usize; 4]>;

/// A `FnOnce(&Context) + Send` with its type and lifetime erased.
pub(crate) struct Work {
    storage: Storage,
    /// Moves the closure out of the storage, then calls it if given a context.
    consume: unsafe fn(*mut Storage, Option<&Context<'_>>),
}

impl Work {
    /// # Safety
    /// The result must be called or dropped before anything that `job` borrows ends.
    pub(crate) unsafe fn new<F: FnOnce(&Context<'_>) + Send>(job: F) -> Self {
        Self::in_place(job).unwrap_or_else(|job| {
            Self::in_place(Box::new(job)).unwrap_or_else(|_| unreachable!("a box is one word"))
        })
    }

    fn in_place<F: FnOnce(&Context<'_>)>(job: F) -> Result<Self, F> {
        unsafe fn consume<F: FnOnce(&Context<'_>)>(at: *mut Storage, with: Option<&Context<'_>>) {
            // SAFETY: the storage holds an `F`, and `call` or `drop` comes here exactly once.
            let job = unsafe { at.cast::<F>().read() };
            if let Some(context) = with {
                job(context);
            }
        }
        if size_of::<F>() > size_of::<Storage>() || align_of::<F>() > align_of::<Storage>() {
            return Err(job);
        }
        let mut storage = Storage::uninit();
        // SAFETY: size and alignment were just checked.
        unsafe { storage.as_mut_ptr().cast::<F>().write(job) };
        Ok(Self { storage, consume: consume::<F> })
    }

    pub(crate) fn call(self, context: &Context<'_>) {
        let mut work = ManuallyDrop::new(self);
        // SAFETY: `consume` belongs to this storage, and `drop` will not run.
        unsafe { (work.consume)(&raw mut work.storage, Some(context)) }
    }
}

impl Drop for Work {
    fn drop(&mut self) {
        // SAFETY: `consume` belongs to this storage, and `call` has not run.
        unsafe { (self.consume)(&raw mut self.storage, None) }
    }
}
