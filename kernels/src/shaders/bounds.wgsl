
// The stream of bounds, and its test in tiles.

// Two 16-DOPs, for the start and the end: each eight lower bounds, then eight negated upper ones.
alias Dop = array<vec4<f32>, 8>;

const DIAGONAL = 0.70710677f;

fn dop_of(p: Point) -> Dop {
    var dop: Dop;
    for (var end = 0u; end < 2u; end++) {
        let v = select(p.start, p.end, end == 1u);
        let one = vec4(v, DIAGONAL * (v.x + v.y));
        let other = DIAGONAL * vec4(v.x - v.y, v.x + v.z, v.x - v.z, v.y + v.z);
        dop[4u * end] = one - p.pad;
        dop[4u * end + 1u] = other - p.pad;
        dop[4u * end + 2u] = -one - p.pad;
        dop[4u * end + 3u] = -other - p.pad;
    }
    return dop;
}

fn own_floats(at: u32) -> vec4<f32> {
    return bitcast<vec4<f32>>(vec4(own_page[at], own_page[at + 1u], own_page[at + 2u], own_page[at + 3u]));
}

// Bounds the nodes of one height: clusters from their points, the others from their children.
@compute @workgroup_size(64)
fn bound(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= job.count {
        return;
    }
    let node = job.first + id.x;
    let record = job.regions[0].y + node * NODE_WORDS;
    if own_page[record + HEIGHT] != job.mode {
        return;
    }
    var whole: Dop;
    let parts = select(own_page[record + CHILD_COUNT], 16u, job.mode == 0u);
    for (var part = 0u; part < parts; part++) {
        var dop: Dop;
        if job.mode == 0u {
            let at = (16u * node + part) * POINT_WORDS;
            dop = dop_of(make_point(own_floats(at), own_floats(at + 4u)));
        } else {
            for (var k = 0u; k < 8u; k++) {
                dop[k] = own_floats(job.regions[0].z + own_page[record + part] * BOUND_WORDS + 4u * k);
            }
        }
        for (var k = 0u; k < 8u; k++) {
            whole[k] = select(min(whole[k], dop[k]), dop[k], part == 0u);
        }
    }
    for (var k = 0u; k < BOUND_WORDS; k++) {
        own_page[job.regions[0].z + node * BOUND_WORDS + k] = bitcast<u32>(whole[k / 4u][k % 4u]);
    }
}

// For gaps that are linear in time, the longest part of the step from its start that one stays
// positive. The quotient is at most about 1, and the divisor's reciprocal is a normal number.
fn lasts(start: vec4<f32>, end: vec4<f32>) -> f32 {
    let gap = frozen4(max(start, vec4(0.0)));
    let parts = gap / max(gap + max(-end, vec4(0.0)), vec4(0x1p-120f));
    return max(largest(parts.xyz), parts.w);
}

// Whether any time is left between the parts of the step, from its two ends, in which two things are apart.
fn overlap_in_time(before: f32, after: f32) -> bool {
    return before + after <= 1.0 + 0x1p-16f;
}

fn bounds_meet(one: u32, other: u32) -> bool {
    let first = job.regions[0].z + one * BOUND_WORDS;
    let second = job.regions[1].z + other * BOUND_WORDS;
    var before = 0.0;
    var after = 0.0;
    for (var k = 0u; k < 16u; k += 4u) {
        let start = floats(0u, first + k) + floats(1u, second + (k ^ 8u));
        let end = floats(0u, first + 16u + k) + floats(1u, second + 16u + (k ^ 8u));
        before = max(before, lasts(start, end));
        after = max(after, lasts(end, start));
    }
    return overlap_in_time(before, after);
}

fn bodies_meet(one: u32, other: u32) -> bool {
    let body = node_word(0u, one, BODY);
    let other_body = node_word(1u, other, BODY);
    if (node_word(0u, one, IS_STATIC) & node_word(1u, other, IS_STATIC)) != 0u {
        return false;
    } else if body == MANY_BODIES || other_body == MANY_BODIES {
        return true;
    } else if body == other_body {
        return node_word(0u, one, MEETS_ITSELF) != 0u;
    }
    return (node_word(0u, one, GROUPS) & node_word(1u, other, MASK)) != 0u
        && (node_word(1u, other, GROUPS) & node_word(0u, one, MASK)) != 0u;
}

// A workgroup takes a pair of nodes, and tests the 8 x 8 tile of their children. Each body has a node
// of its own, so whole bodies are rejected here too.
@compute @workgroup_size(64)
fn descend(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    sign_off(group.x + lane);
    let pair = input.entries[job.first + group.x];
    let row = lane / 8u;
    let column = lane % 8u;
    let is_mirror = job.same_page == 1u && pair.x == pair.y && column < row;
    if is_mirror || row >= node_word(0u, pair.x, CHILD_COUNT) || column >= node_word(1u, pair.y, CHILD_COUNT) {
        return;
    }
    let one = node_word(0u, pair.x, row);
    let other = node_word(1u, pair.y, column);
    if bodies_meet(one, other) && bounds_meet(one, other) {
        emit(vec4(one, other, 0u, 0u));
    }
}
