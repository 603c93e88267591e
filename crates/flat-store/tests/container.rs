//! Round trips, and every way a container can be wrong.

use std::{fs, path::Path};

use flat_store::{Error, Format, PackedInts, Store, Writer};
use proptest::{prelude::*, test_runner::RngSeed};

const FORMAT: Format = Format::new(*b"testdata", 2, "test file");

fn fill(mut writer: Writer) -> Store {
    let mut root = writer.root();
    root.values("shape", [7, 8]).unwrap();
    root.child("a").array("big", &[5u32; 1100]).unwrap();
    root.child("a").array::<u64>("empty", &[]).unwrap();
    root.array("odd", b"abc").unwrap();
    writer.finish().unwrap()
}

fn write(path: &Path) -> Vec<u8> {
    fill(Writer::create(path, FORMAT).unwrap());
    fs::read(path).unwrap()
}

#[test]
fn files_and_memory_hold_the_same() {
    let dir = tempfile::tempdir().unwrap();
    let (direct, saved) = (dir.path().join("direct"), dir.path().join("saved"));
    let bytes = write(&direct);
    let memory = fill(Writer::in_memory(FORMAT));
    memory.save(&saved).unwrap();
    assert_eq!(fs::read(saved).unwrap(), bytes);
    for store in [memory, Store::open(direct, FORMAT).unwrap()] {
        let root = store.root();
        assert_eq!(store.size_in_bytes(), bytes.len() as u64);
        assert_eq!(root.values("shape").unwrap(), [7, 8]);
        assert_eq!(root.child("a").array::<u32>("big").unwrap()[..], [5; 1100]);
        assert!(root.child("a").array::<u64>("empty").unwrap().is_empty());
        assert!(root.contains("a") && root.contains("odd") && !root.contains("o"));
        assert!(root.array::<u16>("odd").is_err());
        assert!(root.values::<3>("shape").is_err());
        assert!(root.array::<u8>("absent").is_err());
    }
}

#[test]
fn every_flipped_byte_and_every_truncation_is_caught() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("file");
    let bytes = write(&path);
    for at in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[at] ^= 0x10;
        fs::write(&path, flipped).unwrap();
        assert!(
            Store::open(&path, FORMAT)
                .and_then(|store| store.verify())
                .is_err(),
            "{at}"
        );
        fs::write(&path, &bytes[..at]).unwrap();
        assert!(Store::open(&path, FORMAT).is_err(), "{at}");
    }
}

#[test]
fn kind_and_version_are_checked() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("file");
    write(&path);
    let open = |kind: &[u8; 8], version| Store::open(&path, Format::new(*kind, version, "file"));
    assert!(matches!(open(b"somewhat", 2), Err(Error::Foreign { .. })));
    assert!(matches!(
        open(b"testdata", 1),
        Err(Error::Newer {
            found: 2,
            supported: 1,
            ..
        })
    ));
    assert_eq!(open(b"testdata", 3).unwrap().version(), 2);
    assert!(matches!(
        Store::open(dir.path(), FORMAT),
        Err(Error::Read { .. })
    ));
}

#[test]
fn an_abandoned_writer_leaves_the_old_file_alone() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("file");
    let bytes = write(&path);
    let mut writer = Writer::create(&path, FORMAT).unwrap();
    writer.root().array("new", &[1u8; 99_999]).unwrap();
    assert!(matches!(
        writer.root().array("new", b""),
        Err(Error::DuplicateSection(_))
    ));
    drop(writer);
    assert_eq!(fs::read(&path).unwrap(), bytes);
    assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
    assert!(matches!(
        Writer::create(dir.path(), FORMAT),
        Err(Error::Write { .. })
    ));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn packed_ints_round_trip(values in prop::collection::vec(any::<u64>(), 0..99), shift in 0..64u32) {
        let values: Vec<u64> = values.iter().map(|value| value >> shift).collect();
        let mut writer = Writer::in_memory(FORMAT);
        PackedInts::new(values.iter().copied()).save(writer.root()).unwrap();
        let packed = PackedInts::load(writer.finish().unwrap().root()).unwrap();
        prop_assert_eq!((0..packed.len()).map(|i| packed.get(i)).collect::<Vec<_>>(), values);
    }
}
