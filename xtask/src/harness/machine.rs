//! The hardware and software that a figure was measured on.

use std::fs;

use anyhow::Result;

use super::{Table, fetch, process};
use crate::{command, row};

/// The value of the first line of `file` that starts with `key`.
fn field(file: &str, key: &str) -> Option<String> {
    let content = fs::read_to_string(file).ok()?;
    let value = content.lines().find_map(|line| line.strip_prefix(key))?;
    Some(value.trim_matches([' ', '\t', ':', '=', '"']).to_owned())
}

fn or_unknown(value: Option<String>) -> String {
    value.unwrap_or("unknown".into())
}

/// The processor, cores and memory, in a few words.
pub(super) fn summary() -> String {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let memory = field("/proc/meminfo", "MemTotal").and_then(|total| {
        let kibibytes: f64 = total.strip_suffix(" kB")?.parse().ok()?;
        Some(format!("{:.0} GiB", kibibytes / 1024.0 / 1024.0))
    });
    let model = or_unknown(field("/proc/cpuinfo", "model name"));
    format!("{model}, {cores} cores, {}", or_unknown(memory))
}

pub(super) fn table() -> Result<Table> {
    let flags = field("/proc/cpuinfo", "flags").unwrap_or_default();
    let vectors = (flags.split(' ')).filter(|flag| ["avx2", "avx512bw"].contains(flag));
    let cache = field("/sys/devices/system/cpu/cpu0/cache/index3/size", "");
    let system = field("/etc/os-release", "PRETTY_NAME");
    let compiler = process::output(&mut command!("rustc", "--version"))?;

    let mut table = Table::new(&["part", "version"]);
    table.push(row!["machine", summary()]);
    table.push(row!["level 3 cache", or_unknown(cache)]);
    table.push(row!["vector units", vectors.collect::<Vec<_>>().join(", ")]);
    table.push(row!["system", or_unknown(system)]);
    table.push(row!["compiler", compiler.trim()]);
    for (package, version) in fetch::versions()? {
        table.push(row![package, version]);
    }
    Ok(table)
}
