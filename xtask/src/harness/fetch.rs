//! Packages, fetched by name through apt and pip into `target/bench-data`. None needs root.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::process::output;
use crate::command;

/// The file or folder `name` of the cache. If it is missing, `make` creates it at the path that it
/// is given, and only a finished one enters the cache.
pub fn cached(name: &str, make: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
    let cache = cache_dir()?;
    let path = cache.join(name);
    if !path.exists() {
        eprintln!("preparing {name}");
        let staging = tempfile::tempdir_in(cache)?;
        let made = staging.path().join(name);
        make(&made).with_context(|| format!("preparing {name}"))?;
        // Another run may have made the same folder meanwhile.
        fs::rename(made, &path).or_else(|error| path.exists().then_some(()).ok_or(error))?;
    }
    Ok(path)
}

fn cache_dir() -> Result<PathBuf> {
    let path = crate::target_dir().join("bench-data");
    fs::create_dir_all(&path).with_context(|| format!("creating {}", path.display()))?;
    Ok(path)
}

/// The one file that a client saved in `folder`.
fn download_in(folder: &Path) -> Result<PathBuf> {
    let entry = fs::read_dir(folder)?.next();
    Ok(entry.context("nothing was downloaded")??.path())
}

/// The folder into which a Debian package is unpacked.
pub fn debian(package: &str) -> Result<PathBuf> {
    cached(&format!("deb-{package}"), |unpacked| {
        let downloads = tempfile::tempdir_in(cache_dir()?)?;
        let download = || {
            let mut apt = command!("apt-get", "download", package);
            apt.current_dir(&downloads);
            apt
        };
        if output(&mut download()).is_err() {
            // The system's package lists are missing or stale, and only root may update those.
            let state = tempfile::tempdir_in(cache_dir()?)?;
            fs::create_dir(state.path().join("partial"))?;
            let private = ["Dir::State::Lists", "Dir::Cache"]
                .map(|option| format!("-o{option}={}", state.path().display()));
            output(command!("apt-get", "update").args(&private))
                .context("the benchmarks fetch their data with Debian's apt")?;
            output(download().args(&private))?;
        }
        let archive = download_in(downloads.path())?;
        output(&mut command!("dpkg-deb", "--extract", archive, unpacked))?;
        let version = output(&mut command!("dpkg-deb", "--field", archive, "Version"))?;
        note_version(package, &version)
    })
}

/// The folder into which pip installs a package, with or without its dependencies.
pub fn python(package: &str, dependencies: bool) -> Result<PathBuf> {
    cached(&format!("pip-{package}"), |folder| {
        let mut pip = command!("python3", "-m", "pip", "install", "--target", folder);
        output(
            pip.args((!dependencies).then_some("--no-deps"))
                .arg(package),
        )?;
        let listing = output(&mut command!(
            "python3", "-m", "pip", "freeze", "--path", folder
        ))?;
        let version = listing.lines().find_map(|line| {
            let (name, version) = line.split_once("==")?;
            (name.replace('_', "-") == package).then_some(version)
        });
        note_version(package, version.unwrap_or("unknown"))
    })
}

/// A program: the one on `PATH`, or else the file `inside` of a Debian package.
pub fn program(package: &str, inside: &str) -> Result<PathBuf> {
    let name = Path::new(inside).file_name().context("no program named")?;
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut candidates = std::env::split_paths(&path).map(|folder| folder.join(name));
    match candidates.find(|candidate| candidate.is_file()) {
        Some(installed) => Ok(installed),
        None => Ok(debian(package)?.join(inside)),
    }
}

/// Records the version of a peer or data set, for the table of the machine.
pub fn note_version(name: &str, version: &str) -> Result<()> {
    Ok(fs::write(versions_dir()?.join(name), version.trim())?)
}

fn versions_dir() -> Result<PathBuf> {
    cached("versions", |folder| Ok(fs::create_dir(folder)?))
}

/// Every recorded name and version, sorted.
pub(super) fn versions() -> Result<Vec<(String, String)>> {
    let mut versions = Vec::new();
    for entry in fs::read_dir(versions_dir()?)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        versions.push((name, fs::read_to_string(entry.path())?));
    }
    versions.sort();
    Ok(versions)
}
