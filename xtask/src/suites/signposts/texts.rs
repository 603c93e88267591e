//! The forced tree route on real texts, with and without signposts.

use anyhow::{Result, ensure};
use mismatch_index::{Alphabet, Index, Layout, Route, SearchOptions};

use super::{QUERY_LEN, RUNS};
use crate::harness::data::{self, Fasta};
use crate::harness::{Bench, Cell, Table, Target, in_turn, same_hits, workload};
use crate::row;
use crate::suites::library::search_all;

/// A text's name and length, the layout and k, and the number of queries.
const CELLS: [(&str, usize, Layout, u32, usize); 6] = [
    ("ecoli", 4_000_000, Layout::Tree, 1, 20_000),
    ("ecoli", 500_000, Layout::Tree, 2, 4_000),
    ("english", 1_000_000, Layout::Tree, 1, 10_000),
    ("tokens", 1_000_000, Layout::Tree, 1, 5_000),
    ("ecoli", 250_000, Layout::Inverted, 1, 10),
    ("english", 100_000, Layout::Inverted, 1, 10),
];

fn prefix(name: &str, len: usize) -> Result<Vec<u32>> {
    Ok(match name {
        "ecoli" => Fasta::Ecoli
            .codes()?
            .into_iter()
            .take(len)
            .map(u32::from)
            .collect(),
        "english" => data::english()?
            .into_iter()
            .take(len)
            .map(u32::from)
            .collect(),
        _ => data::tokens()?
            .into_iter()
            .take(len)
            .map(u32::from)
            .collect(),
    })
}

pub fn run(bench: &Bench) -> Result<()> {
    let mut table = Table::new(&[
        "text",
        "n",
        "layout",
        "k",
        "hits",
        "nodes, walking",
        "nodes, jumping",
        "jumps",
        "time, walking",
        "jumping ÷ walking",
        "added, %",
        "target",
    ]);
    for (name, len, layout, k, count) in CELLS {
        let cell = format!("texts {name} {layout} k={k}");
        if !bench.wants(&cell) {
            continue;
        }
        let text = prefix(name, bench.scaled(len).max(QUERY_LEN << 8))?;
        let queries = workload::queries(
            &mut bench.rng(&cell),
            &text,
            bench.scaled(count),
            QUERY_LEN,
            k,
        );
        let build = |signposts| {
            Index::builder(Alphabet::U32)
                .layout(layout)
                .k(k)
                .signposts(signposts)
                .build(&text)
        };
        let (plain, signed) = (build(false)?, build(true)?);
        let options = SearchOptions::new(k).route(Route::Tree);
        let (mut walker, mut jumper) = (plain.searcher(&options)?, signed.searcher(&options)?);
        let (mut walked, mut jumped, runs) = (Vec::new(), Vec::new(), bench.runs(RUNS));
        let keep = |query, hit: mismatch_index::Hit| (query, hit.start(), hit.mismatches());
        let seconds = in_turn(
            runs,
            &mut [
                &mut || search_all(&mut walker, &queries, &mut walked, keep),
                &mut || search_all(&mut jumper, &queries, &mut jumped, keep),
            ],
        )?;
        same_hits(&cell, ("walking", &walked), ("jumping", &jumped))?;
        let (walking, jumping) = (walker.counters(), jumper.counters());
        ensure!(
            jumping.jumps > 0 && jumping.nodes < walking.nodes,
            "the signposts skipped no node in `{cell}`"
        );
        let per_query = |count: u64| count as f64 / (runs * queries.len()) as f64;
        let added = 100.0 * (signed.size_in_bytes() as f64 / plain.size_in_bytes() as f64 - 1.0);
        table.push(row![
            name,
            text.len(),
            layout.to_string(),
            k,
            walked.len() as f64 / queries.len() as f64,
            per_query(walking.nodes),
            per_query(jumping.nodes),
            per_query(jumping.jumps),
            Cell::seconds(seconds[0] / queries.len() as f64),
            Cell::ratio(seconds[1] / seconds[0]),
            added,
            Target::AtMost(25.0).judge(added),
        ]);
    }
    bench.table("signposts-texts", &table)
}
