//! Results as numpy columns that own their memory.

use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::{prelude::*, types::PyDict};
use untunnel::{Contact, Intersection, NearPair};

pub type Columns<'py> = PyResult<Bound<'py, PyDict>>;

macro_rules! columns {
    ($py:ident, $rows:ident, |$row:ident| $($name:ident [$($width:literal)?] $value:expr),*) => {{
        let dict = PyDict::new($py);
        $(
            let values: Vec<_> = $rows.iter().flat_map(|$row| $value).collect();
            let array = values.into_pyarray($py).reshape([$rows.len() $(, $width)?])?;
            dict.set_item(stringify!($name), array)?;
        )*
        Ok(dict)
    }};
}

macro_rules! pairs {
    ($py:ident, $rows:ident, |$c:ident| $($more:tt)*) => {
        columns!($py, $rows, |$c|
            kind[] [$c.pair.kind as u8],
            bodies[2] $c.pair.entities.map(|e| e.to_bits().get()),
            vertices[4] $c.pair.vertices,
            weights[4] $c.weights,
            point[3] $c.point.to_array(),
            normal[3] $c.normal.to_array(),
            distance[] [$c.distance] $($more)*)
    };
}

pub fn contacts<'py>(py: Python<'py>, rows: &[Contact]) -> Columns<'py> {
    pairs!(py, rows, |c| , time[] [c.time], is_new[] [c.is_new])
}

pub fn near<'py>(py: Python<'py>, rows: &[NearPair]) -> Columns<'py> {
    pairs!(py, rows, |c|)
}

pub fn intersections<'py>(py: Python<'py>, rows: &[Intersection]) -> Columns<'py> {
    columns!(py, rows, |c| bodies[2] c.entities.map(|e| e.to_bits().get()), triangles[2] c.triangles)
}
