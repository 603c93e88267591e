//! The files that make up one text.

use std::{ops::Range, path::PathBuf};

use anyhow::{Result, bail};
use mismatch_index::Index;

use super::{
    Alphabet, Consumer, Name, Options, Source, Symbols, binary,
    records::{Decoded, Headerless},
};
use crate::{exit::wrong_call, progress::Gauge};

/// The progress bar moves once in this many symbols.
const PROGRESS_STEP: u64 = 1 << 18;

pub struct Corpus {
    /// Each file, and the stream of any that was sniffed and cannot be opened again.
    files: Vec<(Source, Option<Decoded>)>,
    alphabet: Alphabet,
    dictionary: bool,
    options: Options,
}

impl Corpus {
    /// Checks that every file can be opened, and settles the alphabet.
    pub fn open(
        paths: &[PathBuf],
        declared: Option<Alphabet>,
        dictionary: bool,
        options: Options,
    ) -> Result<Self> {
        let sources: Vec<_> = paths.iter().map(Source::new).collect();
        if sources.iter().filter(|source| source.is_stdin()).count() > 1 {
            return Err(wrong_call(
                "standard input can be read only once; give `-` once",
            ));
        }
        let (mut files, mut found) = (Vec::new(), declared);
        for source in &sources {
            if Index::recognises(&source.head()) {
                bail!("{source} is already an index; name the text that it was built from");
            }
            let mut kept = None;
            if declared.is_none() {
                let mut decoded = Decoded::open(source, &options)?;
                let alphabet = decoded.sniff()?;
                let first = *found.get_or_insert(alphabet);
                if first != alphabet {
                    bail!(
                        "{} looks like {first}, but {source} like {alphabet}; index them apart, \
                         or pass --alphabet",
                        sources[0]
                    );
                }
                kept = source.size().is_none().then_some(decoded);
            } else if source.size().is_some() || !(source.is_stdin() || source.path().exists()) {
                source.file()?;
            }
            files.push((source.clone(), kept));
        }
        let corpus = Self {
            files,
            alphabet: found.unwrap_or(Alphabet::Text),
            dictionary,
            options,
        };
        if let Some(width) = corpus.binary_width() {
            for source in &sources {
                binary::check(source, width)?;
                if width == 1 && source.is_named_archive() {
                    crate::exit::warn(format_args!(
                        "{source} is compressed, and `--alphabet bytes` takes it as it is; to \
                         search its content, decompress it into a pipe and read `-`"
                    ));
                }
            }
        }
        Ok(corpus)
    }

    pub fn alphabet(&self) -> Alphabet {
        self.alphabet
    }

    fn binary_width(&self) -> Option<u64> {
        binary::symbol_bytes(self.alphabet).filter(|_| !self.dictionary)
    }

    /// The size of the files as stored, unless one is a pipe. Only then can they be read twice.
    pub fn size(&self) -> Option<u64> {
        self.files.iter().map(|(source, _)| source.size()).sum()
    }

    /// Hands every record to `consumer`.
    pub fn read(&mut self, consumer: &mut impl Consumer, gauge: &Gauge, label: &str) -> Result<()> {
        let width = self.binary_width();
        let headerless = match self.dictionary {
            true => Headerless::RecordPerLine,
            false => Headerless::OneRecord,
        };
        let (total, mut bytes_before, mut lines_before) = (self.size().unwrap_or(0), 0, 0);
        for (source, kept) in &mut self.files {
            if consumer.is_satisfied() {
                break;
            }
            let source = &*source;
            let report = || gauge.show(label, bytes_before + source.taken(), total);
            let mut file = OneFile {
                consumer: &mut *consumer,
                lines_before,
                symbols: 0,
                report: &report,
            };
            if let Some(width) = width {
                binary::read(source, width, &mut file)?;
            } else {
                let decoded = kept.take().map(Ok);
                let decoded = decoded.unwrap_or_else(|| Decoded::open(source, &self.options))?;
                let mut records = decoded.records(self.alphabet, headerless, &self.options)?;
                while !file.consumer.is_satisfied() && records.next(&mut file)? {}
                lines_before += records.line_count();
            }
            if file.symbols == 0 && !consumer.is_satisfied() {
                bail!("{source} is empty of symbols; check the step that wrote it");
            }
            bytes_before += source.taken();
        }
        Ok(())
    }
}

/// Counts a file's symbols, and numbers its lines after those of the files before it.
struct OneFile<'a, C> {
    consumer: &'a mut C,
    lines_before: u64,
    symbols: u64,
    report: &'a dyn Fn(),
}

impl<C: Consumer> Consumer for OneFile<'_, C> {
    #[inline]
    fn begin(&mut self, name: Name) -> Result<()> {
        self.consumer.begin(match name {
            Name::Line(line) => Name::Line(self.lines_before + line),
            given => given,
        })
    }

    #[inline]
    fn extend(&mut self, symbols: Symbols) -> Result<()> {
        let before = self.symbols;
        self.symbols += symbols.len() as u64;
        if before / PROGRESS_STEP != self.symbols / PROGRESS_STEP {
            (self.report)();
        }
        self.consumer.extend(symbols)
    }

    fn wanted(&self) -> Range<u64> {
        self.consumer.wanted()
    }

    fn skip(&mut self, symbols: u64) -> Result<()> {
        self.symbols += symbols;
        self.consumer.skip(symbols)
    }
}
