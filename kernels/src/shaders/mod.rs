//! The compute shaders. `docs/gpu.md` derives their error bounds.

/// One module with the entry points `bound`, `descend`, `features` and `sift`.
pub const WGSL: &str = concat!(
    include_str!("page.wgsl"),
    include_str!("bits.wgsl"),
    include_str!("bounds.wgsl"),
    include_str!("features.wgsl"),
    include_str!("filters.wgsl"),
    include_str!("bsc_float.wgsl"),
    include_str!("sift.wgsl"),
);
