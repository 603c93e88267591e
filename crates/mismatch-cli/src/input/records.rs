//! The parser of FASTA, FASTQ, lists and plain text.
//!
//! It is written here because the libraries hold a whole record in memory, and a record may be a
//! chromosome. They also reject blank lines and comments, and keep spaces as if they were bases.

use std::mem;

use anyhow::{Context, Result, bail};

use super::{
    Alphabet, Consumer, Name, Options, Source, decode,
    lines::Lines,
    sniff,
    symbols::{Converter, utf8},
    tidy::{self, Tidy},
};
use crate::exit::warn;

/// What a file with no FASTA or FASTQ headers holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Headerless {
    OneRecord,
    RecordPerLine,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Fasta,
    Fastq,
    List,
    Plain,
    Finished,
}

/// A file that is decompressed and decoded, but not yet parsed.
pub struct Decoded {
    source: Source,
    lines: Lines,
}

impl Decoded {
    pub fn open(source: &Source, options: &Options) -> Result<Self> {
        let bytes = decode::to_utf8(source.decompressed()?, options.encoding)
            .with_context(|| format!("cannot read {source}"))?;
        Ok(Self {
            source: source.clone(),
            lines: Lines::new(bytes),
        })
    }

    pub fn sniff(&mut self) -> Result<Alphabet> {
        if self.lines.look_ahead(1).is_ok_and(<[u8]>::is_empty) {
            bail!("{} is empty; check the step that wrote it", self.source);
        }
        let context = || format!("cannot read {}", self.source);
        let alphabet = sniff::alphabet(&mut self.lines).with_context(context)?;
        if alphabet == Alphabet::Text
            && sniff::is_mostly_bases(&mut self.lines).with_context(context)?
        {
            warn(format_args!(
                "{} looks like DNA, but line 1 is no FASTA or FASTQ header, so it is read as \
                 text, with one strand; pass `--alphabet dna` or `--alphabet text`",
                self.source
            ));
        }
        Ok(alphabet)
    }

    /// Whether a list of `text` or `bytes` is without doubt FASTA or FASTQ instead.
    pub fn holds_sequences(&mut self) -> Result<bool> {
        sniff::holds_sequences(&mut self.lines)
            .with_context(|| format!("cannot read {}", self.source))
    }

    pub fn records(
        self,
        alphabet: Alphabet,
        headerless: Headerless,
        options: &Options,
    ) -> Result<Records> {
        let Self { source, mut lines } = self;
        let first = match alphabet.has_letters() {
            true => (lines.skip_filler()).with_context(|| format!("cannot read {source}"))?,
            false => None,
        };
        let form = match (first, headerless) {
            (Some(b'>'), _) => Form::Fasta,
            (Some(b'@'), _) => Form::Fastq,
            (_, Headerless::OneRecord) => Form::Plain,
            (_, Headerless::RecordPerLine) => Form::List,
        };
        Ok(Records {
            converter: Converter::new(alphabet, options.escaped && form == Form::List),
            source,
            lines,
            form,
            alphabet,
            record_line: 0,
            watches_spaces: !options.escaped,
        })
    }
}

pub struct Records {
    source: Source,
    lines: Lines,
    form: Form,
    alphabet: Alphabet,
    converter: Converter,
    record_line: u64,
    /// Whether a line that ends in a space is still worth a warning.
    watches_spaces: bool,
}

impl Records {
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The line at which the latest record began.
    pub fn record_line(&self) -> u64 {
        self.record_line
    }

    /// The number of lines in the file, once it has been read.
    pub fn line_count(&self) -> u64 {
        self.lines.count()
    }

    /// About how many of the file's stored bytes have been parsed.
    pub fn bytes_done(&self) -> u64 {
        (self.source.taken() as f64 * self.lines.share_taken()) as u64
    }

    pub fn is_drained(&self) -> bool {
        self.lines.is_drained()
    }

    /// Gives `take` the tidy records that are next in the buffer, each with its line, until it
    /// declines one.
    #[inline]
    pub fn take_tidy(&mut self, mut take: impl FnMut(&Tidy, u64) -> bool) {
        let is_dna = self.alphabet == Alphabet::Dna;
        while self.alphabet.has_letters() {
            let bytes = self.lines.unread();
            let record = match self.form {
                Form::Fasta => tidy::fasta(bytes, is_dna),
                Form::Fastq => tidy::fastq(bytes, is_dna),
                Form::List => tidy::list_entry(bytes, is_dna),
                Form::Plain | Form::Finished => None,
            };
            match record {
                Some(record) if take(&record, self.lines.next_number()) => {
                    self.lines.pass(record.len, record.lines)
                }
                _ => break,
            }
        }
    }

    /// Hands the next record to `consumer`, and returns false if there is none.
    #[inline]
    pub fn next(&mut self, consumer: &mut impl Consumer) -> Result<bool> {
        let more = match self.form {
            Form::Fasta => self.fasta(consumer),
            Form::Fastq => self.fastq(consumer),
            Form::List => self.list_entry(consumer),
            Form::Plain => self.plain(consumer),
            Form::Finished => Ok(false),
        };
        more.with_context(|| format!("{}, line {}", self.source, self.lines.number()))
    }

    #[inline]
    fn header(&mut self, consumer: &mut impl Consumer) -> Result<()> {
        self.record_line = self.lines.number();
        let header = self.lines.line()?.unwrap_or_default();
        let title = header.get(1..).unwrap_or_default().trim_ascii_start();
        let len = memchr::memchr2(b' ', b'\t', title).unwrap_or(title.len());
        let mut name = utf8(&title[..len])?;
        if !name.is_ascii() {
            name = name.split_whitespace().next().unwrap_or_default();
        }
        consumer.begin(match name {
            "" => Name::Line(self.record_line),
            name => Name::Given(name),
        })
    }

    /// Reads sequence lines up to one that begins with `stop`. Returns their number, and the
    /// number of symbols.
    #[inline]
    fn sequence(&mut self, stop: Option<u8>, consumer: &mut impl Consumer) -> Result<(u64, usize)> {
        let (mut lines, mut len) = (0, 0);
        while (self.lines.skip_filler()?).is_some_and(|first| Some(first) != stop) {
            lines += 1;
            loop {
                let fragment = self.lines.fragment()?;
                let is_last = fragment.last().is_none_or(|&byte| byte == b'\n');
                let symbols = self.converter.convert(fragment)?;
                len += symbols.len();
                consumer.extend(symbols)?;
                if is_last {
                    break;
                }
            }
        }
        Ok((lines, len))
    }

    #[inline]
    fn fasta(&mut self, consumer: &mut impl Consumer) -> Result<bool> {
        if self.lines.skip_filler()?.is_none() {
            return Ok(false);
        }
        self.header(consumer)?;
        self.sequence(Some(b'>'), consumer)?;
        Ok(true)
    }

    fn fastq(&mut self, consumer: &mut impl Consumer) -> Result<bool> {
        match self.lines.skip_filler()? {
            None => return Ok(false),
            Some(b'@') => self.header(consumer)?,
            Some(_) => bail!("a FASTQ record must begin with `@`; check the record before it"),
        }
        let (mut lines, len) = self.sequence(Some(b'+'), consumer)?;
        if self.lines.line()?.is_none() {
            bail!(
                "the FASTQ record ends before its `+` line; the file is truncated, so copy it again"
            );
        }
        // Qualities may begin with `@`, `+` or `#`, so only their number tells where they end.
        let mut seen = 0;
        while seen < len && lines > 0 {
            let Some(line) = self.lines.line()? else {
                break;
            };
            let line = line.trim_ascii();
            if !(line.iter()).fold(true, |all, byte| all & byte.is_ascii_graphic()) {
                bail!(
                    "qualities must be characters from `!` to `~`; check the step that wrote them"
                );
            }
            consumer.qualities(line);
            seen += line.len();
            lines -= u64::from(!line.is_empty());
        }
        if seen != len {
            bail!(
                "the FASTQ record has {len} letters but {seen} qualities; the file is truncated \
                 or damaged, so copy it again"
            );
        }
        Ok(true)
    }

    #[inline]
    fn list_entry(&mut self, consumer: &mut impl Consumer) -> Result<bool> {
        // In text and bytes, spaces and `#` are symbols like any other.
        let is_literal = matches!(self.alphabet, Alphabet::Text | Alphabet::Bytes);
        loop {
            if !is_literal {
                self.lines.skip_filler()?;
            }
            self.record_line = self.lines.next_number();
            let Some(line) = self.lines.line()? else {
                return Ok(false);
            };
            if self.alphabet.has_letters() && memchr::memchr(b'\t', line.trim_ascii()).is_some() {
                bail!("the line has several columns; keep only the sequence, as with `cut -f`");
            }
            if is_literal
                && matches!(line, [.., b' ' | b'\t'])
                && mem::take(&mut self.watches_spaces)
            {
                warn(format_args!(
                    "{}, line {}: white space at the end of a line counts as symbols; if it is \
                     not meant, remove it from every line",
                    self.source, self.record_line
                ));
            }
            let symbols = self.converter.convert(line)?;
            if symbols.len() > 0 || line.starts_with(b"[") {
                consumer.begin(Name::Line(self.record_line))?;
                consumer.extend(symbols)?;
                return Ok(true);
            }
        }
    }

    fn plain(&mut self, consumer: &mut impl Consumer) -> Result<bool> {
        (self.form, self.record_line) = (Form::Finished, 1);
        consumer.begin(Name::Given(&self.source.file_name()))?;
        if self.alphabet.has_letters() {
            self.sequence(None, consumer)?;
            return Ok(true);
        }
        loop {
            match self.lines.fragment()? {
                [] => return Ok(true),
                fragment => consumer.extend(self.converter.convert(fragment)?)?,
            }
        }
    }
}
