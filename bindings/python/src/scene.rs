//! A world and its detector. The methods are documented in `_scene.py` and `_body.py`.

use crate::arrays::{Matrix, rows};
use crate::columns::{self, Columns};
use crate::errors::{self, removed};
use crate::{options, threads::Threads};
use numpy::PyArray1;
use pyo3::{exceptions::PyOverflowError, prelude::*, types::PyDict};
use std::path::PathBuf;
use untunnel::hecs::{Entity, World};
use untunnel::{
    Collider, Detector, Error, Proximity, Topology, Vertices, jobs::Pool, record::Recorder,
};

/// The entity of a body. Each is spawned with the body's id as its own and in the first generation,
/// so results need no table to name their bodies.
fn entity(id: u32) -> Entity {
    Entity::from_bits((1 << 32) | u64::from(id)).expect("the generation is not 0")
}

fn topology(triangles: &Matrix<u32>, strands: &Matrix<u32>) -> PyResult<Topology> {
    Ok(Topology::new(rows(triangles)?.iter().copied()).with_strands(rows(strands)?.iter().copied()))
}

/// What a Python `Scene` and its bodies share.
#[pyclass]
pub struct Scene {
    world: World,
    detector: Detector,
    threads: Threads,
    next_id: u32,
}

impl Scene {
    /// Runs a query with the interpreter lock released.
    fn ask<'a, T: Send>(
        &'a mut self,
        py: Python,
        query: impl FnOnce(&'a mut Detector, &'a mut World, &Pool) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let pool = self.threads.pool(py)?;
        let (detector, world) = (&mut self.detector, &mut self.world);
        let answer = py.detach(|| query(detector, world, &pool));
        answer.map_err(errors::of_query)
    }

    fn vertices(&mut self, id: u32) -> PyResult<&mut Vertices> {
        self.world.query_one_mut::<&mut Vertices>(entity(id)).map_err(removed)
    }
}

#[pymethods]
impl Scene {
    #[new]
    fn new(threads: Option<usize>) -> Self {
        Self {
            world: World::new(),
            detector: Detector::new(),
            threads: Threads::new(threads),
            next_id: 0,
        }
    }

    // Bodies.

    fn add(
        &mut self,
        vertices: Matrix<f64>,
        triangles: Matrix<u32>,
        strands: Matrix<u32>,
        options: &Bound<PyDict>,
    ) -> PyResult<u32> {
        let vertices = Vertices::new(rows::<_, 3>(&vertices)?);
        let topology = topology(&triangles, &strands)?;
        let collider = options::collider(Collider::new(), options)?;
        let id = self.next_id;
        self.next_id = id
            .checked_add(1)
            .ok_or_else(|| PyOverflowError::new_err("the scene has no ids left"))?;
        self.world.spawn_at(entity(id), (vertices, topology, collider));
        Ok(id)
    }

    fn remove(&mut self, id: u32) -> PyResult<()> {
        self.world.despawn(entity(id)).map_err(removed)
    }

    fn configure_body(&mut self, id: u32, options: &Bound<PyDict>) -> PyResult<()> {
        let mut collider = self.world.get::<&mut Collider>(entity(id)).map_err(removed)?;
        *collider = options::collider(*collider, options)?;
        Ok(())
    }

    fn place(&mut self, id: u32, positions: Matrix<f64>, teleport: bool) -> PyResult<()> {
        let (vertices, positions) = (self.vertices(id)?, rows::<_, 3>(&positions)?);
        if teleport {
            vertices.teleport(positions);
        } else {
            vertices.move_to(positions);
        }
        Ok(())
    }

    // Queries.

    fn contacts<'py>(&mut self, py: Python<'py>) -> Columns<'py> {
        let report = self.ask(py, |detector, world, pool| detector.contacts(world, pool))?;
        columns::contacts(py, report.contacts())
    }

    fn step<'py>(&mut self, py: Python<'py>) -> Columns<'py> {
        let report = self.ask(py, |detector, world, pool| detector.step(world, pool))?;
        columns::contacts(py, report.contacts())
    }

    fn commit(&mut self) {
        self.detector.commit(&mut self.world);
    }

    fn earliest(&mut self, py: Python) -> PyResult<Option<f64>> {
        self.ask(py, |detector, world, pool| detector.earliest(world, pool))
    }

    /// The step, and the pair that limits it with its time.
    fn safe_step(&mut self, py: Python) -> PyResult<(f64, Option<(columns::PairFields, f64)>)> {
        let safe = self.ask(py, |detector, world, pool| detector.safe_step(world, pool))?;
        Ok((safe.step, safe.limit.map(|(pair, time)| (columns::pair_fields(&pair), time))))
    }

    fn near<'py>(
        &mut self,
        py: Python<'py>,
        distance: f64,
        at_end: bool,
        local_minima: bool,
    ) -> Columns<'py> {
        let within = Proximity::new(distance).with_at_end(at_end).with_local_minima(local_minima);
        let pairs = self.ask(py, |detector, world, pool| detector.near(world, within, pool))?;
        columns::near(py, pairs)
    }

    /// An array for each of the bodies in `ids`, by id.
    fn clearance<'py>(
        &mut self,
        py: Python<'py>,
        ids: Vec<u32>,
        distance: f64,
        at_end: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let within = Proximity::new(distance).with_at_end(at_end);
        let found =
            self.ask(py, |detector, world, pool| detector.clearance(world, within, pool))?;
        let dict = PyDict::new(py);
        for id in ids {
            dict.set_item(id, PyArray1::from_slice(py, found.of(entity(id)).unwrap_or_default()))?;
        }
        Ok(dict)
    }

    fn closest<'py>(&mut self, py: Python<'py>, one: u32, other: u32) -> Columns<'py> {
        let bodies = [one, other].map(entity);
        let pair = self.ask(py, |detector, world, pool| detector.closest(world, bodies, pool))?;
        columns::near(py, pair.as_slice())
    }

    fn intersections<'py>(&mut self, py: Python<'py>) -> Columns<'py> {
        let found = self.ask(py, |detector, world, pool| detector.intersections(world, pool))?;
        columns::intersections(py, found)
    }

    fn overlaps<'py>(&mut self, py: Python<'py>) -> Columns<'py> {
        let found = self.ask(py, |detector, world, pool| detector.overlaps(world, pool))?;
        columns::overlaps(py, found)
    }

    // The detector.

    fn configure(&mut self, options: &Bound<PyDict>) -> PyResult<()> {
        *self.detector.settings_mut() = options::settings(*self.detector.settings(), options)?;
        Ok(())
    }

    fn stats<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        options::figures(py, self.detector.stats())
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
