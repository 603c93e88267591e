//! Keeps the hits that lie beside a PAM, and widens them over it.

use std::{cmp::Reverse, collections::BinaryHeap, ops::ControlFlow};

use super::SearchOptions;
use crate::{Error, Hit, Index, PamSide, Strand, dna, error::require};

const MAX_PAM_LEN: usize = 256;

#[derive(Debug)]
pub(super) struct PamFilter<'a> {
    index: &'a Index,
    /// The classes of each PAM, the longest first.
    pams: Vec<Vec<u8>>,
    side: PamSide,
    /// Widening moves some starts to the left, so hits wait here until their turn is certain.
    waiting: BinaryHeap<Reverse<Hit>>,
    letters: Vec<u32>,
}

impl<'a> PamFilter<'a> {
    /// `None` if no PAM is asked for.
    pub(super) fn new(index: &'a Index, options: &SearchOptions) -> Result<Option<Self>, Error> {
        let mut pams = Vec::new();
        for pam in &options.pams {
            let classes: Vec<u8> = pam
                .iter()
                .map(|&letter| dna::class(letter.into()))
                .collect();
            let shown = String::from_utf8_lossy(pam);
            require(
                (1..=MAX_PAM_LEN).contains(&classes.len()) && !classes.contains(&0),
                &format!(
                    "the PAM {shown:?} is not 1 to {MAX_PAM_LEN} IUPAC codes; write it like NGG"
                ),
            )?;
            pams.push(classes);
        }
        pams.sort_by_key(|pam| Reverse(pam.len()));
        let side = options.pam_side;
        Ok((!pams.is_empty()).then(|| Self {
            index,
            pams,
            side,
            waiting: BinaryHeap::new(),
            letters: Vec::new(),
        }))
    }

    pub(super) fn clear(&mut self) {
        self.waiting.clear();
    }

    /// Takes the next hit of the bare query, and passes on those that no later one can precede.
    pub(super) fn push(
        &mut self,
        hit: Hit,
        visit: &mut dyn FnMut(Hit) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if let Some(widened) = self.widen(hit) {
            self.waiting.push(Reverse(widened));
        }
        self.release(
            hit.position.saturating_sub(self.pams[0].len() as u64),
            visit,
        )
    }

    /// Passes on the waiting hits that start before `position`.
    pub(super) fn release(
        &mut self,
        position: u64,
        visit: &mut dyn FnMut(Hit) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        while let Some(&Reverse(first)) = self
            .waiting
            .peek()
            .filter(|first| first.0.position < position)
        {
            self.waiting.pop();
            visit(first)?;
        }
        ControlFlow::Continue(())
    }

    fn widen(&mut self, hit: Hit) -> Option<Hit> {
        let forward = hit.strand == Strand::Forward;
        let follows = forward == (self.side == PamSide::ThreePrime);
        let room = match follows {
            true => self.index.record_len(hit.record)?.checked_sub(hit.end())?,
            false => hit.start,
        };
        self.pams
            .iter()
            .filter(|pam| pam.len() as u64 <= room)
            .find_map(|pam| {
                let len = pam.len() as u64;
                let start = if follows {
                    hit.span().end
                } else {
                    hit.position - len
                };
                self.letters.clear();
                self.index.letters(start..start + len, &mut self.letters);
                let class = |i: usize| {
                    if forward {
                        pam[i]
                    } else {
                        dna::complement(pam[pam.len() - 1 - i])
                    }
                };
                let matches = self
                    .letters
                    .iter()
                    .enumerate()
                    .all(|(i, &letter)| dna::admits(class(i), letter));
                let shift = if follows { 0 } else { len };
                matches.then_some(Hit {
                    start: hit.start - shift,
                    position: hit.position - shift,
                    len: hit.len + len as u32,
                    is_packed: false,
                    ..hit
                })
            })
    }
}
