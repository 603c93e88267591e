//! A random genome of one record, with planted hits, that is never held or stored.

use std::io::{self, Write};

use rand::RngExt;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::harness::{Rng, workload};

/// The name of the record.
pub const RECORD: &str = "generated";
/// The most mismatches of a planted hit.
pub const RADIUS: u32 = 2;
/// The length of a query. A hit by chance in 10¹⁰ bases has a probability below 10⁻⁹.
pub const QUERY_LEN: u64 = 40;

const LINE: u64 = 1 << 16;

/// A hit, as every output format tells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hit {
    pub query: usize,
    pub start: u64,
    pub reverse: bool,
    pub mismatches: usize,
}

pub struct Genome {
    pub len: u64,
    seed: u64,
    /// The queries whose hits were planted.
    pub queries: Vec<Vec<u8>>,
    /// Their hits in the order of the output, and the letters of each on the forward strand.
    pub planted: Vec<(Hit, Vec<u8>)>,
}

impl Genome {
    /// Plants hits at both ends, across each multiple of `part_size`, and all along the text. Some
    /// queries are planted twice, `4 * part_size` apart, where a position that wrapped would land.
    pub fn new(rng: &mut Rng, len: u64, part_size: u64) -> Self {
        let mut genome = Self {
            len,
            seed: rng.random(),
            queries: Vec::new(),
            planted: Vec::new(),
        };
        let cuts = (1..=len / part_size).map(|cut| (cut * part_size).saturating_sub(QUERY_LEN / 2));
        let spread = (0..1000).map(|step| step * (len / 1000));
        for start in cuts.chain([len - QUERY_LEN]).chain(spread) {
            let query = workload::random_text(rng, b"ACGT", QUERY_LEN as usize);
            genome.plant(rng, &query, start);
            genome.plant(rng, &query, start + 4 * part_size);
            genome.queries.push(query);
        }
        genome
    }

    /// Plants a hit of the next query, unless it would leave the text or touch another.
    fn plant(&mut self, rng: &mut Rng, query: &[u8], start: u64) {
        let touches = |(other, _): &(Hit, _)| other.start.abs_diff(start) < QUERY_LEN;
        if start + QUERY_LEN > self.len || self.planted.iter().any(touches) {
            return;
        }
        let mut letters = query.to_vec();
        workload::substitute(rng, &mut letters, RADIUS, b"ACGT", |_| true);
        let hit = Hit {
            query: self.queries.len(),
            start,
            reverse: rng.random(),
            mismatches: letters.iter().zip(query).filter(|(a, b)| a != b).count(),
        };
        if hit.reverse {
            letters = reverse_complement(&letters);
        }
        self.planted.push((hit, letters));
    }

    /// The letters from `start` to `end`.
    pub fn letters(&self, start: u64, end: u64) -> Vec<u8> {
        let block = |index: u64| {
            let bits = xxh3_64_with_seed(&index.to_le_bytes(), self.seed);
            std::array::from_fn::<_, 32, _>(|at| b"ACGT"[(bits >> (2 * at) & 3) as usize])
        };
        let blocks: Vec<_> = (start / 32..end.div_ceil(32)).map(block).collect();
        let mut letters =
            blocks.as_flattened()[(start % 32) as usize..][..(end - start) as usize].to_vec();
        for (hit, planted) in &self.planted {
            for at in hit.start.max(start)..(hit.start + QUERY_LEN).min(end) {
                letters[(at - start) as usize] = planted[(at - hit.start) as usize];
            }
        }
        letters
    }

    pub fn write_fasta(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, ">{RECORD}")?;
        for start in (0..self.len).step_by(LINE as usize) {
            out.write_all(&self.letters(start, self.len.min(start + LINE)))?;
            out.write_all(b"\n")?;
        }
        Ok(())
    }
}

pub fn reverse_complement(letters: &[u8]) -> Vec<u8> {
    let complement = |letter: &u8| match letter {
        b'A' => b'T',
        b'C' => b'G',
        b'G' => b'C',
        _ => b'A',
    };
    letters.iter().rev().map(complement).collect()
}
