//! What the program gains from a second thread, and pays to open an index.

use std::fs;

use anyhow::{Result, ensure};

use super::genomes::Indexed;
use crate::harness::data::Fasta;
use crate::harness::{Bench, Cell, Table, Target};
use crate::peers::race;
use crate::row;

pub fn run(bench: &Bench) -> Result<()> {
    let chrx = Indexed::new(bench, Fasta::ChrX)?;
    opening(bench, &chrx)?;
    let ecoli = Indexed::new(bench, Fasta::Ecoli)?;
    let mut table = Table::new(&[
        "genome",
        "length",
        "r",
        "queries",
        "one thread",
        "two threads",
        "speed-up",
        "target",
    ]);
    for (genome, indexed, len, radius, count) in [
        ("ecoli", &ecoli, 32, 1, 2_000_000),
        ("ecoli", &ecoli, 20, 3, 200_000),
        ("chrx", &chrx, 20, 2, 20_000),
        ("chrx", &chrx, 100, 3, 200_000),
    ] {
        let (cell, count) = (format!("{genome} m={len} r={radius}"), bench.scaled(count));
        if !bench.wants(&cell) {
            continue;
        }
        indexed.draw(bench, &cell, count, len, radius)?;
        let mut one = indexed.search(radius);
        let (queries, output) = (indexed.queries(), indexed.file("two.out"));
        let mut two = (indexed.program).search_on(2, &indexed.index, &queries, radius, output);
        let seconds = race(bench.runs(5), &mut [&mut one, &mut two])?;
        let same = fs::read(&one.output)? == fs::read(&two.output)?;
        ensure!(
            same,
            "the hits differ in `{cell}` between one thread and two"
        );
        let ratio = seconds[0] / seconds[1];
        table.push(row![
            genome,
            len,
            radius,
            count,
            Cell::seconds(seconds[0]),
            Cell::seconds(seconds[1]),
            Cell::ratio(ratio),
            Target::AtLeast(1.7).judge(ratio),
        ]);
    }
    bench.table("threads", &table)
}

fn opening(bench: &Bench, chrx: &Indexed) -> Result<()> {
    let lambda = Indexed::new(bench, Fasta::Lambda)?;
    for indexed in [chrx, &lambda] {
        indexed.draw(bench, "open", 1, 32, 2)?;
    }
    let seconds = race(
        bench.runs(51),
        &mut [&mut chrx.search(2), &mut lambda.search(2)],
    )?;
    let ratio = seconds[0] / seconds[1];
    let mut table = Table::new(&["one 32-mer, r = 2", "chrX", "lambda", "ratio", "target"]);
    table.push(row![
        "whole process",
        Cell::seconds(seconds[0]),
        Cell::seconds(seconds[1]),
        Cell::ratio(ratio),
        Target::AtMost(3.0).judge(ratio),
    ]);
    bench.table("open", &table)
}
