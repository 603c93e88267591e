//! Saves a packed table of squares and reads it back through a mapping.

use flat_store::{Format, PackedInts, Store, Writer};

const SQUARES: Format = Format::new(*b"squares\0", 1, "table of squares");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::temp_dir().join(format!("squares-{}.bin", std::process::id()));
    let mut writer = Writer::create(&path, SQUARES)?;
    PackedInts::new((0..1000).map(|i| i * i)).save(writer.root().child("squares"))?;
    writer.finish()?;

    let store = Store::open(&path, SQUARES)?;
    let squares = PackedInts::load(store.root().child("squares"))?;
    println!(
        "999² = {}, from a file of {} bytes",
        squares.get(999),
        store.size_in_bytes()
    );
    Ok(std::fs::remove_file(path)?)
}
