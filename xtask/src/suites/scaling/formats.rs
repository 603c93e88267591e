//! Checks the planted hits in every output format.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::genome::{Genome, Hit, QUERY_LEN, RADIUS, RECORD, reverse_complement};
use crate::command;
use crate::harness::{process, same_hits};
use crate::peers::{Mismatch, Run, write_queries};

/// The formats, and for `shard` what `mismatch merge` makes of it.
pub const FORMATS: [&str; 5] = ["tsv", "bed", "sam", "jsonl", "shard"];

/// Fails unless the rows of each format are exactly the planted hits.
pub fn check(program: &Mismatch, index: &Path, genome: &Genome) -> Result<()> {
    let queries = index.with_file_name("planted.fa");
    write_queries(&queries, &genome.queries)?;
    let planted: Vec<_> = genome.planted.iter().map(|(hit, _)| *hit).collect();
    for format in FORMATS {
        let mut search = program.search(index, &queries, RADIUS, index.with_extension(format));
        process::output(search.command.args(["--format", format]))?;
        if format == "shard" {
            let output = index.with_extension("merged");
            let command = command!(program.path(), "merge", search.output, "-o", output);
            search = Run { command, output };
            process::output(&mut search.command)?;
        }
        let headers = usize::from(matches!(format, "tsv" | "shard"));
        let found = search.read(headers, |fields| parse(format, fields, genome))?;
        same_hits("scaling", (format, &found), ("planted", &planted))?;
    }
    Ok(())
}

fn parse(format: &str, fields: &[&str], genome: &Genome) -> Result<Option<Hit>> {
    let pick = |places: [usize; 7]| places.map(|place| fields[place].to_owned());
    let [query, record, start, end, strand, mismatches, matched] = match format {
        "bed" => pick([3, 0, 1, 2, 5, 4, 6]),
        "sam" => match sam_as_tsv(fields)? {
            Some(row) => row,
            None => return Ok(None),
        },
        "jsonl" => {
            let object: Value = serde_json::from_str(fields[0])?;
            let keys = [
                "query",
                "record",
                "start",
                "end",
                "strand",
                "mismatches",
                "matched",
            ];
            keys.map(|key| object[key].to_string().replace('"', ""))
        }
        _ => pick([0, 1, 2, 3, 4, 5, 6]),
    };
    let hit = Hit {
        query: query.parse()?,
        start: start.parse()?,
        reverse: strand == "-",
        mismatches: mismatches.parse()?,
    };
    let end = end.parse()?;
    ensure!(record == RECORD, "the record is wrong");
    ensure!(end == hit.start + QUERY_LEN, "the end is wrong");
    if !matches!(format, "bed" | "sam") {
        let mut letters = genome.letters(hit.start, end);
        if hit.reverse {
            letters = reverse_complement(&letters);
        }
        ensure!(matched.as_bytes() == letters, "the matched text is wrong");
    }
    Ok(Some(hit))
}

/// `None` for a header, and for a query without hits.
fn sam_as_tsv(fields: &[&str]) -> Result<Option<[String; 7]>> {
    if fields[0].starts_with('@') || fields[1] == "4" {
        return Ok(None);
    }
    let start = fields[3].parse::<u64>()?.saturating_sub(1);
    let end = start + fields[5].trim_end_matches('M').parse::<u64>()?;
    let strand = if fields[1].parse::<u32>()? & 16 == 0 {
        "+"
    } else {
        "-"
    };
    let mismatches = fields.iter().find_map(|tag| tag.strip_prefix("NM:i:"));
    let (start, end) = (start.to_string(), end.to_string());
    let row = [
        fields[0],
        fields[2],
        &start,
        &end,
        strand,
        mismatches.context("no NM")?,
        "",
    ];
    Ok(Some(row.map(str::to_owned)))
}
