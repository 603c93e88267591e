//! Files that are still being written.

use std::{fs::File, io, path::Path};

use tempfile::{Builder, TempPath};

const PREFIX: &str = ".partial-";

/// A new file in `directory`, and its name if the system insists on one.
pub(crate) fn create(directory: &Path) -> io::Result<(File, Option<TempPath>)> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::OFlags;
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        if let Ok(file) = rustix::fs::open(directory, flags, 0o666.into()).map(File::from)
            && Path::new(&alias(&file)).exists()
        {
            return Ok((file, None));
        }
    }
    let named = Builder::new()
        .prefix(PREFIX)
        .make_in(directory, |name| File::create_new(name));
    let (file, name) = named?.into_parts();
    Ok((file, Some(name)))
}

/// Names a file that [`create`] left without a name.
#[cfg(target_os = "linux")]
pub(crate) fn link(file: &File, directory: &Path) -> io::Result<TempPath> {
    use rustix::fs::{AtFlags, CWD, linkat};
    let link = |name: &Path| {
        Ok(linkat(
            CWD,
            alias(file),
            CWD,
            name,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    };
    Ok(Builder::new()
        .prefix(PREFIX)
        .make_in(directory, link)?
        .into_temp_path())
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn link(_: &File, _: &Path) -> io::Result<TempPath> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(target_os = "linux")]
fn alias(file: &File) -> String {
    format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file))
}
