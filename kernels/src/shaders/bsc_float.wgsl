
// BSC-float: the approximate test, in f32 and with no error bounds.

fn cubic_at(k: vec4<f32>, t: f32) -> f32 {
    let second = mix(k.xyz, k.yzw, t);
    let first = mix(second.xy, second.yz, t);
    return mix(first.x, first.y, t);
}

// A quotient brought into [0, 1] without overflow.
fn fraction(top: f32, bottom: f32) -> f32 {
    let size = max(abs(bottom), 0x1p-100f);
    return min(clamp(top * sign(bottom), 0.0, size) / size, 1.0);
}

fn holds_origin(shape: Shape, is_edges: bool) -> bool {
    let normal = cross(shape.u, shape.v);
    var inside = dot(normal, normal) > 0.0;
    for (var side = 0u; side < 4u; side++) {
        let line = side_of(shape, side, is_edges);
        inside = inside && dot(normal, cross(line[0], line[1])) >= 0.0;
    }
    return inside;
}

// The time of the first contact, or -1; and the cubic's sign before it.
fn bsc_float(sweep: Sweep) -> vec2<f32> {
    let k = coplanarity(sweep);
    let slopes = k.yzw - k.xyz;
    let half = slopes.y - slopes.x;
    let square = slopes.z - slopes.y - half;
    let spread = sqrt(max(half * half - square * slopes.x, 0x1p-120f));
    let sum = -(half + select(spread, -spread, half < 0.0));
    let turns = vec2(fraction(sum, square), fraction(slopes.x, sum));
    let cuts = vec4(0.0, min(turns.x, turns.y), max(turns.x, turns.y), 1.0);
    for (var piece = 0u; piece < 3u; piece++) {
        var span = vec2(cuts[piece], cuts[piece + 1u]);
        let side = sign(cubic_at(k, span.x));
        if side * cubic_at(k, span.y) > 0.0 {
            continue;
        }
        for (var halving = 0u; halving < 24u; halving++) {
            let middle = 0.5 * (span.x + span.y);
            span = select(vec2(span.x, middle), vec2(middle, span.y), side * cubic_at(k, middle) > 0.0);
        }
        if holds_origin(shape_at(sweep, span.x), sweep.is_edges) {
            return vec2(span.x, side);
        }
    }
    return vec2(-1.0, 0.0);
}
