//! The two kinds of string that are searched for.

use std::cmp::Ordering;

use altered_str::{Alterations, AlteredQuery, Symbol};
use lcp_oracle::{FullLcp, LcpOracle, PreparedQuery, SuffixArray};

use crate::{
    Calls,
    substring::{Substring, cut},
};

/// A string on its way down the trie.
pub(super) trait Probe {
    /// The LCP and the order against `other`, taking the first `from` symbols to be equal.
    fn compare(&mut self, other: &Substring, from: u32) -> (u32, Ordering);

    fn symbol(&self, offset: u32) -> Option<Symbol>;

    /// Where a suffix of the text starts that follows the unaltered string from `offset` on.
    fn stand_in(&mut self, offset: u32, calls: &mut Calls) -> Option<u64>;
}

pub(super) struct SuffixProbe<'a> {
    pub(super) oracle: &'a FullLcp,
    pub(super) string: Substring,
}

impl Probe for SuffixProbe<'_> {
    fn compare(&mut self, other: &Substring, from: u32) -> (u32, Ordering) {
        self.string.compare(self.oracle, other, from)
    }

    fn symbol(&self, offset: u32) -> Option<Symbol> {
        self.string.symbol(self.oracle.text(), offset)
    }

    fn stand_in(&mut self, offset: u32, _: &mut Calls) -> Option<u64> {
        let position = self.string.suffix.start().checked_add(offset.into())?;
        (position < self.oracle.text().len()).then_some(position)
    }
}

/// The preparation of one query for [`PivotSearch::place_query`](super::PivotSearch::place_query).
///
/// It cuts the query greedily into the longest pieces that occur in the text, once, and only as far
/// as searches reach.
#[derive(Clone, Debug, Default)]
pub(crate) struct Phrases {
    /// The end of each piece in the query and, unless it is a symbol the text lacks, in the text.
    ends: Vec<(u32, Option<u64>)>,
}

impl Phrases {
    /// Forgets the query, and keeps the memory. Call it before each new query.
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.ends.clear();
    }
}

pub(super) struct QueryProbe<'a, 'q, O: ?Sized> {
    pub(super) query: &'a mut PreparedQuery<'q, O>,
    pub(super) alterations: &'a Alterations,
    pub(super) len: u32,
    pub(super) phrases: &'a mut Phrases,
    pub(super) suffixes: &'a SuffixArray,
}

impl<O: LcpOracle + ?Sized> QueryProbe<'_, '_, O> {
    /// The length and the position of the longest match in the text of the query from `offset` on.
    fn longest_match(&mut self, offset: u64, calls: &mut Calls) -> (u64, u64) {
        let (text, pattern) = (self.query.oracle().text(), self.query.pattern());
        let starts = self.suffixes.as_slice();
        let (mut low, mut high) = (0, starts.len());
        let (mut below, mut above) = ((0, 0), (0, 0));
        while low < high {
            let middle = low.midpoint(high);
            let (start, known) = (u64::from(starts[middle]), u64::min(below.0, above.0));
            let lcp = known + self.query.lcp(offset + known, start + known, u64::MAX);
            calls.preparation += 1;
            match pattern.symbols().get((offset + lcp) as usize) {
                None => return (lcp, start),
                Some(&next) if Symbol::letter(next) < text.symbol(start, lcp) => {
                    (high, above) = (middle, (lcp, start));
                }
                Some(_) => (low, below) = (middle + 1, (lcp, start)),
            }
        }
        below.max(above)
    }
}

impl<O: LcpOracle + ?Sized> Probe for QueryProbe<'_, '_, O> {
    fn compare(&mut self, other: &Substring, from: u32) -> (u32, Ordering) {
        let uncut = self
            .query
            .compare_from(self.alterations, &other.suffix, from);
        cut(uncut, self.len, other.len)
    }

    fn symbol(&self, offset: u32) -> Option<Symbol> {
        AlteredQuery::with_alterations(self.query.pattern(), *self.alterations).symbol(offset)
    }

    fn stand_in(&mut self, offset: u32, calls: &mut Calls) -> Option<u64> {
        if offset >= self.len {
            return None;
        }
        loop {
            let parsed = self.phrases.ends.last().map_or(0, |&(end, _)| end);
            if parsed > offset {
                break;
            }
            let (len, start) = self.longest_match(parsed.into(), calls);
            let end = parsed.saturating_add(len.clamp(1, u32::MAX.into()) as u32);
            self.phrases
                .ends
                .push((end, (len > 0).then_some(start + u64::from(end - parsed))));
        }
        let ends = &self.phrases.ends;
        let (end, end_in_text) = ends[ends.partition_point(|&(end, _)| end <= offset)];
        Some(end_in_text? - u64::from(end - offset))
    }
}
