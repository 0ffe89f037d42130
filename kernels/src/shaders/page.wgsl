// The data that the shaders share.
//
// A page is one buffer of words with four regions: the 16 points of each cluster, the clusters, the
// nodes of a hierarchy over them, and each node's bounds. Node i below the cluster count is cluster i.

const POINT_WORDS = 8u;
const CLUSTER_WORDS = 60u;
const NODE_WORDS = 16u;
const BOUND_WORDS = 32u;

// Within a cluster, whose first 16 words are the numbers of its vertices.
const EDGE_ENDS = 16u;
const CORNERS = 32u;
const EDGE_NAMES = 44u;
const VERTEX_NAMES = 52u;
const FIRST_PRIMITIVE = 56u;
const ASSIGNED = 57u;
const FACES = 58u;
const EDGE_COUNT = 59u;

// Within a node, whose first 8 words are its children. A cluster is its own only child.
const CHILD_COUNT = 8u;
const HEIGHT = 9u;
const BODY = 10u;
const GROUPS = 11u;
const MASK = 12u;
const IS_STATIC = 13u;
const MEETS_ITSELF = 14u;
const IS_THIN = 15u;
const MANY_BODIES = 0xffffffffu;

// What is asked for.
const EXACT = 0u;
const APPROXIMATE = 1u;
const INTERSECTIONS = 2u;

struct Pass {
    // For each of the two pages, where its clusters, nodes and bounds begin.
    regions: array<vec4<u32>, 2>,
    // The items that this dispatch takes.
    first: u32,
    count: u32,
    // Copied to the output, to prove that the dispatch ran.
    ticket: u32,
    // For `bound`, the height of the nodes to do; otherwise what is asked for.
    mode: u32,
    same_page: u32,
    capacity: u32,
}

struct Input {
    header: vec4<u32>,
    entries: array<vec4<u32>>,
}

struct Output {
    count: atomic<u32>,
    ticket: u32,
    entries: array<vec4<u32>>,
}

@group(0) @binding(0) var<uniform> job: Pass;
@group(0) @binding(1) var<storage, read> first_page: array<u32>;
@group(0) @binding(2) var<storage, read> second_page: array<u32>;
@group(0) @binding(3) var<storage, read> input: Input;
@group(0) @binding(4) var<storage, read_write> output: Output;
@group(0) @binding(5) var<storage, read_write> own_page: array<u32>;

fn word(side: u32, at: u32) -> u32 {
    if side == 0u {
        return first_page[at];
    }
    return second_page[at];
}

fn floats(side: u32, at: u32) -> vec4<f32> {
    return bitcast<vec4<f32>>(vec4(word(side, at), word(side, at + 1u), word(side, at + 2u), word(side, at + 3u)));
}

fn node_word(side: u32, node: u32, at: u32) -> u32 {
    return word(side, job.regions[side].y + node * NODE_WORDS + at);
}

fn cluster_word(side: u32, cluster: u32, at: u32) -> u32 {
    return word(side, job.regions[side].x + cluster * CLUSTER_WORDS + at);
}

fn cluster_byte(side: u32, cluster: u32, at: u32, index: u32) -> u32 {
    return extractBits(cluster_word(side, cluster, at + index / 4u), 8u * (index % 4u), 8u);
}

struct Point {
    start: vec3<f32>,
    end: vec3<f32>,
    pad: f32,
}

fn largest(v: vec3<f32>) -> f32 {
    return max(max(v.x, v.y), v.z);
}

// The CPU's pad covers the step from f64 to f32. Here a rounding can be twice as large, and a sum of
// differences can be regrouped so that it rounds at the size of the coordinates; 128 roundings of that
// size cover both.
fn make_point(low: vec4<f32>, high: vec4<f32>) -> Point {
    let end = vec3(low.w, high.xy);
    let size = largest(max(abs(low.xyz), abs(end)));
    return Point(low.xyz, end, high.z * (1.0 + 0x1p-16f) + size * 0x1p-16f);
}

fn point(side: u32, cluster: u32, place: u32) -> Point {
    let at = (16u * cluster + place) * POINT_WORDS;
    return make_point(floats(side, at), floats(side, at + 4u));
}

// The count goes on past the capacity, which tells the host to try again with fewer items.
fn emit(entry: vec4<u32>) {
    let at = atomicAdd(&output.count, 1u);
    if at < job.capacity {
        output.entries[at] = entry;
    }
}

fn sign_off(invocation: u32) {
    if invocation == 0u {
        output.ticket = job.ticket;
    }
}
