//! Indexes as files: the same bytes each time, and those of earlier releases.

use std::{fs, path::Path};

use mismatch_index::{Alphabet, Index, RecordName};
use rand::SeedableRng;

use crate::{
    cases::{Rng, check, corpus, fill, layouts, query, symbols},
    oracle::{Corpus, Question},
};

#[test]
fn one_seed_gives_the_same_bytes_at_any_thread_count() {
    let rng = &mut Rng::seed_from_u64(1);
    let corpus = corpus(rng, Alphabet::Dna, &symbols("ACGTACGTACGTN"), &[9000, 3000]);
    let folder = tempfile::tempdir().unwrap();
    let (path, copy) = (folder.path().join("index"), folder.path().join("copy"));
    for (name, builder) in layouts(Alphabet::Dna, false) {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            let index = pool.install(|| fill(builder.clone().create(&path).unwrap(), &corpus));
            index.save(&copy).unwrap();
            let bytes = fs::read(&path).unwrap();
            assert!(bytes == fs::read(&copy).unwrap(), "{name}");
            let components = index.bytes_by_component().into_iter();
            assert_eq!(
                components.map(|(_, bytes)| bytes).sum::<u64>(),
                bytes.len() as u64,
                "{name}"
            );
            bytes
        });
        assert!(one == three, "{name}");
    }
}

#[test]
fn an_abandoned_build_leaves_the_old_file_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    fs::write(&path, "old").unwrap();
    let builder = Index::builder(Alphabet::Bytes).part_size(2);
    builder
        .clone()
        .create(&path)
        .unwrap()
        .extend(b"banana")
        .unwrap();
    assert!(builder.create(&path).unwrap().finish().is_err());
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

/// The corpora of the fixtures, whose records are the lines of a file beside them.
const FIXTURES: [(&str, Alphabet, bool); 3] = [
    ("dna", Alphabet::Dna, false),
    ("text", Alphabet::Text, false),
    ("entries", Alphabet::Dna, true),
];

fn fixture_corpus(name: &str, alphabet: Alphabet, dictionary: bool) -> Corpus {
    let text = fs::read_to_string(format!("tests/fixtures/{name}.txt")).unwrap();
    Corpus {
        alphabet,
        dictionary,
        records: text.lines().map(symbols).collect(),
    }
}

/// Writes the fixtures of a new format version. It never replaces one.
fn write_fixtures(folder: &Path) {
    fs::create_dir(folder).unwrap();
    for (name, alphabet, dictionary) in FIXTURES {
        let corpus = fixture_corpus(name, alphabet, dictionary);
        for (layout, builder) in layouts(alphabet, dictionary) {
            let path = folder.join(format!("{name}.{layout}.msx"));
            fill(builder.part_size(400).create(path).unwrap(), &corpus);
        }
    }
}

#[test]
fn indexes_of_every_released_format_open_whole() {
    let current = Index::builder(Alphabet::Bytes)
        .build(b"a")
        .unwrap()
        .format_version();
    let folder = |version: u32| Path::new("tests/fixtures").join(format!("format-{version}"));
    if std::env::var_os("MISMATCH_WRITE_FIXTURES").is_some() {
        write_fixtures(&folder(current));
    }
    let rng = &mut Rng::seed_from_u64(2);
    for version in 1..=current {
        for (name, alphabet, dictionary) in FIXTURES {
            let corpus = fixture_corpus(name, alphabet, dictionary);
            let open = |(layout, _)| {
                let index =
                    Index::open(folder(version).join(format!("{name}.{layout}.msx"))).unwrap();
                index.verify().unwrap();
                assert_eq!(index.format_version(), version);
                assert_eq!(index.records(), corpus.records.len() as u64);
                assert_eq!(index.record_name(1), Some(RecordName::Text(b"r1")));
                (layout, index)
            };
            let indexes: Vec<_> = layouts(alphabet, dictionary)
                .into_iter()
                .map(open)
                .collect();
            let letters = corpus.records.concat();
            for radius in 0..3 {
                let draw = |i: usize| query(rng, &corpus, &letters, [3, 8, 12, 40][i % 4], radius);
                let queries: Vec<_> = (0..24).map(draw).collect();
                check(&indexes, &corpus, &Question::within(radius), &queries);
            }
        }
    }
}
