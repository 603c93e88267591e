//! Builds a two-record genome, saves it, and lists the off-targets of a guide beside NGG.

use mismatch_index::{Alphabet, Error, Index, SearchOptions};

fn main() -> Result<(), Error> {
    let path = std::env::temp_dir().join(format!("off-targets-{}.msx", std::process::id()));
    let mut writer = Index::builder(Alphabet::Dna).create(&path)?;
    writer.begin_record("chr1")?;
    writer.extend(b"TTGAGTCCGAGCAGAAGAAGAAGGGCTNNNNGAGTCCGAGCAGAAGAAGAATTT")?;
    writer.begin_record("chr2")?;
    writer.extend(b"accttcttcttctgctctaactcaa")?;
    writer.finish()?;

    let index = Index::open(&path)?;
    let mut searcher = index.searcher(&SearchOptions::new(3).pam("NGG"))?;
    for hit in searcher.search(b"GAGTCCGAGCAGAAGAAGAA")? {
        let mut site = Vec::new();
        index.spell(&hit, &mut site);
        if let Some(record) = index.record_name(hit.record()) {
            let site = String::from_utf8_lossy(&site);
            println!(
                "{record}:{} {:?} {} {site}",
                hit.start(),
                hit.strand(),
                hit.mismatches()
            );
        }
    }
    // The example has no further use for the file.
    let _ = std::fs::remove_file(path);
    Ok(())
}
