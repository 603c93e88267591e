//! From a piece of the query to ranges of sorted suffixes.

use altered_str::{Pattern, Width};

use super::{SuffixSeeds, scheme::Piece, table::Key};
use crate::engine::Probe;

/// Where a probe's string lies in the query.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seed {
    pub(super) offset: u32,
    /// The length of the string, if the table resolves less of it, so that a binary search can
    /// narrow the range. Otherwise zero.
    pub(super) unresolved: u32,
    /// For 2-bit symbols, the bits of the key in which the string differs from the query.
    pub(super) flips: u32,
}

/// The changes to a key of 2-bit symbols, for one depth and budget.
#[derive(Clone, Debug)]
pub(super) struct Flips {
    depth: u32,
    errors: u32,
    /// Those that leave some of the budget.
    partial: Vec<u32>,
    /// Those that spend it all.
    spent: Vec<u32>,
}

impl Flips {
    fn new(depth: u32, errors: u32) -> Self {
        let (mut partial, mut spent) = (Vec::new(), vec![0u32]);
        for _ in 0..errors.min(depth + 1) {
            let further = spent.iter().flat_map(|&flips| {
                let first = 16 - flips.trailing_zeros() / 2;
                (first..depth)
                    .flat_map(move |at| (1..4).map(move |flip| flips | flip << (30 - 2 * at)))
            });
            let further = further.collect();
            partial.extend(std::mem::replace(&mut spent, further));
        }
        Self {
            depth,
            errors,
            partial,
            spent,
        }
    }
}

/// A word of 2-bit symbols with the first one highest, so that words compare as strings do.
#[inline]
pub(super) fn first_highest(word: u64) -> u64 {
    let word = word.swap_bytes();
    let word = (word & 0x0F0F_0F0F_0F0F_0F0F) << 4 | (word >> 4) & 0x0F0F_0F0F_0F0F_0F0F;
    (word & 0x3333_3333_3333_3333) << 2 | (word >> 2) & 0x3333_3333_3333_3333
}

/// The symbols from `offset` on, as [`first_highest`] orders them. A foreign symbol reads as some
/// letter, which only adds candidates.
#[inline]
pub(super) fn packed_key(pattern: &Pattern, offset: u32) -> u64 {
    if pattern.width() == Width::Two {
        return first_highest(pattern.word(offset.into()));
    }
    let symbols = (0..32).rev().zip(&pattern.symbols()[offset as usize..]);
    symbols.fold(0, |key, (at, symbol)| {
        key | u64::from(symbol & 3) << (2 * at)
    })
}

impl SuffixSeeds {
    /// Appends the probes of `piece`. In a sample, one of the first `step` symbols of the piece
    /// falls on a kept suffix, and each is tried.
    #[inline]
    pub(super) fn probe_piece(
        &self,
        known_flips: &mut Vec<Flips>,
        pattern: &Pattern,
        piece: Piece,
        probes: &mut Vec<Probe<Seed>>,
    ) {
        for shift in 0..self.step {
            let piece = Piece {
                offset: piece.offset + shift,
                len: piece.len - shift,
                ..piece
            };
            if piece.errors == 0 {
                probes.push(self.exact_probe(pattern, piece.offset, piece.len));
            } else if self.is_packed() {
                self.packed_neighbours(known_flips, pattern, piece, probes);
            } else {
                let symbols = &pattern.symbols()[piece.offset as usize..][..piece.len as usize];
                self.coded_neighbours(Key::default(), symbols, piece, probes);
            }
        }
    }

    #[inline]
    pub(super) fn exact_probe(&self, pattern: &Pattern, offset: u32, len: u32) -> Probe<Seed> {
        let key = if self.is_packed() {
            Some(Key {
                bits: (packed_key(pattern, offset) >> 32) as u32,
                len: 2 * len,
            })
        } else {
            self.table.extend(
                Key::default(),
                &pattern.symbols()[offset as usize..][..len as usize],
            )
        };
        let (lo, hi) = key.map_or((0, 0), |key| self.table.buckets(key));
        let unresolved = if key.is_some_and(|key| key.len > self.table.bits) {
            len
        } else {
            0
        };
        Probe {
            lo,
            hi,
            detail: Seed {
                offset,
                unresolved,
                flips: 0,
            },
        }
    }

    fn packed_neighbours(
        &self,
        known: &mut Vec<Flips>,
        pattern: &Pattern,
        Piece {
            offset,
            len,
            errors,
            depth,
        }: Piece,
        probes: &mut Vec<Probe<Seed>>,
    ) {
        let found = known
            .iter()
            .position(|flips| (flips.depth, flips.errors) == (depth, errors));
        let index = found.unwrap_or_else(|| {
            known.push(Flips::new(depth, errors));
            known.len() - 1
        });
        let bits = (packed_key(pattern, offset) >> 32) as u32;
        for (changes, len) in [(&known[index].partial, depth), (&known[index].spent, len)] {
            let unresolved = if 2 * len > self.table.bits { len } else { 0 };
            probes.extend(changes.iter().map(|&flips| {
                let (lo, hi) = self.table.buckets(Key {
                    bits: bits ^ flips,
                    len: 2 * len,
                });
                Probe {
                    lo,
                    hi,
                    detail: Seed {
                        offset,
                        unresolved,
                        flips,
                    },
                }
            }));
        }
    }

    /// `symbols` follow `key`; `piece` holds the errors and the depth that are left.
    fn coded_neighbours(
        &self,
        key: Key,
        symbols: &[u32],
        piece: Piece,
        probes: &mut Vec<Probe<Seed>>,
    ) {
        let mut emit = |key: Option<Key>| {
            let detail = Seed {
                offset: piece.offset,
                unresolved: 0,
                flips: 0,
            };
            let buckets = key.map(|key| self.table.buckets(key));
            probes.extend(buckets.map(|(lo, hi)| Probe { lo, hi, detail }));
        };
        if piece.errors == 0 {
            return emit(self.table.extend(key, symbols));
        }
        if piece.depth == 0 || self.table.is_full(key) {
            return emit(Some(key));
        }
        // A damaged list may repeat the query's letter, which must not multiply the work.
        let others = self
            .table
            .letters
            .iter()
            .filter(|&&letter| letter != symbols[0]);
        for (letter, cost) in others.map(|&letter| (letter, 1)).chain([(symbols[0], 0)]) {
            if let Some(key) = self.table.push(key, letter) {
                let rest = Piece {
                    errors: piece.errors - cost,
                    depth: piece.depth - 1,
                    ..piece
                };
                self.coded_neighbours(key, &symbols[1..], rest, probes);
            }
        }
    }
}
