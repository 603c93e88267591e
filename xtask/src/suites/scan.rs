//! The scan beside triple_accel, and the sampled filter beside the scan.

use std::hint::black_box;

use anyhow::Result;
use mismatch_index::{Alphabet, Index, Route, SearchOptions};
use seed_filter::{Pattern, Scanner, Text};
use triple_accel::SearchType;
use triple_accel::hamming::hamming_search_simd_with_opts;

use super::library::search_all;
use crate::harness::data::{self, BASES, Fasta};
use crate::harness::{Bench, Cell, Table, Target, in_turn, same_hits, workload};
use crate::row;

/// Bytes a second at which one core reads memory that no cache holds.
fn bandwidth() -> Result<f64> {
    let words: Vec<u64> = (0..1 << 26).collect();
    let mut read = || {
        black_box(black_box(&words).iter().fold(0, |all, word| all ^ word));
        Ok(())
    };
    Ok(size_of_val(&words[..]) as f64 / in_turn(5, &mut [&mut read])?[0])
}

pub fn run(bench: &Bench) -> Result<()> {
    let bandwidth = bandwidth()?;
    let mut table = Table::new(&[
        "text",
        "length",
        "r",
        "scan",
        "triple_accel",
        "speed-up",
        "target",
        "GB/s read",
        "of memory's",
    ]);
    for name in ["chrx", "english"] {
        let symbols = if name == "chrx" {
            Fasta::ChrX.codes()?
        } else {
            data::english()?
        };
        let text = Text::new(&symbols);
        // triple_accel takes no zero bytes.
        let spell = |symbols: &[u8]| -> Vec<u8> {
            let letter = |&symbol: &u8| {
                if name == "chrx" {
                    BASES[usize::from(symbol)]
                } else {
                    symbol
                }
            };
            symbols.iter().map(letter).collect()
        };
        let haystack = spell(&symbols);
        for (len, radius) in [(20, 1), (32, 3), (100, 5)] {
            let cell = format!("{name} m={len} r={radius}");
            if !bench.wants(&cell) {
                continue;
            }
            let queries = workload::queries(
                &mut bench.rng(&cell),
                &symbols,
                bench.scaled(5),
                len,
                radius,
            );
            let (mut ours, mut theirs, mut scanner) = (Vec::new(), Vec::new(), Scanner::new());
            let seconds = in_turn(
                bench.runs(3),
                &mut [
                    &mut || {
                        ours.clear();
                        for query in &queries {
                            let pattern = Pattern::new(
                                text.width(),
                                query.iter().map(|&symbol| symbol.into()),
                            );
                            scanner.scan(&text, &pattern, radius, |start| ours.push(start));
                        }
                        Ok(())
                    },
                    &mut || {
                        theirs.clear();
                        for needle in queries.iter().map(|query| spell(query)) {
                            let found = hamming_search_simd_with_opts(
                                &needle,
                                &haystack,
                                radius,
                                SearchType::All,
                            );
                            theirs.extend(found.map(|found| found.start as u64));
                        }
                        Ok(())
                    },
                ],
            )?;
            same_hits(&cell, ("scan", &ours), ("triple_accel", &theirs))?;
            let [ours, theirs] = [0, 1].map(|i| seconds[i] / queries.len() as f64);
            let rate = text.size_in_bytes() as f64 / ours;
            table.push(row![
                name,
                len,
                radius,
                Cell::seconds(ours),
                Cell::seconds(theirs),
                Cell::ratio(theirs / ours),
                Target::AtLeast(2.0).judge(theirs / ours),
                rate / 1e9,
                format!("{:.0}% of {:.1}", 100.0 * rate / bandwidth, bandwidth / 1e9),
            ]);
        }
    }
    bench.table("scan", &table)
}

/// Small indexes of chrX: 100-mers at r = 3.
pub fn sampled(bench: &Bench) -> Result<()> {
    let letters = Fasta::ChrX.letters()?;
    let plain = |window: &[u8]| !window.contains(&b'N');
    let queries = workload::queries_where(
        &mut bench.rng("sample"),
        &letters,
        bench.scaled(500),
        100,
        3,
        plain,
    );
    let mut table = Table::new(&[
        "--sample",
        "added bytes per base",
        "target",
        "per query",
        "scan",
        "speed-up",
        "target",
    ]);
    let (mut scanned, mut by_scan) = (Vec::new(), f64::NAN);
    for step in [1, 8, 16] {
        let index = Index::builder(Alphabet::Dna).sample(step).build(&letters)?;
        let time = |route: Route, runs: usize, hits: &mut Vec<_>| -> Result<f64> {
            let mut searcher = index.searcher(&SearchOptions::new(3).route(route))?;
            let mut search =
                || search_all(&mut searcher, &queries, hits, |query, hit| (query, hit));
            Ok(in_turn(runs, &mut [&mut search])?[0] / queries.len() as f64)
        };
        if step == 1 {
            by_scan = time(Route::Scan, 1, &mut scanned)?;
        }
        let mut hits = Vec::new();
        let seconds = time(Route::Auto, bench.runs(3), &mut hits)?;
        same_hits(
            &format!("sample={step}"),
            ("filter", &hits),
            ("scan", &scanned),
        )?;
        let added =
            (index.size_in_bytes() - index.bytes_by_component()[0].1) as f64 / letters.len() as f64;
        let judge = |target: Target, value| {
            if step == 8 {
                target.judge(value)
            } else {
                Cell::none()
            }
        };
        table.push(row![
            step,
            added,
            judge(Target::AtMost(0.6), added),
            Cell::seconds(seconds),
            Cell::seconds(by_scan),
            Cell::ratio(by_scan / seconds),
            judge(Target::AtLeast(50.0), by_scan / seconds),
        ]);
    }
    bench.table("sample", &table)
}
