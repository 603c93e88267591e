//! From a match in the packed text of a part to a hit: true to its letters, and inside one record.

use std::ops::{
    ControlFlow::{self, Continue},
    Range,
};

use seed_filter::{Match, Matches};

use super::batch::Oriented;
use crate::{Hit, Index, Strand, part::Part};

/// Starts in a part whose windows all lie in one record, and hold no ambiguous letter.
#[derive(Clone, Copy, Debug, Default)]
struct Stretch {
    first: u64,
    len: u64,
    record: u64,
    /// What turns a start in the part into one in the record, modulo 2⁶⁴.
    shift: u64,
}

/// Confirms the matches of one query in one part.
pub(super) struct Confirmer<'a> {
    pub(super) index: &'a Index,
    pub(super) part: &'a Part,
    /// With one strand, both are the same.
    pub(super) strands: [Oriented<'a>; 2],
    pub(super) radius: u32,
    pub(super) letters: &'a mut Vec<u32>,
}

impl Confirmer<'_> {
    /// Visits the hits among the matches of the first strand and the second, in order.
    #[inline(always)]
    pub(super) fn merge(
        &mut self,
        [first, second]: &mut [Matches<'_>; 2],
        visit: &mut impl FnMut(Hit) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (mut i, mut j, mut stretch) = (0, 0, Stretch::default());
        loop {
            for (matches, taken) in [(&mut *first, &mut i), (&mut *second, &mut j)] {
                if *taken == matches.run().len() {
                    matches.advance();
                    *taken = 0;
                }
            }
            let (a, b) = (first.run(), second.run());
            if a.is_empty() || b.is_empty() {
                let (nth, rest) = if b.is_empty() {
                    (0, &a[i..])
                } else {
                    (1, &b[j..])
                };
                if rest.is_empty() {
                    return Continue(());
                }
                for &found in rest {
                    self.confirm(&mut stretch, nth, found, visit)?;
                }
                (i, j) = (a.len(), b.len());
            }
            while i < a.len() && j < b.len() {
                let nth = usize::from(b[j].start < a[i].start);
                let found = [a[i], b[j]][nth];
                (i, j) = (i + 1 - nth, j + nth);
                self.confirm(&mut stretch, nth, found, visit)?;
            }
        }
    }

    #[inline(always)]
    fn confirm(
        &mut self,
        stretch: &mut Stretch,
        nth: usize,
        found: Match,
        visit: &mut impl FnMut(Hit) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if found.start.wrapping_sub(stretch.first) >= stretch.len {
            match self.stretch_from(found.start) {
                Some(next) => *stretch = next,
                None => return self.by_letter(nth, found.start).map_or(Continue(()), visit),
            }
        }
        visit(Hit {
            record: stretch.record,
            start: found.start.wrapping_add(stretch.shift),
            strand: self.strands[nth].strand,
            len: self.len() as u32,
            mismatches: found.distance,
            position: self.part.start + found.start,
            is_packed: true,
        })
    }

    #[inline(always)]
    fn len(&self) -> u64 {
        self.strands[0].pattern.len()
    }

    /// `None` unless the packed text gives the true distance at `first`.
    #[inline(never)]
    fn stretch_from(&self, first: u64) -> Option<Stretch> {
        self.strands[0].classes.is_empty().then_some(())?;
        let (record, span) = self.record_at(first)?;
        let end = (span.end - self.part.start).min(self.part.ambiguities.next(first));
        Some(Stretch {
            first,
            len: end.checked_sub(first + self.len())? + 1,
            record,
            shift: self.part.start.wrapping_sub(span.start),
        })
    }

    /// The record at `start` of the part, and its span in all parts laid end to end.
    #[inline]
    fn record_at(&self, start: u64) -> Option<(u64, Range<u64>)> {
        let position = self.part.start + start;
        let Some(entries) = &self.part.entries else {
            return self.index.records.at(position);
        };
        // Both fit 32 bits, which divide faster.
        let record = entries.get((start as u32 / self.len() as u32).into());
        (record < self.index.records.len()).then_some((record, position..position + self.len()))
    }

    #[inline(never)]
    fn by_letter(&mut self, nth: usize, start: u64) -> Option<Hit> {
        let (position, query) = (self.part.start + start, self.strands[nth]);
        let (record, span) = self
            .record_at(start)
            .filter(|(_, span)| position + self.len() <= span.end)?;
        self.letters.clear();
        self.index
            .letters(position..position + query.pattern.len(), self.letters);
        let mismatches = query.distance(self.index.alphabet(), self.letters, self.radius)?;
        let is_packed = self.part.ambiguities.next(start) >= start + self.len();
        let hit = self.hit(
            record,
            position - span.start,
            position,
            query.strand,
            mismatches,
        );
        Some(Hit { is_packed, ..hit })
    }

    fn hit(&self, record: u64, start: u64, position: u64, strand: Strand, mismatches: u32) -> Hit {
        Hit {
            record,
            start,
            strand,
            len: self.len() as u32,
            mismatches,
            position,
            is_packed: false,
        }
    }

    /// Visits the hits that start in the part and end past it, which no route sees.
    ///
    /// Checking these few directly lets parts abut without overlap, whatever the query's length.
    #[inline(never)]
    pub(super) fn straddlers(
        &mut self,
        strands: usize,
        visit: &mut dyn FnMut(Hit) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (cut, reach) = (self.part.end(), self.len() - 1);
        let Some((record, span)) = self.index.records.at(cut) else {
            return Continue(());
        };
        let first = cut
            .saturating_sub(reach)
            .max(self.part.start)
            .max(span.start);
        self.letters.clear();
        self.index
            .letters(first..span.end.min(cut + reach), self.letters);
        for (position, skipped) in (first..cut).zip(0..self.letters.len()) {
            for query in &self.strands[..strands] {
                let letters = &self.letters[skipped..];
                if let Some(mismatches) =
                    query.distance(self.index.alphabet(), letters, self.radius)
                {
                    visit(self.hit(
                        record,
                        position - span.start,
                        position,
                        query.strand,
                        mismatches,
                    ))?;
                }
            }
        }
        Continue(())
    }
}
