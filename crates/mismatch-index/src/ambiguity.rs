//! Where a DNA text has N or another ambiguity code.
//!
//! The packed text holds an arbitrary base at each such place. That can only make a window look
//! nearer to a query than it is, so no route misses a hit, and a window that overlaps a run is
//! measured again on the true letters. A long run of N costs the structures no more than random
//! text does.

use std::ops::Range;

use flat_store::{Array, Sink, Source};

/// A run of one letter: its start, its end and the letter.
type Run = [u32; 3];

/// The runs of ambiguous letters in one part, ascending.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ambiguities(Array<Run>);

impl Ambiguities {
    /// The letters of the runs that overlap `window`, and where within it.
    #[inline]
    pub(crate) fn within(&self, window: Range<u64>) -> impl Iterator<Item = (Range<usize>, u8)> {
        let first = self
            .0
            .partition_point(|&[_, end, _]| u64::from(end) <= window.start);
        let runs = self.0[first..]
            .iter()
            .take((window.end - window.start) as usize);
        let runs = runs.take_while(move |&&[start, ..]| u64::from(start) < window.end);
        runs.map(move |&[start, end, letter]| {
            let offset =
                |at: u32| (u64::from(at).clamp(window.start, window.end) - window.start) as usize;
            (offset(start)..offset(end.max(start)), letter as u8)
        })
    }

    #[inline]
    pub(crate) fn touch(&self, window: Range<u64>) -> bool {
        !self.0.is_empty() && self.within(window).next().is_some()
    }

    pub(crate) fn size_in_bytes(&self) -> u64 {
        self.0.size_in_bytes()
    }

    pub(crate) fn load(source: &Source<'_>) -> Result<Self, flat_store::Error> {
        source.array("ambiguities").map(Self)
    }
}

#[derive(Debug, Default)]
pub(crate) struct AmbiguityLog(Vec<Run>);

impl AmbiguityLog {
    /// Notes `letter` at `position`, and returns the code of the base that stands in for it.
    pub(crate) fn record(&mut self, position: u32, letter: u8) -> u32 {
        match self.0.last_mut() {
            Some([_, end, last]) if *end == position && *last == u32::from(letter) => *end += 1,
            _ => self.0.push([position, position + 1, letter.into()]),
        }
        (xxhash_rust::xxh3::xxh3_64(&position.to_le_bytes()) >> 62) as u32
    }

    pub(crate) fn save(&self, sink: &mut Sink<'_>) -> Result<(), flat_store::Error> {
        sink.array("ambiguities", &self.0)
    }
}
