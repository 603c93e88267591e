//! The rows of each format.

use anyhow::Result;
use clap::ValueEnum;

use super::{
    escape::{self, Syntax},
    field::{Field, number},
    sam,
};
use crate::{
    exit::wrong_call,
    input::{Alphabet, Query},
    shard::wire,
};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Format {
    /// query, record, start, end, strand, mismatches, matched
    Tsv,
    /// BED6, with the query as name and the mismatches as score
    Bed,
    /// SAM with NM and MD; DNA only
    Sam,
    /// One JSON object for each hit, with the fields of TSV
    Jsonl,
    /// A checksummed binary result for `mismatch merge`
    Shard,
}

/// All that decides how a hit is written.
#[derive(Clone, Copy)]
pub struct Style {
    pub format: Format,
    pub alphabet: Alphabet,
    pub count: bool,
    pub iupac: bool,
    /// The PAM, if any, lies on the guide's 5' side.
    pub pam_first: bool,
}

impl Style {
    pub fn check(&self) -> Result<()> {
        if self.count && matches!(self.format, Format::Bed | Format::Sam) {
            return Err(wrong_call(
                "counts have no positions for BED or SAM; use `--format tsv` or `--format jsonl`",
            ));
        }
        if self.format == Format::Sam && self.alphabet != Alphabet::Dna {
            let alphabet = self.alphabet;
            return Err(wrong_call(format!(
                "SAM holds DNA, but the text is {alphabet}; use another --format"
            )));
        }
        Ok(())
    }

    /// The line of column names, if the format has one.
    pub fn columns(&self) -> &'static [u8] {
        match (self.format, self.count) {
            (Format::Tsv, false) => b"query\trecord\tstart\tend\tstrand\tmismatches\tmatched\n",
            (Format::Tsv, true) => b"query\tcount\n",
            _ => b"",
        }
    }

    /// Whether a query with no hit leaves a trace.
    #[inline]
    pub fn shows_every_query(&self) -> bool {
        self.count || matches!(self.format, Format::Sam | Format::Shard)
    }
}

#[derive(Clone, Copy)]
pub struct Row {
    pub start: u64,
    pub end: u64,
    pub reverse: bool,
    pub mismatches: u32,
}

impl Row {
    #[inline]
    fn strand(&self) -> u8 {
        if self.reverse { b'-' } else { b'+' }
    }
}

/// Writes queries' rows. It escapes each name once, however many rows show it.
pub struct Encoder {
    style: Style,
    /// Each name, with what follows it in every row.
    query: Field,
    record: Field,
    matched: Vec<u8>,
    hits: u64,
    fewest_mismatches: u32,
}

impl Encoder {
    pub fn new(style: Style) -> Self {
        Self {
            style,
            query: Field::default(),
            record: Field::default(),
            matched: Vec::new(),
            hits: 0,
            fewest_mismatches: u32::MAX,
        }
    }

    #[inline]
    pub fn begin(&mut self, query: &Query, out: &mut Vec<u8>) -> Result<()> {
        (self.hits, self.fewest_mismatches) = (0, u32::MAX);
        self.query.set(|field| {
            match self.style.format {
                Format::Tsv | Format::Bed => escape::name(query.name, Syntax::Tabbed, field),
                Format::Sam => sam::query_name(query.name, field)?,
                Format::Jsonl => {
                    field.extend_from_slice(br#"{"query":""#);
                    escape::name(query.name, Syntax::Json, field);
                    return Ok(());
                }
                Format::Shard => wire::put_query(query, out),
            }
            field.push(b'\t');
            Ok(())
        })
    }

    /// Names the record of the rows that follow, for this query and later ones.
    #[inline]
    pub fn set_record(&mut self, name: &[u8]) {
        self.record.set(|field| {
            match self.style.format {
                Format::Tsv | Format::Bed => escape::name(name, Syntax::Tabbed, field),
                Format::Sam => sam::name(name, false, field),
                Format::Jsonl => return escape::name(name, Syntax::Json, field),
                Format::Shard => return field.extend_from_slice(name),
            }
            field.push(b'\t');
        });
    }

    /// Counts hits without writing them.
    #[inline]
    pub fn tally(&mut self, hits: u64, mismatches: u32) {
        self.hits = self.hits.saturating_add(hits);
        self.fewest_mismatches = self.fewest_mismatches.min(mismatches);
    }

    /// `spell` appends the matched text, as [`mismatch_index::Index::spell`] does.
    #[inline]
    pub fn row(
        &mut self,
        query: &Query,
        row: &Row,
        spell: impl FnOnce(&mut Vec<u8>),
        out: &mut Vec<u8>,
    ) {
        let Style {
            format, alphabet, ..
        } = self.style;
        if format == Format::Bed {
            self.place(row, out);
            out.push(b'\t');
            self.query.put(out);
            number(row.mismatches.into(), out);
            return out.extend_from_slice(&[b'\t', row.strand(), b'\n']);
        }
        // Only text and bytes can hold what a row must escape.
        let is_direct =
            format == Format::Tsv && !matches!(alphabet, Alphabet::Text | Alphabet::Bytes);
        if format == Format::Tsv {
            self.query.put(out);
            self.place(row, out);
            out.extend_from_slice(&[b'\t', row.strand(), b'\t']);
            number(row.mismatches.into(), out);
            out.push(b'\t');
        }
        self.matched.clear();
        spell(if is_direct { out } else { &mut self.matched });
        match is_direct {
            true => out.push(b'\n'),
            false => self.finish_row(query, row, out),
        }
    }

    #[inline(always)]
    fn place(&self, row: &Row, out: &mut Vec<u8>) {
        self.record.put(out);
        number(row.start, out);
        out.push(b'\t');
        number(row.end, out);
    }

    fn finish_row(&mut self, query: &Query, row: &Row, out: &mut Vec<u8>) {
        self.hits = self.hits.saturating_add(1);
        match self.style.format {
            Format::Tsv | Format::Bed => {
                escape::matched(&self.matched, self.style.alphabet, Syntax::Tabbed, out);
                out.push(b'\n');
            }
            Format::Sam => {
                self.query.put(out);
                sam::flag(row, self.hits == 1, out);
                self.record.put(out);
                sam::alignment(query, row, &self.matched, &self.style, out);
            }
            Format::Jsonl => self.json_row(row, out),
            Format::Shard => wire::put_hit(self.record.text(), row, &self.matched, out),
        }
    }

    fn json_row(&self, row: &Row, out: &mut Vec<u8>) {
        let alphabet = self.style.alphabet;
        let [open, close] = match alphabet {
            Alphabet::U16 | Alphabet::U32 => *b"[]",
            _ => *b"\"\"",
        };
        self.query.put(out);
        out.extend_from_slice(br#"","record":""#);
        self.record.put(out);
        out.extend_from_slice(br#"","start":"#);
        number(row.start, out);
        out.extend_from_slice(br#","end":"#);
        number(row.end, out);
        out.extend_from_slice(br#","strand":""#);
        out.push(row.strand());
        out.extend_from_slice(br#"","mismatches":"#);
        number(row.mismatches.into(), out);
        out.extend_from_slice(br#","matched":"#);
        out.push(open);
        escape::matched(&self.matched, alphabet, Syntax::Json, out);
        out.extend_from_slice(&[close, b'}', b'\n']);
    }

    /// Ends the query. This writes nothing unless the style shows every query.
    #[inline]
    pub fn end(&mut self, query: &Query, out: &mut Vec<u8>) {
        match (self.style.format, self.style.count) {
            (Format::Tsv, true) => {
                self.query.put(out);
                number(self.hits, out);
                out.push(b'\n');
            }
            (Format::Jsonl, true) => {
                self.query.put(out);
                out.extend_from_slice(br#"","count":"#);
                number(self.hits, out);
                out.extend_from_slice(b"}\n");
            }
            (Format::Shard, true) if self.hits > 0 => {
                wire::put_count(self.hits, self.fewest_mismatches, out);
            }
            (Format::Sam, _) if self.hits == 0 => {
                self.query.put(out);
                sam::unmapped(query, out);
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Alphabet, Encoder, Format, Query, Row, Style};
    use crate::input::Symbols;

    #[test]
    fn positions_past_32_bits_are_right_in_every_format() {
        let query = Query {
            name: b"q",
            symbols: Symbols::Narrow(b"ACGT"),
            qualities: b"",
        };
        let row = Row {
            start: 5_000_000_007,
            end: 5_000_000_011,
            reverse: false,
            mismatches: 0,
        };
        for (format, expected) in [
            (Format::Tsv, "q\tr\t5000000007\t5000000011\t+"),
            (Format::Bed, "r\t5000000007\t5000000011\tq"),
            (Format::Sam, "q\t0\tr\t5000000008\t255"),
            (Format::Jsonl, r#""start":5000000007,"end":5000000011,"#),
        ] {
            let style = Style {
                format,
                alphabet: Alphabet::Dna,
                count: false,
                iupac: false,
                pam_first: false,
            };
            let (mut encoder, mut out) = (Encoder::new(style), Vec::new());
            encoder.begin(&query, &mut out).unwrap();
            encoder.set_record(b"r");
            encoder.row(&query, &row, |out| out.extend(b"ACGT"), &mut out);
            assert!(
                str::from_utf8(&out).unwrap().contains(expected),
                "{format:?}"
            );
        }
    }
}
