//! One module for each subcommand, and what they share.

mod answer;
mod build;
mod info;
mod merge;
mod search;

use std::{num::NonZeroUsize, path::Path, thread};

use anyhow::{Result, bail};
use clap::CommandFactory;
use mismatch_index::Index;

use crate::{
    args::{Cli, Command},
    input::Source,
    output::Destination,
};

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Build(args) => build::run(&args),
        Command::Search(args) => search::run(&args),
        Command::Info { index, json } => info::describe(&open_index(&index)?, json),
        Command::Check { index } => info::check(&index),
        Command::Merge(args) => merge::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "mismatch", &mut script);
            Destination::print(script)
        }
    }
}

fn thread_count(asked: Option<NonZeroUsize>) -> usize {
    (asked.or_else(|| thread::available_parallelism().ok())).map_or(1, NonZeroUsize::get)
}

fn open_index(path: &Path) -> Result<Index> {
    let source = Source::new(path);
    if source.is_stdin() || (source.size().is_none() && path.exists() && !path.is_dir()) {
        bail!("an index is mapped into memory, so {source} will not do; name a regular file");
    }
    source.file()?;
    if source.is_compressed() {
        bail!("{source} is not an index, but compressed; if it holds an index, decompress it");
    }
    Ok(Index::open(path)?)
}
