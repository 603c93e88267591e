//! A second choice of pieces, from real counts, for a query whose first choice met a repeat.

use altered_str::Pattern;

use super::{SuffixSeeds, narrow::Bound, probe::Seed};
use crate::engine::{Probe, Seeds};

/// The most places at which a query may be cut, less one.
const MAX_CELLS: usize = 24;
/// A piece with no more suffixes than this is not worth lengthening.
const RARE: u32 = 16;
/// The rough cost of counting the pieces that begin at one cut.
const CELL_NANOS: f64 = 1200.0;

/// Buffers for [`SuffixSeeds::recut`].
#[derive(Debug, Default)]
pub(super) struct Cuts {
    /// By first cell and last cell, the resolved probe of that piece.
    pieces: Vec<Probe<Seed>>,
    /// By number of pieces and end cell: the fewest slots, and the first cell of the last piece.
    best: Vec<(u64, usize)>,
    bounds: Vec<Bound>,
}

impl SuffixSeeds {
    /// Appends the `radius + 1` exact pieces that have the fewest slots in all. Does nothing, and
    /// returns false, if they do not fit or finding them costs more than `max_nanos`.
    pub(super) fn recut(
        &self,
        cuts: &mut Cuts,
        pattern: &Pattern,
        radius: u32,
        max_nanos: f64,
        probes: &mut Vec<Probe<Seed>>,
    ) -> bool {
        let (len, count) = (pattern.len() as usize, radius as usize + 1);
        let cells = len.min(MAX_CELLS);
        if self.step > 1 || count == 1 || count > cells || cells as f64 * CELL_NANOS > max_nanos {
            return false;
        }
        self.count_pieces(cuts, pattern, cells);
        let piece = |first: usize, end: usize| cuts.pieces[first * cells + end - 1];

        cuts.best.clear();
        cuts.best.resize(cells + 1, (0, 0));
        for pieces in 1..=count {
            for end in 0..=cells {
                let options = (pieces - 1..end).map(|first| {
                    let Probe { lo, hi, .. } = piece(first, end);
                    (
                        cuts.best[(pieces - 1) * (cells + 1) + first].0 + u64::from(hi - lo),
                        first,
                    )
                });
                let best = options.min().unwrap_or_default();
                cuts.best.push(best);
            }
        }
        let mut end = cells;
        for pieces in (1..=count).rev() {
            let (_, first) = cuts.best[pieces * (cells + 1) + end];
            probes.push(piece(first, end));
            end = first;
        }
        true
    }

    fn count_pieces(&self, cuts: &mut Cuts, pattern: &Pattern, cells: usize) {
        let Cuts { pieces, bounds, .. } = cuts;
        let cut = |cell: usize| (cell * pattern.len() as usize / cells) as u32;
        pieces.clear();
        for first in 0..cells {
            let lens = (1..=cells).map(|end| cut(end).saturating_sub(cut(first)));
            pieces.extend(lens.map(|len| self.exact_probe(pattern, cut(first), len)));
        }
        self.resolve(pieces);
        for more in 1..cells {
            for at in (0..cells - more).map(|first| first * cells + first + more) {
                // A piece's suffixes are among those of its prefix.
                let (shorter, piece) = (pieces[at - 1], &mut pieces[at]);
                piece.lo = piece.lo.max(shorter.lo);
                piece.hi = piece.hi.min(shorter.hi).max(piece.lo);
                if piece.detail.unresolved != 0 && piece.hi - piece.lo > RARE {
                    bounds.extend(Bound::both(pieces, at, 0));
                }
            }
            self.bisect(bounds, std::slice::from_ref(pattern), pieces);
        }
    }
}
