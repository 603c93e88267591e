//! The mismatches of two altered strings, from LCPs of the unaltered ones (Section 2.1).

use std::cmp::Ordering;

use altered_str::{Alterations, Symbol};

use crate::LcpOracle;

/// A place where two strings differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mismatch {
    offset: u32,
    symbols: (Symbol, Symbol),
}

impl Mismatch {
    /// The offset in both strings.
    #[inline]
    pub fn offset(&self) -> u32 {
        self.offset
    }

    /// The symbols of the first string and of the second.
    #[inline]
    pub fn symbols(&self) -> (Symbol, Symbol) {
        self.symbols
    }
}

/// How one string relates to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparison {
    lcp: u32,
    order: Ordering,
}

impl Comparison {
    #[inline]
    pub(crate) fn new(first: Option<Mismatch>, len: u32) -> Self {
        let (lcp, order) = first.map_or((len, Ordering::Equal), |Mismatch { offset, symbols }| {
            (offset, symbols.0.cmp(&symbols.1))
        });
        Self { lcp, order }
    }

    /// The length of the longest common prefix.
    #[inline]
    pub fn lcp(&self) -> u32 {
        self.lcp
    }

    /// The order of the first string against the second. A query that is a prefix is `Equal`.
    #[inline]
    pub fn order(&self) -> Ordering {
        self.order
    }
}

/// Two unaltered strings.
pub(crate) trait Pair {
    /// The offset from which nothing is compared.
    fn end(&self) -> u32;
    /// The first offset from `from` on at which they differ, and `end` if there is none.
    fn next_difference(&mut self, from: u32) -> u32;
    fn left(&self, offset: u32) -> Symbol;
    fn right(&self, offset: u32) -> Symbol;
}

/// Two strings of the text.
pub(crate) struct Suffixes<'a, O: ?Sized> {
    oracle: &'a O,
    left: u64,
    right: u64,
}

impl<'a, O: ?Sized> Suffixes<'a, O> {
    #[inline]
    pub(crate) fn new(oracle: &'a O, left: u64, right: u64) -> Self {
        Self {
            oracle,
            left,
            right,
        }
    }
}

impl<O: LcpOracle + ?Sized> Pair for Suffixes<'_, O> {
    #[inline]
    fn end(&self) -> u32 {
        u32::MAX
    }

    #[inline]
    fn next_difference(&mut self, from: u32) -> u32 {
        if self.left == self.right {
            return u32::MAX;
        }
        let letters = self.oracle.text().string_len(self.left.max(self.right));
        let (letters, skipped) = (letters.min(u32::MAX.into()), u64::from(from));
        if skipped >= letters {
            return from;
        }
        let (a, b) = (self.left + skipped, self.right + skipped);
        from + self.oracle.lcp(a, b, letters - skipped) as u32
    }

    #[inline]
    fn left(&self, offset: u32) -> Symbol {
        self.oracle.text().symbol(self.left, offset.into())
    }

    #[inline]
    fn right(&self, offset: u32) -> Symbol {
        self.oracle.text().symbol(self.right, offset.into())
    }
}

/// A position in a list of alterations.
struct Cursor<'a> {
    alterations: &'a Alterations,
    index: usize,
}

impl<'a> Cursor<'a> {
    #[inline]
    fn new(alterations: &'a Alterations, from: u32) -> Self {
        let index = alterations.iter().take_while(|&(at, _)| at < from).count();
        Self { alterations, index }
    }

    #[inline]
    fn offset(&self) -> u32 {
        (self.alterations.nth(self.index)).map_or(u32::MAX, |(at, _)| at)
    }

    /// Steps over the alteration at `offset`, if there is one.
    #[inline]
    fn take(&mut self, offset: u32) -> Option<Symbol> {
        let (_, symbol) = (self.alterations.nth(self.index)).filter(|&(at, _)| at == offset)?;
        self.index += 1;
        Some(symbol)
    }
}

/// Merges the two lists of alterations with the differences of the unaltered strings.
pub(crate) struct Kangaroo<'a, 'b, P> {
    pair: P,
    left: Cursor<'a>,
    right: Cursor<'b>,
    from: u32,
    /// The next difference of the unaltered strings, if it has been looked up.
    difference: Option<u32>,
}

impl<'a, 'b, P: Pair> Kangaroo<'a, 'b, P> {
    #[inline]
    pub(crate) fn new(pair: P, left: &'a Alterations, right: &'b Alterations, from: u32) -> Self {
        Self {
            pair,
            left: Cursor::new(left, from),
            right: Cursor::new(right, from),
            from,
            difference: None,
        }
    }
}

impl<P: Pair> Iterator for Kangaroo<'_, '_, P> {
    type Item = Mismatch;

    #[inline(always)]
    fn next(&mut self) -> Option<Mismatch> {
        loop {
            let difference = match self.difference {
                Some(known) => known,
                None => self.pair.next_difference(self.from),
            };
            let altered = self.left.offset().min(self.right.offset());
            let offset = difference.min(altered);
            if offset >= self.pair.end() {
                return None;
            }
            self.from = offset + 1;
            self.difference = (offset < difference).then_some(difference);
            let symbols = (
                (self.left.take(offset)).unwrap_or_else(|| self.pair.left(offset)),
                (self.right.take(offset)).unwrap_or_else(|| self.pair.right(offset)),
            );
            // Only an alteration is stepped over, which bounds the loop even for a damaged oracle.
            if offset != altered || symbols.0 != symbols.1 {
                return Some(Mismatch { offset, symbols });
            }
        }
    }
}
