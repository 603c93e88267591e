//! A query, packed for comparison with a text.

use crate::Width;

/// A query packed at a text's width. Its buffers are reused by [`Pattern::assign`].
///
/// A symbol too large for the width is *foreign*: it differs from every letter of the text. A
/// pattern packed at another width than the text's still compares correctly, letter by letter.
#[derive(Clone, Debug, Default)]
pub struct Pattern {
    symbols: Vec<u32>,
    words: Vec<u64>,
    /// The lowest bit of each foreign symbol.
    foreign: Vec<u64>,
    width: Width,
}

impl Pattern {
    /// Packs `symbols` for a text of the given width.
    pub fn new(width: Width, symbols: impl IntoIterator<Item = u32>) -> Self {
        let mut pattern = Self::default();
        pattern.assign(width, symbols);
        pattern
    }

    /// Replaces the symbols.
    #[inline]
    pub fn assign(&mut self, width: Width, symbols: impl IntoIterator<Item = u32>) {
        self.symbols.clear();
        self.symbols.extend(symbols);
        self.repack(width);
    }

    /// Packs the same symbols for a text of the given width.
    pub fn repack(&mut self, width: Width) {
        self.width = width;
        self.words.clear();
        self.foreign.clear();
        let (bits, max) = (width.bits(), width.max_symbol());
        for chunk in self.symbols.chunks(width.per_word() as usize) {
            let pack = |value: &dyn Fn(u32) -> u32| {
                (chunk.iter().rev())
                    .fold(0, |word, &symbol| word << bits | u64::from(value(symbol)))
            };
            let any_foreign = chunk.iter().fold(0, |all, symbol| all | symbol) > max;
            self.words.push(pack(&|symbol| symbol & max));
            self.foreign.push(match any_foreign {
                true => pack(&|symbol| u32::from(symbol > max)),
                false => 0,
            });
        }
        self.words.push(0);
        self.foreign.push(0);
    }

    /// The number of symbols.
    #[inline]
    pub fn len(&self) -> u64 {
        self.symbols.len() as u64
    }

    /// Whether there are no symbols.
    pub fn is_empty(&self) -> bool {
        self.symbols.is_empty()
    }

    /// The width at which the pattern is packed.
    #[inline]
    pub fn width(&self) -> Width {
        self.width
    }

    /// The symbols as they were given.
    #[inline]
    pub fn symbols(&self) -> &[u32] {
        &self.symbols
    }

    /// The packed symbols from `offset` on, as in [`Text::word`](crate::Text::word). A foreign
    /// symbol is cut to the width.
    #[inline]
    pub fn word(&self, offset: u64) -> u64 {
        self.width.read(&self.words, offset)
    }

    /// The lowest bit of each foreign symbol in [`Pattern::word`].
    #[inline]
    pub fn foreign_word(&self, offset: u64) -> u64 {
        self.width.read(&self.foreign, offset)
    }

    /// Each aligned word and its foreign bits.
    #[inline]
    pub(crate) fn packed(&self) -> impl Iterator<Item = (u64, u64)> {
        let words = self.words.iter().copied().zip(self.foreign.iter().copied());
        words.take(self.words.len().saturating_sub(1))
    }
}
