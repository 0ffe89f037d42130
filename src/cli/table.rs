//! The CSV files.

use crate::output::OutputFile;
use anyhow::Result;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

type Out = BufWriter<File>;

/// A CSV file, if it was asked for. Otherwise rows are dropped.
pub struct Table(Option<OutputFile>);

impl Table {
    pub fn create(path: Option<&PathBuf>, columns: &str) -> Result<Self> {
        let mut table = Self(path.map(|path| OutputFile::create(path)).transpose()?);
        table.add([columns], |out, columns| write!(out, "{columns}"))?;
        Ok(table)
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

    pub fn finish(self) -> Result<()> {
        self.0.map_or(Ok(()), OutputFile::finish)
    }
}
