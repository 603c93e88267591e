//! Exact text-against-text LCPs from the suffixes of a difference cover.

use altered_str::Text;
use flat_store::{PackedInts, Sink, Source};
use rayon::prelude::*;

use crate::{Error, SuffixArray, range_min::RangeMin, suffix_array::sort_ranks};

/// The positions that, modulo `side`², are below `side` or a multiple of it. Any two positions
/// reach the cover together after one shift of less than `side`².
#[derive(Clone, Copy, Debug)]
struct Cover {
    side: u64,
}

impl Cover {
    fn period(self) -> u64 {
        self.side * self.side
    }

    fn per_period(self) -> u64 {
        2 * self.side - 1
    }

    /// The number of samples before `position`.
    fn index(self, position: u64) -> u64 {
        let residue = position % self.period();
        let slot = residue.min(self.side - 1 + residue.div_ceil(self.side));
        position / self.period() * self.per_period() + slot
    }

    fn position(self, index: u64) -> u64 {
        let slot = index % self.per_period();
        let residue = slot.max((slot + 1).saturating_sub(self.side) * self.side);
        index / self.per_period() * self.period() + residue
    }

    /// A shift that takes `a` below `side` and `b` to a multiple of it.
    fn shift(self, a: u64, b: u64) -> u64 {
        let target = (a % self.side + self.side - b % self.side) % self.side;
        (target + self.period() - a % self.period()) % self.period()
    }

    /// The number of samples in a text. Within one period a scan is as fast, so there are none.
    fn count(self, len: u64) -> u64 {
        if len <= self.period() {
            0
        } else {
            self.index(len)
        }
    }

    /// The first `count` samples, by residue and then by position.
    fn by_residue(self, count: u64) -> impl Iterator<Item = u32> {
        let step = self.per_period() as usize;
        (0..count.min(self.per_period()) as u32)
            .flat_map(move |slot| (slot..count as u32).step_by(step))
    }
}

/// The ranks of the sampled suffixes among themselves, and the LCPs of neighbours.
#[derive(Clone, Debug)]
pub(crate) struct CoverLcp {
    cover: Cover,
    ranks: PackedInts,
    neighbours: RangeMin,
}

impl CoverLcp {
    pub(crate) fn build(text: &Text, side: u32) -> Result<Self, Error> {
        let cover = Cover { side: side.into() };
        let count = cover.count(text.len());
        if count > SuffixArray::MAX_LEN {
            let (len, max) = (text.len(), cover.position(SuffixArray::MAX_LEN));
            return Err(Error::TextTooLong { len, max });
        }
        let samples: Vec<u32> = cover.by_residue(count).collect();
        let mut sorted = sort_ranks(&mut name_prefixes(text, cover, &samples))?;
        let mut ranks = vec![0u32; samples.len()];
        for (rank, entry) in sorted.iter_mut().enumerate() {
            *entry = samples[*entry as usize];
            ranks[*entry as usize] = rank as u32;
        }

        // Kasai's algorithm along each residue: one period on, an LCP is at most a period shorter.
        let mut neighbours = vec![0u32; samples.len()];
        let mut lcp = 0u64;
        for &sample in &samples {
            let (here, rank) = (
                cover.position(sample.into()),
                ranks[sample as usize] as usize,
            );
            if rank == 0 || here < cover.period() {
                lcp = 0;
            }
            if rank > 0 {
                let before = cover.position(sorted[rank - 1].into());
                lcp += text.common_prefix(here + lcp, before + lcp, u64::MAX);
            }
            neighbours[rank] = u32::try_from(lcp).unwrap_or(u32::MAX);
            lcp = lcp.saturating_sub(cover.period());
        }
        Ok(Self {
            cover,
            ranks: PackedInts::new(ranks.iter().map(|&rank| rank.into())),
            neighbours: RangeMin::new(&neighbours),
        })
    }

    pub(crate) fn lcp(&self, text: &Text, a: u64, b: u64, limit: u64) -> u64 {
        if a == b {
            return limit;
        }
        let shift = self.cover.shift(a, b);
        if self.ranks.is_empty() || limit <= shift {
            return text.common_prefix(a, b, limit);
        }
        let run = text.common_prefix(a, b, shift);
        if run < shift {
            return run;
        }
        let [x, y] = [a, b].map(|start| self.ranks.get(self.cover.index(start + shift)));
        if x == y {
            return run;
        }
        let rest = self.neighbours.min(x.min(y) + 1, x.max(y));
        let run = shift.saturating_add(rest).min(limit);
        match rest == u64::from(u32::MAX) {
            // The stored LCP was cut short.
            true => run + text.common_prefix(a + run, b + run, limit - run),
            false => run,
        }
    }

    pub(crate) fn size_in_bytes(&self) -> u64 {
        self.ranks.size_in_bytes() + self.neighbours.size_in_bytes()
    }

    pub(crate) fn save(&self, mut sink: Sink<'_>) -> Result<(), flat_store::Error> {
        self.ranks.save(sink.child("ranks"))?;
        self.neighbours.save(sink.child("neighbours"))
    }

    pub(crate) fn load(source: Source<'_>, len: u64, side: u32) -> Result<Self, flat_store::Error> {
        let cover = Cover { side: side.into() };
        let ranks = PackedInts::load(source.child("ranks"))?;
        let neighbours = RangeMin::load(source.child("neighbours"))?;
        let fits = ranks.len() == cover.count(len) && neighbours.len() == ranks.len();
        source.ensure(fits, "the sampled suffixes do not match the text's length")?;
        Ok(Self {
            cover,
            ranks,
            neighbours,
        })
    }
}

/// Numbers `samples` by the order of their first period + 1 letters. The last sample of a residue
/// has fewer, so its name is unique, and the suffixes of the names sort as those of the text do.
fn name_prefixes(text: &Text, cover: Cover, samples: &[u32]) -> Vec<i32> {
    let order = |&(a, _): &(u64, u32), &(b, _): &(u64, u32)| {
        let run = text.common_prefix(a, b, cover.period());
        let letter = |start: u64| (start + run < text.len()).then(|| text.get(start + run));
        letter(a).cmp(&letter(b))
    };
    let positions = samples.iter().map(|&sample| cover.position(sample.into()));
    let mut sorted: Vec<(u64, u32)> = positions.zip(0..).collect();
    sorted.par_sort_unstable_by(order);
    let mut names = vec![0; samples.len()];
    for (name, equals) in sorted.chunk_by(|a, b| order(a, b).is_eq()).enumerate() {
        for &(_, index) in equals {
            names[index as usize] = name as i32;
        }
    }
    names
}
