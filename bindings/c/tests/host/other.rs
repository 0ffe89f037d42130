//! A host's second Rust library, with a copy of Rust's runtime.

/// Panics and catches the panic, which needs the allocator and the unwinder.
#[unsafe(no_mangle)]
pub extern "C" fn otherCatchesItsPanic() -> bool {
    std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(1))).is_err()
}
