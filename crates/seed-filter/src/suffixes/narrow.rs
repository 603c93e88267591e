//! Binary search within a range of suffixes, for the symbols that the table does not resolve.
//!
//! Each step costs two cache misses, one after the other, so many searches advance together.

use std::cmp::Ordering;

use altered_str::Pattern;
use flat_store::prefetch;

use super::{
    SuffixSeeds,
    probe::{Seed, first_highest, packed_key},
};
use crate::engine::Probe;

/// A search stops with this many slots in doubt, since verifying them is cheaper.
const SLACK: u32 = 3;

/// The search for one end of a probe's range, which lies in `lo..=hi`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bound {
    probe: usize,
    pattern: usize,
    upper: bool,
    lo: u32,
    hi: u32,
    /// The suffix at the middle slot.
    start: u32,
}

impl Bound {
    pub(super) fn both(probes: &[Probe<Seed>], probe: usize, pattern: usize) -> [Self; 2] {
        let Probe { lo, hi, .. } = probes[probe];
        [false, true].map(|upper| Self {
            probe,
            pattern,
            upper,
            lo,
            hi,
            start: 0,
        })
    }

    fn middle(&self) -> u32 {
        self.lo + (self.hi - self.lo) / 2
    }
}

impl SuffixSeeds {
    /// Runs all of `bounds`, and cuts their probes down to little more than the suffixes that
    /// start with the whole string.
    pub(super) fn bisect(
        &self,
        bounds: &mut Vec<Bound>,
        patterns: &[Pattern],
        probes: &mut [Probe<Seed>],
    ) {
        let suffixes = self.suffixes();
        bounds.retain(|bound| bound.hi - bound.lo > SLACK);
        while !bounds.is_empty() {
            for bound in bounds.iter_mut() {
                bound.start = suffixes[bound.middle() as usize];
                self.text.prefetch(bound.start.into());
            }
            bounds.retain_mut(|bound| {
                let probe = &mut probes[bound.probe];
                let order =
                    self.compare(bound.start.into(), &patterns[bound.pattern], probe.detail);
                let (middle, past) = (
                    bound.middle(),
                    order < Ordering::Equal || bound.upper && order.is_eq(),
                );
                (bound.lo, bound.hi) = if past {
                    (middle + 1, bound.hi)
                } else {
                    (bound.lo, middle)
                };
                prefetch(suffixes, bound.middle() as usize);
                let open = bound.hi - bound.lo > SLACK;
                // The ends cannot cross, even if the suffixes are out of order.
                match (open, bound.upper) {
                    (true, _) => {}
                    (false, true) => probe.hi = bound.hi.max(probe.lo),
                    (false, false) => probe.lo = bound.lo.min(probe.hi),
                }
                open
            });
        }
    }

    /// How the suffix at `start`, cut to the length of the seed's string, compares with it.
    #[inline]
    fn compare(&self, start: u64, pattern: &Pattern, seed: Seed) -> Ordering {
        if self.is_packed() {
            let unused = 64 - 2 * seed.unresolved.min(32);
            let wanted = packed_key(pattern, seed.offset) ^ u64::from(seed.flips) << 32;
            return (first_highest(self.text.word(start)) >> unused).cmp(&(wanted >> unused));
        }
        let (offset, len) = (u64::from(seed.offset), u64::from(seed.unresolved));
        match self.text.common_prefix_with(start, pattern, offset, len) {
            equal if equal == len => Ordering::Equal,
            equal if start + equal >= self.text.len() => Ordering::Less,
            equal => {
                (self.text.get(start + equal)).cmp(&pattern.symbols()[(offset + equal) as usize])
            }
        }
    }
}
