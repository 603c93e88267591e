//! A file that takes its name only when it is whole.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
};

use tempfile::{Builder, TempPath};

const PREFIX: &str = ".partial-";

pub struct Unfinished {
    path: PathBuf,
    hold: Hold,
}

enum Hold {
    /// A name that is removed on drop, but outlives a killed process.
    Named(TempPath),
    /// A file in no directory, which nothing outlives.
    #[cfg(target_os = "linux")]
    Nameless(File),
}

impl Unfinished {
    /// `path` is absolute. Returns the file to write to.
    pub fn create(path: PathBuf) -> io::Result<(File, Self)> {
        let directory = directory_of(&path);
        #[cfg(target_os = "linux")]
        if let Some(file) = linux::create(directory) {
            let hold = Hold::Nameless(file.try_clone()?);
            return Ok((file, Self { path, hold }));
        }
        let make = |name: &Path| File::create_new(name);
        let (file, name) = Builder::new()
            .prefix(PREFIX)
            .make_in(directory, make)?
            .into_parts();
        let hold = Hold::Named(name);
        Ok((file, Self { path, hold }))
    }

    pub fn finish(self) -> io::Result<()> {
        let name = match self.hold {
            Hold::Named(name) => name,
            #[cfg(target_os = "linux")]
            Hold::Nameless(file) => {
                let link = |name: &Path| linux::link(&file, name);
                Builder::new()
                    .prefix(PREFIX)
                    .make_in(directory_of(&self.path), link)?
                    .into_temp_path()
            }
        };
        name.persist(self.path).map_err(|fault| fault.error)
    }
}

fn directory_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

#[cfg(target_os = "linux")]
mod linux {
    use std::{
        fs::File,
        io,
        os::fd::AsRawFd,
        path::{Path, PathBuf},
    };

    use rustix::fs::{AtFlags, CWD, OFlags};

    /// `None` where that cannot be done, as on NFS.
    pub fn create(directory: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(directory, flags, 0o666.into()).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(
            CWD,
            handle(file),
            CWD,
            name,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}
