//! What the output calls each kind of result.

use untunnel::OverlapKind;

/// Each kind of overlap, with its name in JSON and CSV, and in a summary.
pub const OVERLAPS: [(OverlapKind, &str, &str); 4] = [
    (OverlapKind::StrandTriangle, "strand_triangle", "strands through triangles"),
    (OverlapKind::StrandStrand, "strand_strand", "crossed strands"),
    (OverlapKind::Folded, "folded", "folded pairs"),
    (OverlapKind::Repeated, "repeated", "repeated triangles"),
];

pub fn overlap(kind: OverlapKind) -> &'static str {
    OVERLAPS.iter().find(|names| names.0 == kind).map_or("other", |names| names.1)
}
