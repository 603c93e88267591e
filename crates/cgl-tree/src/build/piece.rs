//! Packed parts of a tree, as tasks return them, and their assembly into flat arrays.

use std::collections::BTreeMap;

use flat_store::bits_for;
use lcp_oracle::LcpOracle;

use super::{Builder, Leaves, set::Strings};
use crate::{
    Error, PathLabel,
    bits::{self, Columns, Rows},
    record::{Record, list, pivot},
    tree::{Lists, entry_width},
};

/// The numbers of leaves and of strings in them, by path label.
#[derive(Default)]
pub(super) struct Tally(BTreeMap<PathLabel, (u64, u64)>);

impl Tally {
    #[inline]
    pub(super) fn add(&mut self, path: PathLabel, leaves: u64, strings: u64) {
        if leaves > 0 {
            let counts = self.0.entry(path).or_default();
            *counts = (counts.0 + leaves, counts.1 + strings);
        }
    }
}

/// Either a whole subtree, or one node whose inner children are the roots of the pieces `below`.
/// Rows and entries are numbered within the piece.
pub(super) struct Piece {
    records: Vec<Record>,
    pivots: Rows,
    directory: Rows,
    entries: Vec<u64>,
    entry_count: u64,
    /// Of this piece and all below it.
    tally: Tally,
    below: Vec<Piece>,
}

/// The arrays of a tree.
pub(super) struct Parts {
    pub(super) records: Vec<[u64; 2]>,
    pub(super) pivots: Rows,
    pub(super) lists: Option<Lists>,
    pub(super) functions: Vec<[u64; 3]>,
}

impl Piece {
    pub(super) fn new(
        mut records: Vec<Record>,
        (pivots, pivot_columns): (&[u64], usize),
        (directory, entries): (&[u64], &[u32]),
        strings: Strings<'_>,
        mut tally: Tally,
        mut below: Vec<Piece>,
    ) -> Self {
        records.shrink_to_fit();
        for piece in &mut below {
            for (path, (leaves, strings)) in std::mem::take(&mut piece.tally.0) {
                tally.add(path, leaves, strings);
            }
        }
        Self {
            records,
            pivots: Rows::pack(pivots, pivot_columns),
            directory: Rows::pack(directory, list::COLUMNS),
            entries: bits::pack(entries, entry_width(strings.oracle.text().string_count())),
            entry_count: entries.len() as u64,
            tally,
            below,
        }
    }

    fn for_each(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.below.iter().for_each(|piece| piece.for_each(visit));
    }

    /// Joins this piece, which holds the anchor, and all below it, freeing each once it is copied.
    pub(super) fn assemble(self, settings: &Builder, strings: u64) -> Result<Parts, Error> {
        let (mut rows, mut entries) = (0, 0);
        let mut pivot_widths = vec![0; pivot::columns(settings.k)];
        let mut list_widths = vec![0; list::COLUMNS];
        self.for_each(&mut |piece| {
            rows += piece.records.len() as u64;
            entries += piece.entry_count;
            widen(&mut pivot_widths, &piece.pivots);
            widen(&mut list_widths, &piece.directory);
        });
        if rows > u32::MAX.into() {
            return Err(Error::TooManyNodes { nodes: rows });
        }
        list_widths[list::FIRST] = bits_for(entries);
        let functions = self.tally.0.iter();
        let functions = functions.map(|(path, counts)| [path.0.into(), counts.0, counts.1]);
        let functions = functions.collect();
        let (pivots, directory) = (Columns::new(pivot_widths), Columns::new(list_widths));
        let width = entry_width(strings);
        let mut whole = Whole {
            records: vec![[0; 2]; rows as usize],
            pivots: (pivots.zeroed(rows), pivots),
            directory: (directory.zeroed(rows), directory),
            entries: vec![0; bits::words_for(entries * u64::from(width))],
            width,
            next_row: 1,
            next_entry: 0,
        };
        whole.place(self, 0);
        let finish = |(words, columns): (Vec<u64>, _)| Rows {
            columns,
            words: words.into(),
        };
        Ok(Parts {
            records: whole.records,
            pivots: finish(whole.pivots),
            lists: (settings.leaves == Leaves::Lists).then(|| Lists {
                directory: finish(whole.directory),
                entries: whole.entries.into(),
                width,
            }),
            functions,
        })
    }
}

fn widen(widths: &mut [u32], rows: &Rows) {
    for (width, needed) in widths.iter_mut().zip(rows.columns.widths()) {
        *width = needed.max(*width);
    }
}

struct Whole {
    records: Vec<[u64; 2]>,
    pivots: (Vec<u64>, Columns),
    directory: (Vec<u64>, Columns),
    entries: Vec<u64>,
    width: u32,
    next_row: u64,
    next_entry: u64,
}

impl Whole {
    /// Copies `piece`, with its root in the row `root` that its parent has kept for it.
    fn place(&mut self, mut piece: Piece, root: u64) {
        let (shift, first_entry) = (self.next_row - 1, self.next_entry);
        for (local, record) in (0..).zip(&piece.records) {
            let row = if local == 0 {
                root
            } else {
                shift + u64::from(local)
            };
            self.records[row as usize] = [record.head, record.fields + shift];
            let (words, columns) = &mut self.pivots;
            columns.write_row(words, row, piece.pivots.row(local));
            if piece.entry_count > 0 {
                let (words, columns) = &mut self.directory;
                let first = first_entry + piece.directory.get(local, list::FIRST);
                let lengths = piece.directory.row(local).skip(list::LENGTHS);
                columns.write_row(words, row, [first].into_iter().chain(lengths));
            }
        }
        let bit = first_entry * u64::from(self.width);
        for (index, &word) in (0..).zip(&piece.entries) {
            bits::write(&mut self.entries, bit + 64 * index, word);
        }
        self.next_entry += piece.entry_count;
        let below = std::mem::take(&mut piece.below);
        let first_below = shift + piece.records.len() as u64;
        drop(piece);
        self.next_row = first_below + below.len() as u64;
        for (row, piece) in (first_below..).zip(below) {
            self.place(piece, row);
        }
    }
}
