//! The program on generated texts of up to 4.4 billion bases, which it reads from a pipe.

mod formats;
mod genome;

use std::fs;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;
use std::process::{ChildStdin, Command, Stdio};

use anyhow::{Context, Result, ensure};
use rand::RngExt;
use wait4::{ResUse, ResourceUsage, Wait4};

use self::genome::{Genome, QUERY_LEN, RADIUS};
use crate::harness::{Bench, Cell, Table, Target, same_hits, timed, workload};
use crate::peers::{Mismatch, write_queries};
use crate::{command, row};

const PART_SIZE: usize = 1 << 30;
const BASES: usize = 4_400_000_000;
const TOKENS: usize = 100_000_000;
const VOCABULARY: f64 = 50_000.0;
const GB: f64 = 1e9;

/// What one build cost.
#[derive(Clone, Copy)]
struct Cost {
    symbols: f64,
    seconds: f64,
    cpu_seconds: f64,
    peak_bytes: f64,
    index_bytes: f64,
}

impl Cost {
    /// In proportion to the text.
    fn projected(&self, text: &str, basis: &str, symbols: f64) -> Vec<Cell> {
        let factor = symbols / self.symbols;
        row![
            text,
            basis,
            self.index_bytes * factor / GB,
            self.cpu_seconds * factor / 3600.0,
        ]
    }
}

/// Runs `command` on what `feed` writes to its standard input.
fn supervise(
    command: &mut Command,
    feed: impl FnOnce(&mut BufWriter<ChildStdin>) -> io::Result<()> + Send,
) -> Result<ResourceUsage> {
    let mut child = command
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let (input, mut errors) = (child.stdin.take().zip(child.stderr.take())).context("no pipes")?;
    let (mut complaint, mut fed) = (String::new(), Ok(()));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut input = BufWriter::with_capacity(1 << 16, input);
            fed = feed(&mut input).and_then(|()| input.flush());
        });
        errors.read_to_string(&mut complaint)
    })?;
    let ResUse { status, rusage } = child.wait4()?;
    ensure!(
        status.success(),
        "{command:?} failed ({status}):\n{complaint}"
    );
    fed.context("writing the text")?;
    Ok(rusage)
}

fn cpu_seconds(usage: &ResourceUsage) -> f64 {
    (usage.utime + usage.stime).as_secs_f64()
}

/// Indexes the `symbols` that `feed` writes.
fn build(
    bench: &Bench,
    program: &Mismatch,
    index: &Path,
    (alphabet, symbols): (&str, u64),
    feed: impl FnOnce(&mut BufWriter<ChildStdin>) -> io::Result<()> + Send,
) -> Result<Cost> {
    let mut build = command!(
        program.path(),
        "build",
        "-",
        "-o",
        index,
        "--alphabet",
        alphabet
    );
    build.args(["--part-size", &bench.scaled(PART_SIZE).to_string()]);
    let (usage, seconds) = timed(|| supervise(&mut build, feed));
    let usage = usage?;
    eprintln!("built {symbols} symbols in {seconds:.0} s");
    Ok(Cost {
        symbols: symbols as f64,
        seconds,
        cpu_seconds: cpu_seconds(&usage),
        peak_bytes: usage.maxrss as f64,
        index_bytes: fs::metadata(index)?.len() as f64,
    })
}

/// The CPU seconds for one query drawn from the text, in the second of two runs.
fn search(bench: &Bench, program: &Mismatch, index: &Path, genome: &Genome) -> Result<f64> {
    let mut rng = bench.rng("queries");
    let draw = |place| {
        let start = rng.random_range(0..=genome.len - QUERY_LEN);
        let mut query = genome.letters(start, start + QUERY_LEN);
        workload::substitute(&mut rng, &mut query, RADIUS, b"ACGT", |_| true);
        ((place, start), query)
    };
    let (origins, queries): (Vec<_>, Vec<_>) = (0..bench.scaled(20_000)).map(draw).unzip();
    let file = index.with_file_name("drawn.fa");
    write_queries(&file, &queries)?;
    let mut search = program.search(index, &file, RADIUS, index.with_extension("drawn"));
    search.time()?;
    let seconds = cpu_seconds(&supervise(&mut search.command, |_| Ok(()))?);
    let mut found = search.read(1, |row| Ok(Some((row[0].parse()?, row[2].parse()?))))?;
    // A query drawn from a planted hit may also match that hit's twin.
    found.retain(|hit: &(usize, u64)| origins.get(hit.0) == Some(hit));
    same_hits("scaling", ("mismatch", &found), ("origins", &origins))?;
    Ok(seconds / queries.len() as f64)
}

/// Builds and checks the index of `len` generated bases. Returns the CPU seconds of a query too.
fn index_genome(bench: &Bench, program: &Mismatch, len: usize) -> Result<(Genome, Cost, f64)> {
    let (scratch, len) = (bench.scratch()?, (bench.scaled(len) as u64).max(QUERY_LEN));
    let index = scratch.path().join("genome.msx");
    let genome = Genome::new(
        &mut bench.rng("genome"),
        len,
        bench.scaled(PART_SIZE) as u64,
    );
    let cost = build(bench, program, &index, ("dna", len), |out| {
        genome.write_fasta(out)
    })?;
    formats::check(program, &index, &genome)?;
    let query_seconds = search(bench, program, &index, &genome)?;
    Ok((genome, cost, query_seconds))
}

fn index_tokens(bench: &Bench, program: &Mismatch) -> Result<Cost> {
    let (scratch, len) = (bench.scratch()?, bench.scaled(TOKENS) as u64);
    let (index, mut rng) = (scratch.path().join("tokens.msx"), bench.rng("tokens"));
    // Zipf's law: the logarithm of a token's rank is uniform.
    let token = |at| VOCABULARY.powf(f64::from(at) / f64::from(1 << 20)) as u16;
    let zipf: Vec<_> = (0..1 << 20).map(|at| token(at).to_le_bytes()).collect();
    build(bench, program, &index, ("u16", len), |out| {
        (0..len).try_for_each(|_| out.write_all(&zipf[rng.random_range(0..zipf.len())]))
    })
}

/// Past 2³² bases. It reports CPU time, which a slow disk or a busy machine changes less.
pub fn run(bench: &Bench) -> Result<()> {
    let program = Mismatch::find(bench)?;
    let tokens = index_tokens(bench, &program)?;
    let (genome, dna, query_seconds) = index_genome(bench, &program, BASES)?;
    let mut table = Table::new(&[
        "text",
        "symbols",
        "parts",
        "build, CPU",
        "per symbol",
        "peak memory, GB",
        "index, bytes per symbol",
        "query, CPU",
    ]);
    for (text, cost, query) in [
        ("DNA", dna, query_seconds),
        ("16-bit tokens", tokens, f64::NAN),
    ] {
        table.push(row![
            text,
            cost.symbols as u64,
            (cost.symbols as usize).div_ceil(bench.scaled(PART_SIZE)),
            Cell::seconds(cost.cpu_seconds),
            Cell::seconds(cost.cpu_seconds / cost.symbols),
            cost.peak_bytes / GB,
            cost.index_bytes / cost.symbols,
            Cell::seconds(query),
        ]);
    }
    bench.table("scaling", &table)?;

    let (peak, planted) = (dna.peak_bytes / GB, &genome.planted);
    let far = planted.iter().filter(|it| it.0.start >= 1 << 32).count();
    let mut table = Table::new(&["figure", "measured", "target"]);
    table.push(row![
        "peak memory, GB",
        peak,
        Target::AtMost(12.0).judge(peak)
    ]);
    table.push(row![
        "planted hits, all found in each format",
        planted.len(),
        Cell::none()
    ]);
    table.push(row![
        "of those, past 2³²",
        far,
        Target::AtLeast(1.0).judge(far as f64)
    ]);
    bench.table("scaling-targets", &table)?;

    let mut table = Table::new(&[
        "projected text",
        "in proportion to",
        "index, GB",
        "build, core-hours",
    ]);
    table.push(dna.projected(
        "a human genome, 3.1 billion bases",
        "4.4 billion bases",
        3.1e9,
    ));
    table.push(tokens.projected("a trillion 16-bit tokens", "100 million tokens", 1e12));
    bench.table("scaling-projection", &table)
}

/// How the time per base grows within one part.
pub fn growth(bench: &Bench) -> Result<()> {
    let program = Mismatch::find(bench)?;
    let mut table = Table::new(&[
        "bases",
        "build",
        "per base",
        "growth",
        "target",
        "peak memory, GB",
        "index, bytes per base",
        "query, CPU",
    ]);
    let mut before = f64::NAN;
    for len in [70_000_000, 700_000_000] {
        let (genome, cost, query_seconds) = index_genome(bench, &program, len)?;
        let per_base = cost.seconds / cost.symbols;
        table.push(row![
            genome.len,
            Cell::seconds(cost.seconds),
            Cell::seconds(per_base),
            Cell::ratio(per_base / before),
            Target::AtMost(2.0).judge(per_base / before),
            cost.peak_bytes / GB,
            cost.index_bytes / cost.symbols,
            Cell::seconds(query_seconds),
        ]);
        before = per_base;
    }
    bench.table("scaling-growth", &table)
}
