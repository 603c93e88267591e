//! The oracle trait, and the oracle that stores nothing.

use altered_str::{AlteredSuffix, Pattern, Text};

use crate::{
    Comparison, Mismatch, PreparedQuery, QueryScratch,
    kangaroo::{Kangaroo, Suffixes},
};

/// Words compared directly before a structure is consulted.
const SCANNED_WORDS: u64 = 3;

/// Longest common prefixes in a text, and the comparisons of altered strings built on them
/// (Lemma 6).
///
/// An implementation answers for long, unaltered matches. Everything else is provided.
pub trait LcpOracle: Send + Sync {
    /// The text.
    fn text(&self) -> &Text;

    /// The structure's answer to [`LcpOracle::lcp`], with no scan first. Both positions must have
    /// `limit` letters from them on.
    fn long_lcp(&self, a: u64, b: u64, limit: u64) -> u64;

    /// The structure's answer to [`PreparedQuery::lcp`], with no scan first. The pattern and the
    /// text must have `limit` letters from `offset` and `position` on, and `scratch` must have
    /// served no other pattern or oracle since [`LcpOracle::prepare`].
    ///
    /// By default it is exact, and takes amortised O(1) calls of [`LcpOracle::lcp`] after one pass
    /// over the pattern in all.
    fn long_query_lcp(
        &self,
        pattern: &Pattern,
        scratch: &mut QueryScratch,
        offset: u64,
        position: u64,
        limit: u64,
    ) -> u64 {
        scratch.known.lcp(self, pattern, offset, position, limit)
    }

    /// The number of equal letters from positions `a` and `b` on, up to `limit` and the end of the
    /// text.
    #[inline]
    fn lcp(&self, a: u64, b: u64, limit: u64) -> u64 {
        let text = self.text();
        let limit = limit.min(text.len().saturating_sub(a.max(b)));
        let scanned = SCANNED_WORDS * text.width().per_word();
        match text.common_prefix(a, b, limit.min(scanned)) {
            run if run < scanned || run == limit => run,
            _ => self.long_lcp(a, b, limit),
        }
    }

    /// The LCP and the order of two altered suffixes. Equal ones have an LCP of `u32::MAX`.
    #[inline]
    fn compare(&self, a: &AlteredSuffix, b: &AlteredSuffix) -> Comparison {
        self.compare_from(a, b, 0)
    }

    /// As [`LcpOracle::compare`], taking the first `from` symbols to be equal.
    #[inline]
    fn compare_from(&self, a: &AlteredSuffix, b: &AlteredSuffix, from: u32) -> Comparison {
        let pair = Suffixes::new(self, a.start(), b.start());
        let first = Kangaroo::new(pair, a.alterations(), b.alterations(), from).next();
        Comparison::new(first, u32::MAX)
    }

    /// Where two altered suffixes differ, in order, by kangaroo jumps. Sentinels never end, so
    /// `take` the first k + 1.
    #[inline]
    fn mismatches(&self, a: &AlteredSuffix, b: &AlteredSuffix) -> impl Iterator<Item = Mismatch> {
        let pair = Suffixes::new(self, a.start(), b.start());
        Kangaroo::new(pair, a.alterations(), b.alterations(), 0)
    }

    /// Starts comparing `pattern` with the text. This takes constant time: the work of preparing
    /// it is put off until a match runs long.
    #[inline]
    fn prepare<'a>(
        &'a self,
        pattern: &'a Pattern,
        scratch: &'a mut QueryScratch,
    ) -> PreparedQuery<'a, Self> {
        PreparedQuery::new(self, pattern, scratch)
    }
}

/// Stores nothing and compares a word at a time. It suits dictionaries, whose strings are short.
#[derive(Clone, Debug)]
pub struct ScanLcp {
    text: Text,
}

impl ScanLcp {
    /// The oracle of `text`.
    pub fn new(text: &Text) -> Self {
        Self { text: text.clone() }
    }
}

impl LcpOracle for ScanLcp {
    #[inline]
    fn text(&self) -> &Text {
        &self.text
    }

    fn long_lcp(&self, a: u64, b: u64, limit: u64) -> u64 {
        self.text.common_prefix(a, b, limit)
    }

    fn long_query_lcp(
        &self,
        pattern: &Pattern,
        _: &mut QueryScratch,
        offset: u64,
        position: u64,
        limit: u64,
    ) -> u64 {
        (self.text).common_prefix_with(position, pattern, offset, limit)
    }
}
