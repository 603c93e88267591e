//! Opening a file or standard input, and undoing its compression.

use std::{
    fmt,
    fs::File,
    io::{self, BufReader, Cursor, ErrorKind, Read},
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use anyhow::{Context, Result, bail};

pub type Bytes = Box<dyn Read + Send>;

/// A path as the user gave it; `-` is standard input.
#[derive(Clone, Debug)]
pub struct Source {
    path: PathBuf,
    /// The stored bytes read so far, by this source and its clones.
    taken: Arc<AtomicU64>,
}

impl Source {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            taken: Arc::default(),
        }
    }

    /// How many of the stored bytes the latest reader has taken.
    pub fn taken(&self) -> u64 {
        self.taken.load(Relaxed)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_stdin(&self) -> bool {
        self.path.as_os_str() == "-"
    }

    /// The size of a regular file. Anything else, such as a pipe, can be read only once.
    pub fn size(&self) -> Option<u64> {
        let about = self.path.metadata().ok()?;
        (about.is_file() && !self.is_stdin()).then_some(about.len())
    }

    /// The name of the record that a plain text makes.
    pub fn file_name(&self) -> String {
        let name = self.path.file_name().unwrap_or(self.path.as_os_str());
        name.to_string_lossy().into_owned()
    }

    pub fn file(&self) -> Result<File> {
        if self.path.is_dir() {
            bail!("{self} is a directory; name the files inside it");
        }
        File::open(&self.path).with_context(|| format!("cannot open {self}"))
    }

    /// The bytes as they are stored.
    pub fn raw(&self) -> Result<Bytes> {
        Ok(match self.is_stdin() {
            true => self.tracked(io::stdin()),
            false => self.tracked(self.file()?),
        })
    }

    pub fn tracked(&self, bytes: impl Read + Send + 'static) -> Bytes {
        self.taken.store(0, Relaxed);
        let taken = self.taken.clone();
        Box::new(Counted { bytes, taken })
    }

    /// The bytes, decompressed if they begin as a compressed file does.
    pub fn decompressed(&self) -> Result<Bytes> {
        let context = || format!("cannot read {self}");
        let (head, bytes) = peek(self.raw()?, 16).with_context(context)?;
        if head.starts_with(b"PK\x03\x04") {
            bail!("{self} is a zip archive or an office document; unpack it, or save it as text");
        }
        match Codec::of(&head) {
            Some(codec) => codec.decoder(bytes).with_context(context),
            None => Ok(bytes),
        }
    }

    /// Whether both the name and the first bytes are those of a compressed file. Binary data can
    /// begin with any bytes, so those alone prove nothing.
    pub fn is_named_archive(&self) -> bool {
        let endings = ["gz", "bgz", "dz", "zst", "xz", "bz2"];
        let ending = self.path.extension().unwrap_or_default();
        endings.iter().any(|e| ending.eq_ignore_ascii_case(e)) && self.is_compressed()
    }

    pub fn is_compressed(&self) -> bool {
        Codec::of(&self.head()).is_some()
    }

    /// The first bytes of a regular file; none for anything else, since reading would lose them.
    pub fn head(&self) -> Vec<u8> {
        let file = self.size().and_then(|_| File::open(&self.path).ok());
        let peeked = file.and_then(|file| peek(Box::new(file), 16).ok());
        peeked.map(|(head, _)| head).unwrap_or_default()
    }
}

impl fmt::Display for Source {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.is_stdin() {
            true => out.write_str("standard input"),
            false => write!(out, "{:?}", self.path),
        }
    }
}

struct Counted<R> {
    bytes: R,
    taken: Arc<AtomicU64>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.bytes.read(buffer)?;
        self.taken.fetch_add(len as u64, Relaxed);
        Ok(len)
    }
}

/// The first `len` bytes, or all if there are fewer, and the stream with them put back.
pub fn peek(mut bytes: Bytes, len: u64) -> io::Result<(Vec<u8>, Bytes)> {
    let mut head = Vec::new();
    bytes.by_ref().take(len).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(bytes))))
}

#[derive(Clone, Copy)]
enum Codec {
    Gzip,
    Bgzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Codec {
    fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, 8, 4, ..] if head.get(12..14) == Some(b"BC") => Some(Self::Bgzip),
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, ..] => Some(Self::Bzip2),
            _ => None,
        }
    }

    fn decoder(self, bytes: Bytes) -> io::Result<Bytes> {
        let buffered = |bytes: Bytes| BufReader::with_capacity(1 << 16, bytes);
        let gzip = |bytes| Box::new(flate2::bufread::MultiGzDecoder::new(buffered(bytes)));
        let (name, bytes): (_, Bytes) = match self {
            Self::Gzip => ("gzip", gzip(bytes)),
            Self::Bgzip => {
                let tail = Vec::new();
                ("bgzip", gzip(Box::new(BgzipEnd { bytes, tail })))
            }
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(buffered(bytes))?;
                decoder.window_log_max(31)?;
                ("zstd", Box::new(decoder))
            }
            Self::Xz => {
                let decoder = liblzma::bufread::XzDecoder::new_multi_decoder(buffered(bytes));
                ("xz", Box::new(decoder))
            }
            Self::Bzip2 => {
                let decoder = bzip2::bufread::MultiBzDecoder::new(buffered(bytes));
                ("bzip2", Box::new(decoder))
            }
        };
        Ok(Box::new(Explained { name, bytes }))
    }
}

/// Says what a decompressor's error means.
struct Explained {
    name: &'static str,
    bytes: Bytes,
}

impl Read for Explained {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer).map_err(|cause| {
            if cause.raw_os_error().is_some() {
                return cause;
            }
            let name = self.name;
            io::Error::other(format!(
                "the {name} data is truncated or damaged ({cause}); copy or compress it again"
            ))
        })
    }
}

/// The empty block that closes a bgzip file.
const BGZIP_END: &[u8] =
    b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

/// Demands the closing block: a bgzip file cut between two blocks is still valid gzip.
struct BgzipEnd {
    bytes: Bytes,
    tail: Vec<u8>,
}

impl Read for BgzipEnd {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.bytes.read(buffer)?;
        if len == 0 && self.tail != BGZIP_END {
            let fault = "its closing block is missing";
            return Err(io::Error::new(ErrorKind::InvalidData, fault));
        }
        let excess = |len: usize| len.saturating_sub(BGZIP_END.len());
        self.tail.extend_from_slice(&buffer[excess(len)..len]);
        self.tail.drain(..excess(self.tail.len()));
        Ok(len)
    }
}
