//! The native half of the Python package, which checks and converts the arguments.

use numpy::{Element, IntoPyArray, PyArrayMethods, PyReadonlyArray2};
use pyo3::{exceptions::PyValueError, prelude::*, types::PyDict};
use untunnel::{Collider, Detector, Kind, Topology, Vertices, hecs::World, jobs::Serial};

fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

fn rows<T: Element + Copy>(array: &PyReadonlyArray2<T>) -> PyResult<Vec<[T; 3]>> {
    Ok(array.as_slice().map_err(invalid)?.as_chunks().0.to_vec())
}

/// One moving mesh, queried on the calling thread without the interpreter lock.
#[pyclass]
struct Mesh {
    world: World,
    detector: Detector,
}

#[pymethods]
impl Mesh {
    #[new]
    fn new(
        v0: PyReadonlyArray2<f64>,
        v1: PyReadonlyArray2<f64>,
        triangles: PyReadonlyArray2<u32>,
        thickness: f64,
    ) -> PyResult<Self> {
        let mut vertices = Vertices::new(rows(&v0)?);
        vertices.move_to(rows(&v1)?);
        let mut world = World::new();
        world.spawn((
            vertices,
            Topology::new(rows(&triangles)?),
            Collider::new().with_thickness(thickness),
        ));
        Ok(Self { world, detector: Detector::new() })
    }

    fn earliest(&mut self, py: Python) -> PyResult<Option<f64>> {
        py.detach(|| self.detector.earliest(&self.world, &Serial).map_err(invalid))
    }

    fn safe_step(&mut self, py: Python) -> PyResult<f64> {
        py.detach(|| Ok(self.detector.safe_step(&self.world, &Serial).map_err(invalid)?.step))
    }

    fn contacts<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let found = py.detach(|| {
            self.detector
                .contacts(&self.world, &Serial)
                .map(|r| r.contacts().to_vec())
                .map_err(invalid)
        })?;
        let columns = PyDict::new(py);
        macro_rules! column {
            ($name:literal, $shape:expr, $row:expr) => {
                let values: Vec<_> = found.iter().flat_map($row).collect();
                columns.set_item($name, values.into_pyarray(py).reshape($shape)?)?;
            };
        }
        let n = found.len();
        column!("kind", [n], |c| [kind_code(c.pair.kind)]);
        column!("vertices", [n, 4], |c| c.pair.vertices);
        column!("time", [n], |c| [c.time]);
        column!("weights", [n, 4], |c| c.weights);
        column!("point", [n, 3], |c| c.point.to_array());
        column!("normal", [n, 3], |c| c.normal.to_array());
        column!("distance", [n], |c| [c.distance]);
        Ok(columns)
    }
}

fn kind_code(kind: Kind) -> u8 {
    match kind {
        Kind::VertexFace => 0,
        Kind::EdgeEdge => 1,
        Kind::VertexVertex => 2,
        Kind::VertexEdge => 3,
        _ => u8::MAX,
    }
}

#[pymodule]
fn _untunnel(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Mesh>()
}
