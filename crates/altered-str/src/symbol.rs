//! Letters and sentinels in one order.

/// Sentinels are numbered by position, below this; letters from this on.
const FIRST_LETTER: u64 = 1 << 48;

/// A letter, or one of the sentinels that follow the end of a string.
///
/// Sentinels sort before letters, and among themselves by position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(u64);

impl Symbol {
    /// The letter `value`.
    #[inline]
    pub const fn letter(value: u32) -> Self {
        Self(FIRST_LETTER + value as u64)
    }

    /// The sentinel that a string reads at `position` of the text, past its end.
    #[inline]
    pub const fn sentinel(position: u64) -> Self {
        Self(position % FIRST_LETTER)
    }

    /// The value of a letter.
    #[inline]
    pub fn as_letter(self) -> Option<u32> {
        u32::try_from(self.0.checked_sub(FIRST_LETTER)?).ok()
    }

    /// The position of a sentinel.
    #[inline]
    pub fn as_sentinel(self) -> Option<u64> {
        (self.0 < FIRST_LETTER).then_some(self.0)
    }

    /// The next symbol in order. The largest letter has one too, which occurs in no string.
    #[inline]
    pub const fn successor(self) -> Self {
        Self(self.0.saturating_add(1))
    }

    /// The symbol as a number that keeps its order, for storing.
    #[inline]
    pub const fn to_bits(self) -> u64 {
        self.0
    }

    /// The inverse of [`Symbol::to_bits`].
    #[inline]
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }
}
