//! Routes forced one after another on the same queries, for the suites of the tree layouts.

use anyhow::Result;
use mismatch_index::{Counters, Index, Route, SearchOptions, Strands};

use super::library::search_all;
use crate::harness::{percentile, same_hits, timed};

/// What a route did with a list of queries.
pub struct Outcome {
    /// The query, the start and the mismatches of each hit.
    hits: Vec<(u32, u32, u32)>,
    pub work: Counters,
    /// For one query.
    pub seconds: f64,
}

impl Outcome {
    /// `count` for one query.
    pub fn mean(&self, count: u64) -> f64 {
        count as f64 / self.work.queries as f64
    }

    /// Fails unless `other`, which may have had more queries, found the same for these.
    pub fn agrees_with(&self, cell: &str, other: &Self) -> Result<()> {
        let shared = (other.hits).partition_point(|hit| u64::from(hit.0) < self.work.queries);
        same_hits(
            cell,
            ("one route", &self.hits),
            ("another", &other.hits[..shared]),
        )
    }
}

/// Searches the forward strand by each route in turn, `runs` times over, and compares the hits.
pub fn by_routes<S: Copy + Into<u32>, const N: usize>(
    cell: &str,
    index: &Index,
    (queries, radius): (&[Vec<S>], u32),
    routes: [Route; N],
    runs: usize,
) -> Result<[Outcome; N]> {
    let mut outcomes = routes.map(|_| Outcome {
        hits: Vec::new(),
        work: Counters::default(),
        seconds: 0.0,
    });
    let mut samples = routes.map(|_| Vec::new());
    for _ in 0..runs {
        for ((route, outcome), samples) in routes.iter().zip(&mut outcomes).zip(&mut samples) {
            let options = SearchOptions::new(radius).route(*route);
            let mut searcher = index.searcher(&options.strands(Strands::Forward))?;
            let (result, seconds) = timed(|| {
                search_all(&mut searcher, queries, &mut outcome.hits, |query, hit| {
                    (query as u32, hit.start() as u32, hit.mismatches())
                })
            });
            result?;
            samples.push(seconds / queries.len() as f64);
            (outcome.work, outcome.seconds) = (searcher.counters(), percentile(samples, 50.0));
        }
    }
    (outcomes.iter()).try_for_each(|outcome| outcome.agrees_with(cell, &outcomes[0]))?;
    Ok(outcomes)
}

/// The bytes of the named components.
pub fn bytes_of(index: &Index, names: &[&str]) -> f64 {
    let components = index.bytes_by_component().into_iter();
    let named = components.filter(|(name, _)| names.contains(name));
    named.map(|(_, bytes)| bytes as f64).sum()
}
