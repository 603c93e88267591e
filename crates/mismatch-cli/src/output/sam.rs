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

fn bases(letter: u8) -> u8 {
    const SETS: [u8; 256] = {
        let mut sets = [15; 256];
        let mut set = 1;
        while set < 16 {
            sets[CODES[set] as usize] = set as u8;
            set += 1;
        }
        sets[b'U' as usize] = 8;
        sets
    };
    SETS[usize::from(letter.to_ascii_uppercase())]
}

/// The set of bases as the forward strand reads it.
fn forward(letter: u8, reverse: bool) -> u8 {
    match reverse {
        true => bases(letter).reverse_bits() >> 4,
        false => bases(letter),
    }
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
    out.extend((letters(query.symbols).iter()).map(|&letter| CODES[usize::from(bases(letter))]));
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
    // A PAM is written as the genome has it, so that it adds nothing to NM.
    let guide_start = usize::from(style.pam_first) * len.saturating_sub(guide.len());
    let columns = (0..len).map(|column| {
        let at = if row.reverse {
            len - 1 - column
        } else {
            column
        };
        let asked = guide.get(at.wrapping_sub(guide_start));
        let asked = asked.map(|&letter| forward(letter, row.reverse));
        (asked, forward(matched[at], row.reverse))
    });

    number(row.start.saturating_add(1), out);
    out.extend_from_slice(b"\t255\t");
    number(len as u64, out);
    out.extend_from_slice(b"M\t*\t0\t0\t");
    out.extend((columns.clone()).map(|(asked, found)| CODES[usize::from(asked.unwrap_or(found))]));
    out.push(b'\t');
    match (query.qualities.len() == len, row.reverse) {
        (true, false) => out.extend_from_slice(query.qualities),
        (true, true) => out.extend(query.qualities.iter().rev()),
        (false, _) => out.push(b'*'),
    }
    out.extend_from_slice(b"\tNM:i:");
    number(row.mismatches.into(), out);
    out.extend_from_slice(b"\tMD:Z:");
    let mut run = 0;
    for (asked, found) in columns {
        let admits = |asked: u8| asked == found || (style.iupac && asked & found != 0);
        if asked.is_none_or(|asked| found.is_power_of_two() && admits(asked)) {
            run += 1;
        } else {
            number(std::mem::take(&mut run), out);
            out.push(CODES[usize::from(found)]);
        }
    }
    number(run, out);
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
