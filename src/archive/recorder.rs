use super::chunks::{FILE_HEADER, FrameBuilder, end_mark, file_header};
use super::digest::digest;
use super::packing::pack;
use super::schema::{self, Carry, ENTITY_IDS};
use crate::components::Stamps;
use crate::history::History;
use crate::queries::Asked;
use crate::scene::{Body, Scene};
use crate::threading::{Mutex, get_mut};
use crate::{Answer, Collider, Pair, Stats, Vertices};
use hecs::{Entity, World};
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use untunnel_kernels::internal::math::widen;

/// Streams a detector's queries to a file. Attach it with
/// [`Detector::set_recorder`](crate::Detector::set_recorder); the [module's page](crate::record) has an example.
///
/// Each step is written and flushed before its query returns, on one of the query's own threads.
/// Only [`finish_recording`](crate::Detector::finish_recording) writes the end mark. A recording without
/// it replays all the same, and says that it was cut short.
#[must_use]
pub struct Recorder {
    /// In a mutex only so that a detector is `Sync` whatever the writer is.
    out: Mutex<Box<dyn Write + Send>>,
    error: Option<Arc<io::Error>>,
    title: String,
    cache_interval: u64,
    steps: u64,
    offset: u64,
    carry: Carry,
    /// Each body as last recorded, and the chunk of each topology by its stamp.
    bodies: HashMap<Entity, Known>,
    topologies: HashMap<u64, u64>,
    frame: FrameBuilder,
    packed: Vec<u8>,
    singles: Vec<f32>,
}

/// A query that has just been answered.
pub(crate) struct Answered<'a> {
    pub(crate) world: &'a World,
    pub(crate) scene: &'a Scene,
    pub(crate) history: &'a History,
    pub(crate) stats: &'a Stats,
    pub(crate) vetoes: Vec<Pair>,
    pub(crate) asked: Asked,
    pub(crate) answer: Answer<'a>,
}

#[derive(Clone, Copy, Default)]
struct Known {
    record: schema::Body,
    stamps: Stamps,
    epoch: [u64; 2],
    topology: u64,
    thicknesses: u64,
    collider: Collider,
    /// The last step that had it.
    step: u64,
}

impl Recorder {
    /// Records to a new file. It is an error if the file exists.
    pub fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::new(File::create_new(path)?)
    }

    /// Records to any writer, which needs no buffering.
    pub fn new(mut writer: impl Write + Send + 'static) -> io::Result<Self> {
        writer.write_all(&file_header(schema::VERSION))?;
        Ok(Self {
            out: Mutex::new(Box::new(writer)),
            error: None,
            title: String::new(),
            cache_interval: 32,
            steps: 0,
            offset: FILE_HEADER as u64,
            carry: Carry::Kept,
            bodies: HashMap::new(),
            topologies: HashMap::new(),
            frame: FrameBuilder::default(),
            packed: Vec::new(),
            singles: Vec::new(),
        })
    }

    /// Names the recording.
    pub fn with_title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Sets the number of steps from one frame cache to the next, 32 by default. A replay can start at
    /// any cache.
    pub fn with_cache_interval(mut self, steps: u64) -> Self {
        self.cache_interval = steps.max(1);
        self
    }

    pub(crate) fn error(&self) -> Option<Arc<io::Error>> {
        self.error.clone()
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        if let Some(error) = self.error.take() {
            return Err(Arc::try_unwrap(error).unwrap_or_else(io::Error::other));
        }
        let out = get_mut(&mut self.out);
        out.write_all(&end_mark(self.steps))?;
        out.flush()
    }

    pub(crate) fn note_commit(&mut self, has_contacts: bool) {
        self.carry = if has_contacts { Carry::Advanced } else { Carry::Cleared };
    }

    /// After one failure nothing more is written, so the file stays a readable prefix.
    pub(crate) fn write_step(&mut self, query: &Answered<'_>) {
        if self.error.is_none() {
            // Set in advance, so that a panic in the writer also stops the recording.
            self.error = Some(Arc::new(io::ErrorKind::Interrupted.into()));
            self.error = self.try_write_step(query).err().map(Arc::new);
        }
    }

    fn try_write_step(&mut self, query: &Answered<'_>) -> io::Result<()> {
        let has_cache = self.steps.is_multiple_of(self.cache_interval);
        self.frame.begin(self.steps, self.offset, has_cache);
        let mut changed = Vec::new();
        let living = || query.scene.members.iter().map(|member| query.scene.body_of(member.entity));
        for (body, member) in living().zip(&query.scene.members) {
            changed.extend(self.update(body, member.epoch, query.world)?);
        }
        let gone = self.bodies.extract_if(|_, known| known.step != self.steps);
        let mut removed: Vec<u64> = gone.map(|(_, known)| known.record.entity).collect();
        removed.sort_unstable();

        self.frame.begin_main();
        if has_cache {
            self.frame.add(&schema::Cache {
                title: self.title.clone(),
                bodies: living().map(|body| self.bodies[&body.entity].record).collect(),
                history: pack(&query.history.previous.entries, &mut self.packed).to_vec(),
                normals: query
                    .history
                    .previous
                    .normals
                    .iter()
                    .map(|&(key, normal)| (key.words(), normal))
                    .collect(),
            })?;
            self.topologies =
                self.bodies.values().map(|known| (known.topology, known.record.topology)).collect();
        }
        let mut vetoes: Vec<_> = query.vetoes.iter().map(schema::veto).collect();
        vetoes.sort_unstable();
        let stages = query.stats.stages();
        self.frame.add(&schema::Step {
            options: schema::Options::of(&query.scene.settings),
            carry: std::mem::take(&mut self.carry),
            removed,
            changed,
            vetoes,
            question: query.asked.into(),
            digest: digest(query.answer),
            stages: stages
                .map(|(stage, figures)| (stage.name().into(), figures.time.as_nanos() as u64))
                .collect(),
        })?;

        let entries = query.history.latest_entries();
        self.frame.add(&schema::Contacts { bytes: pack(entries, &mut self.packed) })?;

        let (bytes, out) = (self.frame.finish(), get_mut(&mut self.out));
        out.write_all(bytes)?;
        (self.steps, self.offset) = (self.steps + 1, self.offset + bytes.len() as u64);
        out.flush()
    }

    /// Writes those of a body's columns that the file lacks. Returns its record if that has changed.
    fn update(
        &mut self,
        body: &Body,
        epoch: [u64; 2],
        world: &World,
    ) -> io::Result<Option<schema::Body>> {
        if body.entity.id() >= ENTITY_IDS {
            return Err(io::Error::other(format!(
                "entity ids from {ENTITY_IDS} on cannot be recorded"
            )));
        }
        let known = self.bodies.entry(body.entity).or_default();
        known.step = self.steps;
        let thickness_stamp = body.thicknesses.as_ref().map_or(0, |own| own.stamp);
        if (known.stamps, known.epoch, known.thicknesses, known.topology, known.collider)
            == (body.stamps, epoch, thickness_stamp, body.topology.stamp, body.collider)
        {
            return Ok(None);
        }
        let topology = match (body.topology.stamp, self.topologies.get(&body.topology.stamp)) {
            (0, _) => 0,
            (_, Some(&offset)) => offset,
            (stamp, None) => {
                let (triangles, strands) = (
                    body.topology.triangles().as_flattened(),
                    body.topology.strands().as_flattened(),
                );
                let offset = self.frame.add(&schema::Mesh { triangles, strands })?;
                self.topologies.insert(stamp, offset);
                offset
            }
        };

        let vertices = Vertices::of(world, body.entity);
        let (stamps, mut positions) = (body.stamps.columns(), [0; 3]);
        for (column, values) in
            [vertices.rest(), vertices.start(), vertices.end()].into_iter().enumerate()
        {
            let mut written = known
                .stamps
                .columns()
                .into_iter()
                .zip(known.record.positions)
                .chain(stamps.into_iter().zip(positions).take(column));
            positions[column] = match written.find(|&(stamp, _)| stamp == stamps[column]) {
                Some((_, offset)) => offset,
                None => {
                    self.frame.add(&narrowest(bytemuck::cast_slice(values), &mut self.singles))?
                }
            };
        }
        let thicknesses = match &body.thicknesses {
            Some(_) if known.thicknesses == thickness_stamp => known.record.thicknesses,
            Some(own) => self.frame.add(&schema::Thicknesses { values: own.values() })?,
            None => 0,
        };
        let has_jumped = known.epoch != epoch;
        let record = schema::Body {
            entity: body.entity.to_bits().get(),
            topology,
            positions,
            thicknesses,
            has_jumped,
            ..known.record
        };
        let record = record.with_collider(body.collider);
        *known = Known {
            record,
            stamps: body.stamps,
            epoch,
            topology: body.topology.stamp,
            collider: body.collider,
            thicknesses: thickness_stamp,
            ..*known
        };
        Ok(Some(record))
    }
}

/// The coordinates as f32 if that loses nothing, and otherwise as f64.
fn narrowest<'a>(doubles: &'a [f64], singles: &'a mut Vec<f32>) -> schema::Positions<'a> {
    singles.clear();
    singles.extend(doubles.iter().map(|&value| value as f32));
    if singles
        .iter()
        .zip(doubles)
        .all(|(&single, double)| widen(single).to_bits() == double.to_bits())
    {
        schema::Positions { singles, doubles: &[] }
    } else {
        schema::Positions { singles: &[], doubles }
    }
}

impl std::fmt::Debug for Recorder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Recorder")
            .field("steps", &self.steps)
            .field("error", &self.error)
            .finish_non_exhaustive()
    }
}
