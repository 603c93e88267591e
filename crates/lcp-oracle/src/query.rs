//! A query against the text.

use altered_str::{Alterations, AlteredSuffix, Pattern, Symbol};

use crate::{
    Comparison, LcpOracle, Mismatch,
    fingerprint::QueryPrints,
    kangaroo::{Kangaroo, Pair},
    known::KnownMatches,
};

/// Words compared directly before the query is prepared.
const SCANNED_WORDS: u64 = 8;

/// The memory behind a [`PreparedQuery`]. Reuse it, and queries allocate nothing.
#[derive(Clone, Debug, Default)]
pub struct QueryScratch {
    pub(crate) known: KnownMatches,
    pub(crate) prints: QueryPrints,
}

/// A pattern that is being compared with a text. See [`LcpOracle::prepare`].
///
/// Each comparison takes the pattern's alterations. The pattern is the first string of the two.
#[derive(Debug)]
pub struct PreparedQuery<'a, O: ?Sized> {
    oracle: &'a O,
    pattern: &'a Pattern,
    scratch: &'a mut QueryScratch,
}

impl<'a, O: LcpOracle + ?Sized> PreparedQuery<'a, O> {
    #[inline]
    pub(crate) fn new(oracle: &'a O, pattern: &'a Pattern, scratch: &'a mut QueryScratch) -> Self {
        scratch.known.clear();
        scratch.prints.clear();
        Self {
            oracle,
            pattern,
            scratch,
        }
    }

    /// The oracle.
    #[inline]
    pub fn oracle(&self) -> &'a O {
        self.oracle
    }

    /// The unaltered pattern.
    #[inline]
    pub fn pattern(&self) -> &'a Pattern {
        self.pattern
    }

    /// The number of equal letters from `offset` of the pattern and `position` of the text on, up
    /// to `limit` and the end of either.
    #[inline]
    pub fn lcp(&mut self, offset: u64, position: u64, limit: u64) -> u64 {
        let (text, pattern) = (self.oracle.text(), self.pattern);
        let scanned = SCANNED_WORDS * text.width().per_word();
        let run = text.common_prefix_with(position, pattern, offset, limit.min(scanned));
        if run < scanned {
            return run;
        }
        let limit = limit.min(text.len() - position).min(pattern.len() - offset);
        (self.oracle).long_query_lcp(pattern, self.scratch, offset, position, limit)
    }

    /// The LCP and the order of the altered pattern against `suffix`.
    #[inline]
    pub fn compare(&mut self, alterations: &Alterations, suffix: &AlteredSuffix) -> Comparison {
        self.compare_from(alterations, suffix, 0)
    }

    /// As [`PreparedQuery::compare`], taking the first `from` symbols to be equal.
    #[inline]
    pub fn compare_from(
        &mut self,
        alterations: &Alterations,
        suffix: &AlteredSuffix,
        from: u32,
    ) -> Comparison {
        let pair = Window {
            query: self,
            start: suffix.start(),
        };
        let len = pair.end();
        let first = Kangaroo::new(pair, alterations, suffix.alterations(), from).next();
        Comparison::new(first, len)
    }

    /// Where the altered pattern differs from `suffix`, in order, by kangaroo jumps.
    #[inline]
    pub fn mismatches(
        &mut self,
        alterations: &Alterations,
        suffix: &AlteredSuffix,
    ) -> impl Iterator<Item = Mismatch> {
        let pair = Window {
            query: self,
            start: suffix.start(),
        };
        Kangaroo::new(pair, alterations, suffix.alterations(), 0)
    }

    /// The Hamming distance of the altered pattern from `suffix`, if it is at most `limit`.
    ///
    /// A sentinel counts as one mismatch, so a suffix shorter than the pattern can be near it.
    #[inline]
    pub fn distance(
        &mut self,
        alterations: &Alterations,
        suffix: &AlteredSuffix,
        limit: u32,
    ) -> Option<u32> {
        let mismatches = self.mismatches(alterations, suffix);
        let distance = mismatches.take(limit as usize + 1).count();
        (distance <= limit as usize).then_some(distance as u32)
    }
}

/// The pattern and a string of the text.
struct Window<'q, 'a, O: ?Sized> {
    query: &'q mut PreparedQuery<'a, O>,
    start: u64,
}

impl<O: LcpOracle + ?Sized> Pair for Window<'_, '_, O> {
    #[inline]
    fn end(&self) -> u32 {
        u32::try_from(self.query.pattern.len()).unwrap_or(u32::MAX)
    }

    #[inline]
    fn next_difference(&mut self, from: u32) -> u32 {
        let letters = self.query.oracle.text().string_len(self.start);
        let (letters, skipped) = (letters.min(self.end().into()), u64::from(from));
        if skipped >= letters {
            return from;
        }
        from + (self.query).lcp(skipped, self.start + skipped, letters - skipped) as u32
    }

    #[inline]
    fn left(&self, offset: u32) -> Symbol {
        Symbol::letter(self.query.pattern.symbols()[offset as usize])
    }

    #[inline]
    fn right(&self, offset: u32) -> Symbol {
        self.query.oracle.text().symbol(self.start, offset.into())
    }
}
