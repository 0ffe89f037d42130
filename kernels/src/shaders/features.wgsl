
// From pairs of clusters to pairs of features, through the linear filter.

// A candidate's form. Its two numbers are a feature of the first cluster and one of the second.
const EDGE_EDGE = 0u;
const VERTEX_FACE = 1u;
const FACE_VERTEX = 2u;
const FACE_FACE = 3u;

// Bits 0 to 15 of a word say which sides of which axes separate two vertices; this one, that they differ.
const CANDIDATE = 0x10000u;

var<workgroup> dops: array<Dop, 32>;
var<workgroup> words: array<u32, 256>;

fn edge_ends(side: u32, cluster: u32, edge: u32) -> vec2<u32> {
    return vec2(cluster_byte(side, cluster, EDGE_ENDS, edge), cluster_byte(side, cluster, EDGE_ENDS, 32u + edge));
}

fn corners(side: u32, cluster: u32, face: u32) -> vec3<u32> {
    return vec3(
        cluster_byte(side, cluster, CORNERS, face),
        cluster_byte(side, cluster, CORNERS, 16u + face),
        cluster_byte(side, cluster, CORNERS, 32u + face),
    );
}

fn has(side: u32, cluster: u32, bits: u32, index: u32) -> bool {
    return extractBits(cluster_word(side, cluster, bits), index, 1u) == 1u;
}

// The AND of the words between some places of the first cluster and some of the second.
fn is_candidate(rows: vec3<u32>, columns: vec3<u32>) -> bool {
    var together = 0xffffffffu;
    for (var k = 0u; k < 3u; k++) {
        let row = 16u * rows[k];
        together &= words[row + columns.x] & words[row + columns.y] & words[row + columns.z];
    }
    return together == CANDIDATE;
}

fn compare(row: u32, column: u32) -> u32 {
    var bits = 0u;
    for (var k = 0u; k < 4u; k++) {
        let start = dops[row][k] + dops[16u + column][k ^ 2u];
        let end = dops[row][4u + k] + dops[16u + column][4u + (k ^ 2u)];
        let apart = select(vec4(0u), vec4(1u, 2u, 4u, 8u), min(start, end) > vec4(0.0));
        bits |= (apart.x | apart.y | apart.z | apart.w) << (4u * k);
    }
    return bits;
}

// A workgroup takes a pair of clusters, and emits at most 1536 candidates.
@compute @workgroup_size(64)
fn features(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    sign_off(group.x + lane);
    let pair = input.entries[job.first + group.x].xy;
    let is_self = job.same_page == 1u && pair.x == pair.y;
    if lane < 32u {
        dops[lane] = dop_of(point(lane / 16u, pair[lane / 16u], lane % 16u));
    }
    workgroupBarrier();
    for (var at = lane; at < 256u; at += 64u) {
        let differ = cluster_word(0u, pair.x, at / 16u) != cluster_word(1u, pair.y, at % 16u);
        words[at] = compare(at / 16u, at % 16u) | select(0u, CANDIDATE, differ);
    }
    workgroupBarrier();

    for (var at = lane; at < 256u; at += 64u) {
        let one = at / 16u;
        let other = at % 16u;
        let face = corners(0u, pair.x, one);
        let other_face = corners(1u, pair.y, other);
        let is_face = has(0u, pair.x, FACES, one);
        let is_other_face = has(1u, pair.y, FACES, other);
        if job.mode == INTERSECTIONS {
            var meets = false;
            for (var k = 0u; k < 3u; k++) {
                let next = (k + 1u) % 3u;
                meets = meets || is_candidate(vec3(face[k], face[next], face[k]), other_face)
                    || is_candidate(face, vec3(other_face[k], other_face[next], other_face[k]));
            }
            // Strands count too. The high half of the word has a bit for every primitive.
            let are_present = has(0u, pair.x, FACES, 16u + one) && has(1u, pair.y, FACES, 16u + other);
            if meets && are_present && (!is_self || one < other) {
                emit(vec4(pair, FACE_FACE, one + 32u * other));
            }
            continue;
        }
        if is_other_face && has(0u, pair.x, ASSIGNED, one) && is_candidate(vec3(one), other_face) {
            emit(vec4(pair, VERTEX_FACE, one + 32u * other));
        }
        if !is_self && is_face && has(1u, pair.y, ASSIGNED, other) && is_candidate(face, vec3(other)) {
            emit(vec4(pair, FACE_VERTEX, one + 32u * other));
        }
    }

    let columns = select(cluster_word(1u, pair.y, EDGE_COUNT), 0u, job.mode == INTERSECTIONS);
    for (var at = lane; at < cluster_word(0u, pair.x, EDGE_COUNT) * columns; at += 64u) {
        let one = at / columns;
        let other = at % columns;
        if (!is_self || one < other) && is_candidate(edge_ends(0u, pair.x, one).xyx, edge_ends(1u, pair.y, other).xyx) {
            emit(vec4(pair, EDGE_EDGE, one + 32u * other));
        }
    }
}
