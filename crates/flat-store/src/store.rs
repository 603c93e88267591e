//! Reading a container.

use std::{
    collections::BTreeMap,
    fs::File,
    io,
    path::{Path, PathBuf},
};

use bytemuck::Pod;
use xxhash_rust::xxh3::xxh3_64;

use crate::{
    Array, Error, Format, Writer,
    layout::{self, ALIGNMENT, Fault, join},
};

/// Sections up to this size have their checksum checked whenever they are fetched.
const EAGER_CHECK_BYTES: usize = 4096;

#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub(crate) bytes: Array<u8>,
    pub(crate) padding: Array<u8>,
    pub(crate) checksum: u64,
    /// The position in the order of writing.
    pub(crate) rank: usize,
}

/// An open container: named arrays in a mapped file, or in memory.
#[derive(Clone, Debug)]
pub struct Store {
    pub(crate) path: PathBuf,
    pub(crate) format: Format,
    pub(crate) sections: BTreeMap<String, Section>,
}

impl Store {
    /// Maps the container at `path`, which must not be changed in place while any of its arrays
    /// lives.
    pub fn open(path: impl AsRef<Path>, format: Format) -> Result<Self, Error> {
        let path = path.as_ref().to_owned();
        match File::open(&path) {
            Ok(file) => Self::map(&file, path, format),
            Err(cause) => Err(Error::Read { path, cause }),
        }
    }

    pub(crate) fn map(file: &File, path: PathBuf, mut format: Format) -> Result<Self, Error> {
        let mapped = file.metadata().and_then(|about| match about.is_file() {
            true => Array::map(file),
            false => Err(io::Error::other("it is not a regular file")),
        });
        let file = match mapped {
            Ok(file) => file,
            Err(cause) => return Err(Error::Read { path, cause }),
        };
        let (version, entries) = match layout::decode(&file, format) {
            Ok(decoded) => decoded,
            Err(Fault::Foreign) => {
                let expected = format.description;
                return Err(Error::Foreign { path, expected });
            }
            Err(Fault::Newer { found, supported }) => {
                return Err(Error::Newer {
                    path,
                    found,
                    supported,
                });
            }
            Err(Fault::Damaged(detail)) => return Err(Error::Damaged { path, detail }),
        };
        format.version = version;
        let mut sections = BTreeMap::new();
        for (rank, entry) in entries.into_iter().enumerate() {
            let end = entry.offset + entry.len;
            let view = |from: u64, to: u64| {
                let view = file.view(from as usize..to as usize);
                view.expect("decoding keeps sections inside the file")
            };
            let section = Section {
                bytes: view(entry.offset, end),
                padding: view(end, end.next_multiple_of(ALIGNMENT)),
                checksum: entry.checksum,
                rank,
            };
            if sections.insert(entry.name, section).is_some() {
                let detail = "two sections have one name".to_owned();
                return Err(Error::Damaged { path, detail });
            }
        }
        Ok(Self {
            path,
            format,
            sections,
        })
    }

    /// The version at which the content was written.
    pub fn version(&self) -> u32 {
        self.format.version
    }

    /// The top-level group.
    pub fn root(&self) -> Source<'_> {
        Source {
            store: self,
            prefix: String::new(),
        }
    }

    /// Every section's full name and bytes, by name.
    pub fn sections(&self) -> impl Iterator<Item = (&str, &[u8])> {
        (self.sections.iter()).map(|(name, section)| (name.as_str(), &section.bytes[..]))
    }

    /// The size of the container as a file.
    pub fn size_in_bytes(&self) -> u64 {
        let sections = self.sections.iter().map(|(name, section)| {
            section.bytes.size_in_bytes().next_multiple_of(ALIGNMENT) + 32 + name.len() as u64
        });
        layout::HEADER_BYTES as u64 + sections.sum::<u64>()
    }

    /// Reads every section and checks its checksum.
    pub fn verify(&self) -> Result<(), Error> {
        (self.sections.iter()).try_for_each(|(name, section)| self.check(name, section))
    }

    /// Writes a copy to `path`, atomically. Damage is reported, not copied.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut writer = Writer::create(path, self.format)?;
        let mut sections: Vec<_> = self.sections.iter().collect();
        sections.sort_by_key(|(_, section)| section.rank);
        for (name, section) in sections {
            self.check(name, section)?;
            writer.root().array(name, &section.bytes)?;
        }
        writer.finish().map(drop)
    }

    fn check(&self, name: &str, section: &Section) -> Result<(), Error> {
        let clean_padding = section.padding.iter().all(|&byte| byte == 0);
        if clean_padding && xxh3_64(&section.bytes) == section.checksum {
            return Ok(());
        }
        Err(self
            .root()
            .damaged(&format!("section {name:?} fails its checksum")))
    }
}

/// A named group of sections, from which one structure loads itself.
#[derive(Clone, Debug)]
pub struct Source<'a> {
    store: &'a Store,
    prefix: String,
}

impl<'a> Source<'a> {
    /// The group `name` inside this one.
    pub fn child(&self, name: &str) -> Source<'a> {
        Source {
            store: self.store,
            prefix: join(&self.prefix, name),
        }
    }

    /// Whether a section or a group called `name` exists.
    pub fn contains(&self, name: &str) -> bool {
        let name = join(&self.prefix, name);
        let group = format!("{name}/");
        let mut from_group = self.store.sections.range(group.clone()..);
        self.store.sections.contains_key(&name)
            || from_group
                .next()
                .is_some_and(|(next, _)| next.starts_with(&group))
    }

    /// The section `name`, without copying it.
    pub fn array<T: Pod>(&self, name: &str) -> Result<Array<T>, Error> {
        let full_name = join(&self.prefix, name);
        let section = self.store.sections.get(&full_name);
        let section =
            section.ok_or_else(|| self.damaged(&format!("section {name:?} is missing")))?;
        if section.bytes.len() <= EAGER_CHECK_BYTES {
            self.store.check(&full_name, section)?;
        }
        let view = section.bytes.view(0..section.bytes.len());
        view.ok_or_else(|| self.damaged(&format!("section {name:?} has a broken length")))
    }

    /// The section `name`, which must hold exactly `N` numbers.
    pub fn values<const N: usize>(&self, name: &str) -> Result<[u64; N], Error> {
        let values = self.array::<u64>(name)?;
        <[u64; N]>::try_from(&values[..]).map_err(|_| {
            let found = values.len();
            self.damaged(&format!(
                "section {name:?} has {found} values, expected {N}"
            ))
        })
    }

    /// `Ok` if `consistent`, and otherwise the error of [`Source::damaged`].
    pub fn ensure(&self, consistent: bool, detail: &str) -> Result<(), Error> {
        match consistent {
            true => Ok(()),
            false => Err(self.damaged(detail)),
        }
    }

    /// The error for content of this group that makes no sense.
    pub fn damaged(&self, detail: &str) -> Error {
        Error::Damaged {
            path: self.store.path.clone(),
            detail: match self.prefix.as_str() {
                "" => detail.to_owned(),
                group => format!("in {group:?}, {detail}"),
            },
        }
    }
}
