//! The recursion RecursiveCGL(S, k′).

use std::{array, mem};

use rayon::prelude::*;

use super::{
    Builder, Leaves,
    piece::{Piece, Tally},
    set::{Item, Split, Strings},
};
use crate::{
    Child, PathLabel,
    ids::ALTERED,
    record::{Record, SymbolCodes, list, pivot},
};

/// The largest set without alterations left that one task builds whole. Each alteration left
/// quarters it.
const GRAIN: usize = 1 << 16;

/// Where a set is in the tree.
#[derive(Clone, Copy)]
struct Place<'a> {
    strings: Strings<'a>,
    path: PathLabel,
    depth: u32,
}

/// A recursive subset that becomes an inner node, or two if it is altered as well.
struct Subset<'a, const K: usize> {
    slot: u32,
    items: &'a mut [Item<K>],
}

/// Builds the nodes of one [`Piece`]. Row 0 is the piece's root.
pub(super) struct Grower<'a> {
    settings: &'a Builder,
    codes: SymbolCodes,
    records: Vec<Record>,
    pivots: Vec<u64>,
    directory: Vec<u64>,
    entries: Vec<u32>,
    tally: Tally,
    below: Vec<Piece>,
}

impl<'a> Grower<'a> {
    fn new(settings: &'a Builder, codes: SymbolCodes) -> Self {
        let mut grower = Self {
            settings,
            codes,
            records: Vec::new(),
            pivots: Vec::new(),
            directory: Vec::new(),
            entries: Vec::new(),
            tally: Tally::default(),
            below: Vec::new(),
        };
        grower.add_rows(1);
        grower
    }

    /// The row above the root, with the tree of `items` below it.
    pub(super) fn anchor<const K: usize>(
        settings: &'a Builder,
        codes: SymbolCodes,
        strings: Strings<'_>,
        items: &mut [Item<K>],
    ) -> Piece {
        let mut grower = Self::new(settings, codes);
        let (len, path) = (items.len(), PathLabel::default());
        let inner = len as u64 > settings.leaf_size;
        let masks = [inner, !inner && len > 0].map(u8::from);
        grower.records[0] = Record::new(None, masks, 0, 0);
        grower.records[0].fields |= 1;
        if inner {
            let depth = 0;
            let root = grower.piece(
                items,
                Place {
                    strings,
                    path,
                    depth,
                },
            );
            grower.below.push(root);
        } else if len > 0 {
            grower.tally.add(path, 1, len as u64);
            grower.add_list(0, 0, [items, &[]]);
        }
        grower.finish(strings)
    }

    fn piece<const K: usize>(&self, items: &mut [Item<K>], place: Place<'_>) -> Piece {
        let mut grower = Self::new(self.settings, self.codes);
        grower.grow(0, items, place);
        grower.finish(place.strings)
    }

    fn finish(self, strings: Strings<'_>) -> Piece {
        let lists = (&self.directory[..], &self.entries[..]);
        let pivots = (&self.pivots[..], pivot::columns(self.settings.k));
        Piece::new(self.records, pivots, lists, strings, self.tally, self.below)
    }

    fn add_rows(&mut self, count: usize) {
        let rows = self.records.len() + count;
        self.records.resize(rows, Record::default());
        (self.pivots).resize(rows * pivot::columns(self.settings.k), 0);
        if self.settings.leaves == Leaves::Lists {
            self.directory.resize(rows * list::COLUMNS, 0);
        }
    }

    /// Stores a leaf of `row`. The leaves of one row must come together and in order.
    fn add_list<const K: usize>(&mut self, row: usize, slot: usize, parts: [&[Item<K>]; 2]) {
        if let Some(fields) = self.directory.chunks_mut(list::COLUMNS).nth(row) {
            if fields[list::LENGTHS..].iter().all(|&len| len == 0) {
                fields[list::FIRST] = self.entries.len() as u64;
            }
            fields[list::LENGTHS + slot] = (parts[0].len() + parts[1].len()) as u64;
            for part in parts {
                self.entries.extend(part.iter().map(Item::string));
            }
        }
    }

    /// Fills `row` with the node of `items`, which are more than a leaf holds, and builds its
    /// descendants.
    fn grow<const K: usize>(&mut self, row: usize, items: &mut [Item<K>], place: Place<'_>) {
        let (len, split) = (items.len(), Split::new(items));
        let pivot = items[split.pivot];
        let left = self.settings.k as usize - place.strings.altered_by.len();
        let masks = self.add_leaves(row, items, &split, place, left > 0);
        self.add_pivot(row, &pivot, split.median_lcp, place.strings);
        let mut record = Record::new(pivot.exact_head(), masks, split.median_lcp, len);
        record.fields |= self.records.len() as u64;
        self.records[row] = record;
        if masks[0] == 0 {
            return;
        }
        let mut joined = Vec::new();
        let level = (left > 0).then_some(place.strings.altered_by.len());
        let subsets = separate(items, &split, record, level, &mut joined);
        let subsets = (0..)
            .zip(subsets)
            .map(|(slot, items)| Subset { slot, items });
        let subsets = subsets.filter(|subset| record.has_inner(subset.slot));
        let below = Place {
            depth: place.depth + 1,
            ..place
        };
        if len > (GRAIN >> (2 * left)).max(64) {
            let pieces: Vec<_> = (subsets.collect::<Vec<_>>().into_par_iter())
                .map(|Subset { slot, items }| {
                    let altered = record.has_inner(slot + ALTERED).then(|| {
                        with_altered(items, &pivot, place, |items, at| self.piece(items, at))
                    });
                    (self.piece(items, below), altered)
                })
                .collect();
            let (unaltered, altered): (Vec<_>, Vec<_>) = pieces.into_iter().unzip();
            self.below = unaltered;
            self.below.extend(altered.into_iter().flatten());
            return;
        }
        self.add_rows(record.inner_count() as usize);
        for Subset { slot, items } in subsets {
            if record.has_inner(slot + ALTERED) {
                let row = record.inner(slot + ALTERED).0 as usize;
                with_altered(items, &pivot, place, |items, at| self.grow(row, items, at));
            }
            self.grow(record.inner(slot).0 as usize, items, below);
        }
    }

    /// Stores the children that are leaves, and returns the masks of inner children and of leaves.
    fn add_leaves<const K: usize>(
        &mut self,
        row: usize,
        items: &[Item<K>],
        split: &Split,
        place: Place<'_>,
        alterable: bool,
    ) -> [u8; 2] {
        let (mut masks, mut counts) = ([0; 2], [(0, 0); 2]);
        for (slot, ranges) in split.subsets(items.len()).into_iter().enumerate() {
            let len = (ranges[0].len() + ranges[1].len()) as u64;
            if len == 0 {
                continue;
            }
            let is_leaf = len <= self.settings.leaf_size;
            let copies = 1 + usize::from(alterable && slot != Child::Longer as usize);
            for (copy, count) in (0..).zip(&mut counts[..copies]) {
                masks[usize::from(is_leaf)] |= 1 << (slot as u32 + copy * ALTERED);
                *count = (
                    count.0 + u64::from(is_leaf),
                    count.1 + u64::from(is_leaf) * len,
                );
            }
            if is_leaf {
                self.add_list(row, slot, ranges.map(|range| &items[range]));
            }
        }
        let paths = [place.path, place.path.altered_at(place.depth)];
        for (path, (leaves, strings)) in paths.into_iter().zip(counts) {
            self.tally.add(path, leaves, strings);
        }
        masks
    }

    fn add_pivot<const K: usize>(
        &mut self,
        row: usize,
        item: &Item<K>,
        median_lcp: u32,
        strings: Strings<'_>,
    ) {
        let fields = &mut self.pivots[row * pivot::columns(self.settings.k)..];
        fields[pivot::STRING] = item.string().into();
        fields[pivot::MEDIAN_LCP] = median_lcp.into();
        let (pivot, pairs) = (
            strings.spell(item),
            fields[pivot::ALTERATIONS..].chunks_mut(2),
        );
        for ((offset, symbol), pair) in pivot.alterations().iter().zip(pairs) {
            pair.copy_from_slice(&[u64::from(offset) + 1, self.codes.encode(symbol)]);
        }
    }
}

/// Makes each recursive subset that `record` calls inner a sorted slice, in place but for the two
/// ends of S<m, which go into `joined`. If they are to be altered, each string's LCP with the pivot
/// becomes its offset number `level`.
fn separate<'a, const K: usize>(
    items: &'a mut [Item<K>],
    split: &Split,
    record: Record,
    level: Option<usize>,
    joined: &'a mut Vec<Item<K>>,
) -> [&'a mut [Item<K>]; 4] {
    let Split { near, longer, .. } = split;
    if let Some(level) = level {
        let mut lcp = split.median_lcp;
        for i in (0..longer.start).rev() {
            lcp = lcp.min(items[i + 1].lcp);
            items[i].offsets[level] = lcp;
        }
        lcp = split.median_lcp;
        for item in &mut items[longer.end..] {
            lcp = lcp.min(item.lcp);
            item.offsets[level] = lcp;
        }
    }
    let gap = items[near.start].lcp;
    let cuts = [near.start, longer.start, longer.end, near.end, items.len()];
    let (mut rest, mut done) = (items, 0);
    let [low, before, middle, after, high] = array::from_fn(|i| {
        let part;
        (part, rest) = mem::take(&mut rest).split_at_mut(cuts[i] - done);
        done = cuts[i];
        part
    });
    let shorter = if low.is_empty() {
        high
    } else if high.is_empty() || !record.has_inner(Child::Shorter as u32) {
        low
    } else {
        high[0].lcp = high[0].lcp.min(gap);
        *joined = [&*low, &*high].concat();
        joined
    };
    let pivot = split.pivot - longer.start;
    if record.has_inner(Child::Longer as u32) {
        let gap = middle[pivot].lcp;
        if let Some(next) = middle.get_mut(pivot + 1) {
            next.lcp = next.lcp.min(gap);
        }
        middle.copy_within(..pivot, 1);
    }
    [shorter, before, after, &mut middle[1..]]
}

/// Calls `build` with the altered copy of a subset of the node at `parent`.
fn with_altered<const K: usize, T>(
    items: &[Item<K>],
    pivot: &Item<K>,
    parent: Place<'_>,
    build: impl FnOnce(&mut [Item<K>], Place<'_>) -> T,
) -> T {
    let altered_by = [parent.strings.altered_by, &[parent.strings.spell(pivot)]].concat();
    let place = Place {
        strings: Strings {
            altered_by: &altered_by,
            ..parent.strings
        },
        path: parent.path.altered_at(parent.depth),
        depth: parent.depth + 1,
    };
    let mut items = items.to_vec();
    place.strings.alter_and_sort(&mut items, pivot.exact_head());
    build(&mut items, place)
}
