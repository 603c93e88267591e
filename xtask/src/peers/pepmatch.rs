//! PEPMatch, the peptide search of the Immune Epitope Database.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Names, Row, Run};
use crate::command;
use crate::harness::fetch;

/// The installed package.
#[derive(Debug)]
pub struct Pepmatch(PathBuf);

impl Pepmatch {
    /// Fetches it if need be.
    pub fn new() -> Result<Self> {
        fetch::python("pepmatch", true).map(Self)
    }

    /// A search on one thread, with the longest k-mers that lose no hit. The first run for a
    /// length of k-mer leaves its index in `folder`, and later ones use it.
    pub fn search(&self, fasta: &Path, queries: &Path, radius: u32, folder: &Path) -> Run {
        let output = folder.join("pepmatch.tsv");
        let mut command = command!(
            self.0.join("bin/pepmatch-match"),
            "-p",
            fasta,
            "-q",
            queries
        );
        command.args(["-m", &radius.to_string(), "-f", "tsv", "-v"]);
        command.arg("-P").arg(folder).arg("-o").arg(&output);
        command.env("PYTHONPATH", &self.0);
        command.envs([("RAYON_NUM_THREADS", "1"), ("POLARS_MAX_THREADS", "1")]);
        Run { command, output }
    }

    /// The hits of a search. A query without any has a row too, which is skipped.
    pub fn rows(search: &Run, names: &Names) -> Result<Vec<Row>> {
        search.read(1, |fields| {
            if fields[2].is_empty() {
                return Ok(None);
            }
            Ok(Some(Row {
                query: fields[0].parse()?,
                record: names.place(fields[3])?,
                start: fields[10].parse::<u64>()? - 1,
                reverse: false,
            }))
        })
    }
}
