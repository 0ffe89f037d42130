//! What is printed and written for each step.

use crate::args;
use crate::output::{Console, OutputFile, tell};
use anyhow::Result;
use serde_json::{Map, Value, json};
use std::io::{self, Write};
use std::sync::Once;
use std::time::Duration;
use untunnel::{Contact, Kind, Side, Stats};

const COLUMNS: &str =
    "step,kind,i0,i1,i2,i3,time,body0,body1,distance,x,y,z,nx,ny,nz,w0,w1,w2,w3,side,new";

static NO_LIST: Once = Once::new();
static FALLBACK: Once = Once::new();

pub struct Outcome<'a> {
    pub step: u64,
    /// `None` if only the earliest time was asked for.
    pub contacts: Option<&'a [Contact]>,
    pub earliest: Option<f64>,
    pub time: Duration,
    pub stats: &'a Stats,
}

pub struct Results {
    pub console: Console,
    /// The names of the frames that the coming steps lie between, if they are from files.
    pub files: Option<[String; 2]>,
    json: bool,
    csv: Option<OutputFile>,
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}

/// Adds a query's time and figures to a JSON object.
pub fn with_figures(mut object: Value, time: Duration, stats: &Stats) -> Value {
    let stages = stats.stages().map(|(stage, figures)| {
        let figures = json!({ "in": figures.pairs_in, "out": figures.pairs_out, "ms": milliseconds(figures.time) });
        (stage.name().to_owned(), figures)
    });
    object["ms"] = milliseconds(time).into();
    object["broad_phase"] = format!("{:?}", stats.broad_phase).to_lowercase().into();
    object["simd"] = stats.simd.into();
    if let Some(gpu) = &stats.gpu {
        object["adapter"] = (*gpu.adapter).into();
        object["gpu"] = json!({
            "upload_ms": milliseconds(gpu.upload_time), "upload_bytes": gpu.upload_bytes,
            "compute_ms": milliseconds(gpu.compute_time), "passes": gpu.passes, "overflows": gpu.overflows,
            "readback_ms": milliseconds(gpu.readback_time), "readback_bytes": gpu.readback_bytes,
            "fallback": gpu.fallback,
        });
    }
    object["stages"] = stages.collect::<Map<_, _>>().into();
    object
}

impl Results {
    pub fn new(args: &args::Results, steps: u64) -> Result<Self> {
        let mut csv = args.contacts.as_deref().map(OutputFile::create).transpose()?;
        if let Some(csv) = &mut csv {
            csv.write(|out| writeln!(out, "{COLUMNS}"))?;
        }
        Ok(Self { console: Console::with_progress(steps), files: None, json: args.json, csv })
    }

    /// Whether anybody is left to take more.
    pub fn is_wanted(&self) -> bool {
        !self.console.is_closed || self.csv.is_some()
    }

    pub fn add(
        &mut self,
        Outcome { step, contacts, earliest, time, stats }: Outcome<'_>,
    ) -> Result<()> {
        if let Some((csv, contacts)) = self.csv.as_mut().zip(contacts) {
            csv.write(|out| contacts.iter().try_for_each(|contact| write_row(out, step, contact)))?;
        }
        let count = |kind| {
            contacts
                .map(|contacts| contacts.iter().filter(|contact| contact.pair.kind == kind).count())
        };
        let (vertex_face, edge_edge) = (count(Kind::VertexFace), count(Kind::EdgeEdge));
        self.console.advance();
        warn_of_fallback(stats);
        if self.csv.is_some() && contacts.is_none() {
            let message = format_args!(
                "step {step} asked only for the earliest time; such steps have no rows"
            );
            NO_LIST.call_once(|| tell("warning", message));
        }
        if self.json {
            let counts = json!({
                "step": step, "vertex_face": vertex_face, "edge_edge": edge_edge,
                "earliest": earliest,
            });
            let mut object = with_figures(counts, time, stats);
            object["rebuilt_bodies"] = stats.rebuilt_bodies.into();
            object["skipped"] = stats.skipped.into();
            object["dangling_vertices"] = stats.dangling_vertices.into();
            object["cached_pairs"] = stats.cached_pairs.into();
            object["cache_bytes"] = stats.cache_bytes.into();
            if let Some(files) = &self.files {
                object["files"] = json!(files);
            }
            return self.console.print(object);
        }
        let counts = vertex_face
            .zip(edge_edge)
            .map(|(faces, edges)| format!("{faces} vertex-face, {edges} edge-edge, "));
        let found = earliest.map_or("no contact".into(), |time| {
            format!("{}earliest at {time:?}", counts.unwrap_or_default())
        });
        self.console.print(format_args!("step {step}: {found} ({:.2} ms)", milliseconds(time)))
    }

    pub fn finish(self) -> Result<()> {
        self.csv.map_or(Ok(()), OutputFile::finish)
    }
}

/// Says so, once, if the GPU was asked for and the CPU did its work.
pub fn warn_of_fallback(stats: &Stats) {
    if let Some(reason) = stats.gpu.as_ref().and_then(|gpu| gpu.fallback.as_ref()) {
        FALLBACK.call_once(|| {
            tell("warning", format_args!("the GPU failed, and the CPU took over: {reason}"))
        });
    }
}

fn write_row(out: &mut impl Write, step: u64, contact: &Contact) -> io::Result<()> {
    let (pair, mut order) = (&contact.pair, [0, 1, 2, 3]);
    let kind = if pair.kind == Kind::VertexFace {
        order[1..].sort_by_key(|&k| pair.vertices[k]);
        "vf"
    } else {
        "ee"
    };
    let ([a, b, c, d], [first, second]) =
        (order.map(|k| pair.vertices[k]), pair.entities.map(|entity| entity.id()));
    write!(
        out,
        "{step},{kind},{a},{b},{c},{d},{:?},{first},{second},{:?}",
        contact.time, contact.distance
    )?;
    let geometry = contact.point.to_array().into_iter().chain(contact.normal.to_array());
    geometry
        .chain(order.map(|k| contact.weights[k]))
        .try_for_each(|value| write!(out, ",{value:?}"))?;
    let side = i8::from(contact.side == Side::Front) - i8::from(contact.side == Side::Back);
    writeln!(out, ",{side},{}", u8::from(contact.is_new))
}

/// Puts a library error in the command line's terms.
pub fn explain(error: untunnel::Error) -> anyhow::Error {
    match error {
        untunnel::Error::TooManyContacts { limit, .. } => {
            anyhow::anyhow!(
                "more contacts than the limit of {limit}; look for duplicated geometry, or raise --max-contacts"
            )
        }
        other => other.into(),
    }
}
