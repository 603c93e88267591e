//! What a search must return, worked out letter by letter with none of the crate's code.

use mismatch_index::{Alphabet, PamSide, SearchOptions, Strands};

/// A record, a start, whether the strand is the reverse, an end, the mismatches, and the letters.
pub type Row = (u64, u64, bool, u64, u32, Vec<u32>);

#[derive(Clone, Debug)]
pub struct Corpus {
    pub alphabet: Alphabet,
    pub dictionary: bool,
    pub records: Vec<Vec<u32>>,
}

#[derive(Clone, Debug, Default)]
pub struct Question {
    pub radius: u32,
    pub strands: Option<Strands>,
    pub iupac: bool,
    pub pams: Vec<&'static str>,
    pub side: PamSide,
    pub best: bool,
}

impl Question {
    pub fn within(radius: u32) -> Self {
        Self {
            radius,
            ..Self::default()
        }
    }

    pub fn options(&self) -> SearchOptions {
        let options = SearchOptions::new(self.radius)
            .iupac(self.iupac)
            .best(self.best);
        let options = self
            .strands
            .into_iter()
            .fold(options, SearchOptions::strands);
        (self.pams.iter()).fold(options.pam_side(self.side), |options, &pam| {
            options.pam(pam)
        })
    }
}

const CODES: &[u8] = b"ACGTRYSWKMBDHVN";
const COMPLEMENTS: &[u8] = b"TGCAYRSWMKVHDBN";
const MEANINGS: [&str; 15] = [
    "A", "C", "G", "T", "AG", "CT", "CG", "AT", "GT", "AC", "CGT", "AGT", "ACT", "ACG", "ACGT",
];

fn place(code: u32) -> usize {
    CODES
        .iter()
        .position(|&known| code == known.into())
        .unwrap()
}

fn stands_for(code: u32, base: u32) -> bool {
    MEANINGS[place(code)]
        .bytes()
        .any(|known| base == known.into())
}

pub fn reverse_complement(letters: &[u32]) -> Vec<u32> {
    (letters
        .iter()
        .rev()
        .map(|&code| COMPLEMENTS[place(code)].into()))
    .collect()
}

impl Corpus {
    pub fn normal(&self, symbols: &[u32]) -> Vec<u32> {
        let normal = |&symbol: &u32| match (self.alphabet, (symbol as u8).to_ascii_uppercase()) {
            (Alphabet::Dna, b'U') => b'T'.into(),
            (Alphabet::Dna | Alphabet::Protein, upper) => upper.into(),
            _ => symbol,
        };
        symbols.iter().map(normal).collect()
    }

    pub fn answer(&self, question: &Question, query: &[u32]) -> Vec<Row> {
        let both = self.alphabet == Alphabet::Dna && !self.dictionary;
        let strands: &[bool] = match question.strands {
            Some(Strands::Reverse) => &[true],
            Some(Strands::Both) => &[false, true],
            None if both => &[false, true],
            _ => &[false],
        };
        let (query, mut rows) = (self.normal(query), Vec::new());
        for (record, letters) in (0..).zip(&self.records) {
            if self.dictionary && letters.len() != query.len() {
                continue;
            }
            for &reverse in strands {
                let letters = self.normal(letters);
                let strand = if reverse {
                    reverse_complement(&letters)
                } else {
                    letters
                };
                for (from, to, mismatches) in self.on_strand(question, &query, &strand) {
                    let matched = strand[from..to].to_vec();
                    let [start, end] = if reverse {
                        [strand.len() - to, strand.len() - from]
                    } else {
                        [from, to]
                    };
                    rows.push((
                        record,
                        start as u64,
                        reverse,
                        end as u64,
                        mismatches,
                        matched,
                    ));
                }
            }
        }
        let least = rows.iter().map(|row| row.4).min();
        rows.retain(|row| !question.best || Some(row.4) == least);
        rows.sort();
        rows
    }

    fn on_strand(
        &self,
        question: &Question,
        query: &[u32],
        strand: &[u32],
    ) -> Vec<(usize, usize, u32)> {
        let equal = |wanted: u32, found: u32| match self.alphabet {
            Alphabet::Dna if question.iupac => stands_for(wanted, found),
            Alphabet::Dna => wanted == found && place(found) < 4,
            _ => wanted == found,
        };
        let hit = |(from, window): (usize, &[u32])| {
            let differing = query
                .iter()
                .zip(window)
                .filter(|&(&wanted, &found)| !equal(wanted, found));
            let mismatches = differing
                .take((question.radius as usize).saturating_add(1))
                .count() as u32;
            let to = from + query.len();
            (mismatches <= question.radius).then_some(())?;
            if question.pams.is_empty() {
                return Some((from, to, mismatches));
            }
            let widened = question.pams.iter().filter_map(|pam| {
                let at = if question.side == PamSide::ThreePrime {
                    to
                } else {
                    from.checked_sub(pam.len())?
                };
                let mut pairs = pam.bytes().zip(strand.get(at..at + pam.len())?);
                let matches = pairs.all(|(code, &base)| stands_for(code.into(), base));
                matches.then_some((from.min(at), to.max(at + pam.len()), mismatches))
            });
            widened.max_by_key(|(from, to, _)| to - from)
        };
        strand
            .windows(query.len())
            .enumerate()
            .filter_map(hit)
            .collect()
    }
}
