//! Killed builds, full disks and damaged indexes.

use std::{io::Write, process::Stdio};

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use crate::{
    harness::{Dir, failed},
    oracle::Case,
};

const LAYOUTS: [&str; 4] = [
    "",
    "-k 1 --signposts",
    "-k 1 --layout inverted --sigma 4",
    "-k 1 --layout succinct --sigma 4 --sample 2",
];

#[test]
fn a_killed_build_leaves_the_old_index_whole() {
    let dir = Dir::with_samples();
    dir.ok("build queries.fa -o index");
    let old = dir.read("index");
    let mut command = dir.command("build - --part-size 100K -o index");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    // A pipe holds little, so once this returns the build has written several parts.
    let text = [">long\n", &"ACGTTGCAAGGCTTAACCGGATAT\n".repeat(40_000)].concat();
    child
        .stdin
        .as_ref()
        .unwrap()
        .write_all(text.as_bytes())
        .unwrap();
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().code(), None);
    assert_eq!(dir.read("index"), old);
    assert_eq!(
        dir.temporary_files(),
        usize::from(!dir.allows_nameless_files())
    );
    dir.ok("build lambda.fa -o index");
    dir.ok("check index");
}

#[test]
fn a_killed_search_leaves_the_old_output_whole() {
    let dir = Dir::with_samples();
    dir.write("out", "old").ok("build lambda.fa -o index");
    let mut command = dir.command("search index -r 0 -o out");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let queries = "GGGCGGCGACCTCGCGGGTT\n".repeat(40_000);
    child
        .stdin
        .as_ref()
        .unwrap()
        .write_all(queries.as_bytes())
        .unwrap();
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().code(), None);
    assert_eq!(dir.read("out"), b"old");
    assert_eq!(
        dir.temporary_files(),
        usize::from(!dir.allows_nameless_files())
    );
}

#[test]
fn a_full_disk_leaves_old_files_whole() {
    let dir = Dir::with_samples();
    dir.ok("build lambda.fa -o index");
    dir.ok("search index -p ACGT -r 2 --format shard -o result");
    for line in [
        "build lambda.fa -o out",
        "search index -p ACGT -r 2 -o out",
        "search index -p ACGT -r 2 --format shard -o out",
        "merge result -o out",
    ] {
        dir.write("out", "old");
        let script = format!("trap '' XFSZ; ulimit -f 8; mismatch {line}");
        failed(dir.shell(&script), 1, &["cannot write", "\"out\""]);
        assert_eq!((dir.read("out"), dir.temporary_files()), (b"old".into(), 0));
    }
}

#[test]
fn one_seed_gives_the_same_bytes_at_any_thread_count() {
    let dir = Dir::with_samples();
    dir.write("short.fa", &dir.read("lambda.fa")[..9000]);
    for layout in LAYOUTS {
        dir.ok(&format!(
            "build short.fa {layout} --part-size 6K --seed 5 -t 1 -o one"
        ));
        dir.ok(&format!(
            "build short.fa {layout} --part-size 6K --seed 5 -t 3 -o three"
        ));
        assert!(dir.read("one") == dir.read("three"), "{layout}");
    }
}

#[test]
fn truncated_foreign_and_newer_files_are_named_as_such() {
    let dir = Dir::with_samples();
    dir.ok("build lambda.fa -o index");
    let mut whole = dir.read("index");
    for len in [4, 12, 100, whole.len() / 2, whole.len() - 1] {
        dir.write("cut", &whole[..len]);
        for line in ["check cut", "info cut", "search cut -p ACGT -r 0"] {
            dir.fails(line, 1, &["\"cut\""]);
        }
    }
    dir.fails("check lambda.fa", 1, &["is not a"]);
    dir.fails("info lambda.fa", 1, &["is not a"]);
    // A file named as an index is not searched as a text, whatever has become of it.
    dir.write("foreign.msx", "hello")
        .fails("search foreign.msx -p hello -r 0", 1, &["is not a"]);
    whole[VERSION_OFFSET] += 1;
    let checksum = xxhash_rust::xxh3::xxh3_64(&whole[..CHECKSUM_OFFSET]);
    whole[CHECKSUM_OFFSET..][..8].copy_from_slice(&checksum.to_le_bytes());
    dir.write("newer", whole)
        .fails("search newer -p ACGT -r 0", 1, &["version", "upgrade"]);
}

const VERSION_OFFSET: usize = 20;
const CHECKSUM_OFFSET: usize = 56;

#[test]
fn check_finds_any_damage_and_search_survives_it() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let dir = Dir::with_samples();
    // Long enough that the arrays are too large to be checked on opening.
    dir.write("short.fa", &dir.read("lambda.fa")[..5000]);
    Case::random("dna", false, 1).write(&dir);
    for layout in LAYOUTS {
        dir.ok(&format!("build short.fa {layout} -o index"));
        assert!(dir.ok("check index").contains("ok"));
        let whole = dir.read("index");
        for _ in 0..10 {
            let mut damaged = whole.clone();
            let start = rng.random_range(0..whole.len());
            let len = rng.random_range(1..200);
            (damaged.iter_mut().skip(start).take(len))
                .for_each(|byte| *byte ^= rng.random_range(1..=255u8));
            dir.write("bad.msx", damaged)
                .fails("check bad.msx", 1, &["\"bad.msx\""]);
            let route = if layout.is_empty() { "filter" } else { "tree" };
            let output = dir.run(&format!(
                "search bad.msx queries -r 1 --route {route} --format sam"
            ));
            assert!(
                matches!(output.status.code(), Some(0 | 1)),
                "{layout} at {start}: {output:?}"
            );
        }
    }
}
