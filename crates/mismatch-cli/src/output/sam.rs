//! SAM 1.6.

use std::collections::HashSet;

use anyhow::{Result, bail};

use super::{Row, Style, escape::hex, field::number};
use crate::input::{Query, Symbols};

const MAX_QUERY_NAME: usize = 254;
const UNMAPPED: u64 = 4;
const REVERSE: u64 = 16;
const SECONDARY: u64 = 256;

/// The IUPAC code of each set of bases, where A, C, G and T are bits 0 to 3.
const CODES: &[u8; 16] = b"NACMGRSVTWYHKDBN";

/// The set of bases of each letter, and then of its complement.
static SETS: [[u8; 256]; 2] = {
    let mut sets = [[15; 256]; 2];
    let mut letter = 0;
    while letter < 256 {
        let code = match (letter as u8).to_ascii_uppercase() {
            b'U' => b'T',
            code => code,
        };
        let mut set = 1u8;
        while set < 15 && CODES[set as usize] != code {
            set += 1;
        }
        (sets[0][letter], sets[1][letter]) = (set, set.reverse_bits() >> 4);
        letter += 1;
    }
    sets
};

/// The set of bases as the forward strand reads it.
#[inline]
fn bases(letter: u8, reverse: bool) -> u8 {
    SETS[usize::from(reverse)][usize::from(letter)]
}

#[inline]
fn code(set: u8) -> u8 {
    CODES[usize::from(set & 15)]
}

/// Percent-encodes what SAM forbids in a name, and `%` itself so that names stay distinct.
pub fn name(name: &[u8], is_query: bool, out: &mut Vec<u8>) {
    for (at, &byte) in name.iter().enumerate() {
        let is_reserved = match is_query {
            true => byte == b'@' || name == b"*",
            false => at == 0 && matches!(byte, b'*' | b'='),
        };
        match byte.is_ascii_graphic() && byte != b'%' && !is_reserved {
            true => out.push(byte),
            false => hex("%", byte, out),
        }
    }
}

pub fn query_name(query: &[u8], out: &mut Vec<u8>) -> Result<()> {
    name(query, true, out);
    if out.len() > MAX_QUERY_NAME {
        bail!(
            "the query name {:?} is longer than SAM's limit of {MAX_QUERY_NAME} bytes; shorten \
             it, or use another --format",
            String::from_utf8_lossy(query)
        );
    }
    Ok(())
}

fn letters(symbols: Symbols<'_>) -> &[u8] {
    match symbols {
        Symbols::Narrow(letters) => letters,
        Symbols::Wide(_) => &[],
    }
}

/// Writes what follows the query's name in the row of a query with no hit.
pub fn unmapped(query: &Query, out: &mut Vec<u8>) {
    number(UNMAPPED, out);
    out.extend_from_slice(b"\t*\t0\t0\t*\t*\t0\t0\t");
    out.extend((letters(query.symbols).iter()).map(|&letter| code(bases(letter, false))));
    out.push(b'\t');
    out.extend_from_slice(match query.qualities {
        [] => b"*",
        qualities => qualities,
    });
    out.push(b'\n');
}

/// Writes the FLAG of a hit. A query's first hit is its primary one.
pub fn flag(row: &Row, is_first: bool, out: &mut Vec<u8>) {
    number(
        u64::from(row.reverse) * REVERSE + u64::from(!is_first) * SECONDARY,
        out,
    );
    out.push(b'\t');
}

/// Writes what follows the record's name in the row of a hit.
pub fn alignment(query: &Query, row: &Row, matched: &[u8], style: &Style, out: &mut Vec<u8>) {
    let guide = letters(query.symbols);
    let len = matched.len();
    let guide = &guide[..guide.len().min(len)];
    let guide_start = usize::from(style.pam_first) * (len - guide.len());

    number(row.start.saturating_add(1), out);
    out.extend_from_slice(b"\t255\t");
    number(len as u64, out);
    out.extend_from_slice(b"M\t*\t0\t0\t");
    // A PAM is written as the genome has it, so that it adds nothing to NM.
    let sequence = out.len();
    for piece in [
        &matched[..guide_start],
        guide,
        &matched[guide_start + guide.len()..],
    ] {
        out.extend(piece.iter().map(|&letter| code(bases(letter, row.reverse))));
    }
    if row.reverse {
        out[sequence..].reverse();
    }
    out.push(b'\t');
    match (query.qualities.len() == len, row.reverse) {
        (true, false) => out.extend_from_slice(query.qualities),
        (true, true) => out.extend(query.qualities.iter().rev()),
        (false, _) => out.push(b'*'),
    }
    out.extend_from_slice(b"\tNM:i:");
    number(row.mismatches.into(), out);
    out.extend_from_slice(b"\tMD:Z:");
    let columns =
        (guide_start..guide_start + guide.len()).zip(guide.iter().zip(&matched[guide_start..]));
    let mut differences = columns.filter_map(|(at, (&asked, &found))| {
        let [asked, found] = [bases(asked, row.reverse), bases(found, row.reverse)];
        let is_admitted = asked == found || (style.iupac && asked & found != 0);
        (!is_admitted || !found.is_power_of_two()).then_some((at, found))
    });
    let mut written = 0;
    for _ in 0..row.mismatches {
        let next = match row.reverse {
            true => differences
                .next_back()
                .map(|(at, found)| (len - 1 - at, found)),
            false => differences.next(),
        };
        let Some((column, found)) = next else { break };
        number((column - written) as u64, out);
        out.push(code(found));
        written = column + 1;
    }
    number((len - written) as u64, out);
    out.push(b'\n');
}

pub struct SamHeader {
    text: Vec<u8>,
    names: HashSet<Box<[u8]>>,
}

impl SamHeader {
    pub fn new() -> Self {
        Self {
            text: b"@HD\tVN:1.6\tSO:unsorted\tGO:query\n".to_vec(),
            names: HashSet::new(),
        }
    }

    /// Declares a record, unless it is empty, which SAM cannot say.
    pub fn add(&mut self, record: &[u8], len: u64) -> Result<()> {
        if len == 0 {
            return Ok(());
        }
        if !self.names.insert(record.into()) {
            bail!(
                "two records are named {:?}, which SAM forbids; rename one, or use another --format",
                String::from_utf8_lossy(record)
            );
        }
        self.text.extend_from_slice(b"@SQ\tSN:");
        name(record, false, &mut self.text);
        self.text.extend_from_slice(b"\tLN:");
        number(len, &mut self.text);
        self.text.push(b'\n');
        Ok(())
    }

    pub fn finish(mut self) -> Vec<u8> {
        let program = concat!(
            "@PG\tID:mismatch\tPN:mismatch\tVN:",
            env!("CARGO_PKG_VERSION"),
            "\n"
        );
        self.text.extend_from_slice(program.as_bytes());
        self.text
    }
}
