//! Range minima over packed values.

use flat_store::{Array, Error, PackedInts, Sink, Source};

/// Values per block. No array has more than 2^32 values, so the table is at most one entry each.
const BLOCK: u64 = 32;

/// Values with constant-time range minima.
///
/// Whole blocks are answered by a sparse table. In each block, one mask marks the values that are
/// the minimum of a prefix of it, and another those that are the minimum of a suffix.
#[derive(Clone, Debug)]
pub(crate) struct RangeMin {
    values: PackedInts,
    /// For each block, the masks of prefix minima and of suffix minima.
    masks: Array<[u32; 2]>,
    /// Entry `level * blocks + b` is the minimum of `2^level` blocks from block `b` on.
    table: PackedInts,
}

impl RangeMin {
    pub(crate) fn new(values: &[u32]) -> Self {
        let blocks = values.chunks(BLOCK as usize);
        let masks = blocks.clone().map(|block| {
            let values = block.iter().enumerate();
            [records(values.clone()), records(values.rev())]
        });
        let masks: Vec<_> = masks.collect();
        let minima = blocks.map(|block| block.iter().fold(u32::MAX, |min, &value| min.min(value)));
        let mut table: Vec<u32> = minima.collect();
        let count = masks.len();
        for level in 0..count.max(1).ilog2() as usize {
            let row = level * count;
            for block in 0..count {
                let partner = (block + (1 << level)).min(count - 1);
                table.push(table[row + block].min(table[row + partner]));
            }
        }
        Self {
            values: PackedInts::new(values.iter().map(|&value| value.into())),
            masks: masks.into(),
            table: PackedInts::new(table.iter().map(|&value| value.into())),
        }
    }

    pub(crate) fn len(&self) -> u64 {
        self.values.len()
    }

    /// The minimum of the values `first..=last`, where `first <= last`.
    #[inline]
    pub(crate) fn min(&self, first: u64, last: u64) -> u64 {
        let (left, right) = (first / BLOCK, last / BLOCK);
        let masks = |block: u64| self.masks.get(block as usize);
        let (Some(&[_, suffixes]), Some(&[prefixes, _])) = (masks(left), masks(right)) else {
            return 0;
        };
        let after_first = u64::from((suffixes >> (first % BLOCK)).trailing_zeros());
        let before_last = u64::from((prefixes << (BLOCK - 1 - last % BLOCK)).leading_zeros());
        let (from_first, up_to_last) = (first + after_first, last.wrapping_sub(before_last));
        if left == right {
            return match (from_first <= last, up_to_last >= first) {
                (true, _) => self.values.get(from_first),
                (_, true) => self.values.get(up_to_last),
                _ => (first..=last).fold(u64::MAX, |min, i| min.min(self.values.get(i))),
            };
        }
        let ends = self.values.get(from_first).min(self.values.get(up_to_last));
        let Some(level) = (right - left - 1).checked_ilog2() else {
            return ends;
        };
        let row = u64::from(level) * self.masks.len() as u64;
        ends.min(self.table.get(row + left + 1))
            .min(self.table.get(row + right - (1 << level)))
    }

    pub(crate) fn size_in_bytes(&self) -> u64 {
        self.values.size_in_bytes() + self.masks.size_in_bytes() + self.table.size_in_bytes()
    }

    pub(crate) fn save(&self, mut sink: Sink<'_>) -> Result<(), Error> {
        self.values.save(sink.child("values"))?;
        sink.array("masks", &self.masks)?;
        self.table.save(sink.child("table"))
    }

    pub(crate) fn load(source: Source<'_>) -> Result<Self, Error> {
        let loaded = Self {
            values: PackedInts::load(source.child("values"))?,
            masks: source.array("masks")?,
            table: PackedInts::load(source.child("table"))?,
        };
        let blocks = loaded.len().div_ceil(BLOCK);
        let whole = loaded.masks.len() as u64 == blocks
            && loaded.table.len() == blocks * u64::from(blocks.max(1).ilog2() + 1);
        source.ensure(whole, "the range minima do not match their values")?;
        Ok(loaded)
    }
}

/// The mask of the values that are no greater than any that came before them.
fn records<'a>(values: impl Iterator<Item = (usize, &'a u32)>) -> u32 {
    let step = |(mask, min): (u32, u32), (index, &value): (usize, &u32)| {
        (mask | u32::from(value <= min) << index, min.min(value))
    };
    values.fold((0, u32::MAX), step).0
}
