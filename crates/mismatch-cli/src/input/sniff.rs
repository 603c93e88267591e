//! Telling a file's alphabet from its beginning.

use anyhow::{Result, bail};

use super::{Alphabet, lines::Lines, symbols::NUCLEOTIDES};

const SAMPLE_BYTES: usize = 1 << 18;

/// `dna` or `protein` for FASTA and FASTQ, and `text` for anything else. Takes nothing from `lines`.
pub fn alphabet(lines: &mut Lines) -> Result<Alphabet> {
    let sample = sample(lines)?;
    if sample.get(257..263) == Some(b"ustar\0") || sample.get(257..265) == Some(b"ustar  \0") {
        bail!("it is a tar archive; unpack it, and name the files inside");
    }
    let content = content(sample);
    let mut counts = [0usize; 256];
    let mut count = |line: &[u8]| {
        (line.iter()).for_each(|byte| counts[usize::from(byte.to_ascii_uppercase())] += 1);
    };
    let body = content.iter().filter(|line| !is_filler(line));
    match content.first().and_then(|line| line.first()) {
        Some(b'>') => body.filter(|l| l[0] != b'>').for_each(|l| count(l)),
        Some(b'@') if is_fastq(&content, sample.len() == SAMPLE_BYTES) => {
            // Quality lines may hold any letter, so take each sequence's last line only.
            let pairs = body.clone().zip(body.skip(1));
            let sequences = pairs.filter(|(line, next)| next[0] == b'+' && is_letters(line));
            sequences.for_each(|(line, _)| count(line));
        }
        _ => return Ok(Alphabet::Text),
    }
    let among = |set: &[u8]| -> usize { set.iter().map(|&b| counts[usize::from(b)]).sum() };
    let letters: usize = counts[usize::from(b'A')..=usize::from(b'Z')].iter().sum();
    let (plain, nucleotides) = (among(b"ACGTUN"), among(NUCLEOTIDES) + among(b"X"));
    let unmasked = letters - among(b"X");
    if plain * 10 >= unmasked * 9 || (nucleotides == letters && plain * 2 >= unmasked) {
        Ok(Alphabet::Dna)
    } else if nucleotides < letters {
        Ok(Alphabet::Protein)
    } else {
        bail!("its letters could be DNA or protein; pass `--alphabet dna` or `--alphabet protein`")
    }
}

/// Whether a header comes first, and then only headers and letters, or FASTQ. Takes nothing from
/// `lines`, and waits for more than a byte only after a header's mark.
pub fn holds_sequences(lines: &mut Lines) -> Result<bool> {
    if !matches!(lines.look_ahead(1)?, [b'>' | b'@', ..]) {
        return Ok(false);
    }
    let content = content(sample(lines)?);
    let is_word = |line: &&[u8]| line.iter().all(u8::is_ascii_alphabetic);
    Ok(match content[..] {
        [[b'>', ..], [b'>', ..], ..] | [_] | [] => false,
        [[b'>', ..], ..] => {
            (content.iter()).all(|line| line.starts_with(b">") || is_word(line))
                && content.iter().any(|line| !line.is_empty() && is_word(line))
        }
        _ => is_word(&content[1]) && is_fastq(&content, false),
    })
}

pub fn is_mostly_bases(lines: &mut Lines) -> Result<bool> {
    let sample = sample(lines)?;
    let is_base = |byte: &&u8| b"ACGTUN\n".contains(&byte.to_ascii_uppercase());
    Ok(sample.len() >= 64 && sample.iter().filter(is_base).count() * 5 >= sample.len() * 4)
}

/// A pipe may deliver more, and an answer must not depend on how much.
fn sample(lines: &mut Lines) -> Result<&[u8]> {
    let sample = lines.look_ahead(SAMPLE_BYTES)?;
    Ok(&sample[..sample.len().min(SAMPLE_BYTES)])
}

/// The lines from the first that is not blank or a comment.
fn content(sample: &[u8]) -> Vec<&[u8]> {
    let lines = sample.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    lines.skip_while(|line| is_filler(line)).collect()
}

fn is_filler(line: &[u8]) -> bool {
    matches!(line.first(), None | Some(b'#' | b';'))
}

fn is_letters(line: &[u8]) -> bool {
    (line.iter()).all(|byte| byte.is_ascii_alphabetic() || b" \t*.-".contains(byte))
}

/// Whether letters lead from the first line to a `+` line, or to the end of a sample that one long
/// read fills.
fn is_fastq(content: &[&[u8]], is_cut: bool) -> bool {
    match content[1..].iter().find(|line| !is_letters(line)) {
        Some(line) => line[0] == b'+',
        None => is_cut && content.len() == 2,
    }
}
