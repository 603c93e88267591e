use std::{io, path::PathBuf};

/// Why a container could not be written or opened.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a read.
    #[error("cannot read {path:?}: {cause}; check the path and its permissions")]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// The system's error.
        cause: io::Error,
    },
    /// The operating system refused a write. A file already at `path` is unchanged.
    #[error(
        "cannot write {path:?}: {cause}; check that its directory exists, is writable and has room"
    )]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// The system's error.
        cause: io::Error,
    },
    /// The file is not a container of the expected kind.
    #[error("{path:?} is not a saved {expected}; check the path, or build one first")]
    #[non_exhaustive]
    Foreign {
        /// The file.
        path: PathBuf,
        /// What the caller asked for.
        expected: &'static str,
    },
    /// The file was written by a later release.
    #[error(
        "{path:?} has format version {found}, but this release reads up to {supported}; upgrade"
    )]
    #[non_exhaustive]
    Newer {
        /// The file.
        path: PathBuf,
        /// The version in the file.
        found: u32,
        /// The highest version understood.
        supported: u32,
    },
    /// The file is truncated, or its content is inconsistent.
    #[error("{path:?} is damaged: {detail}; copy it again or rebuild it")]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        detail: String,
    },
    /// Two sections were given one name.
    #[error("section {0:?} is written twice; give each section its own name")]
    DuplicateSection(String),
}
