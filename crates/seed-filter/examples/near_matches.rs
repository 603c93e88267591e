//! Finds the misspellings of a word, by the filter and by the scan.

use seed_filter::{Error, Pattern, Scanner, SeedFilter, Text};

fn main() -> Result<(), Error> {
    let prose = "a separate seperate saparate desperate separator";
    let text = Text::from_bytes(prose.as_bytes());
    let word = Pattern::new(text.width(), "separate".bytes().map(u32::from));

    let hits = SeedFilter::build(&text)?.searcher().search(&word, 1)?;
    for &start in &hits {
        println!("{start:>2} {}", &prose[start as usize..][..8]);
    }

    let mut scanned = Vec::new();
    Scanner::new().scan(&text, &word, 1, |start| scanned.push(start));
    assert_eq!(scanned, hits);
    Ok(())
}
