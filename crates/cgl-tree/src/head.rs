//! The first word of a string, which settles most comparisons without a look at the text.

use altered_str::{Symbol, Text, Width};

/// How heads are packed for one text: as in [`Text::word`], cut to the length of an entry.
///
/// A head is *exact* if it holds no sentinel. Only exact heads may be compared.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heads {
    pub(crate) width: Width,
    /// The number of symbols in a head.
    pub(crate) len: u32,
    mask: u64,
    letter_mask: u64,
}

impl Heads {
    pub(crate) fn new(text: &Text) -> Self {
        let width = text.width();
        let len = width.per_word().min(text.entry_len().unwrap_or(u64::MAX));
        Self {
            width,
            len: len as u32,
            mask: width.prefix_mask(len),
            letter_mask: width.max_symbol().into(),
        }
    }

    /// The head of the string at `start`, and whether it is exact.
    #[inline]
    pub(crate) fn read(self, text: &Text, start: u64) -> (u64, bool) {
        let exact = text.len().saturating_sub(start) >= self.len.into();
        (text.word(start) & self.mask, exact)
    }

    /// The LCP of two different heads, and whether `a` sorts after `b`. Equal heads give an LCP of
    /// a whole word.
    #[inline(always)]
    pub(crate) fn compare(self, a: u64, b: u64) -> (u32, bool) {
        let bit = (a ^ b).trailing_zeros() & self.width.bits().wrapping_neg();
        let place = self.letter_mask.wrapping_shl(bit);
        (bit >> self.width.log_bits(), a & place > b & place)
    }

    /// The letter at `offset`, which must be inside the head.
    #[inline(always)]
    pub(crate) fn letter(self, head: u64, offset: u32) -> Symbol {
        Symbol::letter(
            (head.wrapping_shr(offset << self.width.log_bits()) & self.letter_mask) as u32,
        )
    }

    /// `head` with `symbol` at `offset`, or `None` if that makes it inexact.
    #[inline(always)]
    pub(crate) fn altered(self, head: u64, offset: u32, symbol: Symbol) -> Option<u64> {
        if offset >= self.len {
            return Some(head);
        }
        let letter = u64::from(symbol.as_letter()?) << (offset << self.width.log_bits());
        Some(self.copy(head, letter, offset))
    }

    /// `head` with the letter of `source` at `offset`, which must be inside the head.
    #[inline(always)]
    pub(crate) fn copy(self, head: u64, source: u64, offset: u32) -> u64 {
        head ^ ((head ^ source) & self.place(offset))
    }

    #[inline(always)]
    fn place(self, offset: u32) -> u64 {
        (self.letter_mask).wrapping_shl(offset << self.width.log_bits())
    }
}
