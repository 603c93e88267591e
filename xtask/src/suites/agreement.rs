//! The program on real data against brute force and bowtie. Nothing here is timed.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use rand::seq::IndexedRandom;

use super::barcodes::observed;
use super::genomes::Indexed;
use crate::harness::data::{self, Barcodes, Fasta};
use crate::harness::{Bench, Table, fetch, process, same_hits, workload};
use crate::peers::{Bowtie, Mismatch};
use crate::{command, row};

fn distance<S: PartialEq>(a: &[S], b: &[S]) -> u32 {
    (a.iter().zip(b)).map(|(a, b)| u32::from(a != b)).sum()
}

pub fn run(bench: &Bench) -> Result<()> {
    let mut table = Table::new(&["job", "beside", "queries", "equal hits"]);
    let rng = &mut bench.rng("agreement");

    let list = Barcodes::Version2.load()?;
    let letters = |barcode: &[u8; 16]| barcode.map(char::from).to_vec();
    let entries: Vec<_> = list.iter().map(letters).collect();
    let queries: Vec<_> = observed(rng, &list, bench.scaled(100), 2)
        .iter()
        .map(letters)
        .collect();
    let barcodes = Dictionary {
        name: "737,280 barcodes",
        alphabet: "dna",
        entries,
        queries,
    };
    barcodes.check(bench, &Barcodes::Version2.path()?, &mut table)?;

    let entries: Vec<Vec<char>> =
        (data::words()?.iter().map(|word| word.chars().collect())).collect();
    let letters = entries.concat();
    let mut queries: Vec<_> = entries.sample(rng, bench.scaled(100)).cloned().collect();
    for query in &mut queries {
        workload::substitute(rng, query, 2, &letters, |_| true);
    }
    let words = Dictionary {
        name: "663,473 words",
        alphabet: "text",
        entries,
        queries,
    };
    words.check(bench, &data::words_path()?, &mut table)?;

    guides(bench, &mut table)?;
    sam(bench, &mut table)?;
    bench.table("agreement", &table)
}

struct Dictionary {
    name: &'static str,
    alphabet: &'static str,
    entries: Vec<Vec<char>>,
    queries: Vec<Vec<char>>,
}

impl Dictionary {
    /// The line of the query, that of the entry, and their distance, up to 2.
    fn brute_force(&self) -> Vec<(u32, u32, u32)> {
        let mut hits = Vec::new();
        for (number, query) in (1..).zip(&self.queries) {
            let alike = (1..)
                .zip(&self.entries)
                .filter(|(_, entry)| entry.len() == query.len());
            let measured = alike.map(|(line, entry)| (number, line, distance(query, entry)));
            hits.extend(measured.filter(|hit| hit.2 <= 2));
        }
        hits
    }

    fn check(&self, bench: &Bench, list: &Path, table: &mut Table) -> Result<()> {
        let (program, scratch) = (Mismatch::find(bench)?, bench.scratch()?);
        let file = |name: &str| scratch.path().join(name);
        let lines = self
            .queries
            .iter()
            .flat_map(|query| query.iter().chain(&['\n']));
        fs::write(file("queries"), lines.collect::<String>())?;
        let mut build = program.build(list, &file("index"));
        build
            .command
            .args(["--dictionary", "-k2", "--alphabet", self.alphabet]);
        build.time()?;
        let all = self.brute_force();
        for radius in [1, 2] {
            let expected: Vec<_> = all.iter().copied().filter(|hit| hit.2 <= radius).collect();
            let job = format!("{}, r = {radius}, each route", self.name);
            for route in ["auto", "filter", "tree", "scan"] {
                let mut search =
                    program.search(&file("index"), &file("queries"), radius, file("hits"));
                search.command.args(["--route", route]);
                search.time()?;
                let hits = search.read(1, |row| {
                    Ok(Some((row[0].parse()?, row[1].parse()?, row[5].parse()?)))
                })?;
                same_hits(&job, (route, &hits), ("brute force", &expected))?;
            }
            table.push(row![job, "brute force", self.queries.len(), expected.len()]);
        }
        Ok(())
    }
}

fn guides(bench: &Bench, table: &mut Table) -> Result<()> {
    let indexed = Indexed::new(bench, Fasta::ChrX)?;
    let guides = indexed.draw(bench, "guides", bench.scaled(40), 20, 2)?;
    let mut search = indexed.search(4);
    search.command.args(["--pam", "NGG"]);
    search.time()?;
    let hits = search.read(1, |row| {
        let numbers = (
            row[0].parse::<usize>()?,
            row[2].parse::<usize>()?,
            row[5].parse::<u32>()?,
        );
        Ok(Some((numbers, row[4].to_owned(), row[6].to_owned())))
    })?;

    let complement =
        |&letter: &u8| data::code(letter).map_or(letter, |code| data::BASES[3 - usize::from(code)]);
    let reverse: Vec<u8> = indexed.letters.iter().rev().map(complement).collect();
    let mut expected = Vec::new();
    for (sign, strand) in [("+", &indexed.letters), ("-", &reverse)] {
        let has_pam = |(_, site): &(usize, &[u8])| site[20] != b'N' && site[21..] == *b"GG";
        for (at, site) in strand.windows(23).enumerate().filter(has_pam) {
            let start = if sign == "+" {
                at
            } else {
                strand.len() - 23 - at
            };
            for (query, guide) in guides.iter().enumerate() {
                let mismatches = distance(&guide[..20], &site[..20]);
                if mismatches <= 4 {
                    let letters = String::from_utf8_lossy(site).into_owned();
                    expected.push(((query, start, mismatches), sign.to_owned(), letters));
                }
            }
        }
    }
    expected.sort();
    let job = "guides with NGG on chrX, r = 4";
    same_hits(job, ("mismatch", &hits), ("brute force", &expected))?;
    table.push(row![job, "brute force", guides.len(), hits.len()]);
    Ok(())
}

fn sam(bench: &Bench, table: &mut Table) -> Result<()> {
    let indexed = Indexed::new(bench, Fasta::Ecoli)?;
    let count = indexed
        .draw(bench, "sam", bench.scaled(10_000), 24, 3)?
        .len();
    let mut ours = indexed.search(3);
    ours.command.args(["--format", "sam"]);
    let mut theirs =
        Bowtie::new(Fasta::Ecoli)?.search(&indexed.queries(), 3, indexed.file("bowtie.sam"));
    theirs.command.arg("--sam");
    let samtools = fetch::program("samtools", "usr/bin/samtools")?;
    let mut alignments = Vec::new();
    for search in [&mut ours, &mut theirs] {
        search.time()?;
        // Only what samtools accepts is compared.
        let viewed = indexed.file("viewed.sam");
        process::output(&mut command!(
            samtools,
            "view",
            "-F4",
            "-o",
            viewed,
            search.output
        ))?;
        search.output = viewed;
        alignments.push(search.read(0, |row| {
            let tag = |name| {
                row[11..]
                    .iter()
                    .find(|tag| tag.starts_with(name))
                    .map(|tag| tag.to_string())
            };
            let (reverse, tags) = (row[1].parse::<u32>()? & 16 != 0, [tag("NM:"), tag("MD:")]);
            ensure!(tags.iter().all(Option::is_some), "NM or MD is missing");
            Ok(Some((
                [0, 2, 3, 5, 9].map(|column| row[column].to_owned()),
                reverse,
                tags,
            )))
        })?);
    }
    let job = "SAM on E. coli, r = 3: position, strand, NM, MD";
    same_hits(
        job,
        ("mismatch", &alignments[0]),
        ("bowtie", &alignments[1]),
    )?;
    table.push(row![job, "bowtie", count, alignments[0].len()]);
    Ok(())
}
