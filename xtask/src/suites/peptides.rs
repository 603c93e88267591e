//! Peptides in 9 million residues, beside pepmatch.

use anyhow::Result;

use crate::harness::data::{Fasta, write_fasta};
use crate::harness::{Bench, Cell, Table, Target, same_hits, workload};
use crate::peers::{Mismatch, Names, Pepmatch, duel, write_queries};
use crate::row;

pub fn run(bench: &Bench) -> Result<()> {
    let (program, scratch) = (Mismatch::find(bench)?, bench.scratch()?);
    let file = |name: &str| scratch.path().join(name);
    // pepmatch rewrites UniProt names, so both programs get plain ones.
    let mut records = Fasta::Proteins.records()?;
    (records.iter_mut().enumerate()).for_each(|(i, record)| record.name = format!("P{i}"));
    let (fasta, index, queries) = (
        file("proteins.fasta"),
        file("index.msx"),
        file("queries.fasta"),
    );
    write_fasta(&fasta, &records)?;
    program.build(&fasta, &index).time()?;
    let (names, letters) = (Names::of(&records), Fasta::Proteins.letters()?);

    let mut table = Table::new(&[
        "length", "r", "queries", "hits", "mismatch", "pepmatch", "speed-up", "target",
    ]);
    // The last row shows what each program takes to start.
    let many = [(9, 1), (9, 2), (15, 1), (15, 2)].map(|(len, radius)| (len, radius, 20_000));
    for (len, radius, count) in many.into_iter().chain([(15, 2, 1)]) {
        let (cell, count) = (format!("m={len} r={radius}"), bench.scaled(count));
        if !bench.wants(&cell) {
            continue;
        }
        let drawn = workload::queries(&mut bench.rng(&cell), &letters, count, len, radius);
        write_queries(&queries, &drawn)?;
        let mut ours = program.search(&index, &queries, radius, file("mismatch.out"));
        let mut theirs = None;
        if bench.with_peers() {
            let search = Pepmatch::new()?.search(&fasta, &queries, radius, scratch.path());
            // This run builds its index, and is not counted.
            theirs.insert(search).time()?;
        }
        let seconds = duel(bench.runs(3), &mut ours, theirs.as_mut())?;
        let hits = Mismatch::rows(&ours, &names)?;
        if let Some(theirs) = &theirs {
            same_hits(
                &cell,
                ("mismatch", &hits),
                ("pepmatch", &Pepmatch::rows(theirs, &names)?),
            )?;
        }
        let ratio = seconds[1] / seconds[0];
        table.push(row![
            len,
            radius,
            count,
            hits.len(),
            Cell::seconds(seconds[0]),
            Cell::seconds(seconds[1]),
            Cell::ratio(ratio),
            Target::AtLeast(30.0).judge(if count > 1 { ratio } else { f64::NAN }),
        ]);
    }
    bench.table("peptides", &table)
}
