//! The first choice of pieces and budgets, from the text's statistics alone.
//!
//! If the pieces are disjoint and their budgets, each plus one, sum to more than the radius, then
//! every hit matches some piece within its budget.

use super::SuffixSeeds;
use crate::{
    engine::{Forecast, Seeds},
    letters::neighbourhood,
};

/// Real texts repeat themselves, so a string has more suffixes than its letters predict.
const CLUMPING: f64 = 1.5;
/// Bounds the memory of one query's probes.
const MAX_PROBES: f64 = 4e6;
/// The most symbols of a piece in which mismatches are tried.
const MAX_DEPTH: u32 = 16;
/// No piece gains from being longer, as far as the statistics can tell.
const USEFUL_LEN: u32 = 40;

#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub(super) offset: u32,
    pub(super) len: u32,
    pub(super) errors: u32,
    /// Mismatches are tried in this many leading symbols. While any of the budget is left after
    /// them, the rest of the piece is not looked up.
    pub(super) depth: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Scheme {
    pub(super) pieces: Vec<Piece>,
    pub(super) forecast: Forecast,
}

/// `count` pieces of one kind, and what each is expected to take.
#[derive(Clone, Copy)]
struct Group {
    count: u32,
    piece: Piece,
    probes: f64,
    slots: f64,
}

impl SuffixSeeds {
    /// The cheapest scheme with at most two kinds of piece, whose budgets differ by one.
    pub(super) fn choose_scheme(&self, len: u32, radius: u32) -> Scheme {
        let nanos = |groups: &[Group; 2]| -> f64 {
            groups
                .iter()
                .map(|group| f64::from(group.count) * self.nanos(group))
                .sum()
        };
        // One piece that matches anywhere serves any radius.
        let everything = self.group(1, len, radius, 0);
        let mut best = [
            everything,
            Group {
                count: 0,
                ..everything
            },
        ];
        let units = radius.saturating_add(1);
        let most = units.min(len / self.step);
        let counts = (1..=most.min(24)).chain(
            (1..=4)
                .map(|share| most / share)
                .filter(|&count| count > 24),
        );
        for count in counts {
            let (errors, generous) = (units / count - 1, units % count);
            let even = len / count;
            let shortest = if generous == 0 { even } else { self.step };
            let lens = (shortest..even.min(self.step + USEFUL_LEN)).chain([even]);
            for strict_len in lens {
                let strict = self.best_group(count - generous, strict_len, errors, count);
                let generous_len = (len - strict.count * strict_len) / generous.max(1);
                let groups = match generous {
                    0 => [strict, Group { count: 0, ..strict }],
                    _ => [
                        strict,
                        self.best_group(generous, generous_len, errors + 1, count),
                    ],
                };
                // On a tie, the more even cut is the safer one in a repeat.
                if nanos(&groups) <= nanos(&best) {
                    best = groups;
                }
            }
        }
        self.lay_out(&best, len)
    }

    fn lay_out(&self, groups: &[Group; 2], len: u32) -> Scheme {
        let each = groups
            .iter()
            .flat_map(|group| (0..group.count).map(move |_| group));
        let mut spare = len - each.clone().map(|group| group.piece.len).sum::<u32>();
        let mut offset = 0;
        let pieces = each.clone().map(|group| {
            let len = group.piece.len + spare.min(1);
            spare -= spare.min(1);
            offset += len;
            Piece {
                offset: offset - len,
                len,
                ..group.piece
            }
        });
        let pieces: Vec<Piece> = pieces.collect();
        let slots: f64 = each.clone().map(|group| group.slots).sum();
        let forecast = Forecast {
            nanos: each.clone().map(|group| self.nanos(group)).sum(),
            probe_nanos: each.map(|group| group.probes * self.probe_nanos()).sum(),
            usual_slots: (3.0 * slots) as u64 + 1024,
        };
        Scheme { pieces, forecast }
    }

    fn nanos(&self, group: &Group) -> f64 {
        group.probes * self.probe_nanos() + group.slots * self.slot_nanos()
    }

    fn best_group(&self, count: u32, len: u32, errors: u32, all_pieces: u32) -> Group {
        let mut best = self.group(count, len, errors, 0);
        if errors > 0 {
            let deepest = if self.is_packed() {
                self.table.bits / 2
            } else {
                MAX_DEPTH
            };
            for depth in errors..=deepest.min(len + 1 - self.step) {
                let group = self.group(count, len, errors, depth);
                let fits = group.probes * f64::from(all_pieces) <= MAX_PROBES;
                if fits && self.nanos(&group) < self.nanos(&best) {
                    best = group;
                }
            }
        }
        best
    }

    fn group(&self, count: u32, len: u32, errors: u32, depth: u32) -> Group {
        let same = self.table.collision.clamp(1e-9, 0.999);
        let finest = 0.5f64.powi(self.table.bits as i32);
        // A sampled piece is looked up at each of `step` shifts, and the shortest weighs most.
        let exact_len = len.saturating_sub((self.step - 1) * 3 / 4).max(depth);
        let (mut share, mut ways, mut strings) = (0.0, 1.0, 1.0);
        for used in 0..=errors.min(depth) {
            let matched = if used == errors { exact_len } else { depth } - used;
            let chance = same.powi(matched.min(1000) as i32) * (1.0 - same).powi(used as i32);
            // A probe yields a bucket at least, unless its range is worth narrowing.
            share += ways * (chance + 0.5 * strings * finest);
            ways *= f64::from(depth - used) / f64::from(used + 1);
            strings *= self.table.letters.len().saturating_sub(1) as f64;
        }
        Group {
            count,
            piece: Piece {
                offset: 0,
                len,
                errors,
                depth,
            },
            probes: f64::from(self.step) * neighbourhood(depth, errors, self.table.letters.len()),
            slots: CLUMPING * share * self.text.len() as f64,
        }
    }
}
