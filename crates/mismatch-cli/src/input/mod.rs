//! Every reader of users' files. Bytes flow through `source` (decompression), `decode`, `lines`
//! and `records` to a [`Consumer`]; no layer holds more than a line.

mod binary;
mod corpus;
mod decode;
mod lines;
mod queries;
mod records;
mod sniff;
mod source;
mod symbols;
mod tidy;

use std::{fmt, ops::Range};

use anyhow::{Result, anyhow};
use clap::ValueEnum;
use encoding_rs::Encoding;

pub use corpus::Corpus;
pub use queries::{Batch, Queries, Query, QueryRules};
pub use source::Source;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Alphabet {
    /// FASTA, FASTQ or bare letters; any case; U equals T
    Dna,
    /// FASTA, FASTQ or bare letters; any case
    Protein,
    /// Unicode characters
    Text,
    /// The file exactly as it is
    Bytes,
    /// Raw little-endian 16-bit tokens
    U16,
    /// Raw little-endian 32-bit tokens
    U32,
}

impl Alphabet {
    pub fn named(name: &str) -> Result<Self> {
        Self::from_str(name, false)
            .map_err(|_| anyhow!("the alphabet {name:?} is unknown to this release; upgrade"))
    }

    pub fn has_letters(self) -> bool {
        matches!(self, Self::Dna | Self::Protein)
    }

    /// Whether its symbols come as [`Symbols::Narrow`].
    pub fn is_narrow(self) -> bool {
        self.has_letters() || self == Self::Bytes
    }
}

impl From<Alphabet> for mismatch_index::Alphabet {
    fn from(alphabet: Alphabet) -> Self {
        match alphabet {
            Alphabet::Dna => Self::Dna,
            Alphabet::Protein => Self::Protein,
            Alphabet::Text => Self::Text,
            Alphabet::Bytes => Self::Bytes,
            Alphabet::U16 => Self::U16,
            Alphabet::U32 => Self::U32,
        }
    }
}

impl fmt::Display for Alphabet {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&crate::args::spelling(self))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// The encoding of text with no byte-order mark, if the user named one.
    pub encoding: Option<&'static Encoding>,
    /// Lists of `text` and `bytes` use backslash escapes.
    pub escaped: bool,
}

/// ASCII letters or bytes (narrow), or code points or tokens (wide).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symbols<'a> {
    Narrow(&'a [u8]),
    Wide(&'a [u32]),
}

impl Symbols<'_> {
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Self::Narrow(symbols) => symbols.len(),
            Self::Wide(symbols) => symbols.len(),
        }
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::Narrow(symbols) => Self::Narrow(&symbols[range]),
            Self::Wide(symbols) => Self::Wide(&symbols[range]),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Name<'a> {
    Given(&'a str),
    /// An unnamed record goes by its 1-based line number.
    Line(u64),
}

/// Receives records piece by piece.
pub trait Consumer {
    fn begin(&mut self, name: Name) -> Result<()>;

    fn extend(&mut self, symbols: Symbols) -> Result<()>;

    fn qualities(&mut self, _qualities: &[u8]) {}

    /// The part of the record just begun that matters. A reader that can seek passes over the
    /// rest, and says so with [`Consumer::skip`].
    fn wanted(&self) -> Range<u64> {
        0..u64::MAX
    }

    fn skip(&mut self, _symbols: u64) -> Result<()> {
        Ok(())
    }

    /// Whether no later record matters.
    fn is_satisfied(&self) -> bool {
        false
    }
}
