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

/// The values of `symbols` side by side, the first lowest. Groups of four shorten the chain of
/// dependent shifts.
#[inline(always)]
fn word_of<const BITS: usize>(symbols: &[u32], value: impl Fn(u32) -> u32) -> u64 {
    let join = |symbols: &[u32]| {
        (symbols.iter().rev()).fold(0, |word, &symbol| word << BITS | u64::from(value(symbol)))
    };
    let (groups, rest) = symbols.as_chunks::<4>();
    (groups.iter().rev()).fold(join(rest), |word: u64, group| {
        word.unbounded_shl(4 * BITS as u32) | join(group)
    })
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
        match width {
            Width::Two => self.pack::<2>(),
            Width::Eight => self.pack::<8>(),
            Width::Sixteen => self.pack::<16>(),
            Width::ThirtyTwo => self.pack::<32>(),
        }
        self.words.push(0);
        self.foreign.push(0);
    }

    #[inline(always)]
    fn pack<const BITS: usize>(&mut self) {
        let max = u32::MAX >> (32 - BITS);
        for chunk in self.symbols.chunks(64 / BITS) {
            let any_foreign = chunk.iter().fold(0, |all, symbol| all | symbol) > max;
            self.words
                .push(word_of::<BITS>(chunk, |symbol| symbol & max));
            self.foreign.push(match any_foreign {
                true => word_of::<BITS>(chunk, |symbol| u32::from(symbol > max)),
                false => 0,
            });
        }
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
