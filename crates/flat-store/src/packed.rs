//! Integers of one fixed bit width.

use crate::{Array, Error, Sink, Source, prefetch};

/// The number of bits that holds every value up to `max`.
pub const fn bits_for(max: u64) -> u32 {
    u64::BITS - max.leading_zeros()
}

/// An array of integers, each stored in just as many bits as the largest needs.
#[derive(Clone, Debug, Default)]
pub struct PackedInts {
    words: Array<u64>,
    len: u64,
    width: u32,
    mask: u64,
}

impl PackedInts {
    /// Packs `values`, which are read twice.
    pub fn new(values: impl IntoIterator<Item = u64, IntoIter: Clone>) -> Self {
        let values = values.into_iter();
        let (len, all) = (values.clone()).fold((0, 0), |(len, all), value| (len + 1, all | value));
        let width = bits_for(all).max(1);
        let mut words = vec![0u64; words_for(len, width)];
        for (index, value) in values.enumerate() {
            let bit = index * width as usize;
            let shifted = u128::from(value) << (bit % 64);
            words[bit / 64] |= shifted as u64;
            words[bit / 64 + 1] |= (shifted >> 64) as u64;
        }
        Self::from_parts(words.into(), len, width)
    }

    fn from_parts(words: Array<u64>, len: u64, width: u32) -> Self {
        let mask = u64::MAX >> (64 - width);
        Self {
            words,
            len,
            width,
            mask,
        }
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The value at `index`. An index out of range gives an unspecified value and never panics,
    /// so that an index read from a damaged file is harmless.
    #[inline]
    pub fn get(&self, index: u64) -> u64 {
        let bit = index.wrapping_mul(u64::from(self.width));
        let word = (bit / 64) as usize;
        match self.words.get(word..word + 2) {
            Some(&[low, high]) => {
                ((u128::from(high) << 64 | u128::from(low)) >> (bit % 64)) as u64 & self.mask
            }
            _ => 0,
        }
    }

    /// Hints that the value at `index` will be read soon.
    #[inline]
    pub fn prefetch(&self, index: u64) {
        prefetch(
            &self.words,
            (index.wrapping_mul(u64::from(self.width)) / 64) as usize,
        );
    }

    /// The size of the packed values.
    pub fn size_in_bytes(&self) -> u64 {
        self.words.size_in_bytes()
    }

    /// Writes the array into the group `sink`.
    pub fn save(&self, mut sink: Sink<'_>) -> Result<(), Error> {
        sink.values("shape", [self.len, u64::from(self.width.max(1))])?;
        sink.array("words", &self.words)
    }

    /// Maps an array that [`PackedInts::save`] wrote.
    pub fn load(source: Source<'_>) -> Result<Self, Error> {
        let [len, width] = source.values("shape")?;
        let words = source.array::<u64>("words")?;
        let sane = (1..=64).contains(&width) && len < 1 << 56;
        let fits = sane && (len == 0 || words.len() == words_for(len, width as u32));
        source.ensure(fits, "a packed array's shape does not match its size")?;
        Ok(Self::from_parts(words, len, width as u32))
    }
}

/// Includes a spare word, so that any value can be read from two whole words.
fn words_for(len: u64, width: u32) -> usize {
    (len * u64::from(width)).div_ceil(64) as usize + 1
}
