//! Altered substrings of the text: pivots, which never end, and signposts, which do.

use std::cmp::Ordering;

use altered_str::{Alterations, AlteredSuffix, Symbol, Text};
use flat_store::{Error, PackedInts, Sink, Source};
use lcp_oracle::{Comparison, LcpOracle};

/// The length of a string that does not end.
pub(crate) const ENDLESS: u32 = u32::MAX;

/// An altered suffix, whole or cut short. A string sorts before the longer ones that it starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Substring {
    pub(crate) suffix: AlteredSuffix,
    pub(crate) len: u32,
}

impl Substring {
    /// All of `suffix`, with the sentinels that follow it.
    #[inline]
    pub(crate) fn whole(suffix: AlteredSuffix) -> Self {
        Self::prefix(suffix, ENDLESS)
    }

    /// The first `len` symbols of `suffix`.
    #[inline]
    pub(crate) fn prefix(suffix: AlteredSuffix, len: u32) -> Self {
        Self { suffix, len }
    }

    /// The symbol at `offset`, or `None` past the end.
    #[inline]
    pub(crate) fn symbol(&self, text: &Text, offset: u32) -> Option<Symbol> {
        (offset < self.len).then(|| self.suffix.symbol(text, offset))
    }

    /// The first string after all that start with this one, which must end and not be empty. It
    /// needs room for one more alteration.
    pub(crate) fn incremented(self, text: &Text) -> Option<Self> {
        let (mut alterations, last) = (self.alterations_from(0), self.len - 1);
        alterations
            .set(last, self.suffix.symbol(text, last).successor())
            .ok()?;
        let suffix = AlteredSuffix::with_alterations(self.suffix.start(), alterations);
        Some(Self { suffix, ..self })
    }

    /// The string without its first `count` symbols.
    pub(crate) fn skip(&self, count: u32) -> Self {
        let start = self.suffix.start() + u64::from(count);
        let suffix = AlteredSuffix::with_alterations(start, self.alterations_from(count));
        Self::prefix(
            suffix,
            if self.len == ENDLESS {
                ENDLESS
            } else {
                self.len - count
            },
        )
    }

    /// The alterations inside the string from `from` on, with offsets counted from there.
    fn alterations_from(&self, from: u32) -> Alterations {
        let all = self.suffix.alterations().iter();
        let inside = all.filter(|(offset, _)| (from..self.len).contains(offset));
        collect(inside.map(|(offset, symbol)| (offset - from, symbol)))
    }

    /// The LCP and the order against `other`, taking the first `from` symbols to be equal.
    #[inline]
    pub(crate) fn compare(
        &self,
        oracle: &impl LcpOracle,
        other: &Self,
        from: u32,
    ) -> (u32, Ordering) {
        cut(
            oracle.compare_from(&self.suffix, &other.suffix, from),
            self.len,
            other.len,
        )
    }
}

/// The LCP and the order of two strings cut to the lengths `left` and `right`.
#[inline]
pub(crate) fn cut(uncut: Comparison, left: u32, right: u32) -> (u32, Ordering) {
    match uncut.lcp() < left.min(right) {
        true => (uncut.lcp(), uncut.order()),
        false => (left.min(right), left.cmp(&right)),
    }
}

#[inline]
fn collect(changes: impl Iterator<Item = (u32, Symbol)>) -> Alterations {
    let mut alterations = Alterations::default();
    for (offset, symbol) in changes.take(Alterations::CAPACITY) {
        alterations
            .set(offset, symbol)
            .expect("no more than the capacity are taken");
    }
    alterations
}

const LETTER_ZERO: u64 = Symbol::letter(0).to_bits();

/// A list of substrings, bit-packed.
#[derive(Clone, Debug)]
pub(crate) struct Substrings {
    /// For each string: its start, its length plus one (zero if endless), and where its
    /// alterations end.
    heads: PackedInts,
    /// For each alteration: its offset, and twice its letter or twice its sentinel plus one.
    alterations: PackedInts,
}

impl Substrings {
    pub(crate) fn new<'a>(strings: impl Iterator<Item = &'a Substring>) -> Self {
        let (mut heads, mut alterations) = (Vec::new(), Vec::new());
        for string in strings {
            for (offset, symbol) in string.alterations_from(0).iter() {
                let letter = || (symbol.to_bits() - LETTER_ZERO) << 1;
                let code = symbol.as_sentinel().map_or_else(letter, |at| at << 1 | 1);
                alterations.extend([offset.into(), code]);
            }
            let len = string.len.wrapping_add(1).into();
            heads.extend([string.suffix.start(), len, alterations.len() as u64 / 2]);
        }
        Self {
            heads: PackedInts::new(heads.iter().copied()),
            alterations: PackedInts::new(alterations.iter().copied()),
        }
    }

    pub(crate) fn len(&self) -> u64 {
        self.heads.len() / 3
    }

    #[inline]
    pub(crate) fn get(&self, index: u32) -> Substring {
        let head = 3 * u64::from(index);
        let first = head
            .checked_sub(1)
            .map_or(0, |before| self.heads.get(before));
        let changes = (first..self.heads.get(head + 2)).map(|change| {
            let code = self.alterations.get(change << 1 | 1);
            let first_of_kind = if code & 1 == 0 { LETTER_ZERO } else { 0 };
            (
                self.alterations.get(change << 1) as u32,
                Symbol::from_bits(first_of_kind + (code >> 1)),
            )
        });
        let suffix = AlteredSuffix::with_alterations(self.heads.get(head), collect(changes));
        Substring::prefix(suffix, (self.heads.get(head + 1) as u32).wrapping_sub(1))
    }

    pub(crate) fn size_in_bytes(&self) -> u64 {
        self.heads.size_in_bytes() + self.alterations.size_in_bytes()
    }

    pub(crate) fn save(&self, mut sink: Sink<'_>) -> Result<(), Error> {
        self.heads.save(sink.child("heads"))?;
        self.alterations.save(sink.child("alterations"))
    }

    pub(crate) fn load(source: Source<'_>) -> Result<Self, Error> {
        Ok(Self {
            heads: PackedInts::load(source.child("heads"))?,
            alterations: PackedInts::load(source.child("alterations"))?,
        })
    }
}
