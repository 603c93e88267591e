//! The dictionary of endpoints and of missing elements: an Elias–Fano set of (key, value) pairs.
//!
//! A pair is the number `key * values + value`, so it takes about
//! `log2(keys / len) + log2(values) + 2` bits, and fewer keys trade space for false matches.
//! `sux` packs the fields. Its own `EliasFano` cannot be laid over mapped words that may be damaged.

use std::ops::Range;

use flat_store::{Array, Sink, Source, bits_for};
use sux::{
    bits::BitFieldVec,
    traits::{SliceByValue, SliceByValueMut},
    utils::SelectInWord,
};

use crate::{
    Error,
    error::{reserved, zeroed},
    hashes::reduce,
};

/// The number of buckets from one stored offset to the next.
const SAMPLE: u64 = 256;

/// The three numbers from which the whole layout follows.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shape {
    pub(crate) len: u64,
    pub(crate) keys: u64,
    pub(crate) values: u64,
}

/// Where the words hold the low bits (from 0), the unary buckets and the sampled offsets.
#[derive(Clone, Copy, Debug, Default)]
struct Layout {
    low_bits: u32,
    buckets: u64,
    unary_at: usize,
    offsets_at: usize,
    words: usize,
}

impl Shape {
    /// A shape with about `load` pairs per key, or more if a pair would outgrow a word.
    pub(crate) fn with_load(len: u64, values: u64, load: f64) -> Self {
        let most = len.saturating_mul((1 << 60) / values.max(1));
        let keys = ((len as f64 / load) as u64).min(most).max(1);
        Self { len, keys, values }
    }

    /// This shape with as many keys as fit in `bytes`, down to a load of `least_load`.
    pub(crate) fn widened(self, bytes: u64, least_load: f64) -> Self {
        let mut fits = self;
        let mut beyond = Self::with_load(self.len, self.values, least_load).keys + 1;
        while fits.keys + 1 < beyond {
            let keys = fits.keys.midpoint(beyond);
            match (Self { keys, ..self }).bytes() <= bytes {
                true => fits.keys = keys,
                false => beyond = keys,
            }
        }
        fits
    }

    pub(crate) fn bytes(self) -> u64 {
        self.layout().words as u64 * 8
    }

    fn universe(self) -> u128 {
        u128::from(self.keys) * u128::from(self.values)
    }

    fn layout(self) -> Layout {
        if self.len == 0 {
            return Layout::default();
        }
        // One more low bit pays as long as it halves more than two buckets per pair.
        let low_bits = (self.universe() / u128::from(self.len)).max(2).ilog2();
        let buckets = (self.universe() >> low_bits) as u64 + 1;
        let words = |bits: u64| bits.div_ceil(64) as usize;
        let unary_at = words(self.len * u64::from(low_bits));
        let offsets_at = unary_at + words(self.len + buckets);
        let offset_bits = buckets.div_ceil(SAMPLE) * u64::from(bits_for(self.len));
        Layout {
            low_bits,
            buckets,
            unary_at,
            offsets_at,
            words: offsets_at + words(offset_bits),
        }
    }
}

/// A range of the keys of a [`Shape`].
pub(crate) struct Slice {
    keys: u64,
    held: Range<u64>,
}

impl Slice {
    #[inline]
    pub(crate) fn holds(&self, hash: u64) -> bool {
        self.held.contains(&reduce(hash, self.keys))
    }
}

/// A multiset of pairs, searched by a hash that is reduced to a key.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pairs {
    shape: Shape,
    layout: Layout,
    words: Array<u64>,
}

impl Pairs {
    /// Packs the (hash, value) pairs of `list`.
    pub(crate) fn new(shape: Shape, list: &mut [(u64, u64)]) -> Result<Self, Error> {
        let mut packer = Packer::new(shape)?;
        packer.append(list)?;
        packer.finish()
    }

    /// Packs pairs without holding more than about `domain / 16` of them unpacked. For one slice of
    /// the keys after another, `fill` must add the (hash, value) pairs that the slice holds.
    pub(crate) fn in_slices(
        shape: Shape,
        domain: u64,
        mut fill: impl FnMut(&Slice, &mut Vec<(u64, u64)>) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let slices = shape.len.div_ceil((domain / 16).max(1 << 12));
        let width = shape.keys.div_ceil(slices.max(1));
        let mut packer = Packer::new(shape)?;
        let mut list = reserved(shape.len / slices.max(1) * 9 / 8)?;
        for index in 0..slices {
            let slice = Slice {
                keys: shape.keys,
                held: index * width..(index + 1) * width,
            };
            list.clear();
            fill(&slice, &mut list)?;
            packer.append(&mut list)?;
        }
        packer.finish()
    }

    pub(crate) fn shape(&self) -> Shape {
        self.shape
    }

    pub(crate) fn size_in_bytes(&self) -> u64 {
        self.words.size_in_bytes()
    }

    /// Calls `visit` with each value under the key of `hash`. Whatever the words hold, the values
    /// are below `shape.values`, and there are at most `shape.len`.
    #[inline]
    pub(crate) fn get(&self, hash: u64, mut visit: impl FnMut(u64)) {
        let (Shape { len, keys, values }, layout) = (self.shape, self.layout);
        if len == 0 {
            return;
        }
        let first = u128::from(reduce(hash, keys)) * u128::from(values);
        let end = first + u128::from(values);
        let mut bucket = (first >> layout.low_bits) as u64;
        let unary = &self.words[layout.unary_at..layout.offsets_at];
        let Some(mut bit) = self.bucket_start(unary, bucket) else {
            return;
        };
        while let Some(word) = unary.get((bit / 64) as usize) {
            let (base, index) = (u128::from(bucket) << layout.low_bits, bit - bucket);
            if base >= end || index >= len {
                return;
            }
            if word >> (bit % 64) & 1 == 0 {
                bucket += 1;
            } else {
                let pair = base | u128::from(field(&self.words, layout.low_bits, index));
                if (first..end).contains(&pair) {
                    visit((pair - first) as u64);
                }
            }
            bit += 1;
        }
    }

    /// The position in `unary` that follows its first `bucket` zeros.
    #[inline]
    fn bucket_start(&self, unary: &[u64], bucket: u64) -> Option<u64> {
        let offsets = &self.words[self.layout.offsets_at..];
        let before = field(offsets, bits_for(self.shape.len), bucket / SAMPLE);
        let bit = before + bucket / SAMPLE * SAMPLE;
        let Some(mut rank) = (bucket % SAMPLE).checked_sub(1) else {
            return Some(bit);
        };
        let mut at = bit / 64;
        let mut zeros = !unary.get(at as usize)? & u64::MAX << (bit % 64);
        while let Some(rest) = rank.checked_sub(u64::from(zeros.count_ones())) {
            (rank, at) = (rest, at + 1);
            zeros = !*unary.get(at as usize)?;
        }
        Some(at * 64 + zeros.select_in_word(rank as usize) as u64 + 1)
    }

    pub(crate) fn save(&self, mut sink: Sink<'_>) -> Result<(), flat_store::Error> {
        let Shape { len, keys, values } = self.shape;
        sink.values("shape", [len, keys, values])?;
        sink.array("words", &self.words)
    }

    pub(crate) fn load(source: Source<'_>) -> Result<Self, flat_store::Error> {
        let [len, keys, values] = source.values("shape")?;
        let (shape, words) = (Shape { len, keys, values }, source.array::<u64>("words")?);
        let sane =
            len == 0 || len < 1 << 48 && (1..u128::from(len) << 62).contains(&shape.universe());
        let fits = sane && shape.layout().words == words.len();
        source.ensure(fits, "a dictionary's shape does not match its size")?;
        Ok(Self {
            shape,
            layout: shape.layout(),
            words,
        })
    }
}

#[inline]
fn field(words: &[u64], width: u32, index: u64) -> u64 {
    BitFieldVec::wrap(words, width as usize, index as usize + 1).index_value(index as usize)
}

/// Builds [`Pairs`] from lists that cover ascending ranges of keys.
struct Packer {
    shape: Shape,
    layout: Layout,
    words: Vec<u64>,
    len: u64,
    sampled: u64,
}

impl Packer {
    fn new(shape: Shape) -> Result<Self, Error> {
        let layout = shape.layout();
        Ok(Self {
            shape,
            layout,
            words: zeroed(layout.words as u64)?,
            len: 0,
            sampled: 0,
        })
    }

    /// Adds the (hash, value) pairs of `list`, which it overwrites.
    fn append(&mut self, list: &mut [(u64, u64)]) -> Result<(), Error> {
        use rayon::slice::ParallelSliceMut;
        if self.len + list.len() as u64 > self.shape.len {
            return Err(Error::UnstableFunction);
        }
        (list.iter_mut()).for_each(|(hash, _)| *hash = reduce(*hash, self.shape.keys));
        list.par_sort_unstable();
        let low_bits = self.layout.low_bits;
        for &(key, value) in &*list {
            let pair = u128::from(key) * u128::from(self.shape.values) + u128::from(value);
            let bucket = (pair >> low_bits) as u64;
            self.sample_up_to(bucket);
            let low = pair as u64 & !(u64::MAX << low_bits);
            set_field(&mut self.words, low_bits, self.len, low);
            let bit = (bucket + self.len) as usize;
            self.words[self.layout.unary_at + bit / 64] |= 1 << (bit % 64);
            self.len += 1;
        }
        Ok(())
    }

    fn sample_up_to(&mut self, bucket: u64) {
        while self.sampled * SAMPLE <= bucket {
            let offsets = &mut self.words[self.layout.offsets_at..];
            set_field(offsets, bits_for(self.shape.len), self.sampled, self.len);
            self.sampled += 1;
        }
    }

    fn finish(mut self) -> Result<Pairs, Error> {
        if self.len != self.shape.len {
            return Err(Error::UnstableFunction);
        }
        if let Some(last) = self.layout.buckets.checked_sub(1) {
            self.sample_up_to(last);
        }
        Ok(Pairs {
            shape: self.shape,
            layout: self.layout,
            words: self.words.into(),
        })
    }
}

fn set_field(words: &mut [u64], width: u32, index: u64, value: u64) {
    BitFieldVec::wrap(words, width as usize, index as usize + 1).set_value(index as usize, value);
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            cases: 96,
            ..ProptestConfig::default()
        })]

        #[test]
        fn lookups_equal_a_filtered_list(
            raw in vec(any::<(u64, u64)>(), 0..700),
            value_bits in 0..=40u32,
            load_bits in -40..10i32,
            crowded in any::<bool>(),
        ) {
            let values = (1 << value_bits) + u64::from(value_bits);
            let crowd = |hash: u64| if crowded { hash & 3 << 62 } else { hash };
            let list: Vec<_> = raw.iter().map(|&(hash, value)| (crowd(hash), value % values)).collect();
            let shape = Shape::with_load(list.len() as u64, values, 2f64.powi(load_bits));
            let pairs = Pairs::new(shape, &mut list.clone()).unwrap();
            prop_assert_eq!(pairs.size_in_bytes(), shape.bytes());
            for hash in raw.iter().take(40).flat_map(|pair| [crowd(pair.0), pair.1]).chain([0, u64::MAX]) {
                let same_key = |pair: &&(u64, u64)| reduce(pair.0, shape.keys) == reduce(hash, shape.keys);
                let mut expected: Vec<_> = list.iter().filter(same_key).map(|pair| pair.1).collect();
                expected.sort_unstable();
                let mut found = Vec::new();
                pairs.get(hash, |value| found.push(value));
                prop_assert_eq!(found, expected);
            }
        }
    }
}
