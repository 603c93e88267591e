//! The program on generated texts of up to 4.4 billion bases, which it reads from a pipe.

mod formats;
mod genome;

use std::fs;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;
use std::process::{ChildStdin, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use rand::RngExt;
use wait4::Wait4;

use self::genome::{Genome, QUERY_LEN, RADIUS};
use crate::harness::{Bench, Cell, Table, Target, same_hits, workload};
use crate::peers::{Mismatch, write_queries};
use crate::{command, row};

const PART_SIZE: usize = 1 << 30;
const GENOMES: [(&str, usize); 3] = [
    ("70M", 70_000_000),
    ("700M", 700_000_000),
    ("4.4G", 4_400_000_000),
];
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
    fn row(&self, text: &str, part_size: u64, query_seconds: f64) -> Vec<Cell> {
        row![
            text,
            self.symbols as u64,
            (self.symbols as u64).div_ceil(part_size),
            Cell::seconds(self.seconds),
            Cell::seconds(self.seconds / self.symbols),
            Cell::seconds(self.cpu_seconds / self.symbols),
            self.peak_bytes / GB,
            self.index_bytes / self.symbols,
            Cell::seconds(query_seconds),
        ]
    }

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

/// Runs `mismatch build` on what `feed` writes to its standard input.
fn build(
    program: &Mismatch,
    index: &Path,
    (alphabet, symbols, part_size): (&str, u64, u64),
    feed: impl FnOnce(&mut BufWriter<ChildStdin>) -> io::Result<()> + Send,
) -> Result<Cost> {
    let mut build = command!(program.path(), "build", "-", "-o", index);
    build.args([
        "--alphabet",
        alphabet,
        "--part-size",
        &part_size.to_string(),
    ]);
    let start = Instant::now();
    let mut child = build.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let (input, mut errors) = (child.stdin.take().zip(child.stderr.take())).context("no pipes")?;
    let (mut complaint, mut fed) = (String::new(), Ok(()));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut input = BufWriter::with_capacity(1 << 16, input);
            fed = feed(&mut input).and_then(|()| input.flush());
        });
        errors.read_to_string(&mut complaint)
    })?;
    let ended = child.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(
        ended.status.success(),
        "{build:?} failed ({}):\n{complaint}",
        ended.status
    );
    fed.context("writing the text")?;
    Ok(Cost {
        symbols: symbols as f64,
        seconds,
        cpu_seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
        peak_bytes: ended.rusage.maxrss as f64,
        index_bytes: fs::metadata(index)?.len() as f64,
    })
}

/// The seconds for one query drawn from the text, in the second of two runs.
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
    let seconds = search.time()?;
    let mut found = search.read(1, |row| Ok(Some((row[0].parse()?, row[2].parse()?))))?;
    // A query drawn from a planted hit may also match that hit's twin.
    found.retain(|hit: &(usize, u64)| origins.get(hit.0) == Some(hit));
    same_hits("scaling", ("mismatch", &found), ("origins", &origins))?;
    Ok(seconds / queries.len() as f64)
}

pub fn run(bench: &Bench) -> Result<()> {
    let program = Mismatch::find(bench)?;
    let part_size = bench.scaled(PART_SIZE) as u64;
    let mut costs = Table::new(&[
        "text",
        "symbols",
        "parts",
        "build",
        "per symbol",
        "CPU per symbol",
        "peak memory, GB",
        "index, bytes per symbol",
        "query",
    ]);
    let mut checks = Table::new(&["figure", "measured", "target"]);
    let mut projections = Table::new(&[
        "projected text",
        "in proportion to",
        "index, GB",
        "build, core-hours",
    ]);
    let mut per_base = [f64::NAN; 3];
    for (place, (name, len)) in GENOMES.into_iter().enumerate() {
        if !bench.wants(&format!("dna {name}")) {
            continue;
        }
        let (scratch, len) = (bench.scratch()?, (bench.scaled(len) as u64).max(QUERY_LEN));
        let index = scratch.path().join("genome.msx");
        let genome = Genome::new(&mut bench.rng(name), len, part_size);
        let cost = build(&program, &index, ("dna", len, part_size), |out| {
            genome.write_fasta(out)
        })?;
        eprintln!("{name} bases: built in {:.0} s", cost.seconds);
        formats::check(&program, &index, &genome)?;
        let query_seconds = search(bench, &program, &index, &genome)?;
        costs.push(cost.row("DNA", part_size, query_seconds));
        per_base[place] = cost.seconds / cost.symbols;
        if len > part_size {
            let (peak, starts) = (
                cost.peak_bytes / GB,
                genome.planted.iter().map(|it| it.0.start),
            );
            let far = starts.filter(|&start| start >= 1 << 32).count();
            let (figure, target) = (
                format!("peak memory at {name} bases, GB"),
                Target::AtMost(12.0),
            );
            checks.push(row![figure, peak, target.judge(peak)]);
            checks.push(row![
                "planted hits, all found in each format",
                genome.planted.len(),
                Cell::none()
            ]);
            checks.push(row![
                "of those, past 2³²",
                far,
                Target::AtLeast(1.0).judge(far as f64)
            ]);
            projections.push(cost.projected(
                "a human genome, 3.1 billion bases",
                "4.4 billion bases",
                3.1e9,
            ));
        }
    }
    let growth = per_base[1] / per_base[0];
    checks.push(row![
        "build time per base, 700M over 70M",
        Cell::ratio(growth),
        Target::AtMost(2.0).judge(growth),
    ]);

    if bench.wants("tokens") {
        let (scratch, len) = (bench.scratch()?, bench.scaled(TOKENS) as u64);
        let (index, mut rng) = (scratch.path().join("tokens.msx"), bench.rng("tokens"));
        // Zipf's law: the logarithm of a token's rank is uniform.
        let zipf =
            (0..1 << 20).map(|at| VOCABULARY.powf(f64::from(at) / f64::from(1 << 20)) as u16);
        let zipf: Vec<_> = zipf.map(u16::to_le_bytes).collect();
        let cost = build(&program, &index, ("u16", len, part_size), |out| {
            (0..len).try_for_each(|_| out.write_all(&zipf[rng.random_range(0..zipf.len())]))
        })?;
        costs.push(cost.row("16-bit tokens", part_size, f64::NAN));
        projections.push(cost.projected("a trillion 16-bit tokens", "100 million tokens", 1e12));
    }
    bench.table("scaling", &costs)?;
    bench.table("scaling-targets", &checks)?;
    bench.table("scaling-projection", &projections)
}
