//! Query-against-text LCPs from text-against-text ones.
//!
//! Each long match shows where a stretch of the query occurs in the text, so that later comparisons
//! of that stretch are between two places of the text. A match that runs over several stretches
//! replaces them by one. So each symbol of the query is scanned successfully once, and a comparison
//! costs O(1) calls of the oracle plus one for each stretch that it removes.

use altered_str::Pattern;

use crate::LcpOracle;

/// The query's symbols `start..end` occur at `position` of the text.
#[derive(Clone, Copy, Debug)]
struct Stretch {
    start: u64,
    end: u64,
    position: u64,
}

/// Disjoint stretches of one query, in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct KnownMatches {
    stretches: Vec<Stretch>,
}

impl KnownMatches {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.stretches.clear();
    }

    pub(crate) fn lcp<O: LcpOracle + ?Sized>(
        &mut self,
        oracle: &O,
        pattern: &Pattern,
        offset: u64,
        position: u64,
        limit: u64,
    ) -> u64 {
        let first = self.stretches.partition_point(|known| known.end <= offset);
        let (mut next, mut reached, end) = (first, offset, offset + limit);
        while reached < end {
            let here = position + (reached - offset);
            let (run, stop) = match self.stretches.get(next) {
                Some(known) if known.start <= reached => {
                    next += 1;
                    let (copy, stop) =
                        (known.position + (reached - known.start), known.end.min(end));
                    (oracle.lcp(copy, here, stop - reached), stop)
                }
                later => {
                    let stop = later.map_or(end, |known| known.start.min(end));
                    let text = oracle.text();
                    (
                        text.common_prefix_with(here, pattern, reached, stop - reached),
                        stop,
                    )
                }
            };
            reached += run;
            if reached < stop {
                break;
            }
        }
        self.learn(
            first..next,
            Stretch {
                start: offset,
                end: reached,
                position,
            },
        );
        reached - offset
    }

    /// Puts `new` in place of the stretches that it `met`, keeping their parts outside it.
    fn learn(&mut self, met: std::ops::Range<usize>, new: Stretch) {
        let old = &self.stretches[met.clone()];
        let covers = |known: &Stretch| known.start <= new.start && new.end <= known.end;
        if new.start == new.end || old.first().is_some_and(covers) {
            return;
        }
        let head = old.first().filter(|known| known.start < new.start);
        let head = head.map(|&known| Stretch {
            end: new.start,
            ..known
        });
        let tail = old.last().filter(|known| new.end < known.end);
        let tail = tail.map(|known| Stretch {
            start: new.end,
            end: known.end,
            position: known.position + (new.end - known.start),
        });
        (self.stretches).splice(met, head.into_iter().chain([new]).chain(tail));
    }
}
