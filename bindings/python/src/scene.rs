//! A world and its detector. Queries release the interpreter lock.

use crate::{
    columns::{self, Columns},
    options,
    threads::Threads,
};
use numpy::{Element, PyArray1, PyReadonlyArray2 as Matrix};
use pyo3::{exceptions::PyValueError, prelude::*, types::PyDict};
use std::{collections::HashMap, path::PathBuf};
use untunnel::{
    Collider, Detector, Topology, Vertices,
    hecs::{Entity, World},
    record::Recorder,
};

fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

fn rows<'a, T: Element, const N: usize>(array: &'a Matrix<T>) -> PyResult<&'a [[T; N]]> {
    Ok(array.as_slice().map_err(invalid)?.as_chunks().0)
}

fn entity(id: u64) -> Entity {
    Entity::from_bits(id).unwrap_or(Entity::DANGLING)
}

fn removed<E>(_: E) -> PyErr {
    invalid("the body was removed")
}

#[pyclass]
pub struct Scene {
    world: World,
    detector: Detector,
    threads: Threads,
}

macro_rules! ask {
    ($s:ident, $py:ident, $query:ident($($argument:expr),*)) => {{
        let (detector, world, pool) = (&mut $s.detector, &mut $s.world, $s.threads.pool($py)?);
        $py.detach(move || { let detector = detector; detector.$query(world, $($argument,)* &*pool) }).map_err(invalid)?
    }};
}

#[pymethods]
impl Scene {
    #[new]
    fn new(threads: Option<usize>) -> Self {
        Self { world: World::new(), detector: Detector::new(), threads: Threads::new(threads) }
    }

    fn add(
        &mut self,
        vertices: Matrix<f64>,
        triangles: Matrix<u32>,
        strands: Matrix<u32>,
        options: &Bound<PyDict>,
    ) -> PyResult<u64> {
        let topology = Topology::new(rows(&triangles)?.iter().copied())
            .with_strands(rows(&strands)?.iter().copied());
        let collider = options::collider(Collider::new(), options)?;
        Ok(self
            .world
            .spawn((Vertices::new(rows::<_, 3>(&vertices)?), topology, collider))
            .to_bits()
            .get())
    }

    fn place(&mut self, id: u64, positions: Matrix<f64>, teleport: bool) -> PyResult<()> {
        let mut vertices = self.world.get::<&mut Vertices>(entity(id)).map_err(removed)?;
        let positions = rows::<_, 3>(&positions)?;
        if teleport {
            vertices.teleport(positions);
        } else {
            vertices.move_to(positions);
        }
        Ok(())
    }

    fn configure(&mut self, options: &Bound<PyDict>) -> PyResult<()> {
        *self.detector.settings_mut() = options::settings(*self.detector.settings(), options)?;
        Ok(())
    }

    fn configure_body(&mut self, id: u64, options: &Bound<PyDict>) -> PyResult<()> {
        let mut collider = self.world.get::<&mut Collider>(entity(id)).map_err(removed)?;
        *collider = options::collider(*collider, options)?;
        Ok(())
    }

    fn stats<'py>(&self, py: Python<'py>) -> Columns<'py> {
        options::figures(py, self.detector.stats())
    }

    fn closest<'py>(&mut self, py: Python<'py>, one: u64, other: u64) -> Columns<'py> {
        columns::near(py, ask!(self, py, closest([one, other].map(entity))).as_slice())
    }

    fn remove(&mut self, id: u64) -> PyResult<()> {
        self.world.despawn(entity(id)).map_err(removed)
    }

    fn contacts<'py>(&mut self, py: Python<'py>) -> Columns<'py> {
        columns::contacts(py, ask!(self, py, contacts()).contacts())
    }

    fn step<'py>(&mut self, py: Python<'py>) -> Columns<'py> {
        columns::contacts(py, ask!(self, py, step()).contacts())
    }

    fn commit(&mut self) {
        self.detector.commit(&mut self.world);
    }

    fn earliest(&mut self, py: Python) -> PyResult<Option<f64>> {
        Ok(ask!(self, py, earliest()))
    }

    fn safe_step(&mut self, py: Python) -> PyResult<f64> {
        Ok(ask!(self, py, safe_step()).step)
    }

    fn near<'py>(&mut self, py: Python<'py>, distance: f64) -> Columns<'py> {
        columns::near(py, ask!(self, py, near(distance)))
    }

    fn clearance<'py>(
        &mut self,
        py: Python<'py>,
        distance: f64,
    ) -> PyResult<HashMap<u64, Bound<'py, PyArray1<f64>>>> {
        let found = ask!(self, py, clearance(distance));
        let column = |e: Entity| Some((e.to_bits().get(), PyArray1::from_slice(py, found.of(e)?)));
        Ok(self.world.iter().filter_map(|body| column(body.entity())).collect())
    }

    fn intersections<'py>(&mut self, py: Python<'py>) -> Columns<'py> {
        columns::intersections(py, ask!(self, py, intersections()))
    }

    fn record(&mut self, path: PathBuf) -> PyResult<()> {
        self.finish_recording()?;
        self.detector.set_recorder(Recorder::create(path)?);
        Ok(())
    }

    fn finish_recording(&mut self) -> PyResult<()> {
        Ok(self.detector.finish_recording()?)
    }
}
