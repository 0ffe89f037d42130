//! No shader culls a contact, however a back end's compiler rewrites its arithmetic.

mod pairs;

use crate::adapter;
use pairs::Pair;
use untunnel::wgpu::util::{BufferInitDescriptor, DeviceExt};
use untunnel::wgpu::{self, BufferUsages, naga};
use untunnel_kernels::internal::shaders::WGSL;

/// What fast math may make of the shaders: other orders, products multiplied out, and reciprocals.
const FAST_MATH: &[(&str, &str)] = &[
    ("dot(", "loose_dot("),
    ("cross(", "loose_cross("),
    ("sqrt(", "loose_sqrt("),
    ("gap / max(", "gap * loose_reciprocal(max("),
    ("vec4(0x1p-120f));", "vec4(0x1p-120f)));"),
    ("along / longer(along, along)", "along * loose_reciprocal(vec4(longer(along, along))).x"),
    (") / 3.0", ") * loose_reciprocal(vec4(3.0)).x"),
    ("DIAGONAL * (v.x + v.y)", "frozen(DIAGONAL * v.x) + DIAGONAL * v.y"),
    ("a.corner + (b.corner - a.corner) * t", "frozen3(a.corner + b.corner * t) - a.corner * t"),
    ("a.u + (b.u - a.u) * t", "frozen3(a.u + b.u * t) - a.u * t"),
    ("a.v + (b.v - a.v) * t", "frozen3(a.v - a.v * t) + b.v * t"),
    ("shape.corner + shape.u + shape.v", "shape.corner + frozen3(shape.u + shape.v)"),
    ("(sweep.reach + 2.0 * SLOP) * size", "frozen(sweep.reach * size) + 2.0 * SLOP * size"),
];

const NO_MARGINS: &[(&str, &str)] = &[
    ("SLOP = 0x1p-12f", "SLOP = 0.0f"),
    ("high.z * (1.0 + 0x1p-16f) + size * 0x1p-16f", "max(high.z - size * 0x1p-20f, 0.0)"),
];

/// Whether each pair passes the shaders, rewritten by these replacements.
fn passes(pairs: &[Pair], rewrites: &[(&str, &str)], bias: &str) -> Vec<bool> {
    let mut source = WGSL.to_owned();
    for (from, to) in rewrites {
        assert!(source.contains(from), "the shaders no longer have `{from}`");
        source = source.replace(from, to);
    }
    source += &format!("{}const BIAS = {bias};", include_str!("check.wgsl"));
    let (device, queue) = adapter::open(Default::default());
    let source = wgpu::ShaderSource::Wgsl(source.into());
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: Some("check"),
        compilation_options: Default::default(),
        cache: None,
    });
    let points: Vec<_> = pairs.iter().map(|pair| pair.points).collect();
    let flags: Vec<u32> = pairs.iter().map(|pair| pair.is_edges.into()).collect();
    let buffer = |contents: &[u8], usage| {
        device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage })
    };
    let points = buffer(bytemuck::cast_slice(&points), BufferUsages::STORAGE);
    let [flags, readback] = [
        BufferUsages::STORAGE | BufferUsages::COPY_SRC,
        BufferUsages::MAP_READ | BufferUsages::COPY_DST,
    ]
    .map(|usage| buffer(bytemuck::cast_slice(&flags), usage));
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(1),
        entries: &[(0, &points), (1, &flags)].map(|(binding, buffer)| wgpu::BindGroupEntry {
            binding,
            resource: buffer.as_entire_binding(),
        }),
    });
    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(1, &group, &[]);
    pass.dispatch_workgroups(pairs.len() as u32 / 64, 1, 1);
    drop(pass);
    encoder.copy_buffer_to_buffer(&flags, 0, &readback, 0, None);
    queue.submit([encoder.finish()]);
    readback.map_async(wgpu::MapMode::Read, .., Result::unwrap);
    device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    let bytes = readback.get_mapped_range(..).unwrap();
    bytemuck::cast_slice::<u8, u32>(&bytes).iter().map(|&flag| flag == 1).collect()
}

fn culled_contacts(pairs: &[Pair], passed: &[bool]) -> Vec<usize> {
    (0..pairs.len()).filter(|&seed| pairs[seed].touches && !passed[seed]).collect()
}

#[test]
#[ignore = "needs a GPU adapter"]
fn every_contact_passes_at_every_scale_and_most_misses_do_not() {
    let pairs: Vec<_> = (0..64 * 2048).map(pairs::pair).collect();
    for (rewrites, bias) in [(&[][..], "0.0f"), (FAST_MATH, "0x1p-23f"), (FAST_MATH, "-0x1p-23f")] {
        let passed = passes(&pairs, rewrites, bias);
        assert_eq!(culled_contacts(&pairs, &passed), [0; 0], "seeds, with a bias of {bias}");
        // Below 2⁻¹¹⁰ the least pad is as large as the features.
        for least in (-110..110).step_by(10) {
            let misses = (pairs.iter().zip(&passed))
                .filter(|(pair, _)| !pair.touches && (least..least + 10).contains(&pair.power));
            let (all, kept) = (misses.clone().count(), misses.filter(|(_, pass)| **pass).count());
            assert!(2 * kept < all, "{kept} of {all} misses pass at 2^{least}");
        }
    }
    let culled = culled_contacts(&pairs, &passes(&pairs, NO_MARGINS, "0.0f")).len();
    assert!(culled > 100, "the pairs are too easy: only {culled} need the margins");
}

#[test]
fn the_shaders_call_only_functions_that_the_bounds_account_for() {
    use naga::MathFunction::{Abs, Clamp, Cross, Dot, ExtractBits, Max, Min, Mix, Sign, Sqrt};
    let module = naga::front::wgsl::parse_str(WGSL).unwrap();
    let entries = module.entry_points.iter().map(|entry| &entry.function);
    for function in module.functions.iter().map(|(_, function)| function).chain(entries) {
        for (_, expression) in function.expressions.iter() {
            if let naga::Expression::Math { fun, .. } = expression {
                let is_bounded = matches!(
                    fun,
                    Abs | Clamp | Cross | Dot | ExtractBits | Max | Min | Sign | Sqrt
                );
                // Only BSC-float, which has no bounds, evaluates the cubic.
                let is_approximate = *fun == Mix && function.name.as_deref() == Some("cubic_at");
                assert!(is_bounded || is_approximate, "{fun:?} in {:?}", function.name);
            }
        }
    }
}
