//! The CSV files.

use crate::names;
use crate::output::OutputFile;
use anyhow::Result;
use std::fmt::Debug;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use untunnel::glam::DVec3;
use untunnel::{Contact, NearPair, Pair, Side};

pub const CONTACT_COLUMNS: &str =
    "step,kind,i0,i1,i2,i3,time,body0,body1,distance,x,y,z,nx,ny,nz,w0,w1,w2,w3,side,new";
pub const NEAR_COLUMNS: &str =
    "step,kind,i0,i1,i2,i3,body0,body1,distance,x,y,z,nx,ny,nz,w0,w1,w2,w3";

type Out = BufWriter<File>;

/// A CSV file, if it was asked for. Otherwise rows are dropped.
pub struct Table(Option<OutputFile>);

impl Table {
    pub fn create(path: Option<&PathBuf>, columns: &str) -> Result<Self> {
        let mut table = Self(path.map(|path| OutputFile::create(path)).transpose()?);
        table.add([columns], |out, columns| write!(out, "{columns}"))?;
        Ok(table)
    }

    pub fn is_wanted(&self) -> bool {
        self.0.is_some()
    }

    /// Adds a row for each item. `cells` writes it without its line end.
    pub fn add<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut cells: impl FnMut(&mut Out, T) -> io::Result<()>,
    ) -> Result<()> {
        let Some(file) = &mut self.0 else { return Ok(()) };
        file.write(|out| {
            items.into_iter().try_for_each(|item| cells(out, item).and_then(|()| writeln!(out)))
        })
    }

    pub fn add_contacts(&mut self, step: u64, contacts: &[Contact]) -> Result<()> {
        self.add(contacts, |out, contact| {
            let Contact { pair, distance, point, normal, weights, side, .. } = contact;
            write_features(out, step, pair)?;
            write!(out, ",{:?}", contact.time)?;
            write_geometry(out, pair, *distance, [*point, *normal], weights)?;
            let side = i8::from(*side == Side::Front) - i8::from(*side == Side::Back);
            write!(out, ",{side},{}", u8::from(contact.is_new))
        })
    }

    pub fn add_near_pairs(&mut self, step: u64, pairs: &[NearPair]) -> Result<()> {
        self.add(pairs, |out, NearPair { pair, distance, point, normal, weights, .. }| {
            write_features(out, step, pair)?;
            write_geometry(out, pair, *distance, [*point, *normal], weights)
        })
    }

    /// Each row ends in `more`, which begins with a comma unless it is empty.
    pub fn add_clearances(&mut self, values: &[f64], more: &str) -> Result<()> {
        self.add(values.iter().enumerate(), |out, (vertex, value)| {
            write!(out, "{vertex},{value:?}{more}")
        })
    }

    pub fn finish(self) -> Result<()> {
        self.0.map_or(Ok(()), OutputFile::finish)
    }
}

fn write_features(out: &mut Out, step: u64, pair: &Pair) -> io::Result<()> {
    write!(out, "{step},{}", names::kind(pair.kind))?;
    write_for_each_vertex(out, pair, &pair.vertices)
}

fn write_geometry(
    out: &mut Out,
    pair: &Pair,
    distance: f64,
    vectors: [DVec3; 2],
    weights: &[f64; 4],
) -> io::Result<()> {
    let [first, second] = pair.entities.map(|entity| entity.id());
    write!(out, ",{first},{second},{distance:?}")?;
    vectors.iter().try_for_each(|DVec3 { x, y, z }| write!(out, ",{x:?},{y:?},{z:?}"))?;
    write_for_each_vertex(out, pair, weights)
}

/// Four cells, of which those that the pair does not use are empty.
fn write_for_each_vertex(out: &mut Out, pair: &Pair, values: &[impl Debug; 4]) -> io::Result<()> {
    names::places(pair).into_iter().try_for_each(|place| match place {
        Some(place) => write!(out, ",{:?}", values[place]),
        None => write!(out, ","),
    })
}
