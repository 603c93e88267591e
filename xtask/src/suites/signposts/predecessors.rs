//! Predecessor search among 64-bit keys.

use anyhow::Result;
use rand::RngExt;
use signpost_pred::YFastTrie;
use sux::{dict::EliasFanoBuilder, traits::Pred};

use super::RUNS;
use crate::harness::{Axis, Bench, Cell, LinePlot, Table, data, in_turn, same_hits};
use crate::row;

const PROBES: usize = 1 << 17;
const CONTENDERS: [&str; 4] = ["binary search", "Elias-Fano", "y-fast trie", "hybrid"];

fn answer(
    probes: &[u64],
    answers: &mut Vec<Option<u64>>,
    predecessor: impl Fn(u64) -> Option<u64>,
) -> Result<()> {
    answers.clear();
    answers.extend(probes.iter().map(|&probe| predecessor(probe)));
    Ok(())
}

/// The seconds per probe of each contender.
fn race(cell: &str, trie: &YFastTrie, probes: &[u64], runs: usize) -> Result<[f64; 4]> {
    let keys = trie.keys();
    let mut builder = EliasFanoBuilder::new(keys.len(), keys[keys.len() - 1]);
    keys.iter().for_each(|&key| builder.push(key));
    let (elias_fano, hybrid) = (builder.build_with_dict(), YFastTrie::hybrid(keys.to_vec())?);
    let search = |probe| {
        keys[..keys.partition_point(|&key| key <= probe)]
            .last()
            .copied()
    };
    let mut answers = [const { Vec::new() }; 4];
    let [searched, by_elias_fano, by_trie, by_hybrid] = &mut answers;
    let seconds = in_turn(
        runs,
        &mut [
            &mut || answer(probes, searched, search),
            &mut || {
                answer(probes, by_elias_fano, |probe| {
                    elias_fano.pred(probe).map(|found| found.1)
                })
            },
            &mut || answer(probes, by_trie, |probe| trie.predecessor(probe)),
            &mut || answer(probes, by_hybrid, |probe| hybrid.predecessor(probe)),
        ],
    )?;
    for (name, found) in CONTENDERS.into_iter().zip(&answers).skip(1) {
        same_hits(cell, (name, found), (CONTENDERS[0], &answers[0]))?;
    }
    Ok([0, 1, 2, 3].map(|contender| seconds[contender] / probes.len() as f64))
}

pub fn run(bench: &Bench) -> Result<()> {
    let mut table = Table::new(&[
        "keys",
        "count",
        "binary search",
        "Elias-Fano ÷ that",
        "y-fast ÷ that",
        "hybrid ÷ that",
        "y-fast, bytes per key",
    ]);
    for kind in ["even", "english"] {
        let cell = format!("predecessors {kind}");
        if !bench.wants(&cell) {
            continue;
        }
        let (mut rng, english) = (bench.rng(&cell), data::english()?);
        // Seven bytes, as in the first word of a string.
        let mut draw = |_| match kind {
            "even" => rng.random::<u64>() >> 8,
            _ => {
                let window = &english[rng.random_range(0..english.len() - 7)..][..7];
                window
                    .iter()
                    .fold(0, |key, &byte| key << 8 | u64::from(byte))
            }
        };
        let probes: Vec<u64> = (0..bench.scaled(PROBES)).map(&mut draw).collect();
        let mut lines = [const { Vec::new() }; 4];
        for log in [4, 8, 12, 14, 16, 20, 23] {
            let trie = YFastTrie::new((0..bench.scaled(1 << log)).map(&mut draw))?;
            let (count, seconds) = (
                trie.keys().len(),
                race(&cell, &trie, &probes, bench.runs(RUNS))?,
            );
            table.push(row![
                kind,
                count,
                Cell::seconds(seconds[0]),
                Cell::ratio(seconds[1] / seconds[0]),
                Cell::ratio(seconds[2] / seconds[0]),
                Cell::ratio(seconds[3] / seconds[0]),
                trie.size_in_bytes() as f64 / count as f64,
            ]);
            for (line, seconds) in lines.iter_mut().zip(seconds) {
                line.push((count as f64, seconds * 1e9));
            }
        }
        let title = format!("Predecessor search, {kind} keys");
        let mut plot = LinePlot::new(&title, Axis::log("keys"), Axis::log("nanoseconds"));
        for (label, line) in CONTENDERS.into_iter().zip(&lines) {
            plot.line(label, line);
        }
        bench.plot(&format!("signposts-{kind}-keys"), &plot)?;
    }
    bench.table("signposts-predecessors", &table)
}
