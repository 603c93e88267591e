//! 6.8 million barcodes, beside neighbour enumeration in a hash table.

use anyhow::Result;
use mismatch_index::{Alphabet, SearchOptions};
use rand::seq::IndexedRandom;
use rustc_hash::FxHashMap;

use super::library::{dictionary, search_all};
use crate::harness::data::{BASES, Barcodes};
use crate::harness::{Bench, Cell, Rng, Table, Target, in_turn, same_hits, workload};
use crate::row;

/// Two bits of each letter that tell A, C, G and T apart.
fn pack(barcode: &[u8; 16]) -> u32 {
    (barcode.iter()).fold(0, |packed, &letter| {
        packed << 2 | u32::from(letter >> 1 & 3)
    })
}

/// The baseline: every string within the radius is looked up in a Swiss table of packed barcodes.
struct Neighbours {
    entries: FxHashMap<u32, u32>,
}

impl Neighbours {
    /// What turns a barcode into each string within `radius`, up to 2.
    fn changes(radius: u32) -> Vec<u32> {
        let singles =
            |from: u32| (from..16).flat_map(|at| (1..4).map(move |by| (at, by << (2 * at))));
        let mut changes = vec![0];
        for (at, first) in singles(0).filter(|_| radius >= 1) {
            changes.push(first);
            changes.extend(
                singles(at + 1)
                    .filter(|_| radius >= 2)
                    .map(|(_, second)| first | second),
            );
        }
        changes
    }

    fn search(&self, queries: &[[u8; 16]], changes: &[u32], hits: &mut Vec<(u32, u32)>) {
        hits.clear();
        for (query, barcode) in (0..).zip(queries) {
            let packed = pack(barcode);
            let found = changes
                .iter()
                .filter_map(|change| self.entries.get(&(packed ^ change)));
            hits.extend(found.map(|&entry| (query, entry)));
        }
    }
}

/// Barcodes of the list, each with 0 to `radius` substitutions.
pub fn observed(rng: &mut Rng, list: &[[u8; 16]], count: usize, radius: u32) -> Vec<[u8; 16]> {
    let draw = |_| {
        let mut barcode = *list.choose(rng)?;
        workload::substitute(rng, &mut barcode, radius, BASES, |_| true);
        Some(barcode)
    };
    (0..count).filter_map(draw).collect()
}

pub fn run(bench: &Bench) -> Result<()> {
    let list = Barcodes::Version3.load()?;
    let index = dictionary(Alphabet::Dna, None, &list)?;
    let baseline = Neighbours {
        entries: list.iter().map(pack).zip(0..).collect(),
    };
    let mut table = Table::new(&[
        "r",
        "queries",
        "hits",
        "per query",
        "hash table",
        "speed-up",
        "target",
    ]);
    for (radius, count, target) in [(1, 1_000_000, 1.5), (2, 100_000, 5.0)] {
        let (cell, count) = (format!("r={radius}"), bench.queries(count));
        if !bench.wants(&cell) {
            continue;
        }
        let queries = observed(&mut bench.rng(&cell), &list, count, radius);
        let mut searcher = index.searcher(&SearchOptions::new(radius))?;
        let changes = Neighbours::changes(radius);
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        let seconds = in_turn(
            bench.runs(3),
            &mut [
                &mut || {
                    search_all(&mut searcher, &queries, &mut ours, |query, hit| {
                        (query as u32, hit.record() as u32)
                    })
                },
                &mut || {
                    baseline.search(&queries, &changes, &mut theirs);
                    Ok(())
                },
            ],
        )?;
        theirs.sort_unstable();
        same_hits(&cell, ("mismatch", &ours), ("hash table", &theirs))?;
        let ratio = seconds[1] / seconds[0];
        table.push(row![
            radius,
            count,
            ours.len(),
            Cell::seconds(seconds[0] / count as f64),
            Cell::seconds(seconds[1] / count as f64),
            Cell::ratio(ratio),
            Target::AtLeast(target).judge(ratio),
        ]);
    }
    bench.table("barcodes", &table)
}
