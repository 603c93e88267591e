//! From a position that a route found to a hit: measured on the text, and placed in its record.

use std::ops::Range;

use seed_filter::PositionSet;

use super::batch::Oriented;
use crate::{Hit, Index, part::Part};

#[derive(Debug)]
pub(super) struct Confirmer<'a> {
    index: &'a Index,
    /// The record of the last hit, and its span.
    record: (u64, Range<u64>),
    letters: Vec<u32>,
}

impl<'a> Confirmer<'a> {
    pub(super) fn new(index: &'a Index) -> Self {
        Self {
            index,
            record: (0, 0..0),
            letters: Vec::new(),
        }
    }

    /// The hit at `position` of `part`, if the window is within `radius` and inside one record.
    #[inline(always)]
    pub(super) fn confirm(
        &mut self,
        part: &Part,
        position: u64,
        query: &Oriented<'_>,
        radius: u32,
    ) -> Option<Hit> {
        let len = query.pattern.len();
        let (start, end) = (part.start + position, position + len);
        let packed = query.classes.is_empty()
            && end <= part.text.len()
            && !part.ambiguities.touch(position..end);
        let mismatches = match packed {
            true => part.text.distance(position, query.pattern, radius)?,
            false => self.distance_by_letter(start, query, radius)?,
        };
        let (record, offset) = match &part.entries {
            // Both fit 32 bits, which divide faster.
            Some(entries) => (entries.get((position as u32 / len as u32).into()), 0),
            None => {
                let (record, span) = self.record_at(start)?;
                (span.end - start >= len).then_some((record, start - span.start))?
            }
        };
        let hit = Hit {
            record,
            start: offset,
            strand: query.strand,
            len: len as u32,
            mismatches,
            position: start,
        };
        (record < self.index.records.len()).then_some(hit)
    }

    #[inline]
    fn record_at(&mut self, position: u64) -> Option<(u64, Range<u64>)> {
        if !self.record.1.contains(&position) {
            self.record = self.index.records.at(position)?;
        }
        Some(self.record.clone())
    }

    #[inline(never)]
    fn distance_by_letter(&mut self, start: u64, query: &Oriented<'_>, radius: u32) -> Option<u32> {
        self.letters.clear();
        self.index
            .letters(start..start + query.pattern.len(), &mut self.letters);
        query.distance(self.index.alphabet(), &self.letters, radius)
    }

    /// Adds the windows that start in `part` and end past it, which no route sees.
    ///
    /// Checking these few directly lets parts abut without overlap, whatever the query's length.
    pub(super) fn add_straddlers(
        &mut self,
        part: &Part,
        query: &Oriented<'_>,
        radius: u32,
        hits: &mut PositionSet,
    ) {
        let (cut, reach) = (part.end(), query.pattern.len() - 1);
        let Some((_, record)) = self.record_at(cut) else {
            return;
        };
        let first = cut.saturating_sub(reach).max(part.start).max(record.start);
        if first == cut {
            return;
        }
        self.letters.clear();
        self.index
            .letters(first..record.end.min(cut + reach), &mut self.letters);
        for (start, skipped) in (first..cut).zip(0..) {
            if query
                .distance(self.index.alphabet(), &self.letters[skipped..], radius)
                .is_some()
            {
                hits.insert(start - part.start);
            }
        }
    }
}
