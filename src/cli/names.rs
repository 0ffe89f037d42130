//! What the output calls each kind of result.

use untunnel::{Answer, Kind, OverlapKind, Pair};

/// Each kind of pair, with its name in CSV and its key in JSON.
pub const KINDS: [(Kind, &str, &str); 4] = [
    (Kind::VertexFace, "vf", "vertex_face"),
    (Kind::EdgeEdge, "ee", "edge_edge"),
    (Kind::VertexVertex, "vv", "vertex_vertex"),
    (Kind::VertexEdge, "ve", "vertex_edge"),
];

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

pub fn kind(kind: Kind) -> &'static str {
    KINDS.iter().find(|names| names.0 == kind).map_or("other", |names| names.1)
}

pub fn query(answer: Answer<'_>) -> &'static str {
    match answer {
        Answer::Contacts(_) => "contacts",
        Answer::Earliest(_) => "earliest",
        Answer::SafeStep(_) => "safe_step",
        Answer::Near(_) => "near",
        Answer::Clearance(_) => "clearance",
        Answer::Closest(_) => "closest",
        Answer::Overlaps(_) => "overlaps",
        _ => "other",
    }
}

/// The places of a pair's vertices in the order of the output, with a triangle's ascending. Unused ones are `None`.
pub fn places(pair: &Pair) -> [Option<usize>; 4] {
    let mut order = [0, 1, 2, 3];
    if pair.kind == Kind::VertexFace {
        order[1..].sort_by_key(|&place| pair.vertices[place]);
    }
    order.map(|place| (place < pair.kind.vertex_count()).then_some(place))
}
