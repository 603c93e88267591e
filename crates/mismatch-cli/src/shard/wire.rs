//! The shard result: one zstd frame with a checksum, holding a header and then tagged items.
//!
//! The records come first. Then every query appears, hits or none, each followed by its hits or
//! its count. So results merge by position, and repeated query names do no harm.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, ErrorKind, Read},
};

use anyhow::{Error, Result, anyhow, bail};
use mismatch_index::MAX_QUERY_LEN;
use serde_json::{Value, json};

use super::Placement;
use crate::{
    input::{Query, Source, Symbols},
    output::Row,
};

const MAGIC: &[u8] = b"mismatch shard result ";
const VERSION: u8 = b'1';

const RECORD: u8 = b'R';
const QUERY: u8 = b'Q';
const HIT: u8 = b'H';
const COUNT: u8 = b'C';
const END: u8 = b'E';

/// What closes a result.
pub const END_MARK: &[u8] = &[END];

fn put_number(number: u64, out: &mut Vec<u8>) {
    out.extend_from_slice(&number.to_le_bytes());
}

fn put_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    put_number(bytes.len() as u64, out);
    out.extend_from_slice(bytes);
}

fn put_symbols(symbols: Symbols, out: &mut Vec<u8>) {
    match symbols {
        Symbols::Narrow(bytes) => put_bytes(bytes, out),
        Symbols::Wide(symbols) => {
            put_number(4 * symbols.len() as u64, out);
            out.extend(symbols.iter().flat_map(|symbol| symbol.to_le_bytes()));
        }
    }
}

/// `search` holds every option that must be the same in all shards.
pub fn put_header(search: &Value, placement: Option<Placement>, out: &mut Vec<u8>) {
    out.extend_from_slice(MAGIC);
    out.push(VERSION);
    let header = json!({"search": search, "placement": placement.map(Placement::to_json)});
    put_bytes(header.to_string().as_bytes(), out);
}

/// A record of which the shard holds the symbols up to `end`.
pub fn put_record(name: &[u8], end: u64, out: &mut Vec<u8>) {
    out.push(RECORD);
    put_bytes(name, out);
    put_number(end, out);
}

pub fn put_query(query: &Query, out: &mut Vec<u8>) {
    out.push(QUERY);
    put_bytes(query.name, out);
    put_symbols(query.symbols, out);
    put_bytes(query.qualities, out);
}

pub fn put_hit(record: &[u8], row: &Row, matched: &[u8], out: &mut Vec<u8>) {
    out.push(HIT);
    put_bytes(record, out);
    for number in [
        row.start,
        row.end,
        row.reverse.into(),
        row.mismatches.into(),
    ] {
        put_number(number, out);
    }
    put_bytes(matched, out);
}

pub fn put_count(hits: u64, fewest_mismatches: u32, out: &mut Vec<u8>) {
    out.push(COUNT);
    put_number(hits, out);
    put_number(fewest_mismatches.into(), out);
}

/// The item that a [`Reader`] is at. Its names and symbols are in the reader's [`Fields`].
#[derive(Clone, Copy, PartialEq)]
pub enum Item {
    Record {
        end: u64,
    },
    Query,
    Hit {
        start: u64,
        end: u64,
        reverse: bool,
        mismatches: u32,
    },
    Count {
        hits: u64,
        mismatches: u32,
    },
    End,
}

#[derive(Default, PartialEq)]
pub struct Fields {
    pub name: Vec<u8>,
    qualities: Vec<u8>,
    bytes: Vec<u8>,
    wide: Vec<u32>,
}

impl Fields {
    /// The matched text of a hit.
    pub fn matched(&self) -> &[u8] {
        &self.bytes
    }

    fn symbols(&self) -> Symbols<'_> {
        match self.wide.is_empty() {
            true => Symbols::Narrow(&self.bytes),
            false => Symbols::Wide(&self.wide),
        }
    }

    pub fn query(&self) -> Query<'_> {
        Query {
            name: &self.name,
            symbols: self.symbols(),
            qualities: &self.qualities,
        }
    }
}

type Stream = BufReader<zstd::Decoder<'static, BufReader<File>>>;

pub struct Reader {
    pub source: Source,
    pub search: Value,
    pub placement: Option<Placement>,
    pub item: Item,
    pub fields: Fields,
    stream: Stream,
}

impl Reader {
    /// Reads the header. The first item needs [`Reader::advance`].
    pub fn open(source: Source) -> Result<Self> {
        let mut stream = BufReader::new(zstd::Decoder::new(source.file()?)?);
        let mut magic = [0; MAGIC.len() + 1];
        match stream.read_exact(&mut magic) {
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
                return Err(damaged(&source, cause));
            }
            Ok(()) if magic.starts_with(MAGIC) => {}
            _ => bail!(
                "{source} is not a shard result, or is damaged; write it with `mismatch search --format shard`"
            ),
        }
        if magic[MAGIC.len()] != VERSION {
            bail!("{source} was written by another release; use one release on every machine");
        }
        let mut header = Vec::new();
        let header: Value = take_bytes(&mut stream, &mut header)
            .and_then(|()| Ok(serde_json::from_slice(&header)?))
            .map_err(|cause| damaged(&source, cause))?;
        Ok(Self {
            source,
            search: header["search"].clone(),
            placement: Placement::from_json(&header["placement"]),
            item: Item::End,
            fields: Fields::default(),
            stream,
        })
    }

    pub fn advance(&mut self, is_narrow: bool) -> Result<()> {
        self.item = (self.read(is_narrow)).map_err(|cause| damaged(&self.source, cause))?;
        Ok(())
    }

    /// Reads to the end, where the checksum is, to tell damage from a true disagreement.
    pub fn verify(&mut self) -> Result<()> {
        let rest = io::copy(&mut self.stream, &mut io::sink());
        rest.map(drop).map_err(|cause| damaged(&self.source, cause))
    }

    fn read(&mut self, is_narrow: bool) -> io::Result<Item> {
        let Self { stream, fields, .. } = self;
        let mut tag = [0];
        stream.read_exact(&mut tag)?;
        Ok(match tag[0] {
            RECORD => {
                take_bytes(stream, &mut fields.name)?;
                Item::Record {
                    end: take_number(stream)?,
                }
            }
            QUERY => {
                take_bytes(stream, &mut fields.name)?;
                take_bytes(stream, &mut fields.bytes)?;
                fields.wide.clear();
                if !is_narrow {
                    (fields.wide).extend(
                        (fields.bytes.as_chunks().0.iter()).map(|b| u32::from_le_bytes(*b)),
                    );
                }
                take_bytes(stream, &mut fields.qualities)?;
                Item::Query
            }
            HIT => {
                take_bytes(stream, &mut fields.name)?;
                let hit = Item::Hit {
                    start: take_number(stream)?,
                    end: take_number(stream)?,
                    reverse: take_number(stream)? != 0,
                    mismatches: take_number(stream)? as u32,
                };
                take_bytes(stream, &mut fields.bytes)?;
                hit
            }
            COUNT => Item::Count {
                hits: take_number(stream)?,
                mismatches: take_number(stream)? as u32,
            },
            END if stream.fill_buf()?.is_empty() => Item::End,
            _ => return Err(ErrorKind::InvalidData.into()),
        })
    }
}

fn damaged(source: &Source, cause: io::Error) -> Error {
    anyhow!("{source} is truncated or damaged ({cause}); search that shard again")
}

fn take_number(stream: &mut Stream) -> io::Result<u64> {
    let mut bytes = [0; 8];
    stream.read_exact(&mut bytes)?;
    Ok(u64::from_le_bytes(bytes))
}

fn take_bytes(stream: &mut Stream, bytes: &mut Vec<u8>) -> io::Result<()> {
    let len = take_number(stream)?;
    // The longest field is a match of tokens, each of ten digits and a space.
    if len > 11 * MAX_QUERY_LEN {
        return Err(ErrorKind::InvalidData.into());
    }
    bytes.resize(len as usize, 0);
    stream.read_exact(bytes)
}
