//! Files of bytes and of little-endian tokens.

use std::io::{Read, Seek, SeekFrom};

use anyhow::{Context, Result, bail};

use super::{Alphabet, Consumer, Name, Source, Symbols};

const BLOCK: u64 = 1 << 16;

/// The bytes in one symbol, if files of this alphabet are binary.
pub fn symbol_bytes(alphabet: Alphabet) -> Option<u64> {
    match alphabet {
        Alphabet::Bytes => Some(1),
        Alphabet::U16 => Some(2),
        Alphabet::U32 => Some(4),
        _ => None,
    }
}

/// The faults that show before a regular file is read.
pub fn check(source: &Source, width: u64) -> Result<()> {
    if width > 1 && source.head().starts_with(b"\x93NUMPY") {
        bail!("{source} is a NumPy file, with a header; write the bare tokens with `array.tofile`");
    }
    match source.size() {
        Some(size) if !source.is_named_archive() => check_size(source, size, width),
        _ => Ok(()),
    }
}

fn check_size(source: &Source, size: u64, width: u64) -> Result<()> {
    if !size.is_multiple_of(width) {
        bail!(
            "{source} has {size} bytes, which is not a whole number of {width}-byte tokens; it is \
             truncated, or --alphabet is wrong"
        );
    }
    Ok(())
}

/// Hands the file to `consumer` as one record.
pub fn read(source: &Source, width: u64, consumer: &mut impl Consumer) -> Result<()> {
    let context = || format!("cannot read {source}");
    consumer.begin(Name::Given(&source.file_name()))?;
    if width > 1 && source.is_named_archive() {
        return stream(source, source.decompressed()?, width, consumer).map(drop);
    }
    let Some(size) = source.size().filter(|&size| size > 0) else {
        return stream(source, source.raw()?, width, consumer).map(drop);
    };
    let len = size / width;
    let wanted = consumer.wanted();
    let (start, end) = (wanted.start.min(len), wanted.end.min(len));
    let mut file = source.file()?;
    (file.seek(SeekFrom::Start(start * width))).with_context(context)?;
    consumer.skip(start)?;
    let bytes = source.tracked(file.take((end - start) * width));
    if stream(source, bytes, width, consumer)? != end - start {
        bail!("{source} shrank while it was read; wait until it is written, and try again");
    }
    consumer.skip(len - end)
}

/// Returns the number of symbols.
fn stream(
    source: &Source,
    mut bytes: impl Read,
    width: u64,
    consumer: &mut impl Consumer,
) -> Result<u64> {
    let (mut block, mut tokens, mut size) = (Vec::new(), Vec::new(), 0);
    loop {
        block.clear();
        (bytes.by_ref().take(BLOCK).read_to_end(&mut block))
            .with_context(|| format!("cannot read {source}"))?;
        if block.is_empty() {
            return Ok(size / width);
        }
        size += block.len() as u64;
        check_size(source, size, width)?;
        tokens.clear();
        match width {
            2 => tokens
                .extend((block.as_chunks().0.iter()).map(|b| u32::from(u16::from_le_bytes(*b)))),
            4 => tokens.extend((block.as_chunks().0.iter()).map(|b| u32::from_le_bytes(*b))),
            _ => {}
        }
        consumer.extend(match width {
            1 => Symbols::Narrow(&block),
            _ => Symbols::Wide(&tokens),
        })?;
    }
}
