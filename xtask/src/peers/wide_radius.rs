//! The peers that go past three mismatches.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Names, Row, Run};
use crate::command;
use crate::harness::{fetch, process};

/// RazerS 3, without gaps and at full sensitivity. It needs no index.
#[derive(Debug)]
pub struct Razers(PathBuf);

impl Razers {
    /// Fetches it if need be.
    pub fn new() -> Result<Self> {
        let program = fetch::program("seqan-apps", "usr/lib/seqan/bin/razers3")?;
        let about = process::output(&mut command!(program, "--version"))?;
        let version = about
            .lines()
            .next()
            .and_then(|line| line.split(": ").nth(1));
        fetch::note_version("razers3", version.unwrap_or("unknown"))?;
        Ok(Self(program))
    }

    /// A search for queries of `len` bases, on one thread, into `folder`.
    pub fn search(
        &self,
        fasta: &Path,
        queries: &Path,
        len: usize,
        radius: u32,
        folder: &Path,
    ) -> Run {
        let identity = 100.0 - 100.0 * (f64::from(radius) + 0.2) / len as f64;
        let output = folder.join("hits.razers");
        let mut command = command!(self.0, "-ng", "-rr", "100", "-m", "1000000", "-tc", "0");
        command.arg("-i").arg(identity.to_string()).arg("-o");
        command.args([&output, fasta, queries]);
        Run { command, output }
    }

    /// The hits of a search. A window that matches on both strands is reported on one.
    pub fn rows(search: &Run, names: &Names) -> Result<Vec<Row>> {
        search.read(0, |fields| {
            Ok(Some(Row {
                query: fields[0].parse()?,
                record: names.place(fields[4])?,
                start: fields[5].parse()?,
                reverse: fields[3] == "R",
            }))
        })
    }
}

/// `seqkit locate`.
#[derive(Debug)]
pub struct Seqkit(PathBuf);

impl Seqkit {
    /// Fetches it if need be.
    pub fn new() -> Result<Self> {
        let program = fetch::program("seqkit", "usr/bin/seqkit")?;
        let about = process::output(&mut command!(program, "version"))?;
        fetch::note_version("seqkit", about.trim_start_matches("seqkit v"))?;
        Ok(Self(program))
    }

    /// A search on one thread.
    pub fn search(&self, fasta: &Path, queries: &Path, radius: u32, output: PathBuf) -> Run {
        let mut command = command!(self.0, "locate", "-i", "-j", "1", "-m", radius.to_string());
        command
            .arg("-f")
            .args([queries, fasta])
            .arg("-o")
            .arg(&output);
        Run { command, output }
    }

    /// The hits of a search.
    pub fn rows(search: &Run, names: &Names) -> Result<Vec<Row>> {
        search.read(1, |fields| {
            Ok(Some(Row {
                query: fields[1].parse()?,
                record: names.place(fields[0])?,
                start: fields[4].parse::<u64>()? - 1,
                reverse: fields[3] == "-",
            }))
        })
    }
}
