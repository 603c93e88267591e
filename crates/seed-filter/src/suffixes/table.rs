//! The prefix table: from the first bits of a string's code to its range of sorted suffixes.
//!
//! Letters get an order-preserving code whose lengths follow their frequencies. So one table size
//! serves every alphabet, and frequent prefixes are resolved deepest.

use altered_str::{Text, Width};
use flat_store::{Array, Sink, Source};

use crate::{engine::accumulate, letters::Letters};

/// The longest code, and so the most bits that a table resolves.
const MAX_BITS: u32 = 27;
/// Up to this many bits a table may have a bucket per suffix; past it, one per six.
const GENEROUS_BITS: u32 = 22;

/// A code in the top bits and its length in the low five. Zero stands for an absent letter.
type Code = u32;

/// The code of the beginning of a string.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Key {
    /// The first bit is the highest.
    pub(super) bits: u32,
    pub(super) len: u32,
}

#[derive(Clone, Debug)]
pub(super) struct PrefixTable {
    pub(super) bits: u32,
    /// The chance that two letters of the text are equal.
    pub(super) collision: f64,
    pub(super) letters: Array<u32>,
    /// By letter if it is longer than `letters`, and otherwise by rank.
    codes: Array<Code>,
    /// By bucket, its first slot.
    pub(super) starts: Array<u32>,
}

impl PrefixTable {
    /// The table of the suffixes at multiples of `step`.
    pub(super) fn build(text: &Text, step: u32) -> Self {
        let suffixes = text.len().div_ceil(step.into()).max(4);
        let generous = suffixes
            .ilog2()
            .min(if step == 1 { GENEROUS_BITS } else { 2 });
        let bits = (suffixes / 6).max(4).ilog2().max(generous).min(MAX_BITS);
        let mut letters = Letters::count(text);
        let collision = letters.collision();
        if text.width() == Width::Two {
            // Packed symbols are their own code.
            letters = Letters {
                letters: vec![0, 1, 2, 3],
                counts: vec![1; 4],
            };
        }
        let mut table = Self {
            bits,
            collision,
            codes: assign_codes(&letters).into(),
            letters: letters.letters.into(),
            starts: Array::default(),
        };
        table.starts = match text.width() {
            Width::Two => table.count_buckets(text, step, |letter| letter << 30 | 2),
            _ => table.count_buckets(text, step, |letter| table.code(letter)),
        };
        table
    }

    fn count_buckets(&self, text: &Text, step: u32, code: impl Fn(u32) -> Code) -> Array<u32> {
        let mut starts = vec![0u32; (1 << self.bits) + 1];
        // Each bucket is counted a little after it is prefetched. Bucket 0 is a spare until then.
        let (mut pending, mut turn) = ([0; 32], 0);
        let (mut key, mut until_sample) = (0u32, text.len().saturating_sub(1) % u64::from(step));
        for letter in text.iter().rev() {
            let code = code(letter);
            key = code & !31 | key >> (code & 31);
            if until_sample == 0 {
                let bucket = (key >> (32 - self.bits)) as usize + 1;
                flat_store::prefetch(&starts, bucket);
                starts[std::mem::replace(&mut pending[turn % 32], bucket)] += 1;
                (turn, until_sample) = (turn + 1, step.into());
            }
            until_sample -= 1;
        }
        pending.into_iter().for_each(|bucket| starts[bucket] += 1);
        starts[0] = 0;
        accumulate(&mut starts);
        starts.into()
    }

    #[inline]
    fn code(&self, letter: u32) -> Code {
        let index = match self.codes.len() > self.letters.len() {
            true => Some(letter as usize),
            false => self.letters.binary_search(&letter).ok(),
        };
        index
            .and_then(|index| self.codes.get(index))
            .map_or(0, |&code| code)
    }

    /// `key`, which is not yet full, followed by `letter`; `None` if the text has no such letter.
    #[inline]
    pub(super) fn push(&self, key: Key, letter: u32) -> Option<Key> {
        let code = self.code(letter);
        (code != 0).then(|| Key {
            bits: key.bits | (code & !31) >> key.len,
            len: key.len + (code & 31),
        })
    }

    /// `key` followed by as many of `letters` as the table resolves.
    #[inline]
    pub(super) fn extend(&self, mut key: Key, letters: &[u32]) -> Option<Key> {
        for &letter in letters {
            if self.is_full(key) {
                // Marks that letters were left over.
                key.len += 1;
                break;
            }
            key = self.push(key, letter)?;
        }
        Some(key)
    }

    #[inline]
    pub(super) fn is_full(&self, key: Key) -> bool {
        key.len >= self.bits
    }

    /// The buckets of the strings that start with `key`.
    #[inline]
    pub(super) fn buckets(&self, key: Key) -> (u32, u32) {
        let count = 1 << self.bits.saturating_sub(key.len);
        let first = key.bits >> (32 - self.bits) & !(count - 1);
        (first, first + count)
    }

    pub(super) fn size_in_bytes(&self) -> u64 {
        self.letters.size_in_bytes() + self.codes.size_in_bytes() + self.starts.size_in_bytes()
    }

    pub(super) fn save(&self, mut sink: Sink<'_>) -> Result<(), flat_store::Error> {
        sink.values("shape", [self.bits.into(), self.collision.to_bits()])?;
        sink.array("letters", &self.letters)?;
        sink.array("codes", &self.codes)?;
        sink.array("starts", &self.starts)
    }

    pub(super) fn load(source: Source<'_>) -> Result<Self, flat_store::Error> {
        let [bits, collision] = source.values("shape")?;
        let (collision, starts) = (f64::from_bits(collision), source.array("starts")?);
        let sane = (2..=MAX_BITS.into()).contains(&bits) && starts.len() == (1 << bits) + 1;
        source.ensure(
            sane && (0.0..=1.001).contains(&collision),
            "the table's shape is impossible",
        )?;
        Ok(Self {
            bits: bits as u32,
            collision,
            letters: source.array("letters")?,
            codes: source.array("codes")?,
            starts,
        })
    }
}

fn assign_codes(letters: &Letters) -> Vec<Code> {
    let mut sum = 0;
    let through: Vec<u64> = (letters.counts.iter())
        .map(|count| {
            sum += count;
            sum
        })
        .collect();
    let mut by_rank = vec![0; through.len()];
    split(&mut by_rank, &through, 0, Key::default());
    let span = letters.letters.last().map_or(0, |&last| last as usize + 2);
    if span > 256 + 8 * by_rank.len() {
        return by_rank;
    }
    let mut by_letter = vec![0; span];
    for (&letter, code) in letters.letters.iter().zip(by_rank) {
        by_letter[letter as usize] = code;
    }
    by_letter
}

/// Halves the letters by weight, again and again. `through` holds their running total, which
/// stood at `before` ahead of the first.
fn split(codes: &mut [Code], through: &[u64], before: u64, prefix: Key) {
    if codes.len() <= 1 || prefix.len == MAX_BITS {
        codes.fill(prefix.bits | prefix.len.max(1));
        return;
    }
    let twice_middle = before + through[through.len() - 1];
    let after = through.partition_point(|&sum| 2 * sum < twice_middle);
    let cuts = [after.max(1), (after + 1).min(codes.len() - 1)];
    let imbalance = |cut: usize| (2 * through[cut - 1]).abs_diff(twice_middle);
    let cut = if imbalance(cuts[0]) <= imbalance(cuts[1]) {
        cuts[0]
    } else {
        cuts[1]
    };
    let (left, right) = codes.split_at_mut(cut);
    let len = prefix.len + 1;
    split(left, &through[..cut], before, Key { len, ..prefix });
    split(
        right,
        &through[cut..],
        through[cut - 1],
        Key {
            bits: prefix.bits | 1 << (32 - len),
            len,
        },
    );
}
