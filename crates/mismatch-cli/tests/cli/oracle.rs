//! Random cases, and their answers by a brute force that shares nothing with the program.

use std::fmt::Write;

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use crate::harness::{Dir, HEADER};

pub const ALPHABETS: [&str; 6] = ["dna", "protein", "text", "bytes", "u16", "u32"];

#[derive(Clone, Copy, Default)]
pub struct Ask {
    pub radius: usize,
    pub strand: Option<&'static str>,
    pub iupac: bool,
    pub pams: &'static [&'static str],
    pub pam_first: bool,
    pub best: bool,
    pub count: bool,
}

impl Ask {
    pub fn within(radius: usize) -> Self {
        Self {
            radius,
            ..Self::default()
        }
    }

    pub fn options(&self) -> String {
        let mut line = format!("-r {}", self.radius);
        line.extend(self.strand.map(|strand| format!(" --strand {strand}")));
        line.extend(self.pams.iter().map(|pam| format!(" --pam {pam}")));
        let flags = [
            (self.iupac, " --iupac"),
            (self.pam_first, " --pam-side 5"),
            (self.best, " --best"),
            (self.count, " --count"),
        ];
        line.extend(flags.iter().filter(|flag| flag.0).map(|flag| flag.1));
        line
    }
}

pub struct Case {
    pub alphabet: &'static str,
    pub dictionary: bool,
    pub records: Vec<Vec<u32>>,
    pub queries: Vec<Vec<u32>>,
}

impl Case {
    /// Repetitive records, and queries cut from them with a few symbols changed.
    pub fn random(alphabet: &'static str, dictionary: bool, seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let points = |text: &str| text.chars().map(u32::from).collect();
        let pool: Vec<u32> = match alphabet {
            "dna" => points("AAAACCCCGGGGGGTTTTAACCGGTTN"),
            "protein" => points("ELLKFAX*"),
            "text" => points("ab \t\\é語😀"),
            "bytes" => vec![0, 9, 10, 13, 97, 128, 255],
            "u16" => vec![0, 1, 256, 35615, 65535],
            _ => vec![0, 7, 65536, 1 << 31, u32::MAX],
        };
        // A list has no way to hold a line end, and white space before one draws a warning.
        let pool: Vec<u32> = match (alphabet, dictionary) {
            ("bytes", true) => vec![1, 92, 97, 128, 200],
            ("text", true) => points("ab\x01\\é語😀"),
            _ => pool,
        };
        let pick = |rng: &mut Xoshiro256PlusPlus| pool[rng.random_range(0..pool.len())];
        let lengths: Vec<usize> = match dictionary {
            true => (0..90)
                .map(|_| [1, 5, 6, 6, 12][rng.random_range(0..5)])
                .collect(),
            false => vec![260, 3, 90, 40],
        };
        let mut all: Vec<u32> = Vec::new();
        while all.len() < lengths.iter().sum() {
            if all.len() > 30 && rng.random_range(0..25) == 0 {
                let start = rng.random_range(0..all.len() - 18);
                all.extend_from_within(start..start + 18);
            }
            all.push(pick(&mut rng));
        }
        let mut rest = &all[..];
        let cut = |len: &usize| rest.split_off(..*len).unwrap().to_vec();
        let mut records: Vec<Vec<u32>> = lengths.iter().map(cut).collect();
        if dictionary {
            records.extend_from_within(3..9);
        }
        let mut queries = vec![
            records[0].clone(),
            vec![pick(&mut rng)],
            all[..300].to_vec(),
        ];
        for number in 0..30 {
            let record = &records[rng.random_range(0..records.len())];
            let len = match dictionary {
                true => record.len(),
                false => rng.random_range(4..36).min(record.len()),
            };
            let last = record.len() - len;
            let start = [0, last, rng.random_range(0..=last)][number.min(8) % 3];
            let mut query = record[start..start + len].to_vec();
            for _ in 0..number % 4 {
                query[rng.random_range(0..len)] = pick(&mut rng);
            }
            if alphabet == "dna" && number % 2 == 1 {
                query = reverse_complement(&query);
            }
            if alphabet == "dna" && number % 5 == 0 && len > 3 {
                query[1] = b"RYSWKMBDHV"[rng.random_range(0..10)].into();
            }
            queries.push(query);
        }
        Self {
            alphabet,
            dictionary,
            records,
            queries,
        }
    }

    fn has_letters(&self) -> bool {
        matches!(self.alphabet, "dna" | "protein")
    }

    /// As a TSV field, and as a query under `--escaped`.
    fn spell(&self, symbols: &[u32]) -> String {
        if self.alphabet.starts_with('u') {
            let numbers: Vec<_> = symbols.iter().map(u32::to_string).collect();
            return numbers.join(" ");
        }
        let spell = |&symbol: &u32| match char::from_u32(symbol).unwrap() {
            c @ ('\t' | '\n' | '\r' | '\\') => c.escape_default().to_string(),
            c if c < ' ' || (self.alphabet == "bytes" && c > '~') => format!("\\x{symbol:02x}"),
            c => c.to_string(),
        };
        symbols.iter().map(spell).collect()
    }

    fn stored(&self, symbols: &[u32]) -> Vec<u8> {
        let low = |width| {
            (symbols
                .iter()
                .flat_map(move |s| s.to_le_bytes().into_iter().take(width)))
            .collect()
        };
        match self.alphabet {
            "u16" | "u32" if self.dictionary => self.spell(symbols).into(),
            "u16" => low(2),
            "u32" => low(4),
            "text" => String::from_iter(symbols.iter().map(|&s| char::from_u32(s).unwrap())).into(),
            _ => low(1),
        }
    }

    /// Writes the text and `queries`. Returns the arguments of `build` that name the text.
    pub fn write(&self, dir: &Dir) -> String {
        let lines = self.queries.iter().map(|query| self.spell(query) + "\n");
        dir.write("queries", String::from_iter(lines));
        let options = format!("--alphabet {} --encoding utf-8", self.alphabet);
        let mut file = Vec::new();
        for (number, record) in self.records.iter().enumerate() {
            if !self.dictionary && !self.has_letters() {
                dir.write(format!("r{number}"), self.stored(record));
                continue;
            }
            if !self.dictionary {
                file.extend(format!(">r{number} described\n").bytes());
            }
            file.extend(self.stored(record));
            file.push(b'\n');
        }
        match (self.dictionary, self.has_letters()) {
            (false, false) => format!("r0 r1 r2 r3 {options}"),
            (dictionary, _) => {
                dir.write("text", file);
                format!(
                    "text {options} {}",
                    if dictionary { "--dictionary" } else { "" }
                )
            }
        }
    }

    pub fn expected(&self, ask: &Ask) -> String {
        let mut out = String::from(if ask.count { "query\tcount\n" } else { HEADER });
        for (name, query) in (1..).zip(&self.queries) {
            let mut hits = self.hits(query, ask);
            let fewest = hits.iter().map(|hit| hit.0).min();
            hits.retain(|hit| !ask.best || Some(hit.0) == fewest);
            match ask.count {
                true => writeln!(out, "{name}\t{}", hits.len()).unwrap(),
                false => out.extend(hits.iter().map(|hit| format!("{name}\t{}\n", hit.1))),
            }
        }
        out
    }

    fn hits(&self, query: &[u32], ask: &Ask) -> Vec<(usize, String)> {
        let is_dna = self.alphabet == "dna";
        let default = if is_dna && !self.dictionary {
            "both"
        } else {
            "forward"
        };
        let signs = match ask.strand.unwrap_or(default) {
            "both" => "+-",
            "forward" => "+",
            _ => "-",
        };
        let pam_len = ask.pams.first().map_or(0, |pam| pam.len());
        let len = query.len() + pam_len;
        let differs = |&(&asked, &found): &(&u32, &u32)| match is_dna {
            true => !(admits(asked, found) && (ask.iupac || asked == found)),
            false => asked != found,
        };
        let mut hits = Vec::new();
        for (number, record) in self.records.iter().enumerate() {
            let name = match self.dictionary {
                true => (number + 1).to_string(),
                false => format!("r{number}"),
            };
            let windows = record.windows(len).enumerate();
            for (start, window) in windows.filter(|_| !self.dictionary || record.len() == len) {
                for sign in signs.chars() {
                    let read = if sign == '+' {
                        window.to_vec()
                    } else {
                        reverse_complement(window)
                    };
                    let (guide, motif) = match ask.pam_first {
                        true => (&read[pam_len..], &read[..pam_len]),
                        false => read.split_at(query.len()),
                    };
                    let fits = |pam: &&str| {
                        pam.bytes()
                            .zip(motif)
                            .all(|(code, &base)| admits(code.into(), base))
                    };
                    let distance = query.iter().zip(guide).filter(differs).count();
                    if distance <= ask.radius && (pam_len == 0 || ask.pams.iter().any(fits)) {
                        let (end, matched) = (start + len, self.spell(&read));
                        hits.push((
                            distance,
                            format!("{name}\t{start}\t{end}\t{sign}\t{distance}\t{matched}"),
                        ));
                    }
                }
            }
        }
        hits
    }
}

fn admits(code: u32, base: u32) -> bool {
    let bases = match code as u8 {
        b'R' => "AG",
        b'Y' => "CT",
        b'S' => "CG",
        b'W' => "AT",
        b'K' => "GT",
        b'M' => "AC",
        b'B' => "CGT",
        b'D' => "AGT",
        b'H' => "ACT",
        b'V' => "ACG",
        b'N' => "ACGT",
        _ => return code == base,
    };
    bases.contains(char::from(base as u8))
}

fn reverse_complement(bases: &[u32]) -> Vec<u32> {
    let pair = |&base: &u32| b"TGCAN"["ACGTN".find(char::from(base as u8)).unwrap()].into();
    bases.iter().rev().map(pair).collect()
}
