//! Token n-grams, beside equal-piece pigeonhole search on a suffix array.

use altered_str::Text;
use anyhow::Result;
use lcp_oracle::SuffixArray;
use mismatch_index::{Alphabet, Index, SearchOptions};

use super::library::search_all;
use crate::harness::{Bench, Cell, Table, Target, data, percentile, same_hits, timed, workload};
use crate::row;

/// The baseline: r + 1 equal pieces, each found by binary search below a table of first tokens.
struct Pigeonhole<'a> {
    text: &'a [u16],
    suffixes: SuffixArray,
    /// By token, the rank of the first suffix that starts with it.
    first: Vec<u32>,
}

impl<'a> Pigeonhole<'a> {
    fn new(text: &'a [u16]) -> Result<Self> {
        let mut first = vec![0; (1 << 16) + 1];
        text.iter()
            .for_each(|&token| first[usize::from(token) + 1] += 1);
        (1..first.len()).for_each(|token| first[token] += first[token - 1]);
        let suffixes = SuffixArray::build(&Text::new(text))?;
        Ok(Self {
            text,
            suffixes,
            first,
        })
    }

    fn occurrences(&self, piece: &[u16]) -> &[u32] {
        let [from, to] = [0, 1].map(|next| self.first[usize::from(piece[0]) + next] as usize);
        let prefix = |start: u32| {
            let suffix = &self.text[start as usize..];
            &suffix[..piece.len().min(suffix.len())]
        };
        let bucket = &self.suffixes.as_slice()[from..to];
        let rest = &bucket[bucket.partition_point(|&start| prefix(start) < piece)..];
        &rest[..rest.partition_point(|&start| prefix(start) == piece)]
    }

    fn search(&self, query: &[u16], radius: u32, hits: &mut Vec<u32>) {
        hits.clear();
        let pieces = radius as usize + 1;
        for piece in 0..pieces {
            let [from, to] = [piece, piece + 1].map(|cut| cut * query.len() / pieces);
            let candidates = self.occurrences(&query[from..to]);
            for (i, &found) in candidates.iter().enumerate() {
                if let Some(&upcoming) = candidates.get(i + 16) {
                    flat_store::prefetch(self.text, upcoming as usize);
                }
                let start = (found as usize).wrapping_sub(from);
                if let Some(window) = self.text.get(start..start.wrapping_add(query.len())) {
                    let distance: u16 = (window.iter().zip(query))
                        .map(|(a, b)| u16::from(a != b))
                        .sum();
                    hits.extend((u32::from(distance) <= radius).then_some(start as u32));
                }
            }
        }
        hits.sort_unstable();
        hits.dedup();
    }
}

pub fn run(bench: &Bench) -> Result<()> {
    let text = data::tokens()?;
    let baseline = Pigeonhole::new(&text)?;
    let mut table = Table::new(&[
        "index",
        "length",
        "r",
        "mean hits",
        "mean",
        "baseline",
        "speed-up",
        "target",
        "99th percentile",
        "baseline",
        "speed-up",
        "target",
    ]);
    let index = Index::builder(Alphabet::U16).build(&text)?;
    for (len, radius) in [(8, 1), (8, 2), (13, 1), (13, 2)] {
        let cell = format!("m={len} r={radius}");
        if !bench.wants(&cell) {
            continue;
        }
        let queries = workload::queries(
            &mut bench.rng(&cell),
            &text,
            bench.queries(1000),
            len,
            radius,
        );
        let mut searcher = index.searcher(&SearchOptions::new(radius))?;
        let (mut ours, mut theirs, mut hits) = (Vec::new(), Vec::new(), 0);
        let mut seconds = [Vec::new(), Vec::new()];
        // Each is timed alone, query by query; the two hold separate copies of the text.
        for query in &queries {
            let (result, taken) = timed(|| {
                search_all(&mut searcher, &[query], &mut ours, |_, hit| {
                    hit.start() as u32
                })
            });
            result?;
            seconds[0].push(taken);
            seconds[1].push(timed(|| baseline.search(query, radius, &mut theirs)).1);
            same_hits(&cell, ("mismatch", &ours), ("pigeonhole", &theirs))?;
            hits += ours.len();
        }
        let means = seconds
            .each_ref()
            .map(|all| all.iter().sum::<f64>() / all.len() as f64);
        let tails = seconds.each_ref().map(|all| percentile(all, 99.0));
        let mut cells = row![index.layout().name(), len, radius, hits / queries.len()];
        for ([ours, theirs], target) in [(means, 3.0), (tails, 5.0)] {
            cells.extend([
                Cell::seconds(ours),
                Cell::seconds(theirs),
                Cell::ratio(theirs / ours),
            ]);
            cells.push(Target::AtLeast(target).judge(theirs / ours));
        }
        table.push(cells);
    }
    bench.table("tokens", &table)
}
