//! Searching through the library, for the suites that compare within one process.

use std::ops::ControlFlow::Continue;

use anyhow::Result;
use mismatch_index::{Alphabet, Hit, Index, Searcher};

/// Replaces `hits` by what `keep` makes of each hit of `queries`, and its query's place.
pub fn search_all<S: Copy + Into<u32>, T>(
    searcher: &mut Searcher,
    queries: &[impl AsRef<[S]>],
    hits: &mut Vec<T>,
    keep: impl Fn(usize, Hit) -> T,
) -> Result<()> {
    hits.clear();
    searcher.search_batch(queries, |query, hit| {
        hits.push(keep(query, hit));
        Continue(())
    })?;
    Ok(())
}

/// A dictionary of `entries`, with a tree if `k` is given.
pub fn dictionary<S: Copy + Into<u32>>(
    alphabet: Alphabet,
    k: Option<u32>,
    entries: &[impl AsRef<[S]>],
) -> Result<Index> {
    let builder = Index::builder(alphabet).dictionary(true);
    let mut writer = k
        .into_iter()
        .fold(builder, |builder, k| builder.k(k))
        .in_memory()?;
    for entry in entries {
        writer.begin_record("")?;
        writer.extend(entry.as_ref())?;
    }
    Ok(writer.finish()?)
}
