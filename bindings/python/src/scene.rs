//! A world and its detector. The methods are documented in `_scene.py` and `_body.py`.

use crate::arrays::{Matrix, rows};
use crate::arrays::{NewMatrix, matrix};
use crate::columns::{self, Columns};
use crate::errors::{self, removed};
use crate::filter;
use crate::{options, threads::Threads};
use numpy::PyArray1;
use pyo3::{exceptions::PyOverflowError, prelude::*, types::PyDict};
use std::path::PathBuf;
use untunnel::glam::DAffine3;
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
    raised: filter::Raised,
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
        if let Some(error) = self.raised.take() {
            return Err(error);
        }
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
            raised: filter::Raised::default(),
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

    /// The transform comes as its four columns.
    fn place_rigidly(&mut self, id: u32, columns: [[f64; 3]; 4], teleport: bool) -> PyResult<()> {
        let (vertices, transform) = (self.vertices(id)?, DAffine3::from_cols_array_2d(&columns));
        if teleport {
            vertices.teleport_rigidly(transform);
        } else {
            vertices.move_rigidly(transform);
        }
        Ok(())
    }

    /// The rotation vector, the pivot and the shift.
    fn turn(&mut self, id: u32, vectors: [[f64; 3]; 3], tolerance: Option<f64>) -> PyResult<()> {
        let mut turn =
            untunnel::Turn::new(vectors[0].into(), vectors[1].into()).with_shift(vectors[2].into());
        turn.tolerance = tolerance;
        self.vertices(id)?.turn(turn);
        Ok(())
    }

    fn turn_between(
        &mut self,
        id: u32,
        poses: [[[f64; 3]; 4]; 2],
        tolerance: Option<f64>,
    ) -> PyResult<()> {
        let [from, to] = poses.each_ref().map(DAffine3::from_cols_array_2d);
        let turn = untunnel::Turn::between(from, to);
        self.turn(id, [turn.rotation, turn.pivot, turn.shift].map(Into::into), tolerance)
    }

    fn set_topology(
        &mut self,
        id: u32,
        triangles: Matrix<u32>,
        strands: Matrix<u32>,
        vertices: Option<Matrix<f64>>,
    ) -> PyResult<()> {
        let topology = topology(&triangles, &strands)?;
        if let Some(vertices) = vertices {
            *self.vertices(id)? = Vertices::new(rows::<_, 3>(&vertices)?);
        }
        self.world.insert_one(entity(id), topology).map_err(removed)
    }

    fn set_vertex_thickness(
        &mut self,
        id: u32,
        values: Option<numpy::PyReadonlyArray1<f64>>,
    ) -> PyResult<()> {
        use untunnel::{VertexThickness, hecs::ComponentError};
        let Some(values) = values else {
            return match self.world.remove_one::<VertexThickness>(entity(id)) {
                Ok(_) | Err(ComponentError::MissingComponent(_)) => Ok(()),
                Err(error) => Err(removed(error)),
            };
        };
        let thickness = VertexThickness::new(values.as_slice()?.iter().copied());
        self.world.insert_one(entity(id), thickness).map_err(removed)
    }

    /// A copy of the rest, start or end positions.
    fn positions<'py>(&mut self, py: Python<'py>, id: u32, which: &str) -> NewMatrix<'py, f64> {
        let vertices = self.vertices(id)?;
        let positions = match which {
            "rest" => vertices.rest(),
            "start" => vertices.start(),
            _ => vertices.end(),
        };
        matrix(py, positions.iter().map(|position| position.to_array()).collect())
    }

    fn triangles<'py>(&self, py: Python<'py>, id: u32) -> NewMatrix<'py, u32> {
        matrix(py, self.world.get::<&Topology>(entity(id)).map_err(removed)?.triangles().to_vec())
    }

    fn strands<'py>(&self, py: Python<'py>, id: u32) -> NewMatrix<'py, u32> {
        matrix(py, self.world.get::<&Topology>(entity(id)).map_err(removed)?.strands().to_vec())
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

    fn set_pair_filter(&mut self, keep: Option<Py<PyAny>>) {
        match keep {
            Some(keep) => filter::install(&mut self.detector, keep, self.raised.clone()),
            None => self.detector.clear_pair_filter(),
        }
    }

    fn canceller(&self) -> Canceller {
        Canceller(self.detector.canceller())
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

/// Cancels a scene's queries. It is an object of its own because a query has the scene borrowed.
#[pyclass(frozen)]
pub struct Canceller(untunnel::jobs::Canceller);

#[pymethods]
impl Canceller {
    fn cancel(&self) {
        self.0.cancel();
    }
}
