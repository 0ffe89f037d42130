//! Settings and statistics. This file is only ever added to.

use crate::{Plain, falling, is};
use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;
use std::time::Duration;
use untunnel::jobs::Serial;
use untunnel::{
    BroadPhase, Detector, GpuStats, Settings, Simd, SkipFrames, Stage, StageStats, Stats,
};

implements!([Settings]: Plain + Copy + Debug + Default + PartialEq);
implements!([BroadPhase, SkipFrames, Simd]: Plain + Copy + Debug + Default + Eq + Hash);
implements!([Stage]: Plain + Copy + Debug + Eq + Hash);
implements!([StageStats]: Plain + Copy + Debug + Default + Eq);
implements!([Stats, GpuStats]: Plain + Clone + Debug + Default);

#[test]
fn settings() {
    let _: fn() -> Settings = Settings::new;
    let _: fn(Settings, BroadPhase) -> Settings = Settings::with_broad_phase;
    let _: fn(Settings, SkipFrames) -> Settings = Settings::with_skip_frames;
    let _: fn(Settings, Simd) -> Settings = Settings::with_simd;
    let _: fn(Settings, f64) -> Settings = Settings::with_thickness_scale;
    let _: fn(Settings, usize) -> Settings = Settings::with_max_contacts;
    let _: fn(Settings, bool) -> Settings = Settings::with_approximate_bsc;
    let _: fn(Settings, bool) -> Settings = Settings::with_approximate_normal_test;

    const BUILT: Settings = Settings::new()
        .with_broad_phase(BroadPhase::Hash)
        .with_skip_frames(SkipFrames::Off)
        .with_simd(Simd::Portable)
        .with_thickness_scale(2.0)
        .with_max_contacts(7)
        .with_approximate_bsc(true)
        .with_approximate_normal_test(true);
    let fields = |all: Settings| -> (BroadPhase, SkipFrames, Simd, f64, usize, [bool; 2]) {
        let approximate = [all.approximate_bsc, all.approximate_normal_test];
        (
            all.broad_phase,
            all.skip_frames,
            all.simd,
            all.thickness_scale,
            all.max_contacts,
            approximate,
        )
    };
    assert_eq!(
        fields(Settings::new()),
        (BroadPhase::Auto, SkipFrames::Auto, Simd::Auto, 1.0, 5_000_000, [false; 2])
    );
    assert_eq!(
        fields(BUILT),
        (BroadPhase::Hash, SkipFrames::Off, Simd::Portable, 2.0, 7, [true; 2])
    );
    assert_eq!(Settings::default(), Settings::new());
}

#[test]
fn choices_keep_their_numbers_and_defaults() {
    let phases = [BroadPhase::Auto, BroadPhase::Bvh, BroadPhase::Hash, BroadPhase::Gpu];
    assert_eq!(phases.map(|phase| phase as u8), [0, 1, 2, 3]);
    assert_eq!(
        [SkipFrames::Auto, SkipFrames::On, SkipFrames::Off].map(|skip| skip as u8),
        [0, 1, 2]
    );
    assert_eq!([Simd::Auto, Simd::Avx2, Simd::Portable].map(|simd| simd as u8), [0, 1, 2]);
    is((BroadPhase::Auto, SkipFrames::Auto, Simd::Auto), Default::default());
}

#[test]
fn stages_keep_their_names_and_numbers() {
    let _: fn(Stage) -> &'static str = Stage::name;
    let stages = [
        (Stage::Sync, "sync"),
        (Stage::Refit, "refit"),
        (Stage::Hash, "hash"),
        (Stage::Gpu, "gpu"),
        (Stage::Traversal, "traversal"),
        (Stage::Voxels, "voxels"),
        (Stage::PrimitiveCull, "primitive_cull"),
        (Stage::NormalTest, "normal_test"),
        (Stage::Features, "features"),
        (Stage::ElementCull, "element_cull"),
        (Stage::Cache, "cache"),
        (Stage::Linear, "linear"),
        (Stage::Planar, "planar"),
        (Stage::Coplanarity, "coplanarity"),
        (Stage::Bsc, "bsc"),
        (Stage::Contacts, "contacts"),
        (Stage::Record, "record"),
    ];
    for (number, (stage, name)) in stages.into_iter().enumerate() {
        assert_eq!((stage as usize, stage.name()), (number, name));
    }
}

#[test]
fn stats() {
    let _: fn(&Stats, Stage) -> Option<StageStats> = Stats::stage;
    fn stages(stats: &Stats) -> impl Iterator<Item = (Stage, StageStats)> + Send + Sync {
        Stats::stages(stats)
    }

    let settings =
        Settings::new().with_broad_phase(BroadPhase::Bvh).with_skip_frames(SkipFrames::Off);
    let mut detector = Detector::with_settings(settings);
    let stats = detector.contacts(&falling().0, &Serial).unwrap().stats();
    let _: (Duration, &'static str, usize) = (stats.time, stats.simd, stats.cache_bytes);
    let _: &Option<GpuStats> = &stats.gpu;
    assert!(!stats.simd.is_empty() && stats.gpu.is_none());
    is::<BroadPhase>(stats.broad_phase, BroadPhase::Bvh);
    is::<usize>(stats.rebuilt_bodies, 2);
    is::<bool>(stats.skipped, false);
    is::<[usize; 2]>([stats.dangling_vertices, stats.cached_pairs], [0, 0]);
    assert!(stages(stats).count() > 0);
    assert!(stages(stats).all(|(stage, figures)| stats.stage(stage) == Some(figures)));
    assert_eq!(stats.stage(Stage::Gpu), None);
    assert_eq!(Stats::default().stages().count(), 0);

    let StageStats { pairs_in, pairs_out, time, .. } = StageStats::default();
    is::<(u64, u64, Duration)>((pairs_in, pairs_out, time), (0, 0, Duration::ZERO));
}

#[test]
fn gpu_stats_need_no_feature() {
    let gpu = GpuStats::default();
    is::<[Duration; 3]>(
        [gpu.upload_time, gpu.compute_time, gpu.readback_time],
        [Duration::ZERO; 3],
    );
    is::<[u64; 2]>([gpu.upload_bytes, gpu.readback_bytes], [0, 0]);
    is::<[u32; 2]>([gpu.passes, gpu.overflows], [0, 0]);
    is::<Arc<str>>(gpu.adapter, "".into());
    is::<Option<String>>(gpu.fallback, None);
}
