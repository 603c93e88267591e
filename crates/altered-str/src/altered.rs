//! Strings with a few symbols replaced (Section 2), and pivot-altering (Section 3).

use crate::{Error, Pattern, Symbol, Text};

/// A few replaced symbols, in order of offset. Altering an offset again overrides it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Alterations {
    symbols: [Symbol; Self::CAPACITY],
    offsets: [u32; Self::CAPACITY],
    len: u8,
}

impl Alterations {
    /// The largest number of altered offsets.
    pub const CAPACITY: usize = 8;

    /// The number of altered offsets.
    #[inline]
    pub fn len(&self) -> usize {
        usize::from(self.len)
    }

    /// Whether nothing is altered.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The offsets and their symbols, by increasing offset.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (u32, Symbol)> + Clone {
        self.offsets
            .iter()
            .copied()
            .zip(self.symbols.iter().copied())
            .take(self.len())
    }

    /// The alteration with the `index`-th smallest offset.
    #[inline]
    pub fn nth(&self, index: usize) -> Option<(u32, Symbol)> {
        (index < self.len().min(Self::CAPACITY)).then(|| (self.offsets[index], self.symbols[index]))
    }

    /// The symbol put at `offset`, if any.
    #[inline]
    pub fn get(&self, offset: u32) -> Option<Symbol> {
        self.iter()
            .find_map(|(at, symbol)| (at == offset).then_some(symbol))
    }

    /// Puts `symbol` at `offset`.
    #[inline]
    pub fn set(&mut self, offset: u32, symbol: Symbol) -> Result<(), Error> {
        let len = self.len();
        let slot = self.iter().take_while(|&(at, _)| at < offset).count();
        if slot == len || self.offsets[slot] != offset {
            if len == Self::CAPACITY {
                return Err(Error::TooManyAlterations);
            }
            for i in (slot..len).rev() {
                self.offsets[i + 1] = self.offsets[i];
                self.symbols[i + 1] = self.symbols[i];
            }
            self.offsets[slot] = offset;
            self.len += 1;
        }
        self.symbols[slot] = symbol;
        Ok(())
    }
}

/// A string of a [`Text`] with alterations. It never ends: sentinels follow its letters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AlteredSuffix {
    start: u64,
    alterations: Alterations,
}

impl AlteredSuffix {
    /// The unaltered string that starts at `start`.
    #[inline]
    pub fn new(start: u64) -> Self {
        Self::with_alterations(start, Alterations::default())
    }

    /// The string that starts at `start`, with `alterations`.
    #[inline]
    pub fn with_alterations(start: u64, alterations: Alterations) -> Self {
        Self { start, alterations }
    }

    /// Where the string starts in the text.
    #[inline]
    pub fn start(&self) -> u64 {
        self.start
    }

    /// The replaced symbols.
    #[inline]
    pub fn alterations(&self) -> &Alterations {
        &self.alterations
    }

    /// The symbol at `offset`.
    #[inline]
    pub fn symbol(&self, text: &Text, offset: u32) -> Symbol {
        (self.alterations.get(offset)).unwrap_or_else(|| text.symbol(self.start, offset.into()))
    }

    /// This string, made to match `pivot` at offset `lcp`, where the two first differ.
    #[inline]
    pub fn pivot_altered(mut self, text: &Text, pivot: &Self, lcp: u32) -> Result<Self, Error> {
        self.alterations.set(lcp, pivot.symbol(text, lcp))?;
        Ok(self)
    }
}

/// A [`Pattern`] with alterations. It ends where the pattern does.
#[derive(Clone, Copy, Debug)]
pub struct AlteredQuery<'a> {
    pattern: &'a Pattern,
    alterations: Alterations,
}

impl<'a> AlteredQuery<'a> {
    /// The unaltered query.
    #[inline]
    pub fn new(pattern: &'a Pattern) -> Self {
        Self::with_alterations(pattern, Alterations::default())
    }

    /// The query with `alterations`.
    #[inline]
    pub fn with_alterations(pattern: &'a Pattern, alterations: Alterations) -> Self {
        Self {
            pattern,
            alterations,
        }
    }

    /// The query before any alteration.
    #[inline]
    pub fn pattern(&self) -> &'a Pattern {
        self.pattern
    }

    /// The replaced symbols.
    #[inline]
    pub fn alterations(&self) -> &Alterations {
        &self.alterations
    }

    /// The symbol at `offset`, or `None` past the end.
    #[inline]
    pub fn symbol(&self, offset: u32) -> Option<Symbol> {
        let letter = Symbol::letter(*self.pattern.symbols().get(offset as usize)?);
        Some(self.alterations.get(offset).unwrap_or(letter))
    }

    /// This query, made to match `pivot` at offset `lcp`, where the two first differ.
    #[inline]
    pub fn pivot_altered(
        mut self,
        text: &Text,
        pivot: &AlteredSuffix,
        lcp: u32,
    ) -> Result<Self, Error> {
        self.alterations.set(lcp, pivot.symbol(text, lcp))?;
        Ok(self)
    }
}
