//! Strings of bits, and rows of bit fields in them.

use flat_store::{Array, Error, Sink, Source, bits_for, prefetch};

/// The `width` bits from `bit` on, or zero outside `words`, whose last word is a spare. One load
/// from the first byte holds them all, since no field is wider than [`MAX_WIDTH`].
#[inline(always)]
pub(crate) fn read(words: &[u64], bit: u64, width: u32) -> u64 {
    let (bytes, first) = (bytemuck::cast_slice::<u64, u8>(words), (bit / 8) as usize);
    let word = bytes
        .get(first..first + 8)
        .map_or(0, bytemuck::pod_read_unaligned::<u64>);
    word >> (bit % 8) & ((1 << width) - 1)
}

/// Sets the bits of `value` from `bit` on.
#[inline(always)]
pub(crate) fn write(words: &mut [u64], bit: u64, value: u64) {
    let (index, shifted) = ((bit / 64) as usize, u128::from(value) << (bit % 64));
    words[index] |= shifted as u64;
    words[index + 1] |= (shifted >> 64) as u64;
}

/// The number of words for `bits` bits, with the spare.
pub(crate) fn words_for(bits: u64) -> usize {
    (bits / 64) as usize + 2
}

/// Packs `values`, each of which fits `width` bits.
pub(crate) fn pack(values: &[u32], width: u32) -> Vec<u64> {
    let mut words = Vec::with_capacity(words_for(values.len() as u64 * u64::from(width)));
    let (mut word, mut used) = (0, 0);
    for &value in values {
        word |= u64::from(value) << used;
        used += width;
        if used >= 64 {
            words.push(word);
            used -= 64;
            word = u64::from(value) >> (width - used);
        }
    }
    words.push(word);
    words
}

/// The widest field that is written: a sentinel's code.
const MAX_WIDTH: u64 = 49;

/// Where each column lies in a row.
#[derive(Clone, Debug, Default)]
pub(crate) struct Columns {
    /// The first bit and the width of each.
    fields: Vec<(u32, u32)>,
    row_bits: u64,
}

impl Columns {
    pub(crate) fn new(widths: impl IntoIterator<Item = u32>) -> Self {
        let mut columns = Self::default();
        for width in widths {
            columns.fields.push((columns.row_bits as u32, width));
            columns.row_bits += u64::from(width);
        }
        columns
    }

    pub(crate) fn widths(&self) -> impl ExactSizeIterator<Item = u32> {
        self.fields.iter().map(|field| field.1)
    }

    pub(crate) fn zeroed(&self, rows: u64) -> Vec<u64> {
        vec![0; words_for(rows * self.row_bits)]
    }

    #[inline]
    pub(crate) fn write_row(&self, words: &mut [u64], row: u64, values: impl Iterator<Item = u64>) {
        for (&(first, _), value) in self.fields.iter().zip(values) {
            write(words, row * self.row_bits + u64::from(first), value);
        }
    }
}

/// A table whose columns each take as many bits as their largest value needs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    pub(crate) columns: Columns,
    pub(crate) words: Array<u64>,
}

impl Rows {
    /// Packs `values`, which holds row after row of `count` columns.
    pub(crate) fn pack(values: &[u64], count: usize) -> Self {
        let width = |column| {
            values
                .iter()
                .skip(column)
                .step_by(count)
                .fold(0, |a, b| a | b)
        };
        let columns = Columns::new((0..count).map(width).map(bits_for));
        let mut words = columns.zeroed((values.len() / count) as u64);
        for (row, values) in (0..).zip(values.chunks(count)) {
            columns.write_row(&mut words, row, values.iter().copied());
        }
        let words = words.into();
        Self { columns, words }
    }

    #[inline(always)]
    pub(crate) fn get(&self, row: u32, column: usize) -> u64 {
        let (first, width) = self.columns.fields[column];
        let bit = u64::from(row) * self.columns.row_bits + u64::from(first);
        read(&self.words, bit, width)
    }

    #[inline]
    pub(crate) fn row(&self, row: u32) -> impl Iterator<Item = u64> {
        (0..self.columns.fields.len()).map(move |column| self.get(row, column))
    }

    #[inline]
    pub(crate) fn prefetch(&self, row: u32) {
        let bit = u64::from(row) * self.columns.row_bits;
        prefetch(&self.words, (bit / 64) as usize);
    }

    pub(crate) fn save(&self, mut sink: Sink<'_>) -> Result<(), Error> {
        let widths: Vec<u64> = self.columns.widths().map(u64::from).collect();
        sink.array("widths", &widths)?;
        sink.array("words", &self.words)
    }

    /// Maps a table that must have `rows` rows of `count` columns.
    pub(crate) fn load(source: Source<'_>, rows: u64, count: usize) -> Result<Self, Error> {
        let widths = source.array::<u64>("widths")?;
        let sane = widths.len() == count && widths.iter().all(|&width| width <= MAX_WIDTH);
        source.ensure(sane, "a table has the wrong columns")?;
        let columns = Columns::new(widths.iter().map(|&width| width as u32));
        let words = source.array::<u64>("words")?;
        let whole = words.len() == words_for(rows * columns.row_bits);
        source.ensure(whole, "a table's size does not match the number of nodes")?;
        Ok(Self { columns, words })
    }
}
