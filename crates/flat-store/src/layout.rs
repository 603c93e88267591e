//! The bytes of a container: header, aligned sections, table of contents.

use xxhash_rust::xxh3::xxh3_64;

const MAGIC: [u8; 8] = *b"\x89FLAT\r\n\x1a";
const CONTAINER_VERSION: u32 = 1;
pub(crate) const HEADER_BYTES: usize = 64;
/// Sections start on cache lines.
pub(crate) const ALIGNMENT: u64 = 64;

/// What a container holds, and the version of that content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    kind: [u8; 8],
    pub(crate) version: u32,
    pub(crate) description: &'static str,
}

impl Format {
    /// A format tagged `kind`. Files are written at `version`, and open if theirs is no higher.
    /// `description` names the content in error messages.
    pub const fn new(kind: [u8; 8], version: u32, description: &'static str) -> Self {
        Self {
            kind,
            version,
            description,
        }
    }

    /// Whether a file that starts with `head` (16 bytes suffice) claims to be of this kind.
    pub fn recognises(&self, head: &[u8]) -> bool {
        head.strip_prefix(&MAGIC)
            .is_some_and(|rest| rest.starts_with(&self.kind))
    }
}

/// Why the bytes are not a container that can be read.
pub(crate) enum Fault {
    Foreign,
    Newer { found: u32, supported: u32 },
    Damaged(String),
}

/// A row of the table of contents.
pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) offset: u64,
    pub(crate) len: u64,
    pub(crate) checksum: u64,
}

pub(crate) fn encode_contents(entries: &[Entry]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for entry in entries {
        let name_len = entry.name.len() as u64;
        for field in [entry.offset, entry.len, entry.checksum, name_len] {
            bytes.extend(field.to_le_bytes());
        }
        bytes.extend(entry.name.as_bytes());
    }
    bytes
}

pub(crate) fn encode_header(format: Format, contents_at: u64, contents: &[u8]) -> Vec<u8> {
    let mut bytes = [MAGIC, format.kind].concat();
    bytes.extend(CONTAINER_VERSION.to_le_bytes());
    bytes.extend(format.version.to_le_bytes());
    let file_len = contents_at + contents.len() as u64;
    for field in [file_len, contents_at, xxh3_64(contents), 0] {
        bytes.extend(field.to_le_bytes());
    }
    bytes.extend(xxh3_64(&bytes).to_le_bytes());
    bytes
}

/// Checks the header and returns the content's version and the table of contents.
pub(crate) fn decode(file: &[u8], format: Format) -> Result<(u32, Vec<Entry>), Fault> {
    let damaged = |detail: &str| Fault::Damaged(detail.to_owned());
    if !format.recognises(file) {
        return Err(Fault::Foreign);
    }
    let header = file.first_chunk::<HEADER_BYTES>();
    let header = header.ok_or_else(|| damaged("it is truncated inside its header"))?;
    let [_, _, versions, file_len, contents_at, contents_sum, _, sum] = words(header);
    if xxh3_64(&header[..HEADER_BYTES - 8]) != sum {
        return Err(damaged("its header fails its checksum"));
    }
    let version = (versions >> 32) as u32;
    for (found, supported) in [
        (versions as u32, CONTAINER_VERSION),
        (version, format.version),
    ] {
        if found > supported {
            return Err(Fault::Newer { found, supported });
        }
    }
    let found = file.len() as u64;
    if found != file_len {
        let how = if found < file_len {
            "truncated"
        } else {
            "too long"
        };
        return Err(Fault::Damaged(format!(
            "it is {how} ({found} bytes, expected {file_len})"
        )));
    }
    let contents = file
        .get(contents_at as usize..)
        .filter(|contents| xxh3_64(contents) == contents_sum)
        .ok_or_else(|| damaged("its table of contents fails its checksum"))?;
    let entries = decode_contents(contents, contents_at);
    Ok((
        version,
        entries.ok_or_else(|| damaged("its table of contents is malformed"))?,
    ))
}

/// Accepts only sections that tile the space between the header and the table of contents.
fn decode_contents(mut rest: &[u8], contents_at: u64) -> Option<Vec<Entry>> {
    let mut entries = Vec::new();
    let mut next = HEADER_BYTES as u64;
    while !rest.is_empty() {
        let (fields, tail) = rest.split_first_chunk::<32>()?;
        let [offset, len, checksum, name_len] = words(fields);
        let (name, tail) = tail.split_at_checked(name_len as usize)?;
        if offset != next {
            return None;
        }
        next = offset
            .checked_add(len)?
            .checked_next_multiple_of(ALIGNMENT)?;
        entries.push(Entry {
            name: str::from_utf8(name).ok()?.to_owned(),
            offset,
            len,
            checksum,
        });
        rest = tail;
    }
    (next == contents_at).then_some(entries)
}

fn words<const N: usize>(bytes: &[u8]) -> [u64; N] {
    std::array::from_fn(|i| u64::from_le_bytes(bytes.as_chunks().0[i]))
}

/// The full name of the section or group `name` inside `prefix`.
pub(crate) fn join(prefix: &str, name: &str) -> String {
    if prefix.is_empty() {
        name.to_owned()
    } else {
        format!("{prefix}/{name}")
    }
}

/// The length of the file, as its header states it.
pub(crate) fn stated_len(header: &[u8]) -> u64 {
    let [_, _, _, file_len] = words(header);
    file_len
}
