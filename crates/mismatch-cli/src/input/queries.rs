//! Queries, from the command line and from a stream, in batches that allocate nothing once warm.

use std::{ffi::OsString, ops::Range};

use anyhow::{Context, Result, anyhow, bail};
use mismatch_index::MAX_QUERY_LEN;

use super::{
    Alphabet, Consumer, Name, Options, Source, Symbols,
    records::{Decoded, Headerless, Records},
    symbols::Converter,
    tidy::Tidy,
};
use crate::{
    exit::{warn, wrong_call},
    output::number,
};

/// A batch takes no further query once it holds this many symbols and bytes of names.
const BATCH_WEIGHT: usize = 1 << 20;

#[derive(Clone, Copy)]
pub struct Query<'a> {
    /// Valid UTF-8.
    pub name: &'a [u8],
    pub symbols: Symbols<'a>,
    /// Empty unless the query is from FASTQ.
    pub qualities: &'a [u8],
}

/// What makes a query acceptable.
#[derive(Clone, Copy)]
pub struct QueryRules {
    pub alphabet: Alphabet,
    pub radius: usize,
    pub iupac: bool,
}

/// Where a query begins in each of a batch's arrays.
#[derive(Clone, Copy)]
struct Mark {
    name: usize,
    symbol: usize,
    quality: usize,
}

pub struct Batch {
    is_narrow: bool,
    starts: Vec<Mark>,
    names: Vec<u8>,
    narrow: Vec<u8>,
    wide: Vec<u32>,
    qualities: Vec<u8>,
}

impl Batch {
    pub fn new(alphabet: Alphabet) -> Self {
        Self {
            is_narrow: alphabet.is_narrow(),
            starts: Vec::new(),
            names: Vec::new(),
            narrow: Vec::new(),
            wide: Vec::new(),
            qualities: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    #[inline]
    fn symbols(&self) -> Symbols<'_> {
        match self.is_narrow {
            true => Symbols::Narrow(&self.narrow),
            false => Symbols::Wide(&self.wide),
        }
    }

    #[inline]
    fn end(&self) -> Mark {
        Mark {
            name: self.names.len(),
            symbol: self.narrow.len() + self.wide.len(),
            quality: self.qualities.len(),
        }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Query<'_> {
        let start = self.starts[index];
        let end = self.starts.get(index + 1).copied().unwrap_or(self.end());
        Query {
            name: &self.names[start.name..end.name],
            symbols: self.symbols().slice(start.symbol..end.symbol),
            qualities: &self.qualities[start.quality..end.quality],
        }
    }

    pub fn is_narrow(&self) -> bool {
        self.is_narrow
    }

    /// The queries of a narrow alphabet.
    pub fn narrow(&self) -> impl Iterator<Item = &[u8]> {
        self.spans().map(|span| &self.narrow[span])
    }

    /// The queries of a wide alphabet.
    pub fn wide(&self) -> impl Iterator<Item = &[u32]> {
        self.spans().map(|span| &self.wide[span])
    }

    fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        let starts = self.starts.iter().map(|start| start.symbol);
        let ends = starts.clone().skip(1).chain([self.end().symbol]);
        starts.zip(ends).map(|(start, end)| start..end)
    }

    fn truncate(&mut self, len: usize) {
        if let Some(&end) = self.starts.get(len) {
            self.starts.truncate(len);
            self.names.truncate(end.name);
            self.narrow.truncate(end.symbol);
            self.wide.truncate(end.symbol);
            self.qualities.truncate(end.quality);
        }
    }

    #[inline]
    fn has_room(&self, limit: usize) -> bool {
        self.len() < limit && self.end().symbol + self.names.len() < BATCH_WEIGHT
    }

    /// Returns whether the record was taken.
    #[inline]
    fn push_tidy(&mut self, record: &Tidy, line: u64, limit: usize) -> bool {
        if !self.has_room(limit) || record.letters.len() > MAX_QUERY_LEN as usize {
            return false;
        }
        self.starts.push(self.end());
        match record.name {
            [] => number(line, &mut self.names),
            name => self.names.extend_from_slice(name),
        }
        self.narrow.extend_from_slice(record.letters);
        if !record.qualities.is_empty() {
            self.qualities.extend_from_slice(record.qualities);
        }
        true
    }

    fn push(&mut self, query: Query) -> Result<()> {
        self.starts.push(self.end());
        self.names.extend_from_slice(query.name);
        self.qualities(query.qualities);
        self.extend(query.symbols)
    }

    #[inline]
    fn check_last(&self, rules: &QueryRules) -> Result<()> {
        let symbols = self.get(self.len() - 1).symbols;
        if symbols.len() == 0 {
            bail!("the query is empty; give it at least one symbol, or remove it");
        }
        if let (Alphabet::Dna, Symbols::Narrow(letters)) = (rules.alphabet, symbols)
            && !rules.iupac
            && !super::symbols::all_bases(letters)
        {
            // Most amino acids are also ambiguity codes. Refuse only what could have no hit.
            let is_code = |letter: &&u8| !b"ACGTUN".contains(&letter.to_ascii_uppercase());
            let codes = letters.iter().filter(is_code).count();
            if codes * 2 > letters.len() && codes > rules.radius {
                bail!(
                    "the query looks like protein, but the text is DNA; search a protein text, \
                     or pass --iupac if its letters are ambiguity codes"
                );
            }
        }
        Ok(())
    }
}

impl Consumer for Batch {
    #[inline]
    fn begin(&mut self, name: Name) -> Result<()> {
        self.starts.push(self.end());
        match name {
            Name::Given(name) => self.names.extend_from_slice(name.as_bytes()),
            Name::Line(line) => number(line, &mut self.names),
        }
        Ok(())
    }

    #[inline]
    fn extend(&mut self, symbols: Symbols) -> Result<()> {
        let start = self.starts.last().map_or(0, |start| start.symbol);
        if self.end().symbol - start + symbols.len() > MAX_QUERY_LEN as usize {
            bail!(
                "the query is longer than the limit of {MAX_QUERY_LEN} symbols; cut it into pieces, or check \
                 that the text comes before the queries on the command line"
            );
        }
        match symbols {
            Symbols::Narrow(symbols) if self.is_narrow => self.narrow.extend_from_slice(symbols),
            Symbols::Narrow(symbols) => self.wide.extend(symbols.iter().map(|&s| u32::from(s))),
            Symbols::Wide(symbols) => self.wide.extend_from_slice(symbols),
        }
        Ok(())
    }

    #[inline]
    fn qualities(&mut self, qualities: &[u8]) {
        self.qualities.extend_from_slice(qualities);
    }
}

pub struct Queries {
    rules: QueryRules,
    /// The patterns of the command line, then the queries read ahead.
    held: Batch,
    served: usize,
    records: Option<Records>,
    /// A fault that is reported once the queries before it are served.
    fault: Option<anyhow::Error>,
}

impl Queries {
    /// Reads the patterns and the file's first query, so that their faults show at once.
    pub fn open(
        patterns: &[OsString],
        file: Option<&Source>,
        rules: QueryRules,
        options: &Options,
    ) -> Result<Self> {
        let mut held = Batch::new(rules.alphabet);
        let mut converter = Converter::new(rules.alphabet, options.escaped);
        for (number, pattern) in (1..).zip(patterns) {
            held.begin(Name::Line(number))?;
            (converter.convert(pattern.as_encoded_bytes()))
                .and_then(|symbols| held.extend(symbols))
                .and_then(|()| held.check_last(&rules))
                .with_context(|| format!("pattern {number}"))
                .map_err(|fault| match pattern.is_empty() {
                    true => wrong_call(format!("{fault:#}")),
                    false => fault,
                })?;
        }
        let mut records = None;
        if let Some(file) = file {
            let (mut decoded, mut alphabet) = (Decoded::open(file, options)?, rules.alphabet);
            if matches!(alphabet, Alphabet::Text | Alphabet::Bytes)
                && !options.escaped
                && decoded.holds_sequences()?
            {
                warn(format_args!(
                    "{file} is read as FASTA or FASTQ, but the text is {alphabet}, so case matters \
                     and there is one strand; give the text `--alphabet dna` or `--alphabet \
                     protein`, or pass --escaped to take each line as a query"
                ));
                alphabet = Alphabet::Protein;
            }
            let mut opened = decoded.records(alphabet, Headerless::RecordPerLine, options)?;
            if !read_one(&mut opened, &mut held, &rules)? {
                bail!("{file} is empty of queries; check the step that wrote it");
            }
            records = Some(opened);
        }
        Ok(Self {
            rules,
            held,
            served: 0,
            records,
            fault: None,
        })
    }

    /// Reads ahead until it knows whether there are more than `count` queries.
    pub fn are_more_than(&mut self, count: usize) -> bool {
        while let Some(records) = &mut self.records
            && self.held.len() <= count
        {
            // Long queries are as good a reason for an index as many are.
            if self.held.end().symbol + self.held.names.len() > MAX_QUERY_LEN as usize {
                return true;
            }
            let len = self.held.len();
            let read = read_one(records, &mut self.held, &self.rules);
            if !matches!(read, Ok(true)) {
                self.held.truncate(len);
                (self.records, self.fault) = (None, read.err());
            }
        }
        self.held.len() > count
    }

    /// A bound on the number of queries.
    pub fn at_most(&self) -> usize {
        self.records
            .as_ref()
            .map_or(self.held.len(), |_| usize::MAX)
    }

    /// The work done and in all, once `served` queries are taken. The total is 0 for a pipe.
    pub fn progress(&self, served: u64) -> (u64, u64) {
        let Some(records) = &self.records else {
            return (served, served.max(self.held.len() as u64));
        };
        (records.bytes_done(), records.source().size().unwrap_or(0))
    }

    /// Refills `batch` with up to `limit` queries. It is left empty only when there are no more.
    pub fn fill(&mut self, batch: &mut Batch, limit: usize) -> Result<()> {
        batch.truncate(0);
        while batch.has_room(limit) {
            if self.served < self.held.len() {
                batch.push(self.held.get(self.served))?;
                self.served += 1;
                continue;
            }
            if let Some(records) = self.records.as_mut().filter(|_| batch.is_narrow) {
                records.take_tidy(|record, line| batch.push_tidy(record, line, limit));
            }
            let len = batch.len();
            // Answer what has come, since the writer of a pipe may be waiting for that.
            let Some(records) = (self.records.as_mut())
                .filter(|r| len == 0 || (batch.has_room(limit) && !r.is_drained()))
            else {
                break;
            };
            match read_one(records, batch, &self.rules) {
                Ok(true) => {}
                ended => {
                    batch.truncate(len);
                    (self.records, self.fault) = (None, ended.err());
                }
            }
        }
        (self.fault.take_if(|_| batch.len() == 0)).map_or(Ok(()), Err)
    }
}

#[inline]
fn read_one(records: &mut Records, batch: &mut Batch, rules: &QueryRules) -> Result<bool> {
    if !records.next(batch)? {
        return Ok(false);
    }
    batch.check_last(rules).map(|()| true).map_err(|fault| {
        anyhow!(
            "{}, line {}: {fault}",
            records.source(),
            records.record_line()
        )
    })
}
