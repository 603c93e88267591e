//! Pivot-alters every suffix of BANANA against the suffix ANANA.

use altered_str::{AlteredSuffix, Error, Text};

fn main() -> Result<(), Error> {
    let text = Text::from_bytes(b"BANANA");
    let pivot = AlteredSuffix::new(1);
    let spell = |string: &AlteredSuffix| -> String {
        let letters = (0..6).map(|offset| string.symbol(&text, offset).as_letter());
        letters
            .map(|letter| letter.and_then(char::from_u32).unwrap_or('$'))
            .collect()
    };
    for start in (0..text.len()).filter(|&start| start != pivot.start()) {
        let suffix = AlteredSuffix::new(start);
        let lcp = text.common_prefix(start, pivot.start(), u64::MAX) as u32;
        let altered = suffix.pivot_altered(&text, &pivot, lcp)?;
        println!("{} -> {}", spell(&suffix), spell(&altered));
    }
    Ok(())
}
