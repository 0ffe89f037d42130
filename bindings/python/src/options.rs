//! Settings and collider options by name, and figures as a dictionary.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::{prelude::*, types::PyDict};
use untunnel::{BroadPhase, Collider, SafeFloor, Settings, Simd, SkipFrames, Stats};

/// Sets each named field from the keyword of that name. A field with choices takes one of their names.
macro_rules! assign {
    ($target:ident, $options:ident, $($plain:ident),*; $($field:ident $choices:expr),*) => {
        for (key, value) in $options {
            match key.extract::<String>()?.as_str() {
                $(stringify!($plain) => $target.$plain = value.extract()?,)*
                $(stringify!($field) => $target.$field = choose(stringify!($field), &value, $choices)?,)*
                other => return Err(PyTypeError::new_err(format!("there is no option {other}"))),
            }
        }
    };
}

fn choose<T, const N: usize>(
    name: &str,
    value: &Bound<PyAny>,
    choices: [(&str, T); N],
) -> PyResult<T> {
    let (given, names) = (value.extract::<String>()?, choices.each_ref().map(|choice| choice.0));
    let found = choices.into_iter().find(|choice| choice.0 == given).map(|choice| choice.1);
    found.ok_or_else(|| PyValueError::new_err(format!("{name} must be one of {names:?}")))
}

pub fn settings(mut settings: Settings, options: &Bound<PyDict>) -> PyResult<Settings> {
    assign!(settings, options, thickness_scale, max_contacts, safe_share, approximate_bsc, approximate_normal_test;
        broad_phase [("auto", BroadPhase::Auto), ("bvh", BroadPhase::Bvh), ("hash", BroadPhase::Hash)],
        safe_floor [("thickness", SafeFloor::Thickness), ("clearance", SafeFloor::Clearance)],
        skip_frames [("auto", SkipFrames::Auto), ("on", SkipFrames::On), ("off", SkipFrames::Off)],
        simd [("auto", Simd::Auto), ("avx2", Simd::Avx2), ("portable", Simd::Portable)]);
    Ok(settings)
}

pub fn collider(mut collider: Collider, options: &Bound<PyDict>) -> PyResult<Collider> {
    assign!(collider, options, is_static, self_collision, thickness, ignore_rest_contacts, shrink_at_rest,
        particle_contacts, ignore_loose_vertices, groups, mask;);
    Ok(collider)
}

pub fn figures<'py>(py: Python<'py>, stats: &Stats) -> PyResult<Bound<'py, PyDict>> {
    let (all, stages) = (PyDict::new(py), PyDict::new(py));
    for (stage, figures) in stats.stages() {
        let row = (figures.pairs_in, figures.pairs_out, figures.time.as_secs_f64());
        stages.set_item(stage.name(), row)?;
    }
    all.set_item("seconds", stats.time.as_secs_f64())?;
    all.set_item("broad_phase", format!("{:?}", stats.broad_phase).to_lowercase())?;
    all.set_item("stages", stages)?;
    macro_rules! copy {
        ($($field:ident),*) => { $(all.set_item(stringify!($field), stats.$field)?;)* };
    }
    copy!(simd, rebuilt_bodies, skipped, dangling_vertices, cached_pairs, cache_bytes);
    Ok(all)
}
