//! `view`: one web page with the viewer and the data in it.

use crate::args::View;
use crate::names::KINDS;
use crate::output::{self, Console, OutputFile};
use crate::recordings::Opened;
use crate::results::milliseconds;
use crate::summary::{Summary, counts};
use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::fs::File;
use std::io::Write;
use std::path::Path;
use untunnel::glam::DVec3;
use untunnel::hecs::Entity;
use untunnel::jobs::Executor;
use untunnel::record::{Recorder, Replay, ReplayedStep};
use untunnel::{Answer, Collider, Kind, NearPair, Topology, Vertices};

/// Past about this much geometry, only every so many steps are drawn.
const BUDGET: usize = 8 << 20;
const MOST_CHARTED: u64 = 2000;
const MOST_MARKS: usize = 20_000;

pub fn run(args: &View) -> Result<()> {
    output::protect(std::slice::from_ref(&args.excerpt.file), [Some(&args.output)])?;
    let opened = Opened::new(&args.excerpt, |replay| replay)?;
    let file = OutputFile::create(&args.output)?;
    let (mut page, console) =
        (Page::new(opened.title.clone(), opened.steps), Console::with_progress(opened.steps));
    opened.each(|step| {
        page.add(step);
        console.advance();
        Ok(true)
    })?;
    page.write(file)
}

/// A page that is written once a run has ended, from its recording.
pub struct Preview {
    file: OutputFile,
    recording: File,
}

impl Preview {
    /// For a run that writes this recording anyway.
    pub fn of_recording(path: &Path, recording: File) -> Result<Self> {
        Ok(Self { file: OutputFile::create(path)?, recording })
    }

    /// For any other run. Its detector must be given the recorder.
    pub fn new(path: &Path) -> Result<(Self, Recorder)> {
        let recording = tempfile::tempfile()?;
        let recorder = Recorder::new(recording.try_clone()?)?;
        Ok((Self::of_recording(path, recording)?, recorder))
    }

    /// The recording must be finished.
    pub fn write(self, executor: &dyn Executor) -> Result<()> {
        let mut replay = Replay::new(self.recording)?;
        let summary = replay.summary()?;
        let mut page = Page::new(summary.title, summary.steps);
        while let Some(step) = replay.step(executor)? {
            page.add(&step);
        }
        page.write(self.file)
    }
}

/// A contact or a near pair, as it is drawn.
struct Mark {
    kind: Kind,
    time: f64,
    point: DVec3,
}

fn marks(answer: Answer<'_>) -> Vec<Mark> {
    let still = |near: &NearPair| Mark { kind: near.pair.kind, time: 0.0, point: near.point };
    match answer {
        Answer::Contacts(report) => report
            .contacts()
            .iter()
            .map(|contact| Mark {
                kind: contact.pair.kind,
                time: contact.time,
                point: contact.point,
            })
            .collect(),
        Answer::Near(pairs) => pairs.iter().map(still).collect(),
        Answer::Closest(pair) => pair.iter().map(still).collect(),
        _ => Vec::new(),
    }
}

pub struct Page {
    title: String,
    steps: u64,
    seen: u64,
    /// Arrays in base 64, each once, with its index.
    blobs: HashMap<String, usize>,
    bytes: usize,
    /// The bytes that the first drawn step took, with its meshes.
    first_bytes: usize,
    chart: Vec<Value>,
    drawn: Vec<Value>,
}

impl Page {
    pub fn new(title: String, steps: u64) -> Self {
        let (chart, drawn) = (Vec::new(), Vec::new());
        Self {
            title,
            steps: steps.max(1),
            seen: 0,
            blobs: HashMap::new(),
            bytes: 0,
            first_bytes: 0,
            chart,
            drawn,
        }
    }

    pub fn add(&mut self, step: &ReplayedStep<'_>) {
        let found = marks(step.answer());
        if self.seen.is_multiple_of(self.steps.div_ceil(MOST_CHARTED)) {
            let counts = counts(found.iter().map(|mark| mark.kind));
            let stages: Vec<_> = step
                .recorded_times()
                .map(|(name, time)| (name, (milliseconds(time) * 1e3).round() / 1e3))
                .collect();
            self.chart.push(json!({ "step": step.index(), "counts": counts, "stages": stages }));
        }
        self.seen += 1;
        let allowed = BUDGET as f64 * self.seen as f64 / self.steps as f64;
        if (self.bytes - self.first_bytes) as f64 > allowed
            || self.drawn.len() as u64 * self.steps > self.seen * MOST_CHARTED
        {
            return;
        }
        let marks = || found.iter().step_by(found.len().div_ceil(MOST_MARKS).max(1));
        // A mark's byte is its time in 63rds, with its kind in the top two bits.
        let labels = marks().map(|mark| {
            let kind = KINDS.iter().position(|names| names.0 == mark.kind).unwrap_or(0);
            (mark.time * 63.0) as u8 | (kind as u8) << 6
        });
        let words =
            step.report().is_none().then(|| Summary::of_step(step.answer(), step.world()).words());
        let entry = json!({
            "step": step.index(),
            "contacts": found.len(),
            "earliest": step.earliest(),
            "words": words,
            "layers": [self.layer(step, true), self.layer(step, false)],
            "marks": self.points(&marks().map(|mark| mark.point).collect::<Vec<_>>()),
            "labels": self.blob(labels),
        });
        if self.drawn.is_empty() {
            self.first_bytes = self.bytes;
        }
        self.drawn.push(entry);
    }

    /// The static bodies as one mesh, or the others.
    fn layer(&mut self, step: &ReplayedStep<'_>, is_static: bool) -> Value {
        let mut query = step.world().query::<(Entity, &Vertices, &Topology, &Collider)>();
        let mut bodies: Vec<_> =
            query.iter().filter(|body| body.3.is_static == is_static).collect();
        bodies.sort_by_key(|body| body.0.id());
        let (mut start, mut end, mut triangles, mut strands, mut shades) =
            (vec![], vec![], vec![], vec![], vec![]);
        let mut turns = Vec::new();
        for (entity, vertices, topology, _) in bodies {
            let first = start.len() as u32;
            turns.extend(vertices.turning().map(|turn| {
                let [rotation, pivot, shift] = [turn.rotation, turn.pivot, turn.shift].map(|vector| vector.to_array());
                json!({ "first": first, "count": vertices.start().len(), "rotation": rotation, "pivot": pivot, "shift": shift })
            }));
            triangles.extend(topology.triangles().as_flattened().iter().map(|index| first + index));
            strands.extend(topology.strands().as_flattened().iter().map(|index| first + index));
            start.extend_from_slice(vertices.start());
            end.extend_from_slice(vertices.end());
            shades.resize(start.len(), entity.id() as u8);
        }
        let width = if start.len() <= 1 << 16 { 2 } else { 4 };
        let [triangles, strands] = [triangles, strands].map(|indices| {
            self.blob(
                indices.into_iter().flat_map(|index| index.to_le_bytes().into_iter().take(width)),
            )
        });
        json!({
            "start": self.points(&start), "end": self.points(&end), "indexBytes": width, "turns": turns,
            "triangles": triangles, "strands": strands, "shades": self.blob(shades.into_iter()),
        })
    }

    /// Points as 16-bit fractions of their box.
    fn points(&mut self, points: &[DVec3]) -> Value {
        let low = points.iter().copied().reduce(DVec3::min).unwrap_or_default();
        let size = points.iter().copied().reduce(DVec3::max).unwrap_or_default() - low;
        let fractions =
            points.iter().flat_map(|&point| ((point - low) / size * 65535.0).round().to_array());
        let blob = self.blob(fractions.flat_map(|fraction| (fraction as u16).to_le_bytes()));
        json!({ "low": low.to_array(), "size": size.to_array(), "blob": blob })
    }

    fn blob(&mut self, bytes: impl Iterator<Item = u8>) -> usize {
        let next = self.blobs.len();
        *self.blobs.entry(BASE64_STANDARD.encode(bytes.collect::<Vec<_>>())).or_insert_with_key(
            |text| {
                self.bytes += text.len();
                next
            },
        )
    }

    pub fn write(self, mut file: OutputFile) -> Result<()> {
        let mut blobs: Vec<_> = self.blobs.into_iter().collect();
        blobs.sort_by_key(|&(_, index)| index);
        let blobs: Vec<_> = blobs.into_iter().map(|(text, _)| text).collect();
        let data = json!({ "title": self.title, "chart": self.chart, "drawn": self.drawn, "blobs": blobs });
        // With no `<` in it, no name can end the script element that holds the data.
        let data = data.to_string().replace('<', "\\u003c");
        let scripts =
            [include_str!("scene.js"), include_str!("chart.js"), include_str!("page.js")].concat();
        file.write(|out| {
            write!(out, "{}", include_str!("page.html"))?;
            writeln!(out, "<script type=\"application/json\" id=\"data\">{data}</script>\n<script>\n{scripts}</script>")
        })?;
        file.finish()
    }
}
